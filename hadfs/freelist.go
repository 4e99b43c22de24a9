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
	count    int
	untidy   bool // runs touch or are out of order
	doubtful string
}

func (l *label) parseFreeList(f *form) freeList {
	list, end := freeList{form: f}, int64(0)
	for b := l.freeList(); len(b) >= 2*f.width && f.get(b) != 0; b = b[2*f.width:] {
		r := runs.Run{Start: f.get(b), Len: f.get(b[f.width:])}
		if list.runs.Overlaps(r) {
			list.doubtful = "lists some sectors as free twice"
		}
		list.untidy, end = list.untidy || r.Start <= end || r.Len == 0, r.End()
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
	sound := func(l freeList) bool {
		return !l.untidy && !slices.ContainsFunc(l.runs, func(r runs.Run) bool { return r.End() > v.view.Len() || used.Overlaps(r) })
	}
	narrow, wide := v.label.parseFreeList(small), v.label.parseFreeList(large)
	switch {
	case sound(wide) && !sound(narrow):
		return wide
	case sound(narrow) && v.view.Len() < small.limit():
	case narrow.count+wide.count > 0 && sound(wide) == sound(narrow):
		narrow.doubtful = "could have entries of either width"
	}
	return narrow
}

func (v *volume) writeFreeList() error {
	f, b := v.freeList.form, v.label.freeList()
	if len(v.space.Free) > max(f.maxRuns, v.freeList.count) {
		return catalogue.ErrMapFull
	}
	// 6.10 totals the free space up to a zero length, not a zero start.
	clear(b[:min(len(b), 2*f.width*(max(len(v.space.Free), v.freeList.count)+1))])
	for i, r := range v.space.Free {
		f.put(b[2*i*f.width:], r.Start)
		f.put(b[(2*i+1)*f.width:], r.Len)
	}
	v.freeList, v.space.Changed = freeList{form: f, count: len(v.space.Free)}, false
	return v.view.Watched().Write(labelAddress, v.label[:])
}
