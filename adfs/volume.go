package adfs

import (
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// spaceMap is one of the two ways to say what is where.
type spaceMap interface {
	describe(info *catalogue.Info)
	root() address
	signature() string // of the directories that are made on it
	// locate returns where an object's bytes are, as far as the map knows.
	locate(at address, length int64) []runs.Run
	// describing returns the sectors of the map that account for a disc address. Those for 0 have the disc id.
	describing(address int64) runs.Run

	setID(id uint16)
	setName(name string)
	setBoot(boot catalogue.Boot)
	// resize gives an object room for a new length, and updates its address.
	resize(in *directory, e *entry, length int64) error
	// transfer prepares an object to move to another directory.
	transfer(e *entry, from, to *directory) error
	// rewrite has the next flush write the whole map.
	rewrite()
	changed() bool
	flush() error

	// audit checks the map against the objects.
	audit(a *driver.Audit, objects func(visitor)) catalogue.Report
}

// place is what detection decides, and writing never changes.
type place struct {
	view    sector.View
	stored  int64 // the image's length, which bounds what a lying disc can make us read
	about   catalogue.Info
	kind    directoryKind
	readMap func() (spaceMap, error)
}

// volume is a disc, with its map and the directories that have been read.
type volume struct {
	place
	space    spaceMap
	traits   *catalogue.Traits
	top      *entry
	visited  map[address]bool // the directories that are in memory,
	loaded   int64            // and the total size of those that were read
	dirty    []*directory
	isDirty  map[*directory]bool
	numbered *entry // the last to get a sequence number in this transaction
	idStep   uint16 // how far the next change moves the disc id
}

var _ catalogue.Writer = (*volume)(nil)

// Reload forgets all that is in memory, and reads the map and the root again.
// A broken root is left for Check to report.
func (v *volume) Reload() error {
	space, err := v.readMap()
	if err != nil {
		return err
	}
	*v = volume{
		place:   v.place,
		space:   space,
		traits:  v.kind.traits(),
		visited: map[address]bool{},
		isDirty: map[*directory]bool{},
	}
	v.top = &entry{at: space.root()}
	v.top.Name.Text = "$"
	v.top.Dir = true
	v.top.Attr = v.traits.DirAttr
	if root, err := v.enter(nil, v.top); err == nil {
		v.top.Length = root.size
	}
	return nil
}

// directoryData is the bytes of a directory.
func (v *volume) directoryData(at address, length int64) catalogue.Data {
	return driver.Data(v.view.Watched(), length, v.space.locate(at, length)...)
}

// anchor works out the sectors that show whether another program has changed or moved a directory.
// Of a long one, the ends will do: they have its sequence number, its counts and its check byte.
func (v *volume) anchor(d *directory) {
	const long = 8 << 10
	pieces := v.space.locate(d.self.at, d.size)
	if d.size > long {
		head := driver.Slice(pieces, 0, sector.Size)
		tail := driver.Slice(pieces, d.size-sector.Size, sector.Size)
		pieces = slices.Concat(head, tail)
	}
	d.anchors = nil
	for _, piece := range pieces {
		d.anchors.Add(piece)
		d.anchors.Add(v.space.describing(piece.Start))
	}
}

// enter reads the directory that an entry names.
func (v *volume) enter(parent *directory, e *entry) (*directory, error) {
	switch {
	case !e.Dir:
		return nil, catalogue.ErrNotDirectory
	case e.child != nil:
		driver.Rely(v.view, e.child.anchors)
		return e.child, nil
	case e.broken != nil:
		return nil, e.broken
	case v.visited[e.at]:
		return nil, driver.Broken("it leads to a directory that is already elsewhere in the tree")
	}
	head := make([]byte, sector.Size)
	if _, err := v.directoryData(e.at, sector.Size).ReadAt(head, 0); err != nil {
		return nil, err
	}
	size, ok := v.kind.measure(head)
	if !ok || v.loaded+size > max(v.stored, bigMax)+bigMax {
		return nil, driver.Broken("broken directory")
	}
	b := make([]byte, size)
	if _, err := v.directoryData(e.at, size).ReadAt(b, 0); err != nil {
		return nil, err
	}
	d := &directory{self: e, parent: parent, size: size}
	v.visited[e.at] = true
	v.loaded += size
	if err := v.kind.decode(d, b); err != nil {
		e.broken = err
		return nil, err
	}
	d.arrange(v.traits.Fold)
	v.anchor(d)
	driver.Rely(v.view, d.anchors)
	e.child = d
	return d, nil
}

// find returns an object and the directory that lists it, which is nil for the root.
func (v *volume) find(path catalogue.Path) (in *directory, e *entry, err error) {
	if len(path) > catalogue.MaxDepth {
		return nil, nil, driver.Broken("directories nest too deeply")
	}
	top := v.space.describing(0)
	v.view.Rely(top.Start, top.Len)
	e = v.top
	for _, name := range path {
		in, err = v.enter(in, e)
		if err != nil {
			return nil, nil, err
		}
		i, found := in.search(v.traits.Fold, name)
		if !found {
			return nil, nil, catalogue.ErrNotFound
		}
		e = in.entries[i]
	}
	return in, e, nil
}

func (v *volume) directory(path catalogue.Path) (*directory, error) {
	in, e, err := v.find(path)
	if err != nil {
		return nil, err
	}
	return v.enter(in, e)
}

// walkFunc is shown an object, the directory that lists it, its path, and why it cannot be read if so.
type walkFunc func(in *directory, e *entry, path catalogue.Path, err error)

// walk visits every object from e down.
func (v *volume) walk(in *directory, e *entry, path catalogue.Path, visit walkFunc) {
	var d *directory
	var err error
	if len(path) > catalogue.MaxDepth {
		err = driver.Broken("directories nest too deeply")
	} else if e.Dir {
		d, err = v.enter(in, e)
	}
	visit(in, e, path, err)
	if d != nil {
		for _, child := range d.entries {
			v.walk(d, child, append(path, child.Name), visit)
		}
	}
}

func (v *volume) Info() catalogue.Info {
	info := v.about
	v.space.describe(&info)
	if v.kind == oldDirectories {
		// 8-bit ADFS has no disc name. The root's title serves.
		info.Title = ""
		if v.top.child != nil {
			info.Title = v.top.child.title
		}
	}
	return info
}

func (v *volume) Traits() *catalogue.Traits { return v.traits }

func (v *volume) Sectors() catalogue.Data { return driver.Sectors(v.view, v.view.Len()) }

func (v *volume) Stat(path catalogue.Path) (catalogue.Entry, error) {
	_, e, err := v.find(path)
	if err != nil {
		return catalogue.Entry{}, err
	}
	return e.Entry, nil
}

// Address implements driver.Indirect.
func (v *volume) Address(path catalogue.Path) uint32 {
	_, e, err := v.find(path)
	if err != nil {
		return 0
	}
	return uint32(e.at)
}

func (v *volume) List(path catalogue.Path) (catalogue.Listing, error) {
	d, err := v.directory(path)
	if err != nil {
		return catalogue.Listing{}, err
	}
	listing := catalogue.Listing{Title: d.title, Cycle: d.sequence, Entries: make([]catalogue.Entry, len(d.entries))}
	for i, e := range d.entries {
		listing.Entries[i] = e.Entry
	}
	return listing, nil
}

func (v *volume) Open(path catalogue.Path) (catalogue.Data, error) {
	in, e, err := v.find(path)
	if err != nil {
		return nil, err
	}
	listed := func(pieces []runs.Run) (all runs.Set) {
		if in != nil {
			all = slices.Clone(in.anchors)
		}
		for _, piece := range pieces {
			all.Add(v.space.describing(piece.Start))
		}
		return all
	}
	return driver.File(v.view, listed, e.size(), v.space.locate(e.at, e.size())...), nil
}
