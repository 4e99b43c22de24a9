attach "$IMAGE" m
echo old >m/Shared
echo doomed >m/Doomed
cat m/Shared m/Doomed >/dev/null
emulator -c 'SAVE Theirs 2000+10' -c 'SAVE Shared 2000+7' -c 'DELETE Doomed'
sleep 0.9
same "$(names m) $(od -An -tx1 m/Shared | tr -d ' ') $(get load m/Theirs)" 'Shared Theirs 00000000000000 00002000'
[[ ! -e m/Doomed ]]

if [[ $IMAGE == dfs.ssd ]]; then
	echo backup >m/Longest
	mv m/Longest m/Longest~
	emulator -c 'SAVE Longest 2000+40'
	eventually test -e m/Longest
	same "$(cat m/Longest~)" backup
	rm m/Longest~
	same "$(stat -c %s m/Longest)" 64
	rm m/Longest
fi

# A reader is never given the file that has taken its file's sectors.
random 100000 >m/Read
exec 4<m/Read
emulator -c 'DELETE Read' -c 'SAVE Other 0+FF00'
refused 'Input/output error' dd bs=100000 of=/dev/null <&4 # cat would first stat it, which libfuse does by name
exec 4<&-
eventually test -e m/Other
rm m/Other

# A write in progress outlasts changes to the image's mode and to other files, but not to its own.
hold_open m/Ours
echo ours >&3
eventually test -s m/Ours
chmod 640 "$IMAGE"
emulator -c 'SAVE Again 2000+10'
exec 3>&-
wait $holder
same "$(acornfs cat --drive 0 "$IMAGE:Ours")" ours
hold_open m/Ours
echo again >&3
eventually test -s m/Ours
emulator -c 'SAVE Ours 2000+10'
exec 3>&-
wait $holder && fail 'both sides changed it, and the copy succeeded'
grep -q 'another program changed the image, and this file' log
echo later >m/Later
eventually test "$(names m)" = 'Again Later Ours Shared Theirs'
acornfs unmount m
sound "$IMAGE"
