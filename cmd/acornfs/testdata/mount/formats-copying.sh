# Each tool must carry everything out, back in, and from one disc to another.
cp --sparse=always "$IMAGE" "blank-$IMAGE"
attach "$IMAGE" m
for name in Plain Locked Empty Read.Me Old; do random 700 >"m/$name"; done
: >m/Empty
put load FFFF1900 m/Locked; put exec FFFF8023 m/Locked; put access LR/r m/Locked
put access W m/Empty; chmod u+r m/Empty
touch -d '1987-06-05 04:03:02.01' m/Old
[[ $(get format m) != hadfs ]] || put date none m/Plain
! riscos || put filetype FFB m/Read.Me
if ! flat m; then
	mkdir m/Dir
	random 3000 >m/Dir/Inner
	put access LWRE/wre m/Dir/Inner
	put load 1234 m/Dir
	touch -d 1999-01-01 m/Dir
fi
put title Source m; put boot 2 m
wanted=$(describe "$IMAGE")

with_cp() { cp -a "$1/." "$2"; }
with_rsync() { rsync -aX "$1/" "$2"; }
with_tar() { tar --xattrs -C "$1" -cf - . | tar --xattrs -C "$2" -xf -; }
with_plain() { cp -r "$1/." "$2"; }
# libfuse never passes on tar's times, and on HADFS no attribute carries the date: see docs/macos.md.
carried_by() {
	if [[ $ADAPTER == libfuse && $1 == with_tar && $IMAGE == hadfs* ]]; then
		sed -E 's/ +[0-9]{4}-..-..( ..:..)?$//'
	else
		cat
	fi
}
arrives() { # TOOL FROM [FLAGS...]
	cp --sparse=always "blank-$IMAGE" "to-$IMAGE"
	attach "to-$IMAGE" to "${@:3}"
	"$1" "$2" to
	same "$(get title to) $(get boot to)" 'Source 2'
	acornfs unmount to
	diff <(echo "$wanted" | carried_by "$1") <(describe "to-$IMAGE" | carried_by "$1") || fail "$1 from $2 lost something"
}
for tool in with_cp with_rsync with_tar; do
	mkdir "$tool"
	"$tool" m "$tool"
	arrives "$tool" "$tool"
	arrives "$tool" m
done
acornfs unmount m

attach "$IMAGE" m --meta inf
mkdir pairs
with_plain m pairs
flat m || touch -d 2001-01-01 pairs/Dir # which its sidecar outranks
for tool in with_plain with_rsync; do arrives $tool pairs --meta inf; done
sidecars_first() { (cd "$1" && cp -r -- *.inf .inf "../$2" && for f in *; do [[ $f == *.inf ]] || cp -r "$f" "../$2"; done); }
arrives sidecars_first pairs --meta inf
acornfs unmount m

# A suffix carries addresses or type, and the mode carries a lock.
attach "$IMAGE" m --meta suffix
cp -r m suffixed
[[ -e suffixed/Locked,ffff1900-ffff8023 ]]
cp --sparse=always "blank-$IMAGE" "to-$IMAGE"
attach "to-$IMAGE" to --meta suffix
cp -r suffixed/. to
diff -r m to
same "$(get attr to/Locked | cut -c2)" B
acornfs unmount to
acornfs unmount m
