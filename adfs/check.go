package adfs

import (
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// visitor is shown an object, the directory that lists it, and its path.
type visitor func(in *directory, e *entry, object string)

// note reports the flaws that were found when a map or directory was read.
func note(a *driver.Audit, object string, at int64, flaws []flaw) {
	for _, f := range flaws {
		if f.mendable {
			a.Mendable(f.severity, object, at, f.problem)
		} else {
			a.Note(f.severity, object, at, "%s", f.problem)
		}
	}
}

func (d *directory) misparented() bool { return d.parent != nil && d.up != d.parent.self.at }

// Check compares the map with the objects. A quick check goes no further than the root.
func (v *volume) Check(quick bool) catalogue.Report {
	a := &driver.Audit{View: v.view, Bounds: runs.Run{Len: v.view.Len()}, Unit: sector.Size, Partial: quick}
	return v.space.audit(a, func(visit visitor) {
		check := func(in *directory, e *entry, path catalogue.Path, err error) {
			if a.Swamped() {
				return
			}
			object := v.traits.Format(path)
			v.checkObject(a, e, object, err)
			visit(in, e, object)
		}
		if quick {
			_, err := v.enter(nil, v.top)
			check(nil, v.top, nil, err)
		} else {
			v.walk(nil, v.top, nil, check)
		}
	})
}

// checkObject tells the audit what an object occupies, and what is wrong with it on either kind of map.
func (v *volume) checkObject(a *driver.Audit, e *entry, object string, unreadable error) {
	pieces := v.space.locate(e.at, max(e.size(), 1))
	var start, found int64
	if len(pieces) > 0 {
		start = pieces[0].Start
	}
	a.Twin(e.Entry, object, start)
	if unreadable != nil {
		a.Note(catalogue.Damage, object, start, "%s", driver.Problem(unreadable))
		return
	}
	use := catalogue.UseFile
	if d := e.child; d != nil {
		use = catalogue.UseDirectory
		note(a, object, start, d.flaws)
		if d.misparented() {
			a.Mendable(catalogue.Fault, object, start, "names the wrong directory as its parent")
		}
	}
	for _, r := range driver.Slice(pieces, 0, e.size()) {
		a.Own(use, object, r)
		found += r.Len
	}
	if found < e.size() {
		a.Note(catalogue.Damage, object, start, "is %d bytes long, but the map gives it %d", e.size(), found)
	}
}

// Repair has Flush write the map afresh, and every directory that would be the better for it.
func (v *volume) Repair() error {
	v.space.rewrite()
	v.walk(nil, v.top, nil, func(_ *directory, e *entry, _ catalogue.Path, _ error) {
		d := e.child
		if d == nil {
			return
		}
		hasMendableFlaw := slices.ContainsFunc(d.flaws, func(f flaw) bool { return f.mendable })
		if !hasMendableFlaw && !d.misparented() {
			return
		}
		v.touch(d)
		if d.parent != nil {
			d.up = d.parent.self.at
		}
	})
	return nil
}

// holder is who uses an id: one object alone, or the sharers of one directory.
type holder struct {
	object string
	among  *directory // within which the id may be shared; nil if it may not
}

// audit checks that the map accounts for itself, and that objects use their ids as RISC OS requires.
func (m *newMap) audit(a *driver.Audit, objects func(visitor)) catalogue.Report {
	note(a, "map", m.mapAddress(), m.flaws)
	both := runs.Run{Start: m.mapAddress(), Len: 2 * m.mapSize()}
	a.Own(catalogue.UseSystem, "the map", both)
	system := m.locate(indirect(systemID, 0), both.Len)
	if len(system) != 1 || system[0] != both {
		a.Note(catalogue.Damage, "map", both.Start, "does not mark its own sectors as used")
	}
	if m.hasBootBlock() {
		a.Own(catalogue.UseSystem, "the boot block", runs.Between(bootAddress, bootEnd))
	}
	holders, namedByEmpty := map[fragmentID]holder{}, map[fragmentID]bool{}
	objects(func(in *directory, e *entry, object string) {
		id, h := e.at.id(), holder{object: object}
		if e.size() == 0 || !m.mapped(id) {
			namedByEmpty[id] = true
			return
		}
		if e.at.slot() > 0 && e.Dir {
			h.among = e.child
		} else if e.at.slot() > 0 {
			h.among = in
		}
		fragments, _ := m.object(id)
		start := m.run(fragments[0]).Start
		other, held := holders[id]
		switch {
		case held && (h.among == nil || h.among != other.among):
			a.Note(catalogue.Damage, object, start, "has the same fragment id as %s", catalogue.Escape(other.object))
		case !held && id == systemID && in != nil:
			a.Note(catalogue.Damage, object, start, "has the map's fragment id")
		case !held && fragments[0].zone != m.homeZone(id):
			a.Note(catalogue.Fault, object, start,
				"does not begin in its id's zone, so RISC OS could issue the id again")
		}
		holders[id] = h
	})
	if !a.Partial && !a.Swamped() {
		m.auditFragments(a, func(id fragmentID) bool {
			_, held := holders[id]
			return held || namedByEmpty[id] || id == systemID
		})
	}
	return a.Report(catalogue.UseSlack)
}

// auditFragments accounts for the fragments that are no object's: free ones, defects, and those that nothing names.
func (m *newMap) auditFragments(a *driver.Audit, named func(fragmentID) bool) {
	for z, zone := range m.zoneList {
		for i, f := range zone.fragments {
			r := m.run(placed{z, f})
			switch {
			case f.id == freeID:
				a.Own(catalogue.UseFree, "free space", r)
				if r.Start%m.unit() != 0 || r.Len%m.unit() != 0 {
					a.Note(catalogue.Damage, "map", r.Start, "has a free fragment that is not whole sectors")
				} else if i > 0 && zone.fragments[i-1].id == freeID {
					a.Mendable(catalogue.Fault, "map", r.Start, "has free fragments that are not merged")
				}
			case f.id == defectID:
				a.Own(catalogue.UseDefect, "a defect", r)
			case !named(f.id) && r.Start < m.size():
				a.Own(catalogue.UseHidden, "", r)
				a.Note(catalogue.Oddity, "map", r.Start, "fragment &%X is in no directory, and is left alone", f.id)
			}
		}
	}
}
