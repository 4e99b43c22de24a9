attach "$IMAGE" m
edit() { vim -Nu NONE -i NONE -es -c "set backupskip= writebackup backupcopy=$1" -c preserve -c "%s/$2/$3/" -c wq "$4"; }
by_rename() { echo "$2" >"$1/$3"; mv "$1/$3" "$1/$4"; }
for name in A Longest TenLetters; do
	[[ $name != TenLetters ]] || ! flat m || continue
	echo one >"m/$name"
	put load FFFF1900 "m/$name"; put exec FFFF8023 "m/$name"
	holds() { same "$(cat "m/$name") $(get load "m/$name") $(get exec "m/$name") $(names m)" "$1 FFFF1900 FFFF8023 $name"; }
	sed -i s/one/two/ "m/$name"; holds two
	edit yes two three "m/$name"; holds three
	edit no three four "m/$name"; holds four
	by_rename m five .goutputstream-A1B2C3 "$name"; holds five
	by_rename m six Tmp "$name"; holds six
	mv "m/$name" "m/$name~"
	[[ ! -e m/$name ]]
	# Under one name or the other, it never leaves the disc.
	acornfs cat --drive 0 "$IMAGE:$name*" | grep -q six
	echo seven >"m/$name"
	same "$(cat "m/$name~")" six
	rm "m/$name~"; holds seven
	mv "m/$name" "m/$name~"; mv "m/$name~" "m/$name"; holds seven
	same "$(acornfs cat --drive 0 "$IMAGE:$name")" seven
	rm "m/$name"
done

echo litter | tee m/.DS_Store >m/._A
same "$(names m)" ''
echo rescued >m/.goutputstream-LEFT01
if [[ $IMAGE == *plus* || $IMAGE == big* ]]; then # there the name fits
	acornfs unmount m
	acornfs rm "$IMAGE:/gout*"
else
	said=$(acornfs unmount m 2>&1) && fail 'a file was not stored, and the status was 0'
	same "$(cat "${said##* }")" rescued
	grep -q "${said##* }" log
fi
same "$(describe "$IMAGE")" ''
sound "$IMAGE"
