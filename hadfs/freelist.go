package hadfs

import (
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
)

// freeList is the map in sector 70, as it was read.
type freeList struct {
	form     *form
	runs     runs.Set
	count    int    // of runs on the disc, before any were merged
	untidy   bool   // runs touch or are out of order
	doubtful string // why it cannot be trusted, if so
}

// parseFreeList reads the map in a given form: pairs of start and length, up to a start of 0.
func (l *label) parseFreeList(f *form) freeList {
	list, end := freeList{form: f}, int64(0)
	for b := l.freeList(); len(b) >= 2*f.width && f.get(b) != 0; b = b[2*f.width:] {
		r := runs.Run{Start: f.get(b), Len: f.get(b[f.width:])}
		if list.runs.Overlaps(r) {
			list.doubtful = "lists some sectors as free twice"
		}
		if r.Start <= end || r.Len == 0 {
			list.untidy = true
		}
		end = r.End()
		list.runs.Add(r)
		list.count++
	}
	return list
}

// readFreeList allows for ROMs 5.25 to 5.50, which may set the flag for a large
// map and yet write a small one.
func (v *volume) readFreeList(root *form) freeList {
	if v.label.form() == small || root == large {
		return v.label.parseFreeList(v.label.form())
	}
	used := runs.Set{{Len: decoySize}, {Start: labelAddress, Len: rootAddress - labelAddress}}
	v.walk(v.top, v.top, nil, func(e *entry, _ catalogue.Path) { used.Add(e.run()) })
	impossible := func(r runs.Run) bool { return r.End() > v.view.Len() || used.Overlaps(r) }
	sound := func(l freeList) bool { return !l.untidy && !slices.ContainsFunc(l.runs, impossible) }
	narrow, wide := v.label.parseFreeList(small), v.label.parseFreeList(large)
	switch {
	case sound(wide) && !sound(narrow):
		return wide
	case sound(narrow) && v.view.Len() < small.limit():
		return narrow
	case narrow.count+wide.count > 0 && sound(wide) == sound(narrow):
		narrow.doubtful = "could have entries of either width"
	}
	return narrow
}

// writeFreeList writes the label with the present free space. A map that was found over the limit may stay so.
func (v *volume) writeFreeList() error {
	f, b := v.freeList.form, v.label.freeList()
	if len(v.space.Free) > max(f.maxRuns, v.freeList.count) {
		return catalogue.ErrMapFull
	}
	runSize := 2 * f.width
	// ROM 6.10 totals the free space up to a zero length, not a zero start, so a whole run of zeros ends the list.
	longest := max(len(v.space.Free), v.freeList.count)
	clear(b[:min(len(b), (longest+1)*runSize)])
	for i, r := range v.space.Free {
		f.put(b[i*runSize:], r.Start)
		f.put(b[i*runSize+f.width:], r.Len)
	}
	v.freeList = freeList{form: f, count: len(v.space.Free)}
	v.space.Changed = false
	return v.view.Watched().Write(labelAddress, v.label[:])
}
