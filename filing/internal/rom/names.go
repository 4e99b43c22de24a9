package rom

import (
	"errors"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/pattern"
)

// This file follows a name, such as ":2.$.Games.El*", to an object.

// object is what a name leads to, whether or not it exists.
type object struct {
	v    Volume
	path catalogue.Path // its last name may be a pattern
	// special is the character that named it, such as $ or ^, or 0 if it was named in the usual way.
	special byte
}

func (o object) traits() *catalogue.Traits { return o.v.Traits() }

func (o object) child(name catalogue.Name) object { return object{v: o.v, path: o.path.Child(name)} }

func (o object) sibling(name catalogue.Name) object {
	return object{v: o.v, path: o.path.Parent().Child(name)}
}

func (o object) is(v Volume, path catalogue.Path) bool {
	return o.v == v && v.Traits().Fold.Same(o.path, path)
}

// failure has an error quote the object's name, unless it has one already.
func (o object) failure(err error) error {
	if _, ok := errors.AsType[namedError](err); ok {
		return err
	}
	return named(err, o.traits().Bare(o.path.Leaf().Text))
}

// matching lists the entries that the object's last name fits.
func (o object) matching() ([]catalogue.Entry, error) {
	listing, err := o.v.List(o.path.Parent())
	return pattern.Filter(o.traits(), o.path.Leaf().Text, listing.Entries), err
}

// word splits off a command's next argument.
func (s *Session) word(line string) (word, rest string, err error) {
	if s.fault != nil {
		return "", "", s.fault // the line was cut short, and must not be acted on
	}
	return s.system.cutWord(line)
}

// driveNumber is what the machine calls a volume. The slot of an MMB that it started with is drive 0.
func (s *Session) driveNumber(v Volume) int {
	if v == s.home && s.disc.IsBundle() {
		return 0
	}
	number, _ := v.Drive()
	return number
}

// drive finds a volume by its drive's name. An empty drive can be selected, and fails when it is used.
func (s *Session) drive(name string) (Volume, error) {
	switch {
	case name == "":
		return nil, errBadDrive
	case name == "0" && s.disc.IsBundle():
		return s.home, nil
	case s.discNames && strings.EqualFold(name, s.home.Info().Title):
		return s.home, nil
	}
	if v, err := s.disc.Volume(name); err == nil {
		return v, nil
	}
	number, err := strconv.ParseInt(name, 36, 0) // HADFS goes on from 9 to A
	if err != nil || len(name) > 1 || number >= s.drives {
		return nil, errBadDrive
	}
	return s.disc.EmptyDrive(int(number), named(errNoDisc, name)), nil
}

// start deals with a name's drive, and returns the directory that the rest is relative to.
func (s *Session) start(from folder, name string) (folder, string, error) {
	name, err := s.system.plainName(name)
	if err != nil {
		return from, "", err
	}
	drive, name, hasDrive := pattern.CutDrive(name)
	if !hasDrive {
		return from, name, nil
	}
	v, err := s.drive(drive)
	if err != nil {
		return from, "", err
	}
	if name == "" && !v.Traits().Flat {
		name = "$"
	}
	return folder{v: v, letter: from.letter}, name, nil
}

// resolve follows the first name on a line as far as its last component, and returns the rest of the line.
func (s *Session) resolve(from folder, line string) (o object, rest string, err error) {
	name, rest, err := s.word(line)
	if err != nil {
		return o, rest, err
	}
	from, name, err = s.start(from, name)
	if err != nil {
		return o, rest, err
	}
	if strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r == 0x7F }) {
		return o, rest, catalogue.ErrBadName
	}
	if from.flat() {
		o, err = flatObject(from, name)
		return o, rest, err
	}
	name, _, _ = strings.Cut(name, " ")
	o, err = s.treeObject(from, name)
	return o, rest, err
}

// flatObject reads a DFS name. The ROM takes the last of any number of directory characters.
func flatObject(from folder, name string) (object, error) {
	if rest, ok := strings.CutPrefix(name, "."); ok {
		from.letter, name = ' ', rest
	}
	for len(name) >= 2 && name[1] == '.' {
		from.letter, name = name[0], name[2:]
	}
	name = strings.TrimRight(name, " ")
	if name == "" || len(name) > from.v.Traits().NameLength {
		return object{}, catalogue.ErrBadName
	}
	return object{v: from.v, path: catalogue.NewPath(string([]byte{from.letter, '.'}) + name)}, nil
}

