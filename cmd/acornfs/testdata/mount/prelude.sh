# Sourced before each script here. They run in an empty folder, with IMAGE naming a blank disc if they are for every format.
unset BASH_ENV
set -Eeuo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
umask 022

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
