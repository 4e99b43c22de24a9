package hadfs

import (
	"iter"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
)

type entry struct {
	catalogue.Entry
	start int64
	chunk *chunk // where it is listed; nil for the root
	index int
	child *directory // once it has been read
}

func (e *entry) run() runs.Run { return runs.Run{Start: e.start, Len: e.Length} }

type chunk struct {
	block
	start   int64
	entries []*entry // by slot; nil where there is none
	dirty   bool
}

func (c *chunk) run() runs.Run { return runs.Run{Start: c.start, Len: chunkSize} }

type directory struct {
	self, parent *entry
	chunks       []*chunk
	full         int // how many of the first chunks are known to have no room
	byName       map[catalogue.Name]*entry
	broken       error // why the chain stops short
}

// all yields the entries in the order that the ROM lists them.
func (d *directory) all() iter.Seq[*entry] {
	return func(yield func(*entry) bool) {
		for _, c := range d.chunks {
			for _, e := range c.entries {
				if e != nil && !yield(e) {
					return
				}
			}
		}
	}
}

// index numbers the entries that share a name, and makes all of them findable.
func (d *directory) index() {
	twins := driver.Twins{Fold: fold}
	d.byName = map[catalogue.Name]*entry{}
	for e := range d.all() {
		e.Name = twins.Name(e.Name.Text)
		d.byName[fold.Key(e.Name)] = e
	}
}

// readDirectory follows a chain of chunks as far as it makes sense.
func (v *volume) readDirectory(self, parent *entry) *directory {
	d := &directory{self: self, parent: parent}
	for next := self.start; d.broken == nil && (next != 0 || d.chunks == nil); {
		c := &chunk{start: next}
		if v.directories.Overlaps(c.run()) {
			d.broken = driver.Broken("it leads to a chunk that is already elsewhere in the tree")
		} else if _, d.broken = driver.Data(v.view.Watched(), chunkSize, c.run()).ReadAt(c.block[:], 0); d.broken == nil {
			d.broken = c.decode()
		}
		if d.broken == nil {
			v.directories.Add(c.run())
			d.chunks, next = append(d.chunks, c), c.form().get(c.link())
		}
	}
	d.index()
	return d
}

// decode obeys the count: the slots after the last live entry hold junk.
func (c *chunk) decode() error {
	if c.start < decoySize || *c.countByte()&^(largeFlag|countMask) != 0 {
		return driver.Broken("broken directory")
	}
	c.entries = make([]*entry, c.form().slots)
	for i, left := 0, c.count(); left > 0; i++ {
		if i == len(c.entries) {
			return driver.Broken("the directory counts more entries than it has")
		}
		if s := c.slot(i); !s.deleted() {
			e := &entry{chunk: c, index: i}
			e.Entry, e.start = s.decode()
			c.entries[i] = e
			left--
		}
	}
	return nil
}
