package rom

import (
	"github.com/acornfs/acornfs/catalogue"
)

// This file is the star commands that change an object or a disc.

func (s *Session) starClose(string) error { return s.closeAll() }

func (s *Session) starCdir(line string) error {
	o, err := s.exact(line)
	if err != nil {
		return err
	}
	return s.makeDirectory(o, isHADFS(o.traits()))
}

func (s *Session) starRemove(line string) error {
	_, _, err := s.delete(line)
	return err
}

func (s *Session) starDelete(line string) error {
	o, e, err := s.findExact(line)
	if err != nil {
		return err
	}
	return s.discard(o, e)
}

func (s *Session) starRename(line string) error {
	_, target, err := s.word(line)
	if err != nil {
		return err
	}
	from, e, err := s.findExact(line)
	if err != nil {
		return err
	}
	to, err := s.exact(target)
	if err != nil {
		return err
	}
	return s.rename(from, e, to)
}

// starCreate makes a file of a length, with no data.
func (s *Session) starCreate(line string) error {
	_, rest, err := s.word(line)
	if err != nil {
		return err
	}
	numbers, ok := hexNumbers(rest)
	if !ok || len(numbers) > 3 {
		return errBadAddress
	}
	numbers = append(numbers, 0, 0, 0) // for those that are left out
	o, err := s.exact(line)
	if err != nil {
		return err
	}
	_, err = s.save(o, catalogue.Meta{Exec: numbers[1], Load: numbers[2]}, repeated(s.Filler), int64(numbers[0]))
	return err
}

// starMove is the Master's command, which despite its name leaves the original.
func (s *Session) starMove(line string) error {
	_, target, err := s.word(line)
	if err != nil {
		return err
	}
	from, e, err := s.findFile(line)
	if err != nil {
		return err
	}
	to, err := s.exact(target)
	if err != nil {
		return err
	}
	if to.is(from.v, from.path) {
		return errOpen // it would be open for reading as it was opened for writing
	}
	return s.copyObject(from, e, to, sweep{replace: true})
}

// alteration gives an object its new details. rest is what follows its name in the command.
type alteration func(o object, e catalogue.Entry, rest string) (catalogue.Meta, error)

// alter changes the details of all that a pattern matches. change is given the rest of the line.
func (s *Session) alter(line string, change alteration) error {
	return s.each(line, func(o object, e catalogue.Entry, rest string) error {
		meta, err := change(o, e, rest)
		if err != nil {
			return err
		}
		return s.rewrite(o, meta)
	})
}

// withAccess reads letters such as "WR/r".
func (usual) withAccess(_ *Session, _ object, _ catalogue.Entry, letters string) (catalogue.Attr, error) {
	attr, err := catalogue.ParseAccess(letters)
	if err != nil {
		return 0, named(errBadAttribute, letters)
	}
	return attr, nil
}

func (s *Session) starAccess(line string) error {
	return s.alter(line, func(o object, e catalogue.Entry, letters string) (_ catalogue.Meta, err error) {
		e.Attr, err = s.system.withAccess(s, o, e, letters)
		return e.Meta, err
	})
}

// looksTyped is RISC OS's own test for a stamp, which takes any date.
func looksTyped(m catalogue.Meta) bool { return m.Load>>20 == 0xFFF }

// typed gives an object a file type, and the date too if it had none.
func (s *Session) typed(m catalogue.Meta, fileType catalogue.FileType) catalogue.Meta {
	_, date, stamped := m.Stamp()
	if !stamped {
		date = s.now()
	}
	return m.WithStamp(fileType, date)
}

// stamped dates an object. One with real addresses loses them, as on RISC OS.
func (s *Session) stamped(v Volume, m catalogue.Meta) catalogue.Meta {
	t := v.Traits()
	if _, typed := t.Type(m); !typed && t.Stamps {
		m = s.typed(m, catalogue.TypeData)
	}
	return t.Touch(m, s.now())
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
	return s.alter(line, func(o object, e catalogue.Entry, _ string) (catalogue.Meta, error) {
		return s.stamped(o.v, e.Meta), nil
	})
}

func (s *Session) starTitle(line string) error { return s.system.setTitle(s, line) }

// setTitle titles the disc.
func (usual) setTitle(s *Session, line string) error {
	title, _, err := s.word(line)
	if err != nil {
		return err
	}
	return s.current.v.SetTitle(nil, title)
}

func (s *Session) starCompact(line string) error {
	f, err := s.driveArgument(line)
	if err != nil {
		return err
	}
	if err := f.v.Compact(); err != nil {
		return err
	}
	return s.system.compacted(s, f.v)
}

func (usual) compacted(*Session, Volume) error { return nil }
