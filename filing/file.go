package filing

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
)

// File is an open file. All who have it open see the same contents, and it
// outlives being renamed or deleted.
//
// Writes are staged until Commit. If one fails, all that was staged is dropped,
// the disc keeps what it had, and further writes fail until the writers close.
type File struct {
	s        *stage
	v        *Volume
	writable bool
	closed   bool
}

func (v *Volume) handle(s *stage, writable bool) *File {
	s.users++
	if writable {
		s.writers++
	}
	return &File{s: s, v: v, writable: writable}
}

// stage finds an object's stage or makes one. A directory's holds its raw bytes.
func (v *Volume) stage(path catalogue.Path) (*stage, error) {
	if s := v.staged(path); s != nil {
		return s, nil
	}
	e, err := v.stored(path)
	if err != nil {
		return nil, err
	}
	s := &stage{part: v.part, onDisc: true, length: e.Length, base: e.Length}
	s.name(append(catalogue.Path{}, path...))
	s.entry = e
	if err := s.remember(); err != nil {
		s.name(nil)
		return nil, err
	}
	return s, nil
}

// Open opens a file for reading, as OPENIN does. Its attributes do not matter.
func (v *Volume) Open(path catalogue.Path) (*File, error) { return v.openFile(path, false) }

// Edit opens a file for reading and writing, as OPENUP does.
func (v *Volume) Edit(path catalogue.Path) (*File, error) { return v.openFile(path, true) }

func (v *Volume) openFile(path catalogue.Path, writable bool) (f *File, err error) {
	defer v.disc.lock()()
	err = v.disc.retrying(func() error {
		f, err = v.tryOpen(path, writable)
		return err
	})
	return f, err
}

func (v *Volume) tryOpen(path catalogue.Path, writable bool) (*File, error) {
	e, err := v.stat(path)
	if err != nil {
		return nil, err
	}
	if e.Dir {
		return nil, catalogue.ErrIsDirectory
	}
	if writable {
		if err := v.writable(); err != nil {
			return nil, err
		}
		if err := v.checkUnlocked(e); err != nil {
			return nil, err
		}
	}
	s, err := v.stage(path)
	if err != nil {
		return nil, err
	}
	return v.handle(s, writable), nil
}

// Create opens a new, empty file. It is listed at once, and reaches the disc at its first Commit.
func (v *Volume) Create(path catalogue.Path, meta catalogue.Meta) (*File, error) {
	defer v.disc.lock()()
	if err := v.writable(); err != nil {
		return nil, err
	}
	if err := v.checkNew(path); err != nil {
		return nil, err
	}
	meta, err := v.driver.Traits().Fit(meta)
	if err != nil {
		return nil, err
	}
	s := &stage{part: v.part, path: path, entry: catalogue.Entry{Meta: meta}}
	if err := v.checkEntryFits(s); err != nil {
		return nil, err
	}
	s.name(append(catalogue.Path{}, path...))
	return v.handle(s, true), nil
}

var errRehearsed = errors.New("only a rehearsal")

// checkEntryFits finds out now whether a directory can take a new file. If
// nothing is written to it, a mount has nobody to tell of a failure later.
func (v *Volume) checkEntryFits(added *stage) error {
	dir := added.path.Parent()
	waiting := append(slices.DeleteFunc(v.stagedIn(dir), func(s *stage) bool { return s.onDisc }), added)
	vacancies := v.driver.(catalogue.Writer).Vacancies(dir)
	if vacancies < len(waiting) {
		return catalogue.ErrCatalogueFull
	}
	// A directory that grows needs room, and the smallest piece that a new map deals in rises with the disc's size.
	info := v.driver.Info()
	roomy := info.Free > 64<<10+info.Size>>12
	if roomy || v.driver.Traits().Flat || v.disc.tx != nil {
		return nil
	}
	err := v.change(nil, func(w catalogue.Writer) error {
		for _, s := range waiting {
			if err := v.add(w, s.path, s.entry.Meta, false); err != nil {
				return err
			}
		}
		return errRehearsed
	})
	if errors.Is(err, errRehearsed) {
		return nil
	}
	return err
}

// Scratch opens an empty file that has no name. It is lost at Close unless Link gives it one.
func (v *Volume) Scratch(meta catalogue.Meta) (*File, error) {
	defer v.disc.lock()()
	if err := v.writable(); err != nil {
		return nil, err
	}
	return v.handle(&stage{part: v.part, entry: catalogue.Entry{Meta: meta}}, true), nil
}

// Reopen returns another handle to the same file, whatever has become of its name.
func (f *File) Reopen(writable bool) *File {
	defer f.v.disc.lock()()
	return f.v.handle(f.s, writable)
}

// Link stores a file that has no name, replacing any other at the path.
func (f *File) Link(path catalogue.Path, licence Licence) error {
	v, s := f.v.With(licence|Replace), f.s
	defer v.disc.lock()()
	if s.path != nil {
		return fmt.Errorf("%w: the file has a name", catalogue.ErrExists)
	}
	allowed := func() error {
		if err := s.err(); err != nil {
			return err
		}
		return v.checkTarget(path, false)
	}
	err := v.change(allowed, func(w catalogue.Writer) error {
		if err := v.saveEntry(w, path, s.entry.Meta, s.entry.Length); err != nil {
			return err
		}
		s.path = append(catalogue.Path{}, path...)
		v.afterwards(func() { s.name(s.path) })
		return s.fill(v, w)
	})
	if err != nil {
		s.path = nil
	}
	return err
}

