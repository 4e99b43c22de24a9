# Programs that write a temporary file, or delete a file and write it anew, leave it its addresses.
attach "$IMAGE" m
mkdir new
printf 'LDA #1\n' >m/SOURCE
put load 1900 m/SOURCE
put exec 1923 m/SOURCE
kept() { same "$(names m) $(get load m/SOURCE) $(get exec m/SOURCE) $(cat m/SOURCE)" "SOURCE 00001900 00001923 LDA #$1"; }
next() { echo "LDA #$1" >new/SOURCE; }

next 2
diff -u --label SOURCE --label SOURCE m/SOURCE new/SOURCE >change || true
patch -s -d m -p0 <change
kept 2
perl -i -pe s/2/3/ m/SOURCE
kept 3
next 4
install -m 644 new/SOURCE m/SOURCE
kept 4
next 5
zip -qj new.zip new/SOURCE
unzip -qo new.zip -d m
kept 5
next 6
git -C new init -q
git -C new add SOURCE
git --git-dir=new/.git --work-tree=m checkout -q -- .
kept 6

# An extraction's details are not outranked by those of an earlier copy.
cp -a m/SOURCE copy
same "$(stat -c %i m m/SOURCE | awk '$1 >= 2^32')" ''
acornfs unmount m
acornfs set "$IMAGE:SOURCE" --load 3000
acornfs cp "$IMAGE:SOURCE" copy
acornfs cp copy "$IMAGE:COPY"
acornfs diff "$IMAGE:SOURCE" "$IMAGE:COPY"
sound "$IMAGE"
