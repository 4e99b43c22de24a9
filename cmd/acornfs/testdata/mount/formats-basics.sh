attach "$IMAGE" m
grep -q " $PWD/m fuse.acornfs rw,nosuid,nodev" /proc/mounts
random 70000 >prog
cp prog m/MYPROG
put load 1900 m/MYPROG
put exec 0x8023 m/myprog
same "$(getfattr -d m/MYPROG | grep -c '^user.acorn.\(load="00001900"\|exec="00008023"\|attr=\|access=\)')" 4
same "$(get path m/myprog)" '$.MYPROG'
same "$(getfattr --only-values -n user.econet_load m/MYPROG)" 00001900
# Once close has returned, the image file has it.
acornfs cat --drive 0 "$IMAGE:MYPROG" | cmp - prog

# 8-bit addresses look like a date stamp, and must not be treated as one.
put load FF0E50 m/MYPROG
put exec '&FFFF8023' m/MYPROG
echo more >>m/MYPROG
touch -d 2001-02-03 m/MYPROG
same "$(get load m/MYPROG) $(get exec m/MYPROG)" 'FFFF0E50 FFFF8023'
same "$(date -r m/MYPROG +%F)" 2001-02-03

inode=$(stat -c %i m/MYPROG)
mv m/MYPROG m/Other
same "$(stat -c %i m/other)" "$inode"
echo new >m/MYPROG
[[ $(stat -c %i m/MYPROG) != "$inode" ]]

put access LR m/Other
same "$(stat -c %A m/Other | tr -cd w)" ''
refused 'not permitted' cp prog m/Other
refused 'not permitted' rm -f m/Other
refused 'not permitted' mv -f m/MYPROG m/Other
chmod u+w m/Other
mv m/MYPROG m/Other
same "$(cat m/Other) $(names m)" 'new Other'

refused 'too long' touch "m/$(printf %0256d 0)"
refused 'Invalid argument' touch 'm/A B'
refused 'Invalid argument' put load nonsense m/Other
refused 'out of range' put load 123456789 m/Other
refused 'not supported' setfattr -n user.other -v 1 m/Other
refused 'not permitted' ln -s Other m/Link
refused 'not permitted' ln m/Other m/Link
refused 'not permitted' mkfifo m/Pipe
refused 'exist' bash -C -c 'echo >m/OTHER'
setfattr -x user.acorn.load m/Other
put title Title m
put boot 3 m

if flat m; then
	refused 'not permitted' mkdir m/D
	refused 'out of range' put load 12345678 m/Other
	echo data >m/A.DATA
	chmod a-w m/a.data
	same "$(get attr m/A.DATA) $(get attr 'm/$.Other') $(get path m/A.DATA)" '0B 03 A.DATA'
else
	mkdir -p m/A/B
	echo text >m/A/B/Read.Me
	refused 'not empty' rmdir m/A
	mv m/A/B m/C
	same "$(get path m/c/read.me)" '$.C.Read/Me'
	chmod 400 m/C/Read.Me
	same "$(get access m/C/Read.Me)" R/
	rm -rf m/A m/C
fi
if riscos; then
	touch m/Typed
	same "$(get filetype m/Typed)" FFD
	put filetype BASIC m/Typed
	touch -d '1994-05-06 07:08:09.12' m/Typed
	same "$(get filetype m/Typed) $(date -r m/Typed '+%F %T.%2N')" 'FFB 1994-05-06 07:08:09.12'
fi
acornfs unmount m
[[ ! -e m ]]
sound "$IMAGE"
acornfs info --drive 0 "$IMAGE" | grep -c 'Title *Title$\|3 (exec)' | grep -q 2
