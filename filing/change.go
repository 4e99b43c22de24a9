package filing

import (
	"errors"
	"fmt"
	"io"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/host"
)

var (
	errRoot    = fmt.Errorf("%w: it is the root directory", catalogue.ErrUnsupported)
	errTooDeep = fmt.Errorf("%w: directories nest at most %d deep", catalogue.ErrNameTooLong, catalogue.MaxDepth)
)

// CheckName refuses a name that this handle could not give a new object.
func (v *Volume) CheckName(name catalogue.Name) error {
	defer v.disc.lock()()
	return v.checkName(name)
}

func (v *Volume) checkName(name catalogue.Name) error {
	switch {
	case name.Twin > 0:
		return fmt.Errorf("%w: another entry has it", catalogue.ErrBadName)
	case v.licence&OddNames != 0:
		return v.driver.Traits().CheckStorable(name.Text)
	}
	return v.driver.Traits().CheckName(name.Text)
}

// checkPlace refuses a path at which no object could be made.
func (v *Volume) checkPlace(path catalogue.Path) error {
	if len(path) == 0 {
		return catalogue.ErrExists
	}
	if len(path) > catalogue.MaxDepth {
		return errTooDeep
	}
	parent, err := v.stat(path.Parent())
	if err != nil {
		return err
	}
	if !parent.Dir {
		return catalogue.ErrNotDirectory
	}
	return v.checkName(path.Leaf())
}

func (v *Volume) checkNew(path catalogue.Path) error {
	if _, err := v.stat(path); err == nil {
		return catalogue.ErrExists
	}
	return v.checkPlace(path)
}

// checkUnlocked protects files only: ADFS and HADFS lock every new directory.
func (v *Volume) checkUnlocked(e catalogue.Entry) error {
	if !e.Dir && e.Attr&catalogue.Locked != 0 && v.licence&IgnoreLocks == 0 {
		return catalogue.ErrLocked
	}
	return nil
}

func (v *Volume) checkRemovable(path catalogue.Path) error {
	e, err := v.stat(path)
	switch {
	case err != nil:
		return err
	case len(path) == 0:
		return errRoot
	case !e.Dir:
		return v.checkUnlocked(e)
	}
	listing, err := v.list(path)
	if err == nil && len(listing.Entries) > 0 {
		return catalogue.ErrNotEmpty
	}
	return err
}

// compacting tries again after a compaction, if only that stands in the way.
func (v *Volume) compacting(w catalogue.Writer, operate func() error) error {
	err := operate()
	if !errors.Is(err, catalogue.ErrFragmented) || v.licence&asROM != 0 {
		return err
	}
	if err := w.Compact(nil); err != nil {
		return err
	}
	err = operate()
	if errors.Is(err, catalogue.ErrFragmented) {
		return fmt.Errorf("%w: %w, with sectors that cannot move between them", catalogue.ErrDiscFull, err)
	}
	return err
}

// resize changes a file's length where it is, or places an empty one.
func (v *Volume) resize(w catalogue.Writer, path catalogue.Path, length int64) error {
	if limit := w.Traits().MaxLength; length > limit {
		if length > w.Info().Size && (v.licence&asROM == 0 || w.Traits().Family != catalogue.HADFS) {
			return catalogue.ErrDiscFull
		}
		return fmt.Errorf("%w: the limit is %d bytes", catalogue.ErrTooLong, limit)
	}
	return v.compacting(w, func() error { return w.Resize(path, length) })
}

func (v *Volume) add(w catalogue.Writer, path catalogue.Path, meta catalogue.Meta, dir bool) error {
	meta, err := w.Traits().Fit(meta)
	if err != nil {
		return err
	}
	return v.compacting(w, func() error { return w.Add(path, meta, dir) })
}

// NewMeta is what a file or directory made now would start with.
func (v *Volume) NewMeta(dir bool) catalogue.Meta {
	return v.Traits().NewMeta(dir, v.disc.options.now())
}

