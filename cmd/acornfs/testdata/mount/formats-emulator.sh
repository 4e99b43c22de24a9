attach "$IMAGE" m
echo old >m/Shared
echo doomed >m/Doomed
emulator() { # saves in place, and heeds no lock
	cp --sparse=always "$IMAGE" "copy-$IMAGE"
	acornfs shell "copy-$IMAGE" "$@"
	dd if="copy-$IMAGE" of="$IMAGE" bs=1M conv=notrunc status=none
}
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

mkfifo pipe
cp pipe m/Ours 2>said &
exec 3>pipe
echo ours >&3
eventually test -s m/Ours
emulator -c 'SAVE Again 2000+10'
exec 3>&-
wait $! && fail 'both sides changed it, and the copy succeeded'
grep -q 'another program changed the image' log
echo later >m/Later
eventually test "$(names m)" = 'Again Later Shared Theirs'
acornfs unmount m
sound "$IMAGE"
