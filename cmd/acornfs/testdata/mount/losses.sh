# Whatever a program wrote is on the disc or in a host folder, unless that program was given the error.
IMAGE=x.ssd
acornfs create x.ssd
echo whole >Notes
acornfs cp Notes x.ssd:

# The mount is stopped while a file is being written anew.
for text in '' half; do
	acornfs mount x.ssd "$PWD/m" --foreground 2>log &
	served=$!
	eventually mountpoint -q m
	hold_open m/Notes
	printf %s "$text" >&3
	eventually has_length m/Notes ${#text}
	kill $served
	if [[ $text ]]; then
		wait $served && fail 'a write was dropped, and the status was 0'
		grep -q 'acornfs: .*Notes was not stored' log
		same "$(cat x.ssd.unsaved-*/dropped-1/Notes)" half
	else
		wait $served
	fi
	exec 3>&-
	wait $holder || true
	same "$(acornfs cat x.ssd:Notes)" whole
done
rm -r x.ssd.unsaved-* log

# A name that is held aside outlives the daemon, privately.
attach x.ssd m
echo aside >m/sediments
kill -9 "$(daemon m)"
refused sediments acornfs unmount m
same "$(cat x.ssd.unsaved-*/sediments) $(stat -c %a x.ssd.unsaved-*) $(stat -c %a log)" 'aside 700 600'
attach x.ssd m 2>said
grep -q 'an earlier mount left' said
rm -r x.ssd.unsaved-*
echo passing >m/sedAB12CD
mv m/sedAB12CD m/Stored
same "$(echo x.ssd.*saved*)" 'x.ssd.*saved*'

# A change by way of a mapping has no call to fail.
spoil "$(daemon m)" x.ssd pwrite64:error=ENOSPC
python3 - <<'END'
import ctypes, mmap, os
libc, fd = ctypes.CDLL(None), os.open("m/Notes", os.O_RDWR)
libc.mmap.restype = ctypes.c_void_p
mapping = libc.mmap(None, ctypes.c_size_t(5), mmap.PROT_WRITE, mmap.MAP_SHARED, fd, ctypes.c_long(0))
os.close(fd)
ctypes.memmove(mapping, b"WHOLE", 5)
END
eventually grep -q 'Notes was not stored' log
kill $spoiler && wait $spoiler || true
refused 'Notes was not stored' acornfs unmount m
same "$(cat x.ssd.unsaved-*/dropped-1/Notes) $(acornfs cat x.ssd:Notes)" 'WHOLE whole'
rm -r x.ssd.unsaved-*

# A sync fails when nobody is waiting for it.
attach x.ssd m
spoil "$(daemon m)" x.ssd fsync:error=EIO
echo late >m/Late
eventually grep -q INJECTED calls
kill $spoiler && wait $spoiler || true
refused 'could not sync' acornfs unmount m
acornfs check --repair x.ssd >/dev/null

# A prompt that is left syncs the image, and sees what an emulator has saved.
mkfifo keys
acornfs shell x.ssd <keys >screen &
exec 4>keys
echo 'TITLE Prompt' >&4
eventually grep -q Prompt x.ssd
eventually test ! -e x.ssd.acornfs-journal
emulator -c 'SAVE Theirs 2000+10'
echo CAT >&4
exec 4>&-
wait
grep -q Theirs screen