// Save writes a whole file, as OSFILE 0 does, replacing any of the same name.
// If data is nil the file holds zeros. It may be a File of the same disc, but
// must not use the disc in any other way.
func (v *Volume) Save(path catalogue.Path, meta catalogue.Meta, data io.ReaderAt, length int64) error {
	defer v.disc.lock()()
	if f, ok := data.(*File); ok && f.v.disc.image == v.disc.image {
		data = f.s // which needs no lock
	} else if data == nil {
		data = zeros{}
	}
	return v.change(func() error { return v.checkSave(path) }, func(w catalogue.Writer) error {
		if err := v.saveEntry(w, path, meta, length); err != nil {
			return err
		}
		target, err := w.Open(path)
		if err != nil {
			return err
		}
		return host.Copy(target, 0, data, 0, length)
	})
}

// zeros is an endless run of them.
type zeros struct{}

func (zeros) ReadAt(p []byte, _ int64) (int, error) {
	clear(p)
	return len(p), nil
}

func (v *Volume) checkSave(path catalogue.Path) error {
	old, missing := v.stat(path)
	switch {
	case missing != nil:
		return v.checkPlace(path)
	case old.Dir:
		return catalogue.ErrIsDirectory
	}
	return v.checkUnlocked(old)
}

// saveEntry makes the entry and the room for a whole file, in place of any other of its name.
func (v *Volume) saveEntry(w catalogue.Writer, path catalogue.Path, meta catalogue.Meta, length int64) error {
	if err := v.detach(path); err != nil {
		return err
	}
	old, missing := w.Stat(path)
	if missing != nil {
		if err := v.add(w, path, meta, false); err != nil {
			return err
		}
		return v.resize(w, path, length)
	}
	meta, err := w.Traits().Fit(meta)
	if err != nil {
		return err
	}
	respelt := old.Name != path.Leaf() && old.Name.Twin == 0 && v.checkName(path.Leaf()) == nil
	if respelt {
		if err := w.Rename(path, path); err != nil {
			return err
		}
	}
	if err := w.SetMeta(path, meta); err != nil {
		return err
	}
	// Loaders read by sector number, so a file that still fits stays where it is. The ROMs place it afresh.
	if v.licence&asROM == 0 {
		if err := v.resize(w, path, length); !errors.Is(err, catalogue.ErrCannotExtend) {
			return err
		}
	}
	if err := w.Resize(path, 0); err != nil {
		return err
	}
	return v.resize(w, path, length)
}

// Mkdir makes a directory.
func (v *Volume) Mkdir(path catalogue.Path, meta catalogue.Meta) error {
	defer v.disc.lock()()
	return v.change(func() error {
		if v.driver.Traits().Flat {
			return fmt.Errorf("%w: DFS has no directories to make; name a file A.NAME instead", catalogue.ErrUnsupported)
		}
		return v.checkNew(path)
	}, func(w catalogue.Writer) error { return v.add(w, path, meta, true) })
}

// Remove deletes a file or an empty directory. Whoever has the file open can go on using it.
func (v *Volume) Remove(path catalogue.Path) error {
	defer v.disc.lock()()
	allowed := func() error { return v.checkRemovable(path) }
	return v.change(allowed, func(w catalogue.Writer) error { return v.remove(w, path) })
}

func (v *Volume) remove(w catalogue.Writer, path catalogue.Path) error {
	if s := v.staged(path); s != nil && !s.onDisc {
		return v.detach(path)
	}
	if err := v.detach(path); err != nil {
		return err
	}
	v.afterwards(func() { v.promoteTwins(path) })
	return w.Remove(path)
}