// Entry describes the file, with whatever is staged.
func (f *File) Entry() catalogue.Entry {
	defer f.v.disc.lock()()
	return f.s.entry
}

// SetMeta is Volume.SetMeta for a file that may have lost its name.
func (f *File) SetMeta(meta catalogue.Meta) error {
	defer f.v.disc.lock()()
	if f.s.path != nil {
		return f.v.setMeta(f.s.path, meta)
	}
	if f.s.overtaken {
		return errFileChanged
	}
	meta, err := f.v.driver.Traits().Fit(meta)
	if err == nil {
		f.s.entry.Meta = meta
	}
	return err
}

// Overtaken reports whether another program has changed or deleted the file since it
// was opened. It then gives ErrChanged, and never the bytes of another file.
func (f *File) Overtaken() bool {
	defer f.v.disc.lock()()
	return f.s.overtaken
}

// KeepDate stops writes from dating the file, for as long as it stays open.
func (f *File) KeepDate() {
	defer f.v.disc.lock()()
	f.s.keepDate = true
}

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, off int64) (n int, err error) {
	defer f.v.disc.lock()()
	if f.closed || off < 0 {
		return 0, fs.ErrInvalid
	}
	err = f.v.disc.retrying(func() error {
		n, err = f.s.ReadAt(p, off)
		return err
	})
	return n, err
}

// WriteAt implements io.WriterAt. A gap that it leaves reads as zeros.
func (f *File) WriteAt(p []byte, off int64) (int, error) {
	defer f.v.disc.lock()()
	if err := f.prepare(off, int64(len(p))); err != nil || len(p) == 0 {
		return 0, err
	}
	if err := f.s.write(p, off); err != nil {
		return 0, f.s.fail(err)
	}
	return len(p), nil
}

// Truncate shortens the file, or extends it with zeros.
func (f *File) Truncate(length int64) error {
	defer f.v.disc.lock()()
	err := f.prepare(length, 0)
	if err == nil {
		f.s.truncate(length)
	}
	return err
}

// prepare readies the file for a change. It tells a writer early when there
// can be no room, since many programs ignore an error from close.
func (f *File) prepare(off, n int64) error {
	s := f.s
	switch {
	case f.closed || !f.writable || off < 0 || off+n < 0:
		return fs.ErrInvalid
	case s.err() != nil:
		return s.fail(s.err())
	}
	if err := f.v.disc.retrying(s.beginChange); err != nil {
		return s.fail(err)
	}
	driver := f.v.driver
	if end := off + n; end > s.entry.Length {
		info := driver.Info()
		room := info.Free + info.Slack + runs.RoundUp(s.length, info.SectorSize)
		if s.path == nil {
			room = info.Size // it may yet replace any file
		}
		if end > room {
			return s.fail(catalogue.ErrDiscFull)
		}
		if limit := driver.Traits().MaxLength; end > limit {
			return s.fail(fmt.Errorf("%w: the limit is %d bytes", catalogue.ErrTooLong, limit))
		}
	}
	f.touch()
	return nil
}

func (f *File) touch() {
	if t := f.v.driver.Traits(); !f.s.keepDate {
		f.s.entry.Meta, _ = t.Fit(t.Touch(f.s.entry.Meta, f.v.disc.options.now()))
	}
}

// Commit stores what is staged, as one transaction.
func (f *File) Commit() error {
	defer f.v.disc.lock()()
	return f.commit()
}

func (f *File) commit() error {
	s := f.s
	if s.failed != nil || s.path == nil || !s.pending() {
		return s.failed
	}
	alone := f.v.disc.tx == nil
	allowed := func() error {
		if s.failed != nil {
			return s.failed
		}
		return s.checkOriginal()
	}
	err := f.v.change(allowed, func(w catalogue.Writer) error {
		if alone {
			s.lastChance = f.v.disc.tx
		}
		return s.store(f.v, w)
	})
	s.lastChance = nil
	if errors.Is(err, errFileChanged) && !s.overtaken {
		s.overtake()
	}
	if err != nil {
		return s.fail(err)
	}
	return nil
}

// Discard drops what is staged. A new file will not be stored at all.
func (f *File) Discard() {
	defer f.v.disc.lock()()
	if f.s.overtaken {
		return
	}
	f.s.reset()
	if !f.s.onDisc {
		f.s.name(nil)
	}
}

// Close commits the file, if this is its last writer.
func (f *File) Close() (err error) {
	defer f.v.disc.lock()()
	s := f.s
	if f.closed {
		return fs.ErrClosed
	}
	f.closed = true
	if f.writable {
		err = f.stopWriting()
	}
	s.users--
	if s.users == 0 {
		s.name(nil)
		s.release()
	}
	return err
}

func (f *File) stopWriting() error {
	s := f.s
	s.writers--
	if s.writers > 0 {
		return nil
	}
	err := f.commit()
	s.keepDate = false
	if s.path != nil {
		s.failed = nil // the next writer starts afresh
	}
	if !s.onDisc {
		s.name(nil)
	}
	return err
}
