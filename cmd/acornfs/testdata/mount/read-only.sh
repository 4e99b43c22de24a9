acornfs demo >/dev/null && acornfs unmount demo
read_only() { # REASON ARGUMENTS...
	said=$(acornfs mount "${@:2}" m 2>&1)
	[[ $said == *"$1"* ]] || fail "$said"
	refused 'Read-only' touch m/NEW
	grep -q Welcome m/README
}
read_only '' demo.ssd --read-only && acornfs unmount m
read_only '' demo.ssd -o ro,uid=12,gid=34,umask=077
same "$(stat -c '%u %g %a' m/README m | xargs)" '12 34 600 12 34 700'
acornfs unmount m
gzip -k demo.ssd
read_only compressed demo.ssd.gz && acornfs unmount m
python3 -m zipfile -c one.zip demo.ssd
read_only compressed one.zip && acornfs unmount m
cp demo.ssd protected.ssd && chmod a-w protected.ssd
read_only 'not writable' protected.ssd && acornfs unmount m

head -c $((0x500 + 100)) demo.ssd >cut.ssd
read_only 'is cut off' cut.ssd
refused 'Input/output' cat m/T.VERSE
same "$({ cat m/TREE 2>/dev/null || true; } | wc -c)" 100
acornfs unmount m

# The image goes while it is mounted.
acornfs mount demo.ssd m --log log
mv demo.ssd moved.ssd
refused 'Read-only' cp log m/LOG
grep -q 'deleted or moved' log
acornfs unmount m
