# acornfs cp treats a mounted disc as it does one in an image.
echo hello >f
acornfs create source.adl --title Source --boot 2
acornfs mkdir source.adl:Dir
acornfs set source.adl:Dir --title 'My Games'
acornfs cp f source.adl:Dir./title --load 1900
acornfs cp f source.adl:Dir./gitignore --load 1100
acornfs cp -r source.adl: sidecars
acornfs cp -r --meta xattr source.adl: attributes

# An empty disc takes all, with the title and the boot option. One that has files keeps its own.
for source in source.adl: sidecars attributes; do
	acornfs create --force to.adl
	attach to.adl m
	acornfs cp -r "$source" m/ 2>said
	same "$(cat said)" ''
	acornfs unmount m
	acornfs diff source.adl: to.adl:

	acornfs create --force to.adl --title Mine --boot 3
	acornfs cp f to.adl:Own
	attach to.adl m
	acornfs cp -r "$source" m/ 2>said
	grep -q 'keeps its own title' said
	same "$(get title m) $(get boot m) $(get title m/Dir)" 'Mine 3 My Games'
	acornfs unmount m
done

# A suffix is no part of the name, and only a conversion has a limit.
acornfs create --size 100M big.hdf
attach big.hdf m
cp f typed,ffb
truncate -s 70M large
acornfs cp typed,ffb large m/
same "$(names m) $(get filetype m/typed)" 'large typed FFB'
cmp large m/large
acornfs unmount m
