acornfs create x.ssd
attach x.ssd m --meta inf
echo code >PROG
printf '\xEF\xBB\xBF\r\n$.PROG\tff1900 ff8023 locked\r\n' | iconv -t utf-16le >PROG.INF
cp PROG.INF PROG m
same "$(names m)/$(cat m/PROG.inf)" 'PROG PROG.inf/$.PROG FFFF1900 FFFF8023 00000005 08'
echo 'PROG 1900 1900 5 00' >m/PROG.inf
sed -i s/00001900/00002000/ m/PROG.inf
same "$(get load m/PROG) $(get exec m/PROG) $(get attr m/PROG)" '00002000 00001900 03'

echo 'PROG nonsense' >PROG.inf
refused 'Invalid argument' cp PROG.inf m
refused 'Invalid argument' cp PROG.inf m/NEW.inf
grep -q '"nonsense" is not a load address' log
eventually test "$(names m) $(get load m/PROG)" = 'PROG PROG.inf 00002000'

tar -C m -cf pair.tar PROG PROG.inf
mv m/PROG m/MOVED
same "$(names m)" 'MOVED MOVED.inf'
tar -C m -xf pair.tar
same "$(get load m/PROG)" 00002000
echo between >m/PROG-1
mkdir moved && mv m/P* moved
grep -q 00002000 moved/PROG.inf
echo 'MOVED 1900 8023 5 L' >MOVED.inf && echo again >MOVED
cp MOVED.inf MOVED m
refused 'not permitted' cp MOVED m
chmod u+w m/MOVED
rm m/*
same "$(names m)" ''

echo 'LONELY 0 0' >m/LONELY.inf
refused LONELY.inf acornfs unmount m
rm x.ssd.unsaved-*/LONELY.inf && rmdir x.ssd.unsaved-*

attach x.ssd m --meta suffix
echo one >m/F,1900-8023
refused 'exists' touch m/F,5-6
refused 'exists' cp PROG m/F,5-6
echo two >m/F,ffff0e00,ffff801f
same "$(names m) $(cat m/F)" 'F,ffff0e00-ffff801f two'
mv m/F,ffff0e00-ffff801f m/F,1-2
same "$(names m)" F,00000001-00000002
acornfs unmount m

# Decomposed accents, as macOS sends them, and duplicate names.
acornfs create e.adf
attach e.adf m
echo accent >$'m/Cafe\xCC\x81'
same "$(ls m) $(cat m/CAFÉ)" 'Café accent'
acornfs unmount m
rm x.ssd && acornfs create x.ssd
echo two >F && acornfs cp F x.ssd:
acornfs shell x.ssd -c 'SAVE G 0+7' -c 'SAVE H 0+9'
for at in 8 16; do printf F | dd of=x.ssd bs=1 seek=$at conv=notrunc status=none; done
attach x.ssd m
same "$(stat -c %s m/* | xargs)" '9 7 4'
rm m/F 'm/F (2)'
same "$(names m) $(cat m/*)" 'F (3) two'
rm m/*
touch m/F m/F~
chmod a-w m/F~
refused 'not permitted' rm -f m/F~
acornfs unmount m

# In a directory that it has made, cp creates each file without looking first.
attach e.adf m --meta inf
mkdir -p D
for name in A B C D E F; do
	echo data >"D/$name"; echo "$name 1900 8023" >"D/$name.inf"
	mkdir "D/S$name"; echo "S$name 1900 8023" >"D/S$name.inf"
done
cp -r D m
same "$(cat m/D/*.inf | grep -c '00001900 00008023')" 12
acornfs unmount m
