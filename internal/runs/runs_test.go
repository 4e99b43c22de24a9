package runs

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSetAgreesWithABitmap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var set Set
	var bits [96]bool
	pick := func() Run { return Run{random.Int64N(80), random.Int64N(12)} }
	for range 5000 {
		r, add := pick(), random.IntN(2) == 0
		if add {
			set.Add(r)
		} else {
			set.Remove(r)
		}
		for i := r.Start; i < r.End(); i++ {
			bits[i] = add
		}
		for i := 1; i < len(set); i++ {
			if set[i].Start <= set[i-1].End() {
				t.Fatalf("runs touch: %v", set)
			}
		}
		r = pick()
		var got []bool
		for piece, inside := range set.Split(r) {
			got = append(got, slices.Repeat([]bool{inside}, int(piece.Len))...)
		}
		want := bits[r.Start:r.End()]
		if !slices.Equal(got, want) || set.Contains(r) == slices.Contains(want, false) ||
			set.Overlaps(r) != slices.Contains(want, true) {
			t.Fatalf("%v is wrong about %v", set, r)
		}
	}
}

func TestCompactKeepsEveryPieceAndObstacle(t *testing.T) {
	const obstacle = -1
	random := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		var disc []int
		var free Set
		var pieces []Run
		for range 20 {
			r, fill := Run{int64(len(disc)), 1 + random.Int64N(6)}, 0
			switch kind := random.IntN(10); {
			case kind == 0:
				fill = obstacle
			case kind < 5:
				free.Add(r)
			default:
				pieces = append(pieces, r)
				fill = len(pieces)
			}
			disc = append(disc, slices.Repeat([]int{fill}, int(r.Len))...)
		}
		moves, after := Compact(free, pieces)
		for _, m := range moves {
			for i := range m.From.Len {
				if disc[m.To+i] == obstacle {
					t.Fatalf("%v lands on an obstacle", m)
				}
				disc[m.To+i] = disc[m.From.Start+i]
			}
			pieces[m.Piece].Start = m.To
		}
		for i, p := range pieces {
			if after.Overlaps(p) || !slices.Equal(disc[p.Start:p.End()], slices.Repeat([]int{i + 1}, int(p.Len))) {
				t.Fatalf("piece %d was lost", i)
			}
		}
		if after.Total() != free.Total() || !slices.Contains(disc, obstacle) && len(after) > 1 {
			t.Fatalf("free space %v became %v", free, after)
		}
	}
}
