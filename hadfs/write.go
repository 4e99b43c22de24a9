package hadfs

import (
	"fmt"
	"math"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// touch has Flush write a chunk that has changed, with its next cycle number.
func (v *volume) touch(c *chunk) {
	if !c.dirty {
		*c.cycle()++
	}
	v.rewrite(c)
}

// rewrite has Flush write a chunk, changed or not.
func (v *volume) rewrite(c *chunk) {
	if !c.dirty {
		c.dirty = true
		v.dirty = append(v.dirty, c)
	}
}

// store writes an entry into its slot. One disc can have directories of both forms.
func (v *volume) store(e *entry) error {
	f := e.chunk.form()
	meta, exact := f.narrow(e.Meta)
	switch {
	case e.Length > f.maxLength:
		return catalogue.ErrTooLong
	case !exact || e.Length > 0 && e.run().End() > f.limit():
		return fmt.Errorf("%w in a small directory", catalogue.ErrRange)
	}
	e.Meta = meta
	e.chunk.slot(e.index).encode(e.Entry, e.start)
	v.touch(e.chunk)
	return nil
}

// edit finds an object that is about to change, and its directory.
func (v *volume) edit(path catalogue.Path) (*directory, *entry, error) {
	parent, e, err := v.find(path)
	if err != nil {
		return nil, nil, err
	}
	if e == v.top {
		return nil, nil, fmt.Errorf("%w: the root has no entry", catalogue.ErrUnsupported)
	}
	if e.Dir {
		if _, err := v.enter(parent, e); err != nil {
			return nil, nil, err
		}
	}
	return parent.child, e, nil
}

// relink makes each chunk's header agree with where everything now is.
func (v *volume) relink(d *directory) {
	for i, c := range d.chunks {
		before := c.block
		var link, first int64
		if i+1 < len(d.chunks) {
			link = d.chunks[i+1].start
		}
		if i > 0 {
			first = d.chunks[0].start
		}
		driver.Pad(c.name(), d.self.Name.Text, ' ')
		copy(c.id(), v.label.id())
		c.form().put(c.parent(), d.parent.start)
		c.form().put(c.link(), link)
		c.form().put(c.first(), first)
		if c.block != before {
			v.touch(c)
		}
	}
}

// newChunk allocates an empty chunk with the form and account of another.
func (v *volume) newChunk(like *chunk) (*chunk, error) {
	start, err := v.space.Resize(runs.Run{}, chunkSize)
	if err != nil {
		return nil, err
	}
	c := &chunk{start: start, entries: make([]*entry, like.form().slots)}
	if c.run().End() > like.form().limit() {
		return nil, fmt.Errorf("%w in a small directory", catalogue.ErrRange)
	}
	copy(c.block[:], like.header())
	*c.countByte() &^= countMask
	v.directories.Add(c.run())
	v.touch(c)
	return c, nil
}

func (v *volume) freeChunk(c *chunk) {
	_, _ = v.space.Resize(c.run(), 0) // shrinking cannot fail
	v.directories.Remove(c.run())
	v.dirty = slices.DeleteFunc(v.dirty, func(other *chunk) bool { return other == c })
}

// vacancy returns a chunk with a free slot, lengthening the chain if need be.
func (v *volume) vacancy(d *directory) (*chunk, error) {
	for ; d.full < len(d.chunks); d.full++ {
		if c := d.chunks[d.full]; c.count() < len(c.entries) {
			return c, nil
		}
	}
	last := d.chunks[len(d.chunks)-1]
	c, err := v.newChunk(last)
	if err != nil {
		return nil, err
	}
	c.form().put(c.first(), d.chunks[0].start)
	last.form().put(last.link(), c.start)
	v.touch(last)
	d.chunks = append(d.chunks, c)
	return c, nil
}

// attach lists an entry in the first free slot, so that no junk is ever skipped over.
// The slot starts as a copy of old, which is nil unless the entry is moving.
func (v *volume) attach(d *directory, c *chunk, e *entry, old slot) error {
	e.chunk = c
	e.index = slices.Index(c.entries, nil)
	c.entries[e.index] = e
	d.byName[fold.Key(e.Name)] = e
	*c.countByte()++
	clear(c.slot(e.index))
	copy(c.slot(e.index), old)
	return v.store(e)
}

// forget takes a name out of the index. Any twins move up.
func (d *directory) forget(name catalogue.Name) {
	key := fold.Key(name)
	for {
		next := catalogue.Name{Text: key.Text, Twin: key.Twin + 1}
		twin := d.byName[next]
		if twin == nil {
			break
		}
		twin.Name.Twin--
		d.byName[key] = twin
		key = next
	}
	delete(d.byName, key)
}

// detach frees an entry's slot, and its chunk too if that leaves it empty: the
// ROM deletes only a directory that has a single chunk.
func (v *volume) detach(d *directory, e *entry) {
	c := e.chunk
	c.slot(e.index)[0] = 0 // which marks it as deleted
	c.entries[e.index] = nil
	d.full = 0
	*c.countByte()--
	v.touch(c)
	d.forget(e.Name)
	if i := slices.Index(d.chunks, c); i > 0 && c.count() == 0 {
		before := d.chunks[i-1]
		before.form().put(before.link(), c.form().get(c.link()))
		v.touch(before)
		v.freeChunk(c)
		d.chunks = slices.Delete(d.chunks, i, i+1)
	}
}

func (v *volume) Add(path catalogue.Path, meta catalogue.Meta, dir bool) error {
	d, err := v.directory(path.Parent())
	if err != nil {
		return err
	}
	e := &entry{Entry: catalogue.Entry{Name: path.Leaf(), Meta: meta, Dir: dir}}
	if dir {
		first, err := v.newChunk(d.chunks[0])
		if err != nil {
			return err
		}
		first.options()[0] &= 0xF0 // it inherits the account, but not the boot option
		e.start, e.Length = first.start, chunkSize
		e.child = &directory{self: e, parent: d.self, chunks: []*chunk{first}, byName: map[catalogue.Name]*entry{}}
		v.relink(e.child)
	}
	c, err := v.vacancy(d)
	if err != nil {
		if dir {
			v.freeChunk(e.child.chunks[0])
		}
		return err
	}
	if !dir && len(v.space.Free) > 0 {
		// The ROM gives an empty file the first free sector.
		e.start = v.space.Free[0].Start % c.form().limit()
	}
	if err := v.attach(d, c, e, nil); err != nil {
		return err
	}
	if c.form() == large {
		packDate(c.slot(e.index)[createdField:], e.Date)
	}
	return nil
}

func (v *volume) Remove(path catalogue.Path) error {
	d, e, err := v.edit(path)
	if err != nil {
		return err
	}
	if e.Dir {
		for _, c := range e.child.chunks {
			v.freeChunk(c)
		}
	} else {
		if _, err := v.space.Resize(e.run(), 0); err != nil {
			return err
		}
	}
	v.detach(d, e)
	return nil
}

func (v *volume) Rename(from, to catalogue.Path) error {
	source, e, err := v.edit(from)
	if err != nil {
		return err
	}
	target, err := v.directory(to.Parent())
	if err != nil {
		return err
	}
	if source == target {
		source.forget(e.Name)
		e.Name = to.Leaf()
		target.byName[fold.Key(e.Name)] = e
		err = v.store(e)
	} else {
		err = v.move(e, source, target, to.Leaf())
	}
	if err != nil {
		return err
	}
	if e.Dir {
		// Each of its chunks has its name and its parent.
		e.child.parent = target.self
		v.relink(e.child)
	}
	return nil
}

// move takes an entry from one directory to another. Its data stays where it is.
func (v *volume) move(e *entry, source, target *directory, name catalogue.Name) error {
	c, err := v.vacancy(target)
	if err != nil {
		return err
	}
	if c.form() != e.chunk.form() {
		return fmt.Errorf("%w: HADFS cannot move objects between small and large directories",
			catalogue.ErrUnsupported)
	}
	old := slices.Clone(e.chunk.slot(e.index))
	v.detach(source, e)
	e.Name = name
	return v.attach(target, c, e, old)
}

func (v *volume) Resize(path catalogue.Path, length int64) error {
	_, e, err := v.edit(path)
	if err != nil {
		return err
	}
	start, err := v.space.Resize(e.run(), length)
	if err != nil {
		return err
	}
	e.start, e.Length = start, length
	return v.store(e)
}

func (v *volume) SetMeta(path catalogue.Path, meta catalogue.Meta) error {
	_, e, err := v.edit(path)
	if err != nil {
		return err
	}
	e.Meta = meta
	return v.store(e)
}

func (v *volume) SetTitle(_ catalogue.Path, title string) error {
	driver.Pad(v.label.title(), title, ' ')
	return v.view.Watched().Write(labelAddress, v.label[:])
}

func (v *volume) SetBoot(boot catalogue.Boot) error {
	root, err := v.directory(nil)
	if err != nil {
		return err
	}
	options := root.chunks[0].options()
	options[0] = options[0]&^3 | byte(boot)
	v.touch(root.chunks[0])
	return nil
}

func (v *volume) Vacancies(catalogue.Path) int { return math.MaxInt32 }

// movable lists the files and chunks. Moving one only notes its new place.
func (v *volume) movable() (pieces []driver.Piece) {
	v.walk(v.top, v.top, nil, func(e *entry, _ catalogue.Path) {
		if e.child == nil {
			pieces = append(pieces, driver.Piece{Run: e.run(), Moved: func(to int64) { e.start = to }})
			return
		}
		for i, c := range e.child.chunks {
			if e != v.top || i > 0 { // the root's first chunk has a fixed place
				pieces = append(pieces, driver.Piece{Run: c.run(), Moved: func(to int64) { c.start = to }})
			}
		}
	})
	return pieces
}

func (v *volume) Available() int64 {
	return v.space.Available(v.movable)
}

func (v *volume) Compact(progress func(done, total int64)) error {
	if err := v.space.Compact(v.movable(), progress); err != nil {
		return err
	}
	return v.reconcile()
}

func (v *volume) Repair() error {
	v.space.Changed = v.space.Changed || v.freeList.untidy
	return v.reconcile()
}

// reconcile brings every entry and header into line with where things are.
func (v *volume) reconcile() (failed error) {
	v.directories = nil
	v.walk(v.top, v.top, nil, func(e *entry, _ catalogue.Path) {
		if d := e.child; d != nil {
			e.start = d.chunks[0].start
			if e.Length == 0 {
				e.Length = chunkSize
			}
			v.relink(d)
			for _, c := range d.chunks {
				v.directories.Add(c.run())
				v.rewrite(c) // so that it is watched where it now is
			}
		}
		if e == v.top || failed != nil {
			return
		}
		stored, start := e.chunk.slot(e.index).decode()
		if start != e.start || stored.Length != e.Length {
			failed = v.store(e)
		}
	})
	return failed
}

func (v *volume) Flush() error {
	v.view.Rely(labelAddress, sector.Size)
	if v.space.Changed {
		if err := v.writeFreeList(); err != nil {
			return err
		}
	}
	for _, c := range v.dirty {
		if err := v.view.Watched().Write(c.start, c.block[:]); err != nil {
			return err
		}
		c.dirty = false
	}
	v.dirty = nil
	return nil
}
