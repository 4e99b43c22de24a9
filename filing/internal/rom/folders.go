package rom

import (
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is the directories that a machine has selected, and the commands that select them.

// folder is a directory as a machine selects it: a path, or on DFS a character.
type folder struct {
	v      Volume
	path   catalogue.Path
	letter byte
	unset  bool // it has not been chosen. Most systems take it for the root.
}

// unsetName is what ADFS and RISC OS call a directory that has not been chosen.
const unsetName = `"Unset"`

func rootOf(v Volume) folder { return folder{v: v, letter: '$'} }

func unsetOn(v Volume) folder { return folder{v: v, letter: '$', unset: true} }

func (f folder) flat() bool { return f.v.Traits().Flat }

func (f folder) object() object { return object{v: f.v, path: f.path} }

func (f folder) name() string {
	if f.flat() {
		return string([]byte{f.letter})
	}
	return f.path.Leaf().Text
}

// contents lists a directory. On DFS that is the files with its character.
func (f folder) contents() (catalogue.Listing, error) {
	listing, err := f.v.List(f.path)
	if f.flat() {
		fold := f.v.Traits().Fold
		listing.Entries = slices.DeleteFunc(listing.Entries, func(e catalogue.Entry) bool {
			return fold[e.Name.Text[0]] != fold[f.letter]
		})
	}
	return listing, err
}

func (s *Session) selected() []*folder {
	return []*folder{&s.current, &s.previous, &s.userRoot, &s.library}
}

// folder finds the directory that *DIR and its like name, or returns otherwise if they name none.
func (s *Session) folder(from folder, line string, otherwise folder) (folder, error) {
	name, _, err := s.word(line)
	if err != nil || name == "" {
		return otherwise, err
	}
	if from.flat() {
		return s.flatFolder(otherwise, name)
	}
	o, _, err := s.resolve(from, line)
	if err != nil {
		return folder{}, err
	}
	if err := s.enter(&o); err != nil {
		return folder{}, err
	}
	return folder{v: o.v, path: o.path, letter: '$'}, nil
}

// flatFolder reads ":2.A", or either half of it.
func (s *Session) flatFolder(from folder, name string) (folder, error) {
	f, letter, err := s.start(from, name)
	if err != nil {
		return f, err
	}
	letter = strings.TrimSuffix(letter, ".")
	if len(letter) > 1 {
		return f, errBadDirectory
	}
	if letter != "" {
		f.letter = letter[0]
	}
	return f, nil
}

// driveArgument reads the drive number that some DFS commands may be given.
func (s *Session) driveArgument(line string) (f folder, err error) {
	f = s.current
	if f.flat() && line != "" {
		f.v, err = s.drive(strings.TrimPrefix(strings.TrimSpace(line), ":"))
		if err != nil {
			return f, err
		}
	}
	return f, f.v.Readable()
}

func (s *Session) starDir(line string) error {
	otherwise := s.userRoot
	if s.current.flat() {
		otherwise = s.current
	}
	f, err := s.folder(s.current, line, otherwise)
	if err != nil {
		return err
	}
	f.unset = false
	s.previous, s.current = s.current, f
	return nil
}

// choose sets one of the selected directories, by default to the current one.
func (s *Session) choose(which *folder, line string) error {
	f, err := s.folder(s.current, line, s.current)
	if err != nil {
		return err
	}
	f.unset = false
	*which = f
	return nil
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
	if err != nil {
		return err
	}
	s.current.v = v
	return nil
}

// driveOrCurrent reads the argument of *MOUNT and *DISMOUNT.
func (s *Session) driveOrCurrent(line string) (Volume, error) {
	if line == "" {
		return s.current.v, nil
	}
	return s.drive(strings.TrimPrefix(line, ":"))
}

func (s *Session) starMount(line string) error {
	v, err := s.driveOrCurrent(line)
	if err != nil {
		return err
	}
	if v.Readable() != nil {
		return named(errNoDisc, line)
	}
	s.current, s.previous = rootOf(v), rootOf(v)
	return s.closeAll()
}

// starDismount closes a drive's files and forgets its directories, so that the disc could be changed.
func (s *Session) starDismount(line string) error {
	v, err := s.driveOrCurrent(line)
	if err != nil {
		return err
	}
	for _, f := range s.selected() {
		if f.v == v {
			*f = unsetOn(v)
		}
	}
	return s.everyChannel(func(c *channel) error {
		if c.v != v {
			return nil
		}
		return s.closeChannel(c)
	})
}

func (usual) checkUnselected(s *Session, o object) error {
	switch {
	case o.is(s.current.v, s.current.path):
		return errDeleteCSD
	case o.is(s.library.v, s.library.path):
		return errDeleteLib
	case o.is(s.userRoot.v, s.userRoot.path):
		return errDeleteURD
	}
	return nil
}

// followRename keeps the selected directories selected when they, or their parents, move.
func (s *Session) followRename(from, to object) {
	for _, f := range s.selected() {
		if f.v == from.v && from.traits().Fold.Within(f.path, from.path) {
			f.path = slices.Concat(to.path, f.path[len(from.path):])
		}
	}
}
