attach "$IMAGE" m
echo abc >m/F
echo def >>m/F
truncate -s 5 m/F
printf z | dd of=m/F bs=1 seek=7 conv=notrunc,fsync status=none
same "$(od -An -c m/F | tr -d ' ')" 'abc\nd\0\0z'

python3 - <<'END'
import mmap, os
with open("m/F", "r+b") as f, mmap.mmap(f.fileno(), 0) as m:
    m[:3] = b"MAP"
    m.flush()
first, second = os.open("m/Two", os.O_CREAT | os.O_EXCL | os.O_RDWR), os.open("m/TWO", os.O_RDWR)
os.pwrite(first, b"11", 0), os.pwrite(second, b"22", 4000), os.close(first), os.pwrite(second, b"3", 1), os.close(second)
assert open("m/two", "rb").read() == b"13" + bytes(3998) + b"22"

# No spelling lingers or stays hidden, even for a moment.
for i in range(50):
    assert not os.path.exists("m/HELLO")
    open("m/hello", "w").close()
    assert os.path.exists("m/HELLO") and os.path.exists("m/hello")
    os.rename("m/HELLO", "m/Bye") if i % 2 else os.unlink("m/Hello")
    assert not os.path.exists("m/hello")
os.unlink("m/BYE")

for i in range(25):
    open(f"m/L{i}", "w").close()
for entry in os.scandir("m"):
    entry.name[0] != "L" or os.unlink(entry.path)
assert sorted(os.listdir("m")) == ["F", "Two"]
END
same "$(acornfs cat --drive 0 "$IMAGE:F" | head -c 3)" MAP

random 80000 >data
cp data m/Gone
exec 3<m/Gone 4>>m/F
rm m/Gone
random 80000 >m/Reuse
cmp data - <&3
mv m/F m/G
echo end >&4
exec 3<&- 4>&-
same "$(tail -c 4 m/G)" end
if ! flat m; then
	mkdir m/D
	exec 3>m/D/F
	mv m/D m/E
	echo moved >&3
	exec 3>&-
	same "$(acornfs cat "$IMAGE:E.F")" moved
	exec 3>>m/E/F
	rm -r m/E
	[[ $ADAPTER == libfuse ]] || echo lost >&3 # libfuse cannot name a file whose directory has gone
	exec 3>&-
fi
same "$(names m)" 'G Reuse Two'
acornfs unmount m
sound "$IMAGE"
