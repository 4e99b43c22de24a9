# A signal at any write leaves the image file whole, old or new, with no journal. Only SIGKILL leaves work for recovery.
export SOURCE_DATE_EPOCH=1000000000
for name in One Two; do random 9000 >$name; done
acornfs cp --drive 0 One Two "$IMAGE:"
cp --sparse=always "$IMAGE" start
random 20000 >One
random 3000 >Two
old=$(alone "$IMAGE")
acornfs cp --drive 0 One Two "$IMAGE:"
new=$(alone "$IMAGE")

write=0
for signal in INT TERM HUP; do
	cp --sparse=always start "$IMAGE"
	at_write $((++write)) signal=$signal "$IMAGE" env --default-signal acornfs cp --drive 0 One Two "$IMAGE:" 2>/dev/null &
	wait $! && fail "SIG$signal did not end the command"
	[[ ! -e $IMAGE.acornfs-journal ]]
	now=$(alone "$IMAGE")
	[[ $now == "$old" || $now == "$new" ]] || fail "SIG$signal left: $now"
done

# SIGKILL comes between the data and the catalogue.
cp --sparse=always start "$IMAGE"
random 9000 | tee One >Two
at_write 2 signal=KILL "$IMAGE" acornfs cp --drive 0 One Two "$IMAGE:" &
wait $! 2>/dev/null && fail 'it was not killed'
refused 'recovery is pending' acornfs check "$IMAGE"
acornfs info "$IMAGE" 2>&1 >/dev/null | grep -q 'recovery is pending'
same "$(describe "$IMAGE" 2>/dev/null)" "$old"
cp "$IMAGE.acornfs-journal" journal
cp --sparse=always "$IMAGE" torn
acornfs check --repair "$IMAGE" 2>&1 | grep -c 'was undone' >/dev/null
same "$(alone "$IMAGE")" "$old"

# If an emulator has used the torn image meanwhile, its work is spared until the user says otherwise.
cp --sparse=always torn "$IMAGE"
emulator -c 'SAVE Theirs 2000+10'
cp journal "$IMAGE.acornfs-journal"
acornfs check --repair "$IMAGE" 2>&1 | grep -c 'was not applied' >/dev/null
acornfs check "$IMAGE" 2>&1 | grep -c 'check --undo' >/dev/null
acornfs cat --drive 0 "$IMAGE:Theirs" >/dev/null
acornfs check --undo "$IMAGE" >/dev/null 2>&1 || true
acornfs cat --drive 0 "$(echo ./*.before-undo-1.*):Theirs" >/dev/null
refused 'nothing to undo' acornfs check --undo "$IMAGE"
