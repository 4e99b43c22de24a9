# Hosts that lack something.
acornfs create x.ssd
random 5000 >File

for error in ENOLCK EOPNOTSUPP; do
	lockless() { strace -f -o /dev/null -e trace=flock -e inject=flock:error=$error acornfs "$@"; }
	lockless create $error.ssd
	lockless cp File $error.ssd: 2>said
	grep -q 'cannot lock' said
	acornfs cat $error.ssd:File | cmp - File
done

# The name leaves no room for a journal's, which therefore goes in the state folder.
long=$(printf 'n%.0s' {1..250}).ssd
acornfs cp File x.ssd:
cp x.ssd "$long"
random 5000 >File
at_write 2 signal=KILL "$long" acornfs cp File "$long:" &
wait $! 2>/dev/null || true
same "$(stat -c %a state/acornfs) $(names state/acornfs | wc -w)" '700 1'
mv "$long" moved.ssd
refused 'recovery is pending' acornfs check moved.ssd
acornfs check --repair moved.ssd >/dev/null 2>&1
cmp x.ssd moved.ssd
same "$(names state/acornfs)" ''

# A copy out that fails leaves the host's file, and one that succeeds keeps its mode and any link to it.
echo precious >Kept && chmod 640 Kept && ln -s Kept Link
limited() { (trap '' XFSZ && ulimit -f 1 && "$@"); }
refused 'too large' limited acornfs cp x.ssd:File Link
same "$(cat Kept) $(echo .[A-Z]*)" 'precious .[A-Z]*'
acornfs cp x.ssd:File Link
acornfs cat x.ssd:File | cmp - Kept
same "$(stat -c %a Kept) $(readlink Link)" '640 Kept'
mkfifo Pipe
refused 'no such device' acornfs cp x.ssd:File Pipe
[[ -p Pipe ]]

# Two collections that hold each other, and a name with a terminal's escape in it.
mkdir discs
cp x.ssd discs
python3 - <<'END'
import zipfile
with zipfile.ZipFile("discs/odd.zip", "w") as archive:
    archive.writestr("\x1b[2Jodd.ssd", "not a disc")
    archive.filelist[0].compress_type = 99
END
acornfs mount discs "$PWD/discs/one" --log log
acornfs mount discs "$PWD/discs/two" --log log
timeout 20 ls -R discs/one discs/two >listing 2>/dev/null || true
same "$(grep -c File listing)" 2
acornfs unmount discs/one
acornfs unmount discs/two
grep -q '%1B\[2Jodd' log
grep -q $'\e' log && fail 'the log has an escape'

# What follows a disc, and what lies unowned on one, are mentioned.
acornfs create first.hdf --size 5M
cat first.hdf x.ssd >both.hdf
acornfs info both.hdf | grep -c '200K more in the image' >/dev/null
acornfs rm x.ssd:File
acornfs info x.ssd | grep -c '20 sectors with data but no file' >/dev/null
