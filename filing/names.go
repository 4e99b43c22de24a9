package filing

import (
	"errors"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// folder is a directory as a machine selects it: a path, or on DFS a character.
type folder struct {
	v      *Volume // nil if unset
	path   catalogue.Path
	letter byte
}

func rootOf(v *Volume) folder { return folder{v: v, letter: '$'} }

func (f folder) flat() bool { return f.v.driver.Traits().Flat }

func (f folder) name() string {
	switch {
	case f.v == nil:
		return `"Unset"`
	case f.flat():
		return string([]byte{f.letter})
	}
	return f.path.Leaf().Text
}

func (f folder) is(v *Volume, path catalogue.Path) bool {
	return f.v != nil && f.v.part == v.part && v.driver.Traits().Fold.Same(f.path, path)
}

// object is what a name leads to, whether or not it exists.
type object struct {
	v     *Volume
	path  catalogue.Path // its last name may be a pattern
	fixed bool           // a special component named it, so it is no pattern
	bare  bool           // that was ^ or @
	wild  bool
}

func (o object) traits() *catalogue.Traits { return o.v.driver.Traits() }

func (o object) failure(err error) error {
	if errors.As(err, new(namedError)) {
		return err
	}
	return namedError{err, o.traits().Bare(o.path.Leaf().Text)}
}

// word splits off a command's next argument, without its quotes.
func (s *Session) word(line string) (word, rest string, err error) {
	if s.fault != nil {
		return "", "", s.fault // the line was cut short, and must not be acted on
	}
	line = strings.TrimLeft(line, " ")
	line, quoted := strings.CutPrefix(line, `"`)
	var b []byte
	for i := 0; i < len(line); i++ {
		c := line[i]
		switch {
		case quoted && s.dialect.strictQuotes && strings.HasPrefix(line[i:], `""`):
			i++
		case c == '"' && quoted, c == ' ' && !quoted:
			return string(b), strings.TrimLeft(line[i+1:], " "), nil
		case c == '|' && s.dialect.strictQuotes:
			if i++; i == len(line) {
				return "", "", errBadString
			}
			if c = line[i]; c == '!' {
				continue // it sets the next character's top bit, which names lose
			} else if c == '?' {
				c = 0x7F
			} else if c >= '@' && c != '|' {
				c &= 0x1F
			}
		}
		b = append(b, c)
	}
	if quoted && s.dialect.strictQuotes {
		return "", "", errBadString
	}
	return string(b), "", nil
}

// driveNumber is what the machine calls a volume. The slot of an MMB that it started with is drive 0.
func (s *Session) driveNumber(v *Volume) int {
	if v == nil || v.part == s.home.part && s.disc.mmb != nil {
		return 0
	}
	return v.drive.Number
}

func (s *Session) drive(name string) (*Volume, error) {
	if name == "0" && s.disc.mmb != nil || s.dialect == riscOS && name != "" && strings.EqualFold(name, s.home.driver.Info().Title) {
		return s.home, nil
	}
	if name == "" {
		return nil, errBadDrive
	}
	v, err := s.disc.Volume(name)
	switch number, bad := strconv.ParseInt(name, 36, 0); {
	case err == nil:
		return v.With(s.home.licence), nil
	case len(name) == 1 && bad == nil && number < s.dialect.drives:
		// An empty drive can be selected, and fails when it is used.
		empty := &part{drive: Drive{Number: int(number)}, driver: s.home.driver, lost: namedError{errNoDisc, name}}
		return &Volume{empty, s.disc, s.home.licence}, nil
	}
	return nil, errBadDrive
}

// start deals with a name's drive, and returns the directory that the rest is relative to.
func (s *Session) start(from folder, name string) (folder, string, error) {
	if s.dialect.sevenBit {
		b := []byte(name)
		for i := range b {
			b[i] &= 0x7F
		}
		name = string(b)
	}
	if prefix, rest, ok := strings.Cut(name, ":"); ok && s.dialect == riscOS && strings.EqualFold(prefix, s.dialect.name) {
		name = rest
	}
	drive, name, named := cutDrive(name)
	if !named {
		return from, name, nil
	}
	v, err := s.drive(drive)
	if err == nil && name == "" && !v.driver.Traits().Flat {
		name = "$"
	}
	return folder{v: v, letter: from.letter}, name, err
}

// resolve follows a name as far as its last component. It returns the rest of the line.
func (s *Session) resolve(from folder, line string) (o object, rest string, err error) {
	name, rest, err := s.word(line)
	if err == nil {
		from, name, err = s.start(from, name)
	}
	if err != nil {
		return o, rest, err
	}
	if strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r == 0x7F }) {
		return o, rest, catalogue.ErrBadName
	}
	if from.flat() {
		o, err = flatObject(from, name)
	} else {
		name, _, _ = strings.Cut(name, " ")
		o, err = s.treeObject(from, name)
	}
	o.wild = isWild(name)
	return o, rest, err
}

func flatObject(from folder, name string) (object, error) {
	if rest, ok := strings.CutPrefix(name, "."); ok {
		from.letter, name = ' ', rest
	}
	for len(name) >= 2 && name[1] == '.' {
		from.letter, name = name[0], name[2:]
	}
	name = strings.TrimRight(name, " ")
	if name == "" || len(name) > from.v.driver.Traits().NameLength {
		return object{}, catalogue.ErrBadName
	}
	return object{v: from.v, path: catalogue.NewPath(string([]byte{from.letter, '.'}) + name)}, nil
}

