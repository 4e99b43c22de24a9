# mount --open shows the folder, and the second time only shows it.
mkdir bin game
printf '#!/bin/sh\necho "$1" >>%s/shown\n' "$PWD" >bin/xdg-open
chmod +x bin/xdg-open
PATH=$PWD/bin:$PATH
shown() { [[ -e shown && $(wc -l <shown) == "$1" ]]; }
acornfs create game.ssd
echo mine >game/notes
for n in 1 2; do
	acornfs mount --open game.ssd --log log
	eventually shown $n
done
dir=$(sort -u shown)
same "$(get format "$dir")" dfs
acornfs unmount "$dir"
same "$(names game)" notes
