package hadfs

import (
	"iter"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
)

// entry is an object, as its directory lists it.
type entry struct {
	catalogue.Entry
	start int64
	chunk *chunk     // where it is listed; nil for the root
	index int        // of its slot there
	child *directory // once it has been read
}

func (e *entry) run() runs.Run { return runs.Run{Start: e.start, Len: e.Length} }

// chunk is a link of a directory's chain, in memory.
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
	next := self.start
	for {
		c, err := v.readChunk(next)
		if err != nil {
			d.broken = err
			break
		}
		d.chunks = append(d.chunks, c)
		next = c.form().get(c.link())
		if next == 0 {
			break
		}
	}
	d.index()
	return d
}

// readChunk refuses sectors that it has read before, so that no chain or tree can loop.
func (v *volume) readChunk(start int64) (*chunk, error) {
	c := &chunk{start: start}
	if v.directories.Overlaps(c.run()) {
		return nil, driver.Broken("it leads to a chunk that is already elsewhere in the tree")
	}
	if _, err := driver.Data(v.view.Watched(), chunkSize, c.run()).ReadAt(c.block[:], 0); err != nil {
		return nil, err
	}
	if err := c.decode(); err != nil {
		return nil, err
	}
	v.directories.Add(c.run())
	return c, nil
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