// checkTarget refuses what a file or directory may not be renamed to.
func (v *Volume) checkTarget(to catalogue.Path, dir bool) error {
	old, missing := v.stat(to)
	switch {
	case missing != nil:
		return v.checkPlace(to)
	case v.licence&Replace == 0 || to.Leaf().Twin > 0:
		return catalogue.ErrExists
	case old.Dir && !dir:
		return catalogue.ErrIsDirectory
	case dir && !old.Dir:
		return catalogue.ErrNotDirectory
	}
	if _, err := v.stored(to.Parent().Child(catalogue.Name{Text: to.Leaf().Text, Twin: 1})); err == nil {
		return fmt.Errorf("%w more than once", catalogue.ErrExists)
	}
	return v.checkRemovable(to)
}

// Rename moves a file or directory within the volume, or changes its letter case.
func (v *Volume) Rename(from, to catalogue.Path) error {
	defer v.disc.lock()()
	allowed := func() error { return v.checkRename(from, to) }
	return v.change(allowed, func(w catalogue.Writer) error { return v.rename(w, from, to) })
}

func (v *Volume) checkRename(from, to catalogue.Path) error {
	fold := v.driver.Traits().Fold
	same := fold.Same(from, to)
	e, err := v.stat(from)
	switch {
	case err != nil:
		return err
	case len(from) == 0 || !same && fold.Within(to, from):
		return catalogue.ErrBadRename
	case v.checkUnlocked(e) != nil:
		return catalogue.ErrLocked
	case same:
		return v.checkName(to.Leaf())
	case e.Dir && len(to) > len(from) && len(to)+v.height(from) > catalogue.MaxDepth:
		return errTooDeep
	}
	return v.checkTarget(to, e.Dir)
}

func (v *Volume) rename(w catalogue.Writer, from, to catalogue.Path) error {
	same := v.driver.Traits().Fold.Same(from, to)
	if _, missing := v.stat(to); missing == nil && !same {
		if err := v.remove(w, to); err != nil {
			return err
		}
	}
	// What replaces a file must be on the disc before that one leaves it.
	if s := v.staged(from); s != nil && !s.onDisc {
		if err := s.store(v, w); err != nil {
			return err
		}
	}
	v.afterwards(func() {
		v.follow(from, to)
		if !same {
			v.promoteTwins(from)
		}
	})
	return v.compacting(w, func() error { return w.Rename(from, to) })
}

// height is how many levels lie beneath a directory.
func (v *Volume) height(dir catalogue.Path) (levels int) {
	listing, _ := v.driver.List(dir)
	for _, e := range listing.Entries {
		levels = max(levels, 1)
		if e.Dir {
			levels = max(levels, 1+v.height(dir.Child(e.Name)))
		}
	}
	return levels
}

// SetMeta writes an object's addresses, attributes and date, locked or not. For
// a file with writes staged, the change is staged too.
func (v *Volume) SetMeta(path catalogue.Path, meta catalogue.Meta) error {
	defer v.disc.lock()()
	return v.setMeta(path, meta)
}

func (v *Volume) setMeta(path catalogue.Path, meta catalogue.Meta) error {
	meta, err := v.driver.Traits().Fit(meta)
	if err != nil {
		return err
	}
	if s := v.staged(path); s != nil && s.pending() {
		s.entry.Meta = meta
		return nil
	}
	return v.storeMeta(path, meta)
}

// storeMeta writes details that fit the format to the disc at once.
func (v *Volume) storeMeta(path catalogue.Path, meta catalogue.Meta) error {
	allowed := func() error {
		if len(path) == 0 {
			return errRoot
		}
		return nil
	}
	return v.change(allowed, func(w catalogue.Writer) error {
		if s := v.staged(path); s != nil {
			v.afterwards(func() { s.entry.Meta = meta })
		}
		return w.SetMeta(path, meta)
	})
}

// Compact gathers the free space. progress, which may be nil, is told the bytes moved.
func (v *Volume) Compact(progress func(done, total int64)) error {
	defer v.disc.lock()()
	return v.change(nil, func(w catalogue.Writer) error { return w.Compact(progress) })
}
