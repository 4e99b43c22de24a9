package adfs

import (
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// touch has Flush write a directory. 8-bit ADFS advances the sequence number
// only when an entry is made; RISC OS does so at every change.
func (v *volume) touch(d *directory) {
	if v.isDirty[d] {
		return
	}
	v.dirty = append(v.dirty, d)
	v.isDirty[d] = true
	if v.kind != oldDirectories {
		d.sequence = driver.NextBCD(d.sequence)
	}
}

// edit finds an object that is about to change.
func (v *volume) edit(path catalogue.Path) (*directory, *entry, error) {
	in, e, err := v.find(path)
	if err != nil {
		return nil, nil, err
	}
	if in == nil {
		return nil, nil, fmt.Errorf("%w: the root has no entry", catalogue.ErrUnsupported)
	}
	if e.Dir {
		if _, err := v.enter(in, e); err != nil {
			return nil, nil, err
		}
	}
	v.touch(in)
	return in, e, nil
}

// number gives an entry of an old directory the next sequence number.
func (v *volume) number(d *directory, e *entry) {
	if v.kind == oldDirectories && v.numbered != e {
		d.sequence = driver.NextBCD(d.sequence)
		e.Cycle = d.sequence
		v.numbered = e
	}
}

func (v *volume) insert(d *directory, e *entry) error {
	v.touch(d)
	v.number(d, e)
	d.insert(v.traits.Fold, e)
	return v.fit(d)
}

// fit makes sure that a directory has room for what it now holds.
func (v *volume) fit(d *directory) error {
	size, vacancies := v.kind.room(d)
	m, growable := v.space.(*newMap)
	switch {
	case vacancies < 0:
		return fmt.Errorf("%w: the directory can hold no more", catalogue.ErrCatalogueFull)
	case size <= d.size || !growable:
		return nil
	case m.free > 64*size:
		// Where space is cheap, a directory that grows in strides stays in few fragments.
		stride := size / 4 / bigStep * bigStep
		size = min(size+stride, bigMax)
	}
	at, err := m.enlarge(d, size)
	if err != nil {
		return err
	}
	d.size, d.self.Length = size, size
	return v.relocate(d.parent, d.self, at)
}

// relocate records an object's new address wherever it is kept.
func (v *volume) relocate(in *directory, e *entry, at address) error {
	if in != nil {
		v.touch(in)
	}
	was := e.at
	e.at = at
	if !e.Dir || was == at {
		return nil
	}
	delete(v.visited, was)
	v.visited[at] = true
	v.touch(e.child)
	if in == nil {
		e.child.up = at // the root is its own parent
	}
	for _, child := range e.child.entries {
		if !child.Dir {
			continue
		}
		d, err := v.enter(e.child, child)
		if err != nil {
			return err
		}
		v.touch(d)
		d.up = at
	}
	return nil
}

func (v *volume) Add(path catalogue.Path, meta catalogue.Meta, dir bool) error {
	in, err := v.directory(path.Parent())
	if err != nil {
		return err
	}
	if _, vacancies := v.kind.room(in); vacancies <= 0 {
		return fmt.Errorf("%w: the directory has its %d entries", catalogue.ErrCatalogueFull, len(in.entries))
	}
	e := &entry{Entry: catalogue.Entry{Name: path.Leaf(), Meta: meta, Dir: dir}}
	d := &directory{self: e, parent: in, name: e.Name.Text, title: e.Name.Text}
	if dir {
		d.size, _ = v.kind.room(d)
	}
	if err := v.space.resize(in, e, d.size); err != nil {
		return err
	}
	if dir {
		e.Length = d.size
		e.flags = directoryFlag
		e.child = d
		d.up = in.self.at
		v.visited[e.at] = true
		v.kind.blank(d, v.space.signature())
		v.touch(d)
	}
	return v.insert(in, e)
}

func (v *volume) Remove(path catalogue.Path) error {
	in, e, err := v.edit(path)
	if err != nil {
		return err
	}
	if d := e.child; d != nil {
		delete(v.visited, e.at)
		v.dirty = slices.DeleteFunc(v.dirty, func(other *directory) bool { return other == d })
	}
	if err := v.resize(in, e, 0); err != nil {
		return err
	}
	in.remove(v.traits.Fold, e)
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
	if source != target {
		if err := v.space.transfer(e, source, target); err != nil {
			return err
		}
	}
	source.remove(v.traits.Fold, e)
	e.Name = to.Leaf()
	e.slot = nil // it holds the old name
	if d := e.child; d != nil {
		v.touch(d)
		d.name = e.Name.Text
		d.parent = target
		d.up = target.self.at
		if err := v.fit(d); err != nil {
			return err
		}
	}
	return v.insert(target, e)
}

func (v *volume) Resize(path catalogue.Path, length int64) error {
	in, e, err := v.edit(path)
	if err != nil {
		return err
	}
	placed := e.Length == 0 && length > 0
	if err := v.resize(in, e, length); err != nil {
		return err
	}
	if placed {
		v.number(in, e)
	}
	return nil
}

// resize changes an object's length, in the map and in its entry.
func (v *volume) resize(in *directory, e *entry, length int64) error {
	// An empty file's address may be junk, or may be all that holds a fragment.
	if m, ok := v.space.(*newMap); ok && e.size() == 0 {
		id := e.at.id()
		if m.mapped(id) && v.users(id) == 1 {
			if err := m.reshape(id, 0); err != nil {
				return err
			}
			e.at = nowhere
		}
	}
	if err := v.space.resize(in, e, length); err != nil {
		return err
	}
	e.Length = length
	return nil
}

// users counts the entries in the whole tree that name an id.
func (v *volume) users(id fragmentID) (n int) {
	v.walk(nil, v.top, nil, func(_ *directory, e *entry, _ catalogue.Path, _ error) {
		if e.at.id() == id {
			n++
		}
	})
	return n
}

func (v *volume) SetMeta(path catalogue.Path, meta catalogue.Meta) error {
	_, e, err := v.edit(path)
	if err != nil {
		return err
	}
	e.Meta = meta
	return nil
}

func (v *volume) SetTitle(path catalogue.Path, title string) error {
	if len(path) == 0 && v.kind != oldDirectories {
		v.space.setName(title)
		return nil
	}
	d, err := v.directory(path)
	if err != nil {
		return err
	}
	v.touch(d)
	d.title = title
	return nil
}

func (v *volume) SetBoot(boot catalogue.Boot) error {
	v.space.setBoot(boot)
	return nil
}

func (v *volume) Vacancies(path catalogue.Path) int {
	d, err := v.directory(path)
	if err != nil {
		return 0
	}
	_, vacancies := v.kind.room(d)
	return vacancies
}

// movable lists all that compaction may move. A failure to record a move is left in failed.
func (v *volume) movable(failed *error) (pieces []driver.Piece) {
	v.walk(nil, v.top, nil, func(in *directory, e *entry, _ catalogue.Path, err error) {
		if in == nil || err != nil {
			return
		}
		run := runs.Run{Start: int64(e.at) * sector.Size, Len: e.size()}
		moved := func(to int64) {
			if err := v.relocate(in, e, address(to/sector.Size)); err != nil {
				*failed = err
			}
		}
		pieces = append(pieces, driver.Piece{Run: run, Moved: moved})
	})
	return pieces
}

func (v *volume) Available() int64 {
	if m, ok := v.space.(*oldMap); ok {
		return m.Available(func() []driver.Piece { return v.movable(nil) })
	}
	return v.Info().Free
}

// Compact has nothing to do on a new map, where a file can use all the free fragments.
func (v *volume) Compact(progress func(done, total int64)) (failed error) {
	if m, ok := v.space.(*oldMap); ok {
		if err := m.Compact(v.movable(&failed), progress); err != nil {
			return err
		}
	}
	return failed
}

var _ driver.Identified = (*volume)(nil)

// RenewID does as RISC OS does at its first write. A machine that is given a disc back
// with the id unchanged trusts the map that it has in memory, and saves over newer files.
func (v *volume) RenewID(step uint16) { v.idStep = step }

// nextID moves a disc id on by a step. Ids run from 1 to &FFFF and then start again: none is 0.
func nextID(id, step uint16) uint16 {
	const ids = 0xFFFF
	fromZero := (int(id) - 1 + ids + int(step)) % ids
	return uint16(fromZero + 1)
}

// Flush writes the map, and then the directories that have changed.
func (v *volume) Flush() error {
	if v.idStep != 0 && (len(v.dirty) > 0 || v.space.changed()) {
		v.space.setID(nextID(v.Info().ID, v.idStep))
	}
	v.idStep = 0
	if err := v.space.flush(); err != nil {
		return err
	}
	for _, d := range v.dirty {
		data := v.directoryData(d.self.at, d.size)
		if _, err := data.WriteAt(v.kind.encode(d), 0); err != nil {
			return err
		}
		d.flaws = nil
		v.anchor(d)
	}
	v.dirty = nil
	v.isDirty = map[*directory]bool{}
	v.numbered = nil
	return nil
}
