acornfs demo >/dev/null
acornfs cat demo.ssd:TREE | cmp - demo/TREE
refused 'in use by another acornfs' acornfs mount demo.ssd other
refused 'in use by another acornfs' acornfs rm demo.ssd:TREE
acornfs create two.dsd
refused 'already mounted there' acornfs mount two.dsd demo
(cd demo && refused busy acornfs unmount ../demo)

# What 6502 code saves is what the mount shows, and the reverse.
printf '\xA9\x00\xA2\x09\xA0\x20\x4C\xDD\xFF\x1B\x20\x34\x12\0\0\x78\x56\0\0\0\x20\0\0\x09\x20\0\0OUT\r' >demo/SAVER
put load 2000 demo/SAVER; put exec 2000 demo/SAVER
acornfs unmount demo
acornfs run demo.ssd SAVER
touch -d 2001-01-01 demo.ssd
before=$(cksum demo.ssd)
acornfs mount demo.ssd
same "$(get load demo/OUT) $(get exec demo/OUT) $(date -r demo/OUT +%F)" '00001234 00005678 2001-01-01'
head -c 9 demo/SAVER | cmp - demo/OUT
grep -rq oak demo
inode=$(stat -c %i demo/TREE)
acornfs umount demo
same "$(cksum demo.ssd) $(date -r demo.ssd +%F)" "$before 2001-01-01"

mkdir full kept
touch full/file
refused 'not empty' acornfs mount demo.ssd full
refused 'not a DFS' acornfs mount full/file other
refused 'is not installed' env PATH=/nowhere "$(command -v acornfs)" mount demo.ssd other
refused 'no disc in drive 1' acornfs mount demo.ssd other --drive 1
[[ ! -e other ]]

for ending in 'kill -INT' 'kill -TERM' fusermount3 busy; do
	acornfs mount demo.ssd "$PWD/kept" --foreground 2>log &
	eventually mountpoint -q kept
	same "$(stat -c %i kept/TREE)" "$inode"
	echo "$ending" >kept/LAST
	case $ending in
	fusermount3) fusermount3 -u kept ;;
	busy) exec 3<kept/LAST && kill $! ;;
	*) $ending $! ;;
	esac
	wait $!
	exec 3<&-
	same "$(names kept)/$(acornfs cat demo.ssd:LAST)" "/$ending"
	sound demo.ssd
done

# Several volumes.
acornfs mount two.dsd m
echo side >m/0/F
refused 'cross-device' python3 -c 'import os; os.rename("m/0/F", "m/2/F")'
mv m/0/F m/2/
refused 'not permitted' touch m/F
same "$(names m) $(names m/2)" '0 2 F'
acornfs unmount m
acornfs create opus.sdd --format opus
acornfs mount opus.sdd m
same "$(names m)" '0A 0B'
acornfs unmount m
acornfs create beeb.mmb
acornfs mmb put beeb.mmb 12 demo.ssd; acornfs mmb put beeb.mmb 300 two.dsd --drive 2; acornfs mmb lock beeb.mmb 12
acornfs mount beeb.mmb m
same "$(names m) $(cat m/300/F)" '012-ACORNFS DEMO 300 side'
refused 'Read-only' touch m/12/NEW
touch m/300/NEW
acornfs unmount m
