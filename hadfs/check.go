package hadfs

import (
	"bytes"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// Check compares the map with the objects. A quick check goes no further than the root.
func (v *volume) Check(quick bool) catalogue.Report {
	a := &driver.Audit{View: v.view, Bounds: runs.Run{Len: v.view.Len()}, Unit: sector.Size, Partial: quick}
	a.Own(catalogue.UseSystem, "the DFS catalogue", runs.Run{Len: decoySize})
	a.Own(catalogue.UseSystem, "the map", runs.Between(labelAddress, rootAddress))
	if v.label.split() {
		a.Own(catalogue.UseDefect, "the tracks that a split disc lacks", runs.Between(sideSize/2, sideSize))
	}
	if v.freeList.doubtful != "" {
		a.Note(catalogue.Damage, "map", labelAddress, "%s", v.freeList.doubtful)
	} else if v.freeList.untidy {
		a.Mendable(catalogue.Fault, "map", labelAddress, "has free runs that touch or are out of order")
	}
	for _, r := range v.space.Free {
		a.Own(catalogue.UseFree, "free space", r)
	}
	if quick {
		v.checkObject(a, v.top, nil)
	} else {
		v.walk(v.top, v.top, nil, func(e *entry, path catalogue.Path) { v.checkObject(a, e, path) })
	}
	return a.Report(catalogue.UseHidden)
}

// checkObject tells the audit what an object occupies, and checks the headers of a directory's chunks.
func (v *volume) checkObject(a *driver.Audit, e *entry, path catalogue.Path) {
	object, d := v.traits.Format(path), e.child
	a.Twin(e.Entry, object, e.start)
	switch {
	case len(path) > catalogue.MaxDepth:
		a.Note(catalogue.Damage, object, e.start, "directories nest too deeply")
		return
	case d == nil:
		a.Own(catalogue.UseFile, object, e.run())
		return
	case d.broken != nil:
		a.Note(catalogue.Damage, object, e.start, "%s", driver.Problem(d.broken))
	case e.Length == 0:
		a.Mendable(catalogue.Fault, object, e.start, "has a length of 0, which the ROM calls a broken directory")
	}
	for i, c := range d.chunks {
		a.Own(catalogue.UseDirectory, object, c.run())
		sameDisc := bytes.Equal(c.id(), v.label.id())
		sameParent := c.form().get(c.parent()) == d.parent.start
		switch {
		case !sameDisc && !sameParent:
			a.Note(catalogue.Damage, object, c.start, "is not a directory of this disc")
		case !sameDisc:
			a.Mendable(catalogue.Fault, object, c.start, "has the wrong disc ID")
		case !sameParent:
			a.Mendable(catalogue.Fault, object, c.start, "names the wrong directory as its parent")
		case i > 0 && c.form().get(c.first()) != e.start:
			a.Mendable(catalogue.Fault, object, c.start, "has a chunk that does not name the first")
		}
	}
}
