attach "$IMAGE" m
for i in {0..9}; do random $((i * 700 + 1)) >"data$i"; done
touch closed
(for ((n = 0; ; n++)); do cp "data$((n % 10))" "m/F$((n % 20))" 2>/dev/null || break; echo $n >>closed; done) &
eventually grep -qx 25 closed
kill -9 "$(daemon m)"
wait
refused 'not connected' ls m
acornfs unmount m 2>said
grep -q 'daemon had died' said
[[ ! -e m ]]
sound "$IMAGE"
for n in {0..19}; do acornfs cat --drive 0 "$IMAGE:F$n" | cmp - "data$((n % 10))"; done