func (s *Session) treeObject(from folder, name string) (object, error) {
	o, components := object{v: from.v, path: from.path, fixed: true}, strings.Split(name, ".")
	special := func(c string) bool { return len(c) == 1 && strings.Contains(s.dialect.specials, c) }
	for _, c := range components {
		if c == "" || len(c) > o.traits().NameLength || !special(c) && strings.ContainsAny(c, s.dialect.refused) {
			return o, catalogue.ErrBadName
		}
	}
	for _, c := range components {
		if !o.fixed {
			e, err := s.first(&o, func(e catalogue.Entry) bool { return e.Dir })
			if err == nil && !e.Dir {
				err = o.failure(catalogue.ErrNotDirectory)
			}
			if err != nil {
				return o, err
			}
		}
		if o.fixed, o.bare = special(c), c == "^" || c == "@"; !o.fixed {
			o.path = o.path.Child(catalogue.Name{Text: c})
			continue
		}
		to := map[string]folder{
			"$": rootOf(o.v), "^": {v: o.v, path: o.path.Parent()}, "@": {v: o.v, path: o.path},
			"&": s.userRoot, "%": s.library, `\`: s.previous,
		}[c]
		if to.v == nil {
			to = rootOf(o.v)
		}
		o.v, o.path = to.v, to.path
	}
	return o, nil
}

// first finds the object that a name means, and gives o the disc's spelling.
// Of those that a pattern matches, it takes the first that is wanted.
func (s *Session) first(o *object, wanted func(catalogue.Entry) bool) (catalogue.Entry, error) {
	e, err := o.v.stored(o.path)
	if leaf := o.path.Leaf().Text; !o.fixed && s.dialect.wildcards && isWild(leaf) {
		var entries []catalogue.Entry
		if entries, err = o.v.matching(o.path.Parent(), leaf); err == nil {
			err = catalogue.ErrNotFound
		}
		for _, candidate := range entries {
			if wanted == nil || wanted(candidate) {
				e, err = o.v.stored(o.path.Parent().Child(candidate.Name))
				break
			}
		}
	}
	if err != nil {
		return e, o.failure(err)
	}
	if len(o.path) > 0 {
		o.path = o.path.Parent().Child(e.Name)
	}
	return e, nil
}

// find returns the existing object that a name means.
func (s *Session) find(from folder, line string) (o object, e catalogue.Entry, err error) {
	if o, _, err = s.resolve(from, line); err != nil {
		return o, e, err
	}
	e, err = s.first(&o, nil)
	return o, e, err
}

// exact resolves the name of something about to be made, replaced or deleted.
func (s *Session) exact(line string) (object, error) {
	o, _, err := s.resolve(s.current, line)
	if name, _, _ := s.word(line); s.dialect.wildcards && isWild(name) {
		err = errWildcards
	}
	return o, err
}

// absent reports whether an error means only that there is no such object.
func (s *Session) absent(err error) bool { return err != nil && s.dialect.word(err, 0).Number == 0xD6 }

// each visits every object that a pattern matches, and fails if there is none.
func (s *Session) each(line string, visit func(o object, e catalogue.Entry, rest string) error) error {
	pattern, rest, err := s.resolve(s.current, line)
	if err != nil {
		return err
	}
	var entries []catalogue.Entry
	if pattern.fixed {
		entries = make([]catalogue.Entry, 1)
		entries[0], err = pattern.v.stored(pattern.path)
	} else {
		entries, err = pattern.v.matching(pattern.path.Parent(), pattern.path.Leaf().Text)
	}
	if err == nil && len(entries) == 0 {
		err = pattern.failure(catalogue.ErrNotFound)
	}
	for _, e := range entries {
		o := pattern
		if !o.fixed {
			o.path = o.path.Parent().Child(e.Name)
		}
		if err == nil {
			err = visit(o, e, rest)
		}
	}
	return err
}

// folder finds the directory that *DIR and its like name, or returns otherwise if they name none.
func (s *Session) folder(from folder, line string, otherwise folder) (folder, error) {
	name, _, err := s.word(line)
	if err != nil || name == "" {
		return otherwise, err
	}
	if from.flat() {
		f, letter, err := s.start(otherwise, name)
		if letter = strings.TrimSuffix(letter, "."); err == nil && len(letter) > 1 {
			err = errBadDirectory
		} else if letter != "" {
			f.letter = letter[0]
		}
		return f, err
	}
	o, _, err := s.resolve(from, line)
	if err != nil {
		return folder{}, err
	}
	e, err := s.first(&o, func(e catalogue.Entry) bool { return e.Dir })
	if err == nil && !e.Dir {
		err = o.failure(catalogue.ErrNotDirectory)
	}
	return folder{o.v, o.path, '$'}, err
}

// contents lists a directory as the disc has it. On DFS that is the files with its character.
func (f folder) contents() (catalogue.Listing, error) {
	if f.v.lost != nil {
		return catalogue.Listing{}, f.v.lost
	}
	listing, err := f.v.driver.List(f.path)
	if f.flat() {
		all, fold := listing.Entries, f.v.driver.Traits().Fold
		listing.Entries = nil
		for _, e := range all {
			if fold[e.Name.Text[0]] == fold[f.letter] {
				listing.Entries = append(listing.Entries, e)
			}
		}
	}
	return listing, err
}
