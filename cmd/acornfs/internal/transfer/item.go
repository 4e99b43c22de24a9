// Package transfer copies files between the host and discs, and from disc to disc.
//
// The sources are first gathered into a tree of [Item], so that a copy knows its
// size and cannot chase its own tail. [Copy.Store] then puts that on a disc, or
// [Copy.Extract] on the host.
package transfer

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/basic"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/hosttext"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Conversion is what is done to a file's contents on the way.
type Conversion int

// The conversions.
const (
	Unchanged Conversion = iota
	Text
	BASIC
)

// Copy is how to copy, and what there is to say about it afterwards.
type Copy struct {
	Recursive  bool
	Force      bool // locked files may be replaced
	Style      metadata.Style
	Conversion Conversion
	Date       time.Time         // if set, it stands for every host file's date
	Images     []fs.FileInfo     // that are being read, and must not be overwritten
	Progress   func(bytes int64) // may be nil

	mu       sync.Mutex
	notes    []*note
	Failures []error // objects that were passed over
}

// note is one kind of loss, and what it happened to.
type note struct {
	text, first string
	count       int
}

func (c *Copy) note(object, text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.notes, func(n *note) bool { return n.text == text })
	if i < 0 {
		i, c.notes = len(c.notes), append(c.notes, &note{text: text, first: object})
	}
	c.notes[i].count++
}

// Restart forgets an attempt that is to be made again.
func (c *Copy) Restart() { c.notes, c.Failures = nil, nil }

// Notes says what could not be carried, a line for each kind.
func (c *Copy) Notes() (lines []string) {
	for _, n := range c.notes {
		if n.count > 1 {
			lines = append(lines, fmt.Sprintf("%s and %d more: %s", n.first, n.count-1, n.text))
		} else {
			lines = append(lines, n.first+": "+n.text)
		}
	}
	return lines
}

func (c *Copy) fail(object string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.Failures = append(c.Failures, fmt.Errorf("%s: %w", object, err))
}

func (c *Copy) advance(bytes int64) {
	if c.Progress != nil {
		c.Progress(bytes)
	}
}

// Item is a file or directory to be copied.
type Item struct {
	label    string // for messages
	children []*Item
	dir      bool
	merges   bool   // it is a whole disc, or "folder/.": only its contents are copied
	drive    string // it is this one of a disc's several volumes
	length   int64

	// Either it is on a disc,
	volume *filing.Volume
	path   catalogue.Path
	entry  catalogue.Entry
	// or on the host.
	file, hostName string
	mode           fs.FileMode // if that is all there is to go by
	modified       time.Time
	details        metadata.Details
}

// Size is the length of all the files in the items.
func Size(items []*Item) (total int64) {
	for _, it := range items {
		total += it.length + Size(it.children)
	}
	return total
}

func (it *Item) object() metadata.Object { return metadata.Describe(it.volume, it.path, it.entry) }

var errNotRecursive = fmt.Errorf("%w; use -r to copy all that is in it", catalogue.ErrIsDirectory)

// FromDisc gathers an object of a volume. image names the disc in messages.
func (c *Copy) FromDisc(image string, v *filing.Volume, path catalogue.Path) (*Item, error) {
	e, err := v.Stat(path)
	if err == nil && e.Dir && !c.Recursive {
		err = errNotRecursive
	}
	if err != nil {
		return nil, err
	}
	return c.gather(image, v, path, e), nil
}

func (c *Copy) gather(image string, v *filing.Volume, path catalogue.Path, e catalogue.Entry) *Item {
	t := v.Traits()
	it := &Item{label: image + ":" + hostname.Show(t, t.Format(path)), dir: e.Dir, merges: len(path) == 0, volume: v, path: path, entry: e}
	if !e.Dir {
		it.length = e.Length
		return it
	}
	listing, err := v.List(path)
	if err != nil {
		c.fail(it.label, err)
	}
	for _, child := range listing.Entries {
		it.children = append(it.children, c.gather(image, v, path.Child(child.Name), child))
	}
	// A DFS catalogue lists the highest file first. Copied in reverse, the files keep their order on the disc.
	if t.Flat {
		slices.Reverse(it.children)
	}
	return it
}

// FromDrives gathers every volume of a disc, as a directory each.
func (c *Copy) FromDrives(image string, d *filing.Disc) (*Item, error) {
	if !c.Recursive {
		return nil, errNotRecursive
	}
	all := &Item{label: image, dir: true, merges: true}
	for _, drive := range d.Drives() {
		label := image + "::" + drive.String()
		v, err := d.Volume(drive.String())
		if err != nil {
			c.fail(label, err)
			continue
		}
		it, err := c.FromDisc(label, v, nil)
		if err != nil {
			return nil, err
		}
		it.merges, it.drive, it.hostName = false, drive.String(), drive.String()
		all.children = append(all.children, it)
	}
	return all, nil
}

// usesRISCOS reports whether a file's text and tokens are RISC OS's.
func usesRISCOS(t *catalogue.Traits, m catalogue.Meta) bool {
	_, typed := t.Type(m)
	return typed || t.StampsNew
}

// maxConverted is far more than any Acorn machine could load.
const maxConverted = 64 << 20

func (c Conversion) read(data io.ReaderAt, length int64) ([]byte, error) {
	if length > maxConverted {
		return nil, fmt.Errorf("it is too long to convert: the limit is %dM", maxConverted>>20)
	}
	return io.ReadAll(io.NewSectionReader(data, 0, length))
}

// ToHost returns a file's contents as the host should have them: as much as it could, even with an error.
func (c Conversion) ToHost(f *filing.File, t *catalogue.Traits) (*io.SectionReader, error) {
	e := f.Entry()
	if c == Unchanged {
		return io.NewSectionReader(f, 0, e.Length), nil
	}
	b, err := c.read(f, e.Length)
	charset, dialect := hosttext.BBC, basic.EightBit
	if usesRISCOS(t, e.Meta) {
		charset, dialect = hosttext.RISCOS, basic.V
	}
	if c == Text {
		b = charset.ToHost(b)
	} else if err == nil {
		b, err = basic.List(b, dialect)
	}
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b))), err
}

// toDisc converts host text, and says what the result's addresses should be if nothing else does.
func (c Conversion) toDisc(data io.ReaderAt, length int64, riscOS bool) (b []byte, d metadata.Details, err error) {
	if b, err = c.read(data, length); err != nil {
		return nil, d, err
	}
	switch {
	case c == Text && riscOS:
		b, err = hosttext.RISCOS.FromHost(b)
		d.Type = new(catalogue.FileType(0xFFF))
	case c == Text:
		b, err = hosttext.BBC.FromHost(b)
		d.Load, d.Exec = new(catalogue.Address(0)), new(catalogue.Address(0xFFFFFFFF))
	case riscOS:
		b, err = basic.Tokenise(b, basic.V)
		d.Type = new(catalogue.FileType(0xFFB))
	default:
		b, err = basic.Tokenise(b, basic.EightBit)
		d.Load, d.Exec = new(catalogue.Address(0xFFFF1900)), new(catalogue.Address(0xFFFF8023))
	}
	return b, d, err
}
