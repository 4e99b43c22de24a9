package hadfs

import (
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// volume is a disc, with its label and the directories that have been read.
type volume struct {
	view   sector.View
	layout catalogue.Layout
	traits *catalogue.Traits

	label       label
	freeList    freeList
	space       driver.Space
	top         *entry
	directories runs.Set // the chunks that are in memory
	dirty       []*chunk
}

var _ catalogue.Writer = (*volume)(nil)

// Reload forgets all that is in memory, and reads the label and the root again.
func (v *volume) Reload() error {
	*v = volume{view: v.view, layout: v.layout, top: &entry{start: rootAddress}}
	if _, err := v.view.Watched().ReadAt(v.label[:], labelAddress); err != nil {
		return err
	}
	root, _ := v.enter(v.top, v.top)
	rootForm := v.label.form()
	if len(root.chunks) > 0 {
		rootForm = root.chunks[0].form()
	}
	v.traits = rootForm.traits()
	v.top.Name.Text = "$"
	v.top.Dir = true
	v.top.Length = chunkSize
	v.top.Attr = v.traits.DirAttr
	v.freeList = v.readFreeList(rootForm)
	v.space = driver.Space{View: v.view, Free: v.freeList.runs, Unit: sector.Size, Fit: runs.Set.ExactFit}
	return nil
}

// enter returns what can be read of a directory, even with an error.
func (v *volume) enter(parent, e *entry) (*directory, error) {
	if !e.Dir && e != v.top {
		return nil, catalogue.ErrNotDirectory
	}
	if e.child == nil {
		e.child = v.readDirectory(e, parent)
	}
	return e.child, e.child.broken
}

// find returns an object and the entry of its directory.
func (v *volume) find(path catalogue.Path) (parent, e *entry, err error) {
	if len(path) > catalogue.MaxDepth {
		return nil, nil, driver.Broken("directories nest too deeply")
	}
	v.view.Rely(labelAddress, sector.Size)
	parent, e = v.top, v.top
	for _, name := range path {
		d, err := v.enter(parent, e)
		if d == nil {
			return nil, nil, err
		}
		// Even a broken directory gives up the names that could be read.
		if child := d.byName[fold.Key(name)]; child != nil {
			parent, e = e, child
			v.view.Rely(e.chunk.start, chunkSize)
			continue
		}
		for _, c := range d.chunks { // any of which might now have the name
			v.view.Rely(c.start, chunkSize)
		}
		if err == nil {
			err = catalogue.ErrNotFound
		}
		return nil, nil, err
	}
	return parent, e, nil
}

func (v *volume) directory(path catalogue.Path) (*directory, error) {
	parent, e, err := v.find(path)
	if err != nil {
		return nil, err
	}
	return v.enter(parent, e)
}

// walk visits every object from e down, each directory once it has been read.
func (v *volume) walk(parent, e *entry, path catalogue.Path, visit func(*entry, catalogue.Path)) {
	var d *directory
	if len(path) <= catalogue.MaxDepth {
		d, _ = v.enter(parent, e)
	}
	visit(e, path)
	if d != nil {
		for child := range d.all() {
			v.walk(e, child, append(path, child.Name), visit)
		}
	}
}

func (v *volume) Info() catalogue.Info {
	info := catalogue.Info{
		Format:     Format,
		Layout:     v.layout,
		Title:      driver.Title(v.label.title()),
		ID:         le.Uint16(v.label.id()),
		Date:       unpackDate(v.label.date()),
		Size:       v.view.Len(),
		Free:       v.space.Free.Total(),
		Largest:    v.space.Free.Largest(),
		SectorSize: sector.Size,
	}
	if v.label.split() {
		info.Size -= sideSize / 2
	}
	if root := v.top.child; len(root.chunks) > 0 {
		info.Boot = catalogue.Boot(root.chunks[0].options()[0] & 3)
	}
	return info
}

func (v *volume) Traits() *catalogue.Traits { return v.traits }

// Flags implements driver.Flagged.
func (v *volume) Flags() uint16 { return uint16(*v.label.oldFlags()) | uint16(*v.label.newFlags())<<8 }

func (v *volume) Sectors() catalogue.Data { return driver.Sectors(v.view, v.view.Len()) }

func (v *volume) Stat(path catalogue.Path) (catalogue.Entry, error) {
	_, e, err := v.find(path)
	if err != nil {
		return catalogue.Entry{}, err
	}
	return e.Entry, nil
}

func (v *volume) List(path catalogue.Path) (listing catalogue.Listing, err error) {
	d, err := v.directory(path)
	if d != nil && len(d.chunks) > 0 {
		listing.Cycle = *d.chunks[0].cycle()
		for e := range d.all() {
			listing.Entries = append(listing.Entries, e.Entry)
		}
	}
	return listing, err
}

func (v *volume) Open(path catalogue.Path) (catalogue.Data, error) {
	_, e, err := v.find(path)
	if err != nil {
		return nil, err
	}
	listed := func([]runs.Run) runs.Set {
		all := runs.Set{{Start: labelAddress, Len: sector.Size}}
		if e.chunk != nil {
			all.Add(e.chunk.run())
		}
		return all
	}
	return driver.File(v.view, listed, e.Length, e.run()), nil
}
