package dfs

import (
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// misplaced returns the first entry that breaks the catalogue's order, if any.
func (v *volume) misplaced() *file {
	for i, f := range v.files {
		if f.Length == 0 && (f.start < v.first || f.start > v.end) {
			return f
		}
		if i+1 == len(v.files) {
			break
		}
		// Two files that overlap are damage of another kind.
		below := v.files[i+1]
		if f.start < below.start || f.start < below.end() && f.Length == 0 {
			return f
		}
	}
	return nil
}

// Check examines the catalogues and every file. There is so little that a quick check is no different.
func (v *volume) Check(bool) catalogue.Report {
	audit := &driver.Audit{View: v.view, Bounds: runs.Between(v.area.Start, v.end), Unit: sector.Size}
	_, writable := v.open().(catalogue.Writer)
	fault := func(object string, address int64, problem string) {
		if writable {
			audit.Mendable(catalogue.Fault, object, address, problem)
		} else {
			audit.Note(catalogue.Fault, object, address, "%s", problem)
		}
	}
	for _, t := range v.tables {
		audit.Own(catalogue.UseSystem, "the catalogue", runs.Run{Start: t.address, Len: tableSize})
		if *t.countByte()%8 != 0 {
			fault("catalogue", t.address, "the count of entries is no multiple of 8")
		}
	}
	head := &v.tables[0]
	if v.broken != nil {
		audit.Note(catalogue.Damage, "catalogue", v.head, "%s", driver.Problem(v.broken))
	}
	if !head.plausible() {
		audit.Note(catalogue.Damage, "catalogue", v.head, "this does not look like a DFS catalogue")
	}
	if f := v.misplaced(); f != nil && v.format != solidisk {
		fault(f.Name.Text, f.start, "is out of order in the catalogue; a save on a real machine would overwrite a file")
	}
	if n := head.sectors(); !isUsualSize(n) && v.format != opus && len(v.tables) == 1 {
		audit.Note(catalogue.Oddity, "catalogue", v.head, "the sector count is an unusual %d", n)
	}
	if cycle := *head.cycle(); cycle > 0x99 || cycle&0xF > 9 {
		audit.Note(catalogue.Oddity, "catalogue", v.head, "the cycle number &%02X is not BCD", cycle)
	}
	v.checkFiles(audit, nil, v.files)
	return audit.Report(catalogue.UseFree)
}

// checkFiles tells the audit what each file occupies, going down into any HDFS directories.
func (v *volume) checkFiles(audit *driver.Audit, dir catalogue.Path, files []*file) {
	for _, f := range files {
		path := dir.Child(f.Name)
		object := v.traits.Format(path)
		audit.Twin(f.Entry, object, f.start)
		if !f.Dir {
			audit.Own(catalogue.UseFile, object, f.run())
			continue
		}
		audit.Own(catalogue.UseDirectory, object, runs.Run{Start: f.start, Len: tableSize})
		_, children, err := v.directory(path)
		if err != nil {
			audit.Note(catalogue.Damage, object, f.start, "%s", driver.Problem(err))
			continue
		}
		v.checkFiles(audit, path, children)
	}
}