func (s *Session) isSpecial(component string) bool {
	return len(component) == 1 && strings.Contains(s.specials, component)
}

// treeObject follows a path. If a directory on the way is missing, it still returns the whole path, with the error.
func (s *Session) treeObject(from folder, name string) (o object, missing error) {
	components := strings.Split(name, ".")
	for _, c := range components {
		if c == "" || !s.isSpecial(c) && strings.ContainsAny(c, s.refused) {
			return o, catalogue.ErrBadName
		}
		if len(c) > from.v.Traits().NameLength {
			return o, catalogue.ErrNameTooLong
		}
	}
	o = object{v: from.v, path: from.path, special: '@'}
	for _, c := range components {
		if o.special == 0 && missing == nil {
			missing = s.enter(&o)
		}
		if s.isSpecial(c) {
			o = s.specialObject(o, c[0])
		} else {
			o = o.child(catalogue.Name{Text: c})
		}
	}
	return o, missing
}

// specialObject is the directory that a special character names, when it follows at.
func (s *Session) specialObject(at object, special byte) object {
	to := folder{v: at.v}
	switch special {
	case '@':
		to.path = at.path
	case '^':
		to.path = at.path.Parent()
	case '&':
		to = s.userRoot
	case '%':
		to, _ = s.system.libraryOf(s)
	case '\\':
		to = s.previous
	}
	return object{v: to.v, path: to.path, special: special}
}

// enter finds the directory that an object must be.
func (s *Session) enter(o *object) error {
	e, err := s.first(o, func(e catalogue.Entry) bool { return e.Dir })
	if err != nil {
		return err
	}
	if !e.Dir {
		return o.failure(catalogue.ErrNotDirectory)
	}
	return nil
}

// first finds the object that a name means, and gives o the disc's spelling.
// Of those that a pattern matches, it takes the first that is wanted, or any if wanted is nil.
func (s *Session) first(o *object, wanted func(catalogue.Entry) bool) (catalogue.Entry, error) {
	if o.special != 0 || !s.wildcards || !pattern.IsWild(o.path.Leaf().Text) {
		e, err := o.v.Stat(o.path)
		if err == nil && len(o.path) > 0 && !s.keepsTypedCase {
			o.path = o.sibling(e.Name).path
		}
		return e, o.failure(err)
	}
	entries, err := o.matching()
	for _, e := range entries {
		if wanted == nil || wanted(e) {
			*o = o.sibling(e.Name)
			return e, nil
		}
	}
	if err == nil {
		err = catalogue.ErrNotFound
	}
	return catalogue.Entry{}, o.failure(err)
}

// find returns the existing object that a name means.
func (s *Session) find(from folder, line string) (o object, e catalogue.Entry, err error) {
	o, _, err = s.resolve(from, line)
	if err != nil {
		return o, e, err
	}
	e, err = s.first(&o, nil)
	return o, e, err
}

// exact resolves the name of something about to be made, replaced or deleted.
func (s *Session) exact(line string) (object, error) {
	o, _, err := s.resolve(s.current, line)
	if name, _, _ := s.word(line); s.wildcards && pattern.IsWild(name) {
		return o, errWildcards
	}
	return o, err
}

// each visits every object that a pattern matches, and fails if there is none.
func (s *Session) each(line string, visit func(o object, e catalogue.Entry, rest string) error) error {
	o, rest, err := s.resolve(s.current, line)
	if err != nil {
		return err
	}
	if o.special != 0 {
		e, err := o.v.Stat(o.path)
		if err != nil {
			return err
		}
		return visit(o, e, rest)
	}
	entries, err := o.matching()
	if err != nil {
		return err
	}
	if len(entries) == 0 {
		return o.failure(catalogue.ErrNotFound)
	}
	for _, e := range entries {
		if err := visit(o.sibling(e.Name), e, rest); err != nil {
			return err
		}
	}
	return nil
}
