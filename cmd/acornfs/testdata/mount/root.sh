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
refused 'cannot keep a journal beside the image: permission denied' nobody ./acornfs rm shut/x.adl:Public
cmp x.adl shut/x.adl
