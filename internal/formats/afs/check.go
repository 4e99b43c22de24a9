package afs

import (
	"cmp"
	"iter"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/tree"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// cylinders yields those that the image has the start of. Each starts with a bitmap of its free sectors.
func (r *reader) cylinders() iter.Seq[runs.Run] {
	return func(yield func(runs.Run) bool) {
		const maxCylinders = 1 << 16
		size, bounds := r.info.cylinderSize(), r.bounds()
		if size == 0 || size > 8*sector.Size*sector.Size {
			return
		}
		bounds.Len = min(bounds.Len, maxCylinders*size)
		for cylinder := range bounds.Chunks(size) {
			if r.view.Present(cylinder.Start, sector.Size) < sector.Size || !yield(cylinder) {
				return
			}
		}
	}
}

func (r *reader) readBitmaps() error {
	for cylinder := range r.cylinders() {
		bitmap, err := r.view.Lenient().Read(cylinder.Start, sector.Size)
		if err != nil {
			return err
		}
		for i := range cylinder.Len / sector.Size {
			if bitmap[i/8]>>(i%8)&1 != 0 {
				r.free.Add(runs.Run{Start: cylinder.Start + i*sector.Size, Len: sector.Size})
			}
		}
	}
	return nil
}

// audit checks that each sector has just one use.
func (r *reader) audit() catalogue.Report {
	a := &driver.Audit{View: r.view, Bounds: r.bounds(), Unit: sector.Size}
	for cylinder := range r.cylinders() {
		a.Own(catalogue.UseSystem, "a bitmap", runs.Run{Start: cylinder.Start, Len: sector.Size})
	}
	for _, at := range infoPointers {
		if pointer, err := r.view.Read(at, 3); err == nil && address(pointer) >= a.Bounds.Start {
			a.Own(catalogue.UseSystem, "the information block", runs.Run{Start: address(pointer), Len: sector.Size})
		}
	}
	for _, free := range r.free {
		a.Own(catalogue.UseFree, "free space", free)
	}
	visit := func(n *tree.Node, name string) {
		o, use := r.objects[n], catalogue.UseFile
		if n.Dir {
			use = catalogue.UseDirectory
		}
		if err := cmp.Or(n.Broken, o.err); err != nil {
			a.Note(catalogue.Damage, name, n.At, "%s", driver.Problem(err))
		}
		a.Twin(n.Entry, name, n.At)
		for _, at := range o.maps {
			a.Own(catalogue.UseSystem, "the map of "+name, runs.Run{Start: at, Len: sector.Size})
		}
		for _, extent := range o.extents {
			a.Own(use, name, extent)
		}
	}
	visit(&r.volume.Root, "$")
	r.volume.Walk(visit)
	return a.Report(catalogue.UseHidden)
}
