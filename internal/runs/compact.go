package runs

import (
	"cmp"
	"slices"
)

// Move relocates the piece with the given index.
type Move struct {
	Piece int
	From  Run
	To    int64
}

// Compact plans how to gather free space into the longest run it can. It
// returns the moves, which are safe in the order given if each is copied from
// its low end, and the free space that results.
//
// Whatever is neither free nor a piece (a root directory, a defect, sectors
// that a program hides) stays put and divides the disc into regions. Pieces
// slide down within their regions, and those of the largest region first fill
// what room the others have.
func Compact(free Set, pieces []Run) ([]Move, Set) {
	order := make([]int, 0, len(pieces))
	for i, p := range pieces {
		if p.Len > 0 {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(pieces[a].Start, pieces[b].Start) })

	// room starts as the regions, and each shrinks from its low end as pieces are placed in it.
	room := slices.Clone(free)
	for _, i := range order {
		room.Add(pieces[i])
	}
	if len(room) == 0 {
		return nil, nil
	}
	byLength := func(a, b Run) int { return cmp.Compare(a.Len, b.Len) }
	largest := slices.Index(room, slices.MaxFunc(room, byLength))

	var moves []Move
	place := func(piece, region int) {
		p, r := pieces[piece], &room[region]
		if p.Start != r.Start {
			moves = append(moves, Move{Piece: piece, From: p, To: r.Start})
		}
		*r = Between(r.Start+p.Len, r.End())
	}

	// The pieces of the smaller regions slide down.
	var inLargest []int
	for _, i := range order {
		region := room.after(pieces[i].Start)
		if region == largest {
			inLargest = append(inLargest, i)
		} else {
			place(i, region)
		}
	}

	// Those of the largest move out wherever they fit, the longest first.
	longestFirst := slices.Clone(inLargest)
	slices.SortStableFunc(longestFirst, func(a, b int) int { return byLength(pieces[b], pieces[a]) })
	movedOut := map[int]bool{}
	for _, i := range longestFirst {
		for region := range room {
			if region != largest && room[region].Len >= pieces[i].Len {
				place(i, region)
				movedOut[i] = true
				break
			}
		}
	}

	// The rest slide down.
	for _, i := range inLargest {
		if !movedOut[i] {
			place(i, largest)
		}
	}
	return moves, slices.DeleteFunc(room, func(r Run) bool { return r.Len == 0 })
}
