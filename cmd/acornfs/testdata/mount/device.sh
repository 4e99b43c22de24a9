# A block device is used like an image, but exclusively, and with its journal in the state folder.
acornfs create card.hdf --size 8M
truncate -s 10M card.hdf
device=$(losetup --find --show card.hdf)
trap 'losetup --detach "$device"' EXIT
random 70000 >file
acornfs cp file "$device:One"
acornfs mount "$device" m --log log
cp file m/Two
refused 'in use' acornfs rm "$device:One"
refused busy python3 -c "import os; os.open('$device', os.O_RDONLY | os.O_EXCL)"
acornfs cat "$device:Two" | cmp - file
acornfs unmount m
refused device acornfs create --force --format adfs-e "$device"
refused device acornfs convert card.hdf "$device"

# A crash is recovered from the state folder.
before=$(describe "$device")
at_write 2 signal=KILL "$device" acornfs rm "$device:One" || true
same "$(find state -name '*.acornfs-journal' | wc -l)" 1
acornfs check --repair "$device"
same "$(describe "$device")" "$before"
same "$(find state -type f)" ''
same "$(stat -c %s card.hdf)" 10485760
acornfs cat card.hdf:Two | cmp - file
