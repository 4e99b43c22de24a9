# What only root can try.
chmod 755 . ..
acornfs create x.adl
nobody() { setpriv --reuid 65534 --regid 65534 --clear-groups "$@"; }
acornfs mount x.adl m
echo public >m/Public
echo private >m/Private
chmod 600 m/Private
refused 'Permission denied' nobody ls m
umount m
eventually test ! -e m

mkdir m
mount.fuse3 "$(command -v acornfs)#$PWD/x.adl" m -o allow_other,defaults,nofail,x-systemd.automount
same "$(nobody cat m/Public)" public
refused 'Permission denied' nobody cat m/Private
refused 'Permission denied' nobody touch m/New
acornfs unmount m

# The host's disc fills, and then its folder is read-only.
mkdir host
mount -t tmpfs -o size=1M tmpfs host
trap 'umount -l host' EXIT
acornfs create host/y.hdf --size 20M
acornfs mount host/y.hdf m
echo old >m/File
random 2000000 >big
refused 'No space left' cp big m/File
same "$(cat m/File)" old
acornfs unmount m
sound host/y.hdf
same "$(acornfs cat host/y.hdf:File)" old

mkdir shut
cp x.adl shut && chmod 666 shut/x.adl
cp "$(command -v acornfs)" acornfs
refused 'neither its folder nor your state folder can hold a journal' nobody ./acornfs rm shut/x.adl:Public
cmp x.adl shut/x.adl
install -d -o 65534 state
nobody ./acornfs rm shut/x.adl:Public
same "$(names shut)" x.adl

# In such a folder a file is written in place, so it must not be emptied for a conversion that fails.
echo precious >shut/Text && chmod 666 shut/Text
echo '→' >arrow
refused arrow nobody ./acornfs cp --text arrow shut/Text
same "$(cat shut/Text)" precious

# Another user has taken the folder of records, as only the processes in this namespace see it.
install -d -o 65534 -m 777 taken
rm -r state
mkdir -p -m 700 /tmp/acornfs-0
unshare -m bash -ec 'mount --bind taken /tmp/acornfs-0
	acornfs mount x.adl m
	echo last >m/Last
	acornfs unmount m
	test ! -e x.adl.acornfs-journal'
same "$(names taken) $(acornfs cat x.adl:Last)" ' last'
