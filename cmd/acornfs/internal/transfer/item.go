package transfer

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Item is a file or directory to be copied.
type Item struct {
	children []*Item
	dir      bool
	merges   bool   // it is a whole disc, or "folder/.": only its contents are copied
	drive    string // it is this one of a disc's several volumes
	length   int64

	// Either it is on a disc,
	image  string // for messages
	volume *filing.Volume
	traits *catalogue.Traits
	path   catalogue.Path
	entry  catalogue.Entry
	// or on the host.
	file, hostName string
	mode           fs.FileMode // if a suffix and that are all there is to go by
	modified       time.Time
	details        metadata.Details
}

// label names an item in a message.
func (it *Item) label() string {
	switch {
	case it.volume != nil:
		return it.image + ":" + hostname.Show(it.traits, it.traits.Format(it.path))
	case it.file != "":
		return it.file
	}
	return it.image
}

// Size is the length of all the files in the items.
func Size(items []*Item) (total int64) {
	for _, it := range items {
		total += it.length + Size(it.children)
	}
	return total
}

// firstTwinsFirst puts the entry that a name opens before any others of that name.
func firstTwinsFirst(items []*Item) []*Item {
	byTwin := func(a, b *Item) int { return a.entry.Name.Twin - b.entry.Name.Twin }
	return slices.SortedStableFunc(slices.Values(items), byTwin)
}

func (it *Item) object() metadata.Object { return metadata.Describe(it.volume, it.path, it.entry) }

// said is all that is known of an item's metadata.
func (it *Item) said() metadata.Details {
	if it.volume == nil {
		return it.details
	}
	o := it.object()
	if o.Traits.Family == catalogue.DFS {
		o.Attr &^= catalogue.ExecuteOnly // on HDFS that bit allows, and does not restrict
	}
	date, _ := o.Traits.Modified(o.Meta)
	return metadata.Details{Load: &o.Load, Exec: &o.Exec, Attr: &o.Attr, Date: &date, Title: o.Title, Boot: o.Boot}
}

type contents interface {
	io.ReaderAt
	io.Closer
}

func (it *Item) open() (contents, error) {
	if it.volume != nil {
		return it.volume.Open(it.path)
	}
	file, err := os.Open(it.file)
	return file, host.Cause(err)
}

var errNotRecursive = fmt.Errorf("%w; use -r to copy all that is in it", catalogue.ErrIsDirectory)

// FromDisc gathers an object of a volume. image names the disc in messages.
func (c *Copy) FromDisc(image string, v *filing.Volume, path catalogue.Path) (*Item, error) {
	e, err := v.Stat(path)
	if err != nil {
		return nil, err
	}
	if e.Dir && !c.Recursive {
		return nil, errNotRecursive
	}
	it := &Item{image: image, volume: v, traits: v.Traits(), path: path, entry: e, merges: len(path) == 0}
	c.gather(it)
	return it, nil
}

// gather completes an item that has its entry.
func (c *Copy) gather(it *Item) {
	if !it.entry.Dir {
		it.length = it.entry.Length
		return
	}
	it.dir = true
	listing, err := it.volume.List(it.path)
	if err != nil {
		c.Fail(it.label(), err)
	}
	for _, e := range listing.Entries {
		child := &Item{image: it.image, volume: it.volume, traits: it.traits, path: it.path.Child(e.Name), entry: e}
		c.gather(child)
		it.children = append(it.children, child)
	}
	// A DFS catalogue lists the highest file first. Copied in reverse, the files keep their order on the disc.
	if it.traits.Flat && !it.traits.Loose {
		slices.Reverse(it.children)
	}
}

// FromDrives gathers every volume of a disc, as a directory each.
func (c *Copy) FromDrives(image string, d *filing.Disc) (*Item, error) {
	if !c.Recursive {
		return nil, errNotRecursive
	}
	all := &Item{image: image, dir: true, merges: true}
	for _, drive := range d.Drives() {
		label := image + "::" + drive.String()
		v, err := d.Volume(drive.String())
		if err != nil {
			c.Fail(label, err)
			continue
		}
		it, err := c.FromDisc(label, v, nil)
		if err != nil {
			return nil, err
		}
		it.merges = false
		it.drive, it.hostName = drive.String(), drive.String()
		all.children = append(all.children, it)
	}
	return all, nil
}
