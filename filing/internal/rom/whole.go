package rom

import (
	"bytes"
	"io"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is the whole-file operations with the ROMs' rules, for OSFILE, the
// star commands and RISC OS alike.

// objectType is what OSFILE returns in A.
type objectType uint8

const (
	typeNone      objectType = 0
	typeFile      objectType = 1
	typeDirectory objectType = 2
	typeRunOnly   objectType = 0xFF
)

const ownerAccess = catalogue.Read | catalogue.Write

func has(e catalogue.Entry, attr catalogue.Attr) bool { return e.Attr&attr == attr }

// plainType knows nothing of execute-only files.
func plainType(e catalogue.Entry) objectType {
	if e.Dir {
		return typeDirectory
	}
	return typeFile
}

func (usual) typeOf(e catalogue.Entry) objectType { return plainType(e) }

func (usual) savedAttr(_ catalogue.Entry, fresh catalogue.Attr) catalogue.Attr { return fresh }

func (usual) checkReadable(e catalogue.Entry) error {
	if !has(e, catalogue.Read) {
		return errAccess
	}
	return nil
}

// narrowed loses what the format cannot store, silently, as the ROMs do.
func (o object) narrowed(m catalogue.Meta) catalogue.Meta {
	m, _ = o.traits().Fit(m)
	return m
}

func (s *Session) newMeta(o object, dir bool) catalogue.Meta { return o.traits().NewMeta(dir, s.now()) }

// checkFree refuses to disturb an object that is locked or open.
func (s *Session) checkFree(o object, e catalogue.Entry) error {
	if has(e, catalogue.Locked) {
		return catalogue.ErrLocked
	}
	return s.checkClosed(o)
}

// checkFile refuses to read what is no file, or may not be read.
func (s *Session) checkFile(o object, e catalogue.Entry) error {
	if e.Dir {
		return o.failure(errNotAFile)
	}
	return s.system.checkReadable(e)
}

// findFile returns the file that a name means, if it may be read.
func (s *Session) findFile(line string) (object, catalogue.Entry, error) {
	o, e, err := s.find(s.current, line)
	if err != nil {
		return o, e, err
	}
	return o, e, s.checkFile(o, e)
}

// save writes a file and returns the type of what it replaced. Only the addresses of meta are used.
func (s *Session) save(o object, meta catalogue.Meta, data io.ReaderAt, length int64) (was objectType, err error) {
	fresh := s.newMeta(o, false)
	meta.Attr, meta.Date = fresh.Attr, fresh.Date
	if old, err := o.v.Stat(o.path); err == nil {
		was = s.system.typeOf(old)
		if old.Dir {
			return was, catalogue.ErrExists
		}
		if err := s.checkFree(o, old); err != nil {
			return was, err
		}
		meta.Attr = s.system.savedAttr(old, fresh.Attr)
	}
	if err := o.v.Save(o.path, o.narrowed(meta), data, length); err != nil {
		return was, o.failure(err)
	}
	s.report(o)
	return was, nil
}

// saveMemory is OSFILE 0, or if create is set OSFILE 7.
func (s *Session) saveMemory(o object, b fileBlock, create bool) (was objectType, err error) {
	meta := catalogue.Meta{Load: b.Load, Exec: b.Exec}
	length := int64(b.end() - b.start())
	if create {
		return s.save(o, meta, repeated(s.Filler), length)
	}
	// Programs give the two ends different top halves, and mean the same processor.
	if length > int64(s.addressMask)+1 {
		length &= int64(s.addressMask)
	}
	contents, err := s.fetch(b.start(), length)
	if err != nil {
		return typeNone, err
	}
	return s.save(o, meta, bytes.NewReader(contents), length)
}

// repeated is an endless run of one byte.
type repeated byte

func (r repeated) ReadAt(p []byte, _ int64) (int, error) {
	for i := range p {
		p[i] = byte(r)
	}
	return len(p), nil
}

// report prints what *OPT 1,1 asks for.
func (s *Session) report(o object) {
	if !s.verbose {
		return
	}
	if e, err := o.v.Stat(o.path); err == nil {
		s.system.printInfo(s, o, e)
	}
}

// load copies a file into memory.
func (s *Session) load(o object, e catalogue.Entry, to catalogue.Address) error {
	data, err := o.v.Contents(o.path)
	if err != nil {
		return err
	}
	s.report(o)
	return s.deliver(to, data, 0, e.Length)
}

// rewrite changes an object's details. The root has none, and the ROMs do not complain.
func (s *Session) rewrite(o object, meta catalogue.Meta) error {
	if len(o.path) == 0 {
		return nil
	}
	return o.v.SetMeta(o.path, o.narrowed(meta))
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
	if err != nil {
		return e, typeNone, err
	}
	return e, s.system.typeOf(e), s.discard(o, e)
}

// discard deletes an object that has been found. The checks are in the order that the ROMs make them.
func (s *Session) discard(o object, e catalogue.Entry) error {
	if err := s.checkFree(o, e); err != nil {
		return err
	}
	if e.Dir && len(o.path) > 0 {
		listing, err := o.v.List(o.path)
		if err != nil {
			return err
		}
		if len(listing.Entries) > 0 {
			return catalogue.ErrNotEmpty
		}
	}
	if err := s.system.checkUnselected(s, o); err != nil {
		return err
	}
	if o.is(s.previous.v, s.previous.path) {
		s.previous = rootOf(o.v)
	}
	return o.v.Remove(o.path)
}

func (s *Session) makeDirectory(o object, mayExist bool) error {
	if e, err := o.v.Stat(o.path); err == nil && e.Dir && mayExist {
		return nil
	}
	return o.v.Mkdir(o.path, s.newMeta(o, true))
}

// findExact returns the existing object that a name without wildcards means.
func (s *Session) findExact(line string) (object, catalogue.Entry, error) {
	o, err := s.exact(line)
	if err != nil {
		return o, catalogue.Entry{}, err
	}
	e, err := s.first(&o, nil)
	return o, e, err
}

func (s *Session) rename(from object, e catalogue.Entry, to object) error {
	if from.v != to.v || len(from.path) == 0 {
		return errOtherDisc
	}
	if err := s.checkFree(from, e); err != nil {
		return err
	}
	if err := from.v.Rename(from.path, to.path); err != nil {
		return err
	}
	s.followRename(from, to)
	return nil
}

func (usual) runFile(s *Session, at catalogue.Address) error { return s.runCommand(at) }

// runCommand starts a file from the current directory, or else from the library. at is where its name is in memory.
func (s *Session) runCommand(at catalogue.Address) error {
	line := s.text(at)
	o, e, err := s.find(s.current, line)
	if library, ok := s.system.libraryOf(s); ok && (s.absent(err) || e.Dir) {
		o, e, err = s.find(library, line)
	}
	if s.absent(err) || e.Dir {
		return errBadCommand
	}
	if err != nil {
		return err
	}
	return s.launch(o, e, at)
}

// launch loads a program and has the machine enter it. at is where its command line is in memory.
func (s *Session) launch(o object, e catalogue.Entry, at catalogue.Address) error {
	const script = 0xFFFFFFFF // the exec address of a file of commands
	if !has(e, catalogue.Read) && !has(e, catalogue.ExecuteOnly) {
		return errAccess
	}
	if e.Exec == script {
		return s.execFile(o)
	}
	line := s.text(at)
	_, arguments, _ := s.word(line)
	s.tail = at + catalogue.Address(len(line)-len(arguments))
	s.outcome.Run, s.outcome.Exec = true, e.Exec
	return s.load(o, e, e.Load)
}
