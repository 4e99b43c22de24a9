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
	room := slices.Clone(free)
	for _, i := range order {
		room.Add(pieces[i])
	}
	if len(room) == 0 {
		return nil, nil
	}
	home := slices.Index(room, slices.MaxFunc(room, func(a, b Run) int { return cmp.Compare(a.Len, b.Len) }))

	var moves []Move
	place := func(piece, region int) {
		p, r := pieces[piece], &room[region]
		if p.Start != r.Start {
			moves = append(moves, Move{piece, p, r.Start})
		}
		*r = Between(r.Start+p.Len, r.End())
	}
	var residents []int
	for _, i := range order {
		if region := room.after(pieces[i].Start); region == home {
			residents = append(residents, i)
		} else {
			place(i, region)
		}
	}
	bySize := slices.Clone(residents)
	slices.SortStableFunc(bySize, func(a, b int) int { return cmp.Compare(pieces[b].Len, pieces[a].Len) })
	left := map[int]bool{}
	for _, i := range bySize {
		for region := range room {
			if region != home && room[region].Len >= pieces[i].Len {
				place(i, region)
				left[i] = true
				break
			}
		}
	}
	for _, i := range residents {
		if !left[i] {
			place(i, home)
		}
	}
	return moves, slices.DeleteFunc(room, func(r Run) bool { return r.Len == 0 })
}
