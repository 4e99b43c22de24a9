acornfs demo >/dev/null && acornfs unmount demo
mkdir -p discs/games/many
acornfs create discs/two.dsd
acornfs cp demo.ssd:README discs/two.dsd::2
gzip <demo.ssd >discs/games/packed.ssd.gz
cp demo.ssd discs/games/unnamed
echo 'not a disc' | tee discs/bad.ssd >discs/notes.txt
ln -s .. discs/games/loop
ln -s discs/m view && ln -s ../view/two.dsd discs/inward.ssd
(cd discs && python3 -m zipfile -c both.zip two.dsd games/packed.ssd.gz notes.txt)
for i in {1..300}; do ln demo.ssd "discs/games/many/$i.ssd"; done

acornfs mount discs "$PWD/discs/m" --log log
same "$(names discs/m)/$(names discs/m/games)" 'bad.ssd both.zip games two.dsd/many packed.ssd.gz unnamed'
exec 3<discs/m/games/many/1.ssd/README
grep -rl Welcome discs/m >found 2>said
same "$(wc -l <found) $(cat said)" '305 '
grep -q 'bad.ssd' log
grep -qx discs/m/both.zip/two.dsd/2/README found
(($(ls "/proc/$(daemon discs/m)/fd" | wc -l) < 50))
grep -q Welcome <&3
exec 3<&-
same "$(get load discs/m/games/many/2.ssd/TREE)" FFFF1900
refused 'Read-only' touch discs/m/two.dsd/0/NEW
acornfs unmount discs/m

python3 -W ignore -c 'import zipfile
with zipfile.ZipFile("odd.zip", "w") as z:
    [z.writestr(name, open("demo.ssd", "rb").read()) for name in ("cafX.ssd", "a/b.ssd", "a/b.ssd", "../up.ssd")]'
LC_ALL=C sed -i 's/cafX/caf\x82/g' odd.zip
acornfs mount odd.zip m
same "$(grep -rl Welcome m | wc -l)" 3
acornfs unmount m

acornfs mount discs/both.zip m
same "$(names m)" 'packed.ssd.gz two.dsd'
acornfs unmount m
refused 'holds 2 disc images' acornfs ls discs/both.zip
