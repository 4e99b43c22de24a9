# Sourced before each script here. They run in an empty folder, with IMAGE naming a blank disc if they are for every format.
unset BASH_ENV
set -Eeuo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
umask 022
export XDG_STATE_HOME=$PWD/state

fail() { echo "line ${BASH_LINENO[-2]}: $*" >&2; exit 1; }
same() { [[ $1 == "$2" ]] || fail "got '$1'; wanted '$2'"; }
refused() { # MESSAGE COMMAND...
	local said
	said=$("${@:2}" 2>&1) && fail "${*:2} succeeded"
	[[ $said == *"$1"* ]] || fail "${*:2} said: $said"
}
eventually() { for _ in {1..100}; do "$@" && return; sleep 0.05; done; fail "never: $*"; }
get() { getfattr --only-values -n "user.acorn.$1" "$2"; }
put() { setfattr -n "user.acorn.$1" -v "$2" "$3"; }
random() { head -c "$1" /dev/urandom; }
names() { LC_ALL=C ls -A "$1" | xargs; }
daemon() { pgrep -f -n "^[^ ]*acornfs mount .*$PWD/$1"; }

# attach IMAGE DIR [FLAGS...] mounts the first volume alone.
attach() { acornfs mount "$1" "$PWD/$2" --drive 0 --log log "${@:3}"; }
# sound IMAGE fails unless check finds nothing at all and no journal is left.
sound() { same "$(acornfs check "$1")" "$1: sound"; [[ ! -e $1.acornfs-journal ]]; }
# describe IMAGE lists all that a disc holds, in a fixed order.
describe() { acornfs ls -R --sha256 --drive 0 "$1" | sed 1d; }
flat() { [[ $(get format "$1") =~ dfs$|watford|opus && $(get format "$1") != hadfs ]]; }
riscos() { [[ $IMAGE =~ ^([defg][.-]|arthur|new|big) && $IMAGE != dfs* ]]; }

# alone IMAGE is describe for the image file without its journal, as an emulator sees it. The disc must be sound.
alone() { mkdir -p alone && cp --sparse=always "$1" alone && acornfs check "alone/${1##*/}" >/dev/null && describe "alone/${1##*/}"; }
# at_write N ACTION IMAGE COMMAND... runs a command, and has strace act at its Nth write to the image.
at_write() { strace -f -o /dev/null -P "$(realpath "$3")" -e trace=pwrite64 -e "inject=pwrite64:$2:when=$1" "${@:4}"; }
# spoil PID IMAGE CALL:ACTION does likewise to every such call of a running process, until $spoiler is killed.
spoil() {
	rm -f calls attached
	strace -f -p "$1" -o calls -P "$(realpath "$2")" -e "trace=${3%%:*}" -e "inject=$3" 2>attached &
	spoiler=$!
	eventually grep -qs attached attached
}
# hold_open FILE has a program copy descriptor 3 to a file, until that is closed. Its complaints go to the file said.
hold_open() {
	rm -f pipe && mkfifo pipe
	cp pipe "$1" 2>said &
	holder=$!
	exec 3>pipe
	eventually has_length "$1" 0
}
has_length() { [[ $(stat -c %s "$1" 2>/dev/null) == "$2" ]]; }
# emulator ARGUMENTS... runs acornfs shell on a copy of $IMAGE, and then writes what changed in place, heeding no lock.
# It writes through a mapping, and puts the date back.
emulator() {
	cp --sparse=always "$IMAGE" "copy-$IMAGE"
	acornfs shell "copy-$IMAGE" "$@"
	python3 - "$IMAGE" "copy-$IMAGE" <<-'END'
		import mmap, os, sys
		was = os.stat(sys.argv[1])
		with open(sys.argv[1], "r+b") as file, open(sys.argv[2], "rb") as copy, mmap.mmap(file.fileno(), 0) as image:
		    at = 0
		    while new := copy.read(1 << 16):
		        if image[at:at + len(new)] != new:
		            image[at:at + len(new)] = new
		        at += len(new)
		os.utime(sys.argv[1], ns=(was.st_atime_ns, was.st_mtime_ns))
	END
}
