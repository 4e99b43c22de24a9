package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file puts items on a disc.

// Target is where on a disc a copy goes.
type Target struct {
	Disc   *filing.Disc
	Volume *filing.Volume // nil for an MMB with no disc in slot 0, if no slot is named
	Path   catalogue.Path
	// AnyDrive is set if no drive was named, so that a disc's volumes go to the drives of the same names.
	AnyDrive bool
}

// ErrNoSlot is for a change to an MMB that could only go to whichever disc comes first.
var ErrNoSlot = errors.New("no slot is named, and slot 0 is empty; write IMAGE::SLOT.NAME, or use --drive")

// folder is a directory of the target. On DFS it is a directory character.
type folder struct {
	v      *filing.Volume
	path   catalogue.Path
	letter string // "A.", or empty for each file's own
	drives bool   // as for Target.AnyDrive
}

type storing struct {
	*Copy
	disc   *filing.Disc
	stored map[string]*Item // by the path that each was copied to
	begun  bool             // something has been copied
}

// Store copies items onto a disc: into the path if that is a directory, or else to
// that name. Run within Disc.Update, it is all or nothing.
func (c *Copy) Store(items []*Item, target Target) error {
	s := &storing{Copy: c, disc: target.Disc, stored: map[string]*Item{}}
	v, path := target.Volume, target.Path
	if v == nil {
		return s.fill(folder{drives: true}, items)
	}
	v = s.licensed(v)
	t := v.Traits()
	if letter, isLetter := directoryCharacter(t, path, items); isLetter {
		return s.fill(folder{v: v, letter: letter}, items)
	}
	switch e, missing := v.Stat(path); {
	case missing == nil && e.Dir:
		return s.fill(folder{v: v, path: path, drives: target.AnyDrive}, items)
	case len(items) != 1:
		return fmt.Errorf("%s: %w, which several files need", hostname.Show(t, t.Format(path)), catalogue.ErrNotDirectory)
	}
	// A file that is given a new name is a new file, and is not locked just because the host's is read-only.
	if s.Style != metadata.Suffixes && items[0].mode != 0 {
		items[0].mode |= 0o200
	}
	return s.put(v, path, items[0])
}

func (s *storing) licensed(v *filing.Volume) *filing.Volume {
	if s.Force {
		return v.With(filing.IgnoreLocks)
	}
	return v
}

// directoryCharacter recognises a DFS target such as "A.", or "A" if what is copied there is a directory.
func directoryCharacter(t *catalogue.Traits, path catalogue.Path, items []*Item) (letter string, ok bool) {
	if !t.Flat || len(path) != 1 {
		return "", false
	}
	bare := t.Bare(path[0].Text)
	if bare == "" {
		return path[0].Text, true
	}
	return bare + ".", len(bare) == 1 && len(items) == 1 && items[0].dir
}

func (s *storing) fill(into folder, items []*Item) error {
	for _, it := range items {
		if err := s.place(into, it, items); err != nil {
			return err
		}
	}
	return nil
}

// place works out where an item goes within a directory.
func (s *storing) place(into folder, it *Item, siblings []*Item) error {
	if it.drive != "" && into.drives {
		v, err := s.driveFor(into, it)
		if err != nil {
			return fmt.Errorf("%s: %w", it.label(), err)
		}
		if v != nil {
			return s.merge(folder{v: s.licensed(v)}, it)
		}
	}
	switch {
	case it.merges && into.v == nil:
		return s.fill(into, it.children)
	case it.merges:
		return s.merge(into, it)
	case into.v == nil:
		return ErrNoSlot
	}
	n, err := s.nameOn(into.v.Traits(), it)
	if errors.Is(err, errTwin) {
		s.note(it.label(), err.Error())
		return nil
	}
	if err != nil {
		return fmt.Errorf("%s: %w", it.label(), err)
	}
	return s.placeNamed(into, it, n, siblings)
}

// driveFor returns the volume that one of a disc's several goes to, or nil if it is to be a directory.
// An MMB's empty slot is given a blank disc.
func (s *storing) driveFor(into folder, it *Item) (*filing.Volume, error) {
	v, missing := s.disc.Volume(it.drive)
	slot, unnumbered := strconv.Atoi(it.drive)
	if errors.Is(missing, catalogue.ErrNotFound) && s.disc.Slots() > 0 && unnumbered == nil {
		const acornsLimit = 31 // files
		format := catalogue.Format("dfs")
		if len(it.children) > acornsLimit {
			format = "watford"
		}
		if err := s.disc.FormatSlot(slot, format); err != nil {
			return nil, err
		}
		return s.disc.Volume(it.drive)
	}
	flat := into.v == nil || into.v.Traits().Flat
	switch {
	case missing == nil && (flat || len(s.disc.Drives()) > 1):
		return v, nil
	case flat:
		return nil, fmt.Errorf("%w; make it with enough sides or --volumes", missing)
	}
	return nil, nil
}

