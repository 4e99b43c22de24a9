package filing

import (
	"cmp"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is the star commands that change something.

func (s *Session) starDir(line string) error {
	otherwise := s.userRoot
	if s.current.flat() {
		otherwise = s.current
	}
	f, err := s.folder(s.current, line, otherwise)
	if err == nil {
		s.previous, s.current = s.current, f
	}
	return err
}

func (s *Session) choose(which *folder, line string) error {
	f, err := s.folder(s.current, line, s.current)
	if err == nil {
		*which = f
	}
	return err
}

func (s *Session) starLib(line string) error { return s.choose(&s.library, line) }
func (s *Session) starURD(line string) error { return s.choose(&s.userRoot, line) }

func (s *Session) starBack(string) error {
	s.current, s.previous = s.previous, s.current
	return nil
}

func (s *Session) starDrive(line string) error {
	name, _, _ := s.word(line)
	v, err := s.drive(strings.TrimPrefix(name, ":"))
	if err == nil {
		s.current.v = v
	}
	return err
}

func (s *Session) starMount(line string) error {
	v, err := s.drive(cmp.Or(strings.TrimPrefix(line, ":"), s.current.v.drive.String()))
	if err != nil || v.lost != nil {
		return cmp.Or[error](err, namedError{errNoDisc, line})
	}
	s.current, s.previous = rootOf(v), rootOf(v)
	return s.closeAll()
}

func (s *Session) starCdir(line string) error { return s.makeDirectory(line, s.dialect.extended) }

func (s *Session) starRemove(line string) error {
	_, _, err := s.delete(line)
	return err
}

func (s *Session) starDelete(line string) error {
	_, was, err := s.delete(line)
	if err == nil && was == typeNone {
		_, _, err = s.find(s.current, line)
	}
	return err
}

func (s *Session) starRename(line string) error {
	_, to, err := s.word(line)
	if err != nil {
		return err
	}
	return s.rename(line, to)
}

// alter changes the details of all that a pattern matches.
func (s *Session) alter(line string, change func(o object, e catalogue.Entry, rest string) (catalogue.Meta, error)) error {
	return s.each(line, func(o object, e catalogue.Entry, rest string) error {
		meta, err := change(o, e, rest)
		if err != nil {
			return err
		}
		return s.rewrite(o, meta)
	})
}

func (s *Session) starAccess(line string) error {
	return s.alter(line, func(o object, e catalogue.Entry, letters string) (_ catalogue.Meta, err error) {
		if e.Attr, err = s.dialect.access(e, letters); err == nil && s.dialect.guardsOpen && s.isOpen(o, false) {
			err = errOpen
		}
		return e.Meta, err
	})
}

// typed gives an object a file type, and the date too if it had none.
func (s *Session) typed(m catalogue.Meta, fileType catalogue.FileType) catalogue.Meta {
	_, date, stamped := m.Stamp()
	if !stamped {
		date = s.disc.options.now()
	}
	return m.WithStamp(fileType, date)
}

// stamped dates an object. One with real addresses loses them, as on RISC OS.
func (s *Session) stamped(o object, m catalogue.Meta) catalogue.Meta {
	if _, typed := o.traits().Type(m); !typed && o.traits().Stamps {
		m = s.typed(m, catalogue.TypeData)
	}
	return o.traits().Touch(m, s.disc.options.now())
}

func (s *Session) starSetType(line string) error {
	return s.alter(line, func(_ object, e catalogue.Entry, name string) (catalogue.Meta, error) {
		fileType, err := catalogue.ParseFileType(name)
		if err != nil {
			return e.Meta, errBadNumber
		}
		return s.typed(e.Meta, fileType), nil
	})
}

func (s *Session) starStamp(line string) error {
	return s.alter(line, func(o object, e catalogue.Entry, _ string) (catalogue.Meta, error) { return s.stamped(o, e.Meta), nil })
}

func (s *Session) starTitle(line string) (err error) {
	title, f := strings.Trim(line, `"`), s.current
	if !s.dialect.titlesCSD {
		f.path = nil
		if title, _, err = s.word(line); err != nil {
			return err
		}
	}
	return f.v.SetTitle(f.path, title[:min(len(title), f.v.titleLimit(f.path))])
}

func (s *Session) starCompact(line string) error {
	f, err := s.driveArgument(line)
	if err != nil {
		return err
	}
	if err := f.v.Compact(nil); err != nil || !f.flat() {
		return err
	}
	s.printf("Compacting :%d\n", s.driveNumber(f.v))
	listing, err := f.v.driver.List(nil)
	for i := range listing.Entries {
		e := listing.Entries[len(listing.Entries)-1-i]
		s.dfsInfo(f.v, catalogue.Path{e.Name}, e)
	}
	s.printf("%03X free sectors\n", f.v.driver.Info().Free>>8)
	return err
}

// driveArgument reads the drive number that some DFS commands may be given.
func (s *Session) driveArgument(line string) (f folder, err error) {
	if f = s.current; f.flat() && line != "" {
		f.v, err = s.drive(strings.TrimPrefix(strings.TrimSpace(line), ":"))
	}
	if err == nil {
		err = f.v.lost
	}
	return f, err
}

// sweep says how *WIPE, *COPY and *COUNT treat what they meet.
type sweep struct {
	recurse, force, move bool
	wanted               func(catalogue.Entry) bool // nil for all
}

// visit calls act for an object, and if it is a directory to be entered, for
// each of its contents first.
func (w sweep) visit(o object, e catalogue.Entry, act func(object, catalogue.Entry) error) error {
	if e.Dir && w.recurse {
		listing, err := o.v.list(o.path)
		for _, child := range listing.Entries {
			err = cmp.Or(err, w.visit(object{v: o.v, path: o.path.Child(child.Name)}, child, act))
		}
		if err != nil {
			return err
		}
	}
	if w.wanted != nil && !w.wanted(e) {
		return nil
	}
	return act(o, e)
}

func (s *Session) wipe(line string, w sweep) error {
	return s.each(line, func(o object, e catalogue.Entry, _ string) error {
		return w.visit(o, e, func(o object, e catalogue.Entry) error {
			if w.force {
				o.v, e.Attr = o.v.With(IgnoreLocks), e.Attr&^catalogue.Locked
			}
			if e.Attr&catalogue.Locked != 0 || s.Confirm != nil && !s.Confirm(o.traits().Format(o.path)+" : ") {
				return nil
			}
			return s.discard(o, e)
		})
	})
}

func (s *Session) starWipe(line string) error { return s.wipe(line, sweep{}) }

func (s *Session) count(line string, w sweep) (files, bytes int64, err error) {
	err = s.each(cmp.Or(line, "*"), func(o object, e catalogue.Entry, _ string) error {
		return w.visit(o, e, func(_ object, e catalogue.Entry) error {
			if !e.Dir {
				files, bytes = files+1, bytes+e.Length
			}
			return nil
		})
	})
	return files, bytes, err
}

func (s *Session) starCount(line string) error {
	files, bytes, err := s.count(line, sweep{recurse: true})
	if err == nil {
		s.printf("%d files counted, total %s bytes\n", files, commas(bytes))
	}
	return err
}

func (s *Session) starCopy(line string) error {
	// DFS's own form is *COPY from-drive to-drive pattern.
	if words := strings.Fields(line); len(words) == 3 && s.current.flat() {
		return s.copy(":"+words[0]+"."+words[2], ":"+words[1]+".*", sweep{force: true})
	}
	_, target, err := s.word(line)
	if err != nil {
		return err
	}
	return s.copy(line, target, sweep{force: true})
}

// copy takes as its target a directory, a new name, or a pattern that stands for the old name.
func (s *Session) copy(source, target string, w sweep) error {
	to, _, err := s.resolve(s.current, target)
	if err != nil {
		return err
	}
	into, err := to.v.stored(to.path)
	keepsName := err == nil && into.Dir
	if !keepsName && isWild(to.path.Leaf().Text) {
		to.path, keepsName = to.path.Parent(), true
	}
	return s.each(source, func(from object, e catalogue.Entry, _ string) error {
		to := to
		if keepsName {
			to.path = to.path.Child(e.Name)
		}
		if from.v.part == to.v.part && from.traits().Fold.Within(to.path, from.path) {
			return catalogue.ErrExists
		}
		return s.copyObject(from, e, to, w)
	})
}

func (s *Session) copyObject(from object, e catalogue.Entry, to object, w sweep) (err error) {
	old, missing := to.v.stored(to.path)
	switch {
	case e.Dir && !w.recurse, !e.Dir && w.wanted != nil && !w.wanted(e):
		return nil
	case e.Dir:
		if missing != nil || !old.Dir {
			err = to.v.Mkdir(to.path, to.narrowed(e.Meta))
		}
		listing, unread := from.v.list(from.path)
		for _, child := range listing.Entries {
			if err == nil {
				err = s.copyObject(object{v: from.v, path: from.path.Child(child.Name)}, child, object{v: to.v, path: to.path.Child(child.Name)}, w)
			}
		}
		err = cmp.Or(err, unread)
	case missing == nil && (old.Dir || !w.force):
		return catalogue.ErrExists
	default:
		err = s.copyFile(from, e, to, old)
	}
	if err == nil && w.move {
		from.v, e.Attr = from.v.With(IgnoreLocks), e.Attr&^catalogue.Locked
		err = s.discard(from, e)
	}
	return err
}

func (s *Session) copyFile(from object, e catalogue.Entry, to object, old catalogue.Entry) error {
	if err := cmp.Or(checkReadable(from, e), s.checkFree(to, old)); err != nil {
		return err
	}
	file, err := from.v.Open(from.path)
	if err != nil {
		return err
	}
	return cmp.Or(to.v.Save(to.path, to.narrowed(e.Meta), file, file.s.entry.Length), file.Close())
}
