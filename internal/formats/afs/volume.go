package afs

import (
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/tree"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

var traits = &catalogue.Traits{
	Family: catalogue.ADFS, Loose: true,
	Fold: tree.Fold, NameLength: 10, Reserved: `"#$*.:`, TitleLength: 16,
	Attrs:    catalogue.Read | catalogue.Write | catalogue.Locked | catalogue.PublicRead | catalogue.PublicWrite,
	FileAttr: catalogue.Read | catalogue.Write, DirAttr: catalogue.Locked,
	Stamps: true, DateStep: 24 * time.Hour, MaxLength: 1<<24 - 1,
}

// maxDisc is what a sector number can reach.
const maxDisc = sector.Size << 24

// Partition is a server's part of a disc that has been found, and not yet read.
type Partition struct {
	view sector.View
	info infoBlock
}

// Find looks for a server's part, given where the disc is in its image. It returns nil if there is none.
// On a RISC OS disc the pointers are part of the name, and lead nowhere.
func Find(image *sector.Image, layout sector.Layout) *Partition {
	view := image.View(layout, maxDisc)
	for _, at := range infoPointers {
		pointer, err := view.Read(at, 3)
		if err != nil || address(pointer) == 0 {
			continue
		}
		p, root := &Partition{}, mapSector{}
		if _, err := view.ReadAt(p.info[:], address(pointer)); err != nil || !p.info.signed() {
			continue
		}
		p.view = view.Limit(p.info.discSize())
		if _, err := p.view.ReadAt(root[:], p.info.root()); err == nil && root.signed() {
			return p
		}
	}
	return nil
}

// reader reads the whole tree, and keeps an account of who owns what.
type reader struct {
	*Partition
	volume  *tree.Volume
	objects map[*tree.Node]object
	visited map[int64]bool // map sectors
	budget  int64          // how many more bytes of directories there could be
	free    runs.Set
}

// object is where something is.
type object struct {
	maps    []int64
	extents []runs.Run
	length  int64
	err     error
}

// Open reads the catalogue. Whatever is broken spoils only itself.
func (p *Partition) Open() (catalogue.Volume, error) {
	r := &reader{Partition: p, objects: map[*tree.Node]object{}, visited: map[int64]bool{}, budget: 64 << 20}
	v := tree.New(p.view, Format, traits)
	r.volume, v.Audit = v, r.audit
	v.Root.Attr = traits.DirAttr
	r.load(&v.Root, p.info.root())
	if err := r.readBitmaps(); err != nil {
		return nil, err
	}
	v.About.Drive, v.About.Title = Drive, p.info.title()
	v.About.Size, v.About.Free = r.bounds().Len, r.free.Total()
	v.About.Date = p.info.date()
	return v, nil
}

func (r *reader) bounds() runs.Run {
	return runs.Between(min(r.info.start(), r.view.Len()), r.view.Len())
}

// locate follows an object's chain of map sectors.
func (r *reader) locate(first int64) (o object) {
	var tail int64
	for at := first; at != 0; {
		var m mapSector
		if r.visited[at] || r.view.Present(at, sector.Size) < sector.Size {
			return object{err: driver.Broken("its map at sector &%X is missing, or is another's", at/sector.Size)}
		}
		r.visited[at] = true
		if _, err := r.view.Watched().ReadAt(m[:], at); err != nil {
			return object{err: driver.Broken("its map cannot be read: %v", err)}
		}
		if at == first && !m.signed() || m.torn() {
			return object{err: driver.Broken("its map at sector &%X is broken", at/sector.Size)}
		}
		if at == first {
			tail = m.tail()
		}
		o.maps = append(o.maps, at)
		at = o.addExtents(&m)
	}
	if tail != 0 && o.length > 0 {
		o.length -= sector.Size - tail
	}
	if first == 0 || o.length > r.view.Len() {
		return object{err: driver.Broken("it has no map, or one that is longer than the disc")}
	}
	return o
}

// addExtents returns where the next map sector is, or 0.
func (o *object) addExtents(m *mapSector) (next int64) {
	for i := range maxExtents {
		extent := m.extent(i)
		if extent.Start == 0 {
			return 0
		}
		o.extents = append(o.extents, extent)
		o.length += extent.Len
	}
	return m.next()
}

// load gives a node its length and its contents.
func (r *reader) load(n *tree.Node, at int64) {
	o := r.locate(at)
	r.objects[n] = o
	n.At, n.Length = at, o.length
	if n.Dir {
		n.Broken = r.readDirectory(n, o)
		return
	}
	n.Open = func() (catalogue.Data, error) {
		if o.err != nil {
			return nil, o.err
		}
		listed := func([]runs.Run) runs.Set { return runs.Set{{Start: at, Len: sector.Size}} }
		return driver.File(r.view, listed, o.length, o.extents...), nil
	}
}

// readDirectory follows the links, since the slots are in no order and free ones keep their old contents.
func (r *reader) readDirectory(dir *tree.Node, o object) error {
	const maxDirectory = 1 << 16 // what a link can reach
	if o.err != nil {
		return o.err
	}
	r.budget -= min(o.length, maxDirectory)
	if o.length <= directoryHeadSize || o.length > maxDirectory || r.budget < 0 {
		return driver.Broken("broken directory")
	}
	d := make(directory, o.length)
	if _, err := driver.Data(r.view.Watched(), o.length, o.extents...).ReadAt(d, 0); err != nil {
		return err
	}
	if d.torn() {
		return driver.Broken("broken directory")
	}
	seen := map[int]bool{}
	for at := d.first(); at != 0; {
		if seen[at] || at < directoryHeadSize || at+len(entry{}) > len(d) {
			return driver.Broken("its list of entries is broken")
		}
		seen[at] = true
		e := (*entry)(d[at:])
		n := &tree.Node{}
		n.Name.Text, n.Meta = e.name(), e.meta()
		n.Dir = e.isDirectory()
		if err := r.volume.Add(dir, n); err != nil {
			return err
		}
		r.load(n, e.object())
		at = e.next()
	}
	return nil
}
