package catalogue

import (
	"fmt"
	"strings"
	"time"
)

// Family is the filing system that a volume belongs to.
type Family int

// The three families.
const (
	DFS Family = iota
	ADFS
	HADFS
)

// String is the filing system's name.
func (f Family) String() string { return [...]string{"DFS", "ADFS", "HADFS"}[f] }

// Traits says what a format can hold.
type Traits struct {
	Family Family
	// Flat is set if there are no directories, and each name starts with a
	// directory character and a dot.
	Flat bool
	// Loose is set for what no filing system of a disc made, such as an archive or a tape.
	// Its names may be too long for a disc, or alike, and their order may matter.
	Loose bool

	Fold        *Fold
	NameLength  int    // not counting a directory character and its dot
	Reserved    string // printable characters that a new name may not have
	Latin1      bool   // names may have characters from 0x80 up
	TitleLength int
	DirTitles   bool // directories have titles of their own

	Attrs      Attr // the attributes that are stored
	FixedAttrs Attr // those that every object has
	FileAttr   Attr // a new file's
	DirAttr    Attr // a new directory's

	Stamps    bool          // the addresses may be a RISC OS stamp,
	StampsNew bool          // and a new object's are
	DateStep  time.Duration // the precision of Meta.Date; 0 if it is not stored

	MaxLength int64
	// Narrow returns the addresses as they would read back, and whether that
	// loses nothing. It is nil if any address can be stored.
	Narrow func(Meta) (Meta, bool)
}

// Legal reports whether a new name may have the character.
func (t *Traits) Legal(c byte) bool {
	return t.printable(c) && c != ' ' && strings.IndexByte(t.Reserved, c) < 0
}

func (t *Traits) printable(c byte) bool {
	if c >= 0x80 {
		return t.Latin1
	}
	return c >= ' ' && c != 0x7F
}

// Bare returns a name without its directory character, if it has one.
func (t *Traits) Bare(name string) string {
	if t.Flat && len(name) >= 2 {
		return name[2:]
	}
	return name
}

// CheckName refuses a name that the real machine could not use.
func (t *Traits) CheckName(name string) error {
	if err := t.CheckStorable(name); err != nil {
		return err
	}
	bare := t.Bare(name)
	if bare == "" {
		return fmt.Errorf("%w: it is empty", ErrBadName)
	}
	for _, c := range []byte(bare) {
		if !t.Legal(c) {
			return t.badCharacter(c)
		}
	}
	return nil
}

// CheckStorable refuses only a name that would not read back the same. It is
// the test for an odd name that is being copied from another disc.
func (t *Traits) CheckStorable(name string) error {
	bare := t.Bare(name)
	hasDirectory := len(name) >= 2 && name[1] == '.'
	switch {
	case name == "", t.Flat && !hasDirectory:
		return ErrBadName
	case strings.HasSuffix(bare, " "): // it would be taken for padding
		return ErrBadName
	case len(bare) > t.NameLength:
		return fmt.Errorf("%w: the limit on this %v disc is %d characters", ErrNameTooLong, t.Family, t.NameLength)
	}
	for _, c := range []byte(name) {
		endsName := c == ' ' && t.Family == ADFS
		if !t.printable(c) || endsName {
			return t.badCharacter(c)
		}
	}
	return nil
}

func (t *Traits) badCharacter(c byte) error {
	return fmt.Errorf("%w: a name on this %v disc cannot have %q", ErrBadName, t.Family, rune(c))
}

// Format spells a path as Acorn users do, with its bytes as they are.
func (t *Traits) Format(path Path) string {
	if t.Flat && len(path) == 1 {
		return path[0].Text
	}
	text := "$"
	for _, name := range path {
		text += "." + name.Text
	}
	return text
}

// Type returns an object's RISC OS file type, if it has one.
func (t *Traits) Type(m Meta) (FileType, bool) {
	fileType, _, ok := m.Stamp()
	return fileType, ok && t.Stamps
}

// Modified returns an object's date, wherever the format keeps it.
func (t *Traits) Modified(m Meta) (time.Time, bool) {
	if _, date, ok := m.Stamp(); ok && t.Stamps {
		return date, true
	}
	return m.Date, !m.Date.IsZero()
}

// Touch changes an object's date. Real addresses are never disturbed.
func (t *Traits) Touch(m Meta, date time.Time) Meta {
	if fileType, ok := t.Type(m); ok {
		return m.WithStamp(fileType, date)
	}
	if t.DateStep > 0 {
		m.Date = date.UTC().Truncate(t.DateStep)
	}
	return m
}

// NewMeta is what an object made at the given time starts with.
func (t *Traits) NewMeta(dir bool, now time.Time) Meta {
	m := Meta{Attr: t.FileAttr}
	if dir {
		m.Attr = t.DirAttr
	}
	if t.StampsNew {
		return m.WithStamp(TypeData, now)
	}
	return t.Touch(m, now)
}

// Fit returns m as the format would store it. Attributes and dates that it has
// no place for are dropped, but an address that does not fit is an ErrRange.
func (t *Traits) Fit(m Meta) (Meta, error) {
	m.Attr = m.Attr&t.Attrs | t.FixedAttrs
	if t.DateStep == 0 {
		m.Date = time.Time{}
	}
	if t.Narrow == nil {
		return m, nil
	}
	narrow, exact := t.Narrow(m)
	if !exact {
		return narrow, fmt.Errorf("%w: load %v, exec %v", ErrRange, m.Load, m.Exec)
	}
	return narrow, nil
}