func (s *storing) placeNamed(into folder, it *Item, n name, siblings []*Item) error {
	v, t := into.v, into.v.Traits()
	prefix := ""
	switch {
	case t.Flat && it.dir:
		return s.flatten(into, it, n.text)
	case t.Flat:
		prefix = cmp.Or(into.letter, n.letter, "$.")
	case n.letter != "" && n.letter != "$.":
		// DFS can have both $.A and A.NAME.
		isInTheWay := func(other *Item) bool {
			return t.Fold.Equal(cmp.Or(other.details.Name, other.entry.Name.Text), "$."+n.letter[:1])
		}
		dir := s.directoryFor(t, it, n.letter[0], slices.ContainsFunc(siblings, isInTheWay))
		into.path = into.path.Child(catalogue.Name{Text: dir})
		if err := makeDirectory(v, into.path, v.NewMeta(true)); err != nil {
			return fmt.Errorf("%s: its directory %s: %w", it.label(), dir, err)
		}
	}
	path := into.path.Child(catalogue.Name{Text: prefix + n.text})
	for i := 2; n.adapted && s.stored[key(v, path)] != nil; i++ {
		path = into.path.Child(catalogue.Name{Text: prefix + numbered(n.text, i, t.NameLength)})
	}
	if path.Leaf().Text != prefix+n.text {
		s.note(it.label(), "would have had the name of another, so its copy is numbered")
	}
	if n.exact {
		v = v.With(filing.OddNames)
	}
	return s.put(v, path, it)
}

// key is the same for every spelling of a path.
func key(v *filing.Volume, path catalogue.Path) string {
	t := v.Traits()
	return v.Drive().String() + t.Fold.Key(catalogue.Name{Text: t.Format(path)}).Text
}

// flatten puts a directory's files on DFS. One whose name is a single character becomes a directory character.
func (s *storing) flatten(into folder, it *Item, name string) error {
	if into.letter != "" || len(name) != 1 && s.begun {
		return fmt.Errorf("%s: %w: a DFS directory has a name of one character, and holds only files",
			it.label(), catalogue.ErrUnsupported)
	}
	s.begun = true
	if len(name) == 1 {
		into.letter = name + "."
	}
	return s.fill(into, it.children)
}

// merge copies a whole disc's contents, and if they go to an empty disc its title and boot option too.
func (s *storing) merge(into folder, it *Item) error {
	s.begun = true
	before, _ := into.v.List(nil)
	if err := s.fill(into, it.children); err != nil || len(into.path) > 0 || into.letter != "" {
		return err
	}
	d := it.said()
	if it.volume != nil && it.traits.Loose && *d.Title == "" {
		return nil // an archive has no title or boot option to give
	}
	if info := into.v.Info(); len(before.Entries) > 0 {
		s.noteKept(it, metadata.Details{Title: &info.Title, Boot: &info.Boot})
		return nil
	}
	if d.Boot != nil {
		if err := into.v.SetBoot(*d.Boot); err != nil {
			return err
		}
	}
	return s.title(into.v, nil, it, d.Title)
}

// noteKept says that a disc has kept its own title and boot option, if an item's are different.
func (c *Copy) noteKept(it *Item, own metadata.Details) {
	d := it.said()
	if clash(d.Boot, own.Boot) || clash(d.Title, own.Title) {
		c.note(it.label(), "the disc already had files, so it keeps its own title and boot option")
	}
}

func clash[T comparable](a, b *T) bool { return a != nil && b != nil && *a != *b }

func (s *storing) title(v *filing.Volume, path catalogue.Path, it *Item, wanted *string) error {
	if wanted == nil {
		return nil
	}
	title := *wanted
	if v.Traits().Family != catalogue.DFS {
		title = string(slices.DeleteFunc([]byte(title), func(c byte) bool { return c < ' ' }))
	}
	limit := v.TitleLimit(path)
	title = title[:min(len(title), limit)]
	if title != *wanted {
		s.note(it.label(), "the disc has no room for all of its title")
	}
	if limit == 0 {
		return nil
	}
	return v.SetTitle(path, title)
}

func makeDirectory(v *filing.Volume, path catalogue.Path, meta catalogue.Meta) error {
	if e, err := v.Stat(path); err == nil && e.Dir {
		return nil
	}
	return v.Mkdir(path, meta)
}

// put copies an item to an exact path.
func (s *storing) put(v *filing.Volume, path catalogue.Path, it *Item) (err error) {
	t := v.Traits()
	fresh := v.NewMeta(it.dir)
	if it.volume == nil {
		fresh = t.Touch(fresh, it.modified)
	}
	switch {
	case it.merges:
		err = makeDirectory(v, path, fresh)
	case it.dir:
		err = s.putDirectory(v, path, it, fresh)
	default:
		err = s.putFile(v, path, it, fresh)
	}
	if err != nil {
		return fmt.Errorf("%s: cannot copy it to %s: %w", it.label(), hostname.Show(t, t.Format(path)), err)
	}
	return s.fill(folder{v: v, path: path}, it.children)
}

func (s *storing) putDirectory(v *filing.Volume, path catalogue.Path, it *Item, fresh catalogue.Meta) error {
	if err := makeDirectory(v, path, s.metaOn(v.Traits(), fresh, it)); err != nil {
		return err
	}
	s.stored[key(v, path)] = it
	return s.title(v, path, it, it.said().Title)
}

func (s *storing) putFile(v *filing.Volume, path catalogue.Path, it *Item, base catalogue.Meta) error {
	t := v.Traits()
	if other := s.stored[key(v, path)]; other != nil {
		return fmt.Errorf("%w: %s has been copied there", catalogue.ErrExists, other.label())
	}
	s.stored[key(v, path)], s.begun = it, true
	old, missing := v.Stat(path)
	if missing == nil && it.volume == nil {
		base = t.Touch(old.Meta, it.modified) // editing a file keeps its addresses
	}
	file, err := it.open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	data, meta, err := s.prepare(t, it, file, base, missing != nil)
	if err != nil {
		return err
	}
	defer s.advance(it.length)
	if converted, ok := data.(*io.SectionReader); ok {
		return v.Save(path, meta, converted, converted.Size())
	}
	return v.Save(path, meta, data, it.length)
}
