attach "$IMAGE" m
free() { echo $(($(stat -f -c '%a*%S' m))); }
empty=$(free)
for i in {1..12}; do random 2500 >"m/F$i"; done
rm m/F{1,3,5,7,9,11}
cp m/F2 kept

# A copy that is refused leaves all as it was.
sync m/F2
before=$(cksum <"$IMAGE")
head -c $((empty + 1)) /dev/zero >big
refused '' cp big m/F2
refused '' cp big m/New
cmp m/F2 kept
[[ ! -e m/New ]]
same "$(cksum <"$IMAGE")" "$before"

# Whatever df says is free can be written, however it is scattered.
for ((i = 0; $(free) > 0; i++)); do
	size=$(free)
	case $IMAGE in
	watford.sdd | opus.ddd) ((size < 200000)) || size=102400 ;;
	hadfs-large.hdf) ((size < 16000000)) || size=8192000 ;;
	esac
	random "$size" >fill
	cp fill "m/Fill$i"
	cmp fill "m/Fill$i"
done
random 20000 >more
refused 'No space left' cp more m/More
refused 'No space left' cp more m/F2
cmp m/F2 kept
rm m/*
same "$(free)" "$empty"

if flat m; then
	for ((i = $(stat -f -c %d m); i > 0; i--)); do : >"m/E$i"; done
	refused 'No space left' touch m/More
fi
acornfs unmount m
sound "$IMAGE"
