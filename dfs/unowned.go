package dfs

import (
	"slices"

	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// DFS has no map, so whatever no file owns is free. Most such sectors that are not blank
// are deleted files, but some games keep their levels there. This file keeps away from them.

var _ driver.Mapless = (*writer)(nil)

func (w *writer) SpareUnowned(spare bool) { w.sparing = spare }

func (w *writer) Unowned() (int64, error) {
	unowned, err := w.unowned()
	return unowned.Total() / sector.Size, err
}

func (w *writer) Buried() int64 {
	sectors := w.overwritten / sector.Size
	w.overwritten = 0
	return sectors
}

// unowned returns the free sectors that hold data, but for those whose files we saw go.
func (w *writer) unowned() (unowned runs.Set, err error) {
	for _, r := range w.free() {
		contents, err := w.view.Lenient().Read(r.Start, w.view.Present(r.Start, r.Len))
		if err != nil {
			return nil, err
		}
		for i, one := range slices.Collect(slices.Chunk(contents, sector.Size)) {
			if !driver.IsBlank(one) {
				unowned.Add(runs.Run{Start: r.Start + int64(i)*sector.Size, Len: sector.Size})
			}
		}
	}
	for _, r := range w.vacated {
		unowned.Remove(r)
	}
	return unowned, nil
}

// toSpare returns the sectors that placement should keep away from.
func (w *writer) toSpare() (runs.Set, error) {
	if !w.sparing {
		return nil, nil
	}
	return w.unowned()
}

// account notes what a change of placement has freed, and what it has covered.
func (w *writer) account(wasFree, unowned runs.Set) {
	free := w.free()
	for _, r := range free {
		for piece, already := range wasFree.Split(r) {
			if !already {
				w.vacated.Add(piece)
			}
		}
	}
	for _, r := range unowned {
		w.overwritten += r.Len - free.Within(r)
	}
}

// leastHarm returns a placement rule that takes the lowest of the places which cover fewest unowned sectors.
func leastHarm(unowned runs.Set) func(free runs.Set, n int64) (int64, bool) {
	return func(free runs.Set, n int64) (best int64, found bool) {
		var least int64
		for _, gap := range free {
			for start := gap.Start; start+n <= gap.End(); start += sector.Size {
				harm := unowned.Within(runs.Run{Start: start, Len: n})
				if harm == 0 {
					return start, true
				}
				if !found || harm < least {
					best, least = start, harm
					found = true
				}
			}
		}
		return best, found
	}
}

// betterMoved reports whether a file that grew where it is would cover unowned sectors, though it need not.
func betterMoved(f *file, length int64, free, unowned runs.Set) bool {
	grown := runs.Run{Start: f.start, Len: runs.RoundUp(length, sector.Size)}
	if f.Length == 0 || !unowned.Overlaps(grown) {
		return false
	}
	blank := slices.Clone(free)
	blank.Add(runs.Between(f.start, f.end()))
	for _, r := range unowned {
		blank.Remove(r)
	}
	return blank.Largest() >= grown.Len
}
