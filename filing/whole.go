package filing

import (
	"io"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is the whole-file operations with the ROMs' rules, for OSFILE, the
// star commands and RISC OS alike.

type objectType uint8

const (
	typeNone      objectType = 0
	typeFile      objectType = 1
	typeDirectory objectType = 2
	typeRunOnly   objectType = 0xFF
)

func typeOf(e catalogue.Entry) objectType {
	switch {
	case e.Dir:
		return typeDirectory
	case e.Attr&catalogue.ExecuteOnly != 0:
		return typeRunOnly
	}
	return typeFile
}

// narrowed loses what the format cannot store, silently, as the ROMs do.
func (o object) narrowed(m catalogue.Meta) catalogue.Meta {
	m, _ = o.traits().Fit(m)
	return m
}

// isOpen reports whether any channel has the object, or if writing is set, has it for writing.
func (s *Session) isOpen(o object, writing bool) bool {
	st := o.v.staged(o.path)
	for _, c := range s.channels {
		if c.file.s == st && (c.writer || !writing) {
			return true
		}
	}
	return false
}

// checkFree refuses to disturb an object that is locked or open.
func (s *Session) checkFree(o object, e catalogue.Entry) error {
	switch {
	case e.Attr&catalogue.Locked != 0:
		return catalogue.ErrLocked
	case s.isOpen(o, false):
		return errOpen
	}
	return nil
}

// save writes a file and returns the type of what it replaced.
func (s *Session) save(o object, meta catalogue.Meta, data io.ReaderAt, length int64) (was objectType, err error) {
	fresh := o.v.NewMeta(false)
	meta.Attr, meta.Date = fresh.Attr, fresh.Date
	if old, err := o.v.stored(o.path); err == nil {
		if was = typeOf(old); old.Dir {
			return was, catalogue.ErrExists
		}
		if err := s.checkFree(o, old); err != nil {
			return was, err
		}
		if s.dialect.keepsAttr {
			meta.Attr = old.Attr
		}
	}
	if err := o.v.Save(o.path, o.narrowed(meta), data, length); err != nil {
		return was, o.failure(err)
	}
	s.report(o)
	return was, nil
}

// report prints what *OPT 1,1 asks for.
func (s *Session) report(o object) {
	if e, err := o.v.stored(o.path); err == nil && s.verbose {
		s.dialect.info(s, o.v, o.path, e)
	}
}

func checkReadable(o object, e catalogue.Entry) error {
	switch {
	case e.Dir:
		return o.failure(errNotAFile)
	case typeOf(e) == typeRunOnly && o.traits().Family != catalogue.DFS:
		return errRunOnly
	case e.Attr&catalogue.Read == 0:
		return errAccess
	}
	return nil
}

// load copies a file as the disc has it into memory.
func (s *Session) load(o object, e catalogue.Entry, to catalogue.Address) error {
	data, err := o.v.driver.Open(o.path)
	if err != nil {
		return err
	}
	s.report(o)
	return s.deliver(to, data, 0, e.Length)
}

// rewrite changes an object's details at once, even if it is open with writes staged.
func (s *Session) rewrite(o object, meta catalogue.Meta) error {
	meta = o.narrowed(meta)
	if len(o.path) == 0 {
		return nil
	}
	return o.v.change(nil, func(w catalogue.Writer) error {
		if st := o.v.staged(o.path); st != nil {
			o.v.afterwards(func() { st.entry.Meta = meta })
		}
		return w.SetMeta(o.path, meta)
	})
}

// delete removes an object and returns what it was. That there is none is no error.
func (s *Session) delete(line string) (e catalogue.Entry, was objectType, err error) {
	o, err := s.exact(line)
	if err == nil {
		e, err = s.first(&o, nil)
	}
	if s.absent(err) {
		return e, typeNone, nil
	}
	if err == nil {
		err = s.discard(o, e)
	}
	return e, typeOf(e), err
}

func (s *Session) discard(o object, e catalogue.Entry) error {
	if err := s.checkFree(o, e); err != nil {
		return err
	}
	if err := o.v.checkRemovable(o.path); err != nil && len(o.path) > 0 {
		return err
	}
	switch {
	case s.current.is(o.v, o.path):
		return errDeleteCSD
	case s.library.is(o.v, o.path):
		return errDeleteLib
	case s.userRoot.is(o.v, o.path):
		return errDeleteURD
	case s.previous.is(o.v, o.path):
		s.previous = rootOf(o.v)
	}
	return o.v.Remove(o.path)
}

func (s *Session) makeDirectory(line string, mayExist bool) error {
	o, err := s.exact(line)
	if err != nil {
		return err
	}
	if e, err := o.v.stored(o.path); err == nil && e.Dir && mayExist {
		return nil
	}
	return o.v.Mkdir(o.path, o.v.NewMeta(true))
}

func (s *Session) rename(fromLine, toLine string) error {
	from, err := s.exact(fromLine)
	if err != nil {
		return err
	}
	e, err := s.first(&from, nil)
	if err != nil {
		return err
	}
	to, err := s.exact(toLine)
	switch {
	case err != nil:
		return err
	case from.v.part != to.v.part || len(from.path) == 0:
		return errOtherDisc
	}
	if err := s.checkFree(from, e); err != nil {
		return err
	}
	if err := from.v.Rename(from.path, to.path); err != nil {
		return err
	}
	for _, f := range []*folder{&s.current, &s.previous, &s.library, &s.userRoot} {
		if f.v != nil && f.v.part == from.v.part && from.traits().Fold.Within(f.path, from.path) {
			f.path = slices.Concat(to.path, f.path[len(from.path):])
		}
	}
	return nil
}

// run starts a file from the current directory or else the library. at is where its name is in memory.
func (s *Session) run(at catalogue.Address, searchLibrary bool) error {
	line := s.text(at)
	o, e, err := s.find(s.current, line)
	if (s.absent(err) || e.Dir) && searchLibrary && s.library.v != nil {
		o, e, err = s.find(s.library, line)
	}
	switch {
	case s.absent(err) || e.Dir:
		return errBadCommand
	case err != nil:
		return err
	case e.Attr&(catalogue.Read|catalogue.ExecuteOnly) == 0:
		return errAccess
	case e.Exec == 0xFFFFFFFF:
		return s.execFile(o)
	}
	_, rest, _ := s.word(line)
	s.tail, s.outcome.Run, s.outcome.Exec = at+catalogue.Address(len(line)-len(rest)), true, e.Exec
	return s.load(o, e, e.Load)
}
