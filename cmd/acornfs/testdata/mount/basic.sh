# BASIC and text, to and from a mount, and the view that converts them.
printf '10 PROCdraw\n20 PRINT "£5"\n' >loader.bas
printf 'Costs £5\n' >notes
mkdir discs
for image in discs/game.ssd discs/game.adf; do
	acornfs create "$image"
	acornfs mount "$image" m --log log
	acornfs cp --basic loader.bas m/
	acornfs cp --text notes m/NOTES --access L
	same "$(acornfs cat --basic m/loader | xargs)" '10 PROCdraw 20 PRINT £5'
	acornfs cp --text m/NOTES back
	cmp back notes
	if flat m; then
		same "$(get load m/loader) $(get exec m/loader)" 'FFFF1900 FFFF8023'
		put load 1100 m/loader
	else
		same "$(get filetype m/loader) $(get filetype m/NOTES)" 'FFB FFF'
	fi
	load=$(get load m/loader)
	acornfs cp --basic loader.bas m/loader
	same "$(get load m/loader)" "$load"
	refused 'mounted folder' acornfs cp notes "$image:"
	refused 'mounted folder' acornfs create --force "$image"
	same "$(names m)" 'NOTES loader'
	random 300 >m/CODE
	acornfs unmount m
	sound "$image"
done

acornfs mount --view text discs m --log log
same "$(grep -rl PROCdraw m | sort | xargs)" 'm/game.adf/loader m/game.ssd/loader'
cmp m/game.ssd/NOTES notes
same "$(stat -c %s m/game.adf/loader)" "$(acornfs cat --basic discs/game.adf:loader | wc -c)"
acornfs cat discs/game.ssd:CODE | cmp - m/game.ssd/CODE
acornfs unmount m
acornfs mount discs/game.ssd m -o view=text --log log
refused Read-only touch m/NEW
acornfs unmount m

# A copy from an image into a mount carries its details, and leaves no sidecars there.
acornfs cp notes discs/game.ssd:Longest --load 1900 --exec 8023 --access L
acornfs create into.ssd
acornfs create into.adl
attach into.ssd m
acornfs cp discs/game.ssd:Longest m/
same "$(names m) $(get load m/Longest) $(get access m/Longest)" 'Longest 00001900 LWR/'
acornfs cp discs/game.adf:NOTES m/ 2>said
grep -q 'cannot hold its exec' said
acornfs unmount m
attach into.adl m
acornfs cp -r discs/game.adf: m/Copy
acornfs unmount m
acornfs diff discs/game.adf:loader into.adl:Copy.loader
same "$(acornfs ls -R into.adl | grep -c inf)" 0
