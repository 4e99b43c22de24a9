package transfer

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// folder is a directory of the target. On DFS it is a directory character.
type folder struct {
	v      *filing.Volume
	path   catalogue.Path
	letter string // "A.", or empty for each file's own
	drives bool   // no drive was named, so a disc's volumes go to the drives of the same names
}

type storing struct {
	*Copy
	stored map[string]string // what each path was copied from
}

// Store copies items onto a disc: into path if that is a directory, or else to
// that name. Run within Disc.Update, it is all or nothing.
func (c *Copy) Store(items []*Item, v *filing.Volume, path catalogue.Path, anyDrive bool) error {
	s, t := storing{c, map[string]string{}}, v.Traits()
	if c.Force {
		v = v.With(filing.IgnoreLocks)
	}
	into := folder{v: v, path: path, drives: anyDrive}
	e, missing := v.Stat(path)
	if t.Flat && len(path) == 1 && (t.Bare(path[0].Text) == "" || len(items) == 1 && items[0].dir && len(t.Bare(path[0].Text)) == 1) {
		into.path, into.letter, e.Dir, missing = nil, cmp.Or(t.Bare(path[0].Text), path[0].Text[:1])+".", true, nil
	}
	switch {
	case missing == nil && e.Dir:
		return s.fill(into, items)
	case len(items) != 1:
		return fmt.Errorf("%s: %w, which several files need", hostname.Show(t, t.Format(path)), catalogue.ErrNotDirectory)
	}
	return s.put(v, path, items[0])
}

func (s storing) fill(into folder, items []*Item) error {
	for _, it := range items {
		if err := s.place(into, it); err != nil {
			return err
		}
	}
	return nil
}

// place works out where an item goes within a directory.
func (s storing) place(into folder, it *Item) (err error) {
	t := into.v.Traits()
	if it.drive != "" && into.drives {
		if v, missing := into.v.Disc().Volume(it.drive); missing == nil && (t.Flat || len(v.Disc().Drives()) > 1) {
			return s.merge(folder{v: v}, it)
		} else if t.Flat {
			return fmt.Errorf("%s: %w; make it with enough sides or --volumes", it.label, missing)
		}
	}
	if it.merges {
		return s.merge(into, it)
	}
	letter, name, licence, err := s.name(t, it)
	switch {
	case errors.Is(err, errTwin):
		s.note(it.label, err.Error())
		return nil
	case err != nil:
		return fmt.Errorf("%s: %w", it.label, err)
	case t.Flat && it.dir:
		return s.flatten(into, it, name)
	case t.Flat:
		name = cmp.Or(into.letter, letter, "$.") + name
	case letter != "" && letter != "$.":
		into.path = into.path.Child(catalogue.Name{Text: letter[:1]})
		if err := s.directory(into.v, into.path, into.v.NewMeta(true)); err != nil {
			return fmt.Errorf("%s: its directory %s: %w", it.label, letter[:1], err)
		}
	}
	return s.put(into.v.With(licence), into.path.Child(catalogue.Name{Text: name}), it)
}

// flatten puts a directory's files on DFS. One whose name is a single character becomes a directory character.
func (s storing) flatten(into folder, it *Item, name string) error {
	if into.letter != "" || len(name) != 1 && len(s.stored) > 0 {
		return fmt.Errorf("%s: %w: a DFS directory has a name of one character, and holds only files", it.label, catalogue.ErrUnsupported)
	}
	if s.stored[it.label] = ""; len(name) == 1 {
		into.letter = name + "."
	}
	return s.fill(into, it.children)
}

var errTwin = errors.New("was not copied: an earlier entry has the same name")

// name returns an item's name in the target's bytes, and any DFS directory character with its dot.
func (s storing) name(t *catalogue.Traits, it *Item) (letter, name string, licence filing.Licence, err error) {
	mapping := hostname.Mapping{Traits: t, Sidecars: true}
	fromHost, exact, unfit := mapping.Disc(it.hostName)
	flat := false
	switch {
	case it.hostName == "":
		from := it.volume.Traits()
		name, flat, exact = it.entry.Name.Text, from.Flat, from.Family == t.Family
	case it.details.Name != "":
		name = it.details.Name
		flat = len(name) >= 2 && name[1] == '.' && (t.Flat || strings.Count(name, ".") == 1)
		if exact = flat == t.Flat; !flat {
			name = name[strings.LastIndex(name, ".")+1:]
		}
	case unfit != nil:
		return "", "", 0, unfit
	default:
		name, flat = fromHost.Text, t.Flat
	}
	if flat {
		letter, name = name[:2], name[2:]
	}
	if exact {
		licence = filing.OddNames
	} else if legal := legalise(t, name); legal != name && (it.hostName == "" || it.details.Name != "") {
		name = legal
		s.note(it.label, fmt.Sprintf("its name has characters that %v does not allow, which became / or _", t.Family))
	}
	if it.entry.Name.Twin > 0 || fromHost.Twin > 0 {
		err = errTwin
	}
	return letter, name, licence, err
}

// legalise adapts a name from another filing system.
func legalise(t *catalogue.Traits, name string) string {
	legal := []byte(strings.ReplaceAll(name, ".", "/"))
	for i, c := range legal {
		if !t.Legal(c) {
			legal[i] = '_'
		}
	}
	return string(legal)
}

// merge copies a whole disc's contents, and if they go to an empty disc its title and boot option too.
func (s storing) merge(into folder, it *Item) error {
	s.stored[it.label] = ""
	before, _ := into.v.List(nil)
	if err := s.fill(into, it.children); err != nil || len(into.path) > 0 || into.letter != "" {
		return err
	}
	d := it.said()
	if info := into.v.Info(); len(before.Entries) > 0 {
		if d.Boot != nil && *d.Boot != info.Boot || d.Title != nil && *d.Title != info.Title {
			s.note(it.label, "the disc already had files, so it keeps its own title and boot option")
		}
		return nil
	}
	if d.Boot != nil {
		if err := into.v.SetBoot(*d.Boot); err != nil {
			return err
		}
	}
	return s.title(into.v, nil, it, d.Title)
}

func (s storing) title(v *filing.Volume, path catalogue.Path, it *Item, wanted *string) error {
	if wanted == nil {
		return nil
	}
	t, title := v.Traits(), *wanted
	if t.Family != catalogue.DFS {
		title = string(slices.DeleteFunc([]byte(title), func(c byte) bool { return c < ' ' }))
	}
	limit := v.TitleLimit(path)
	if title = title[:min(len(title), limit)]; title != *wanted {
		s.note(it.label, "the disc has no room for all of its title")
	}
	if limit == 0 {
		return nil
	}
	return v.SetTitle(path, title)
}

// said is all that is known of an item's metadata.
func (it *Item) said() metadata.Details {
	if it.volume == nil {
		return it.details
	}
	o := it.object()
	if o.Traits.Family == catalogue.DFS {
		o.Attr &^= catalogue.ExecuteOnly // on HDFS that bit allows, and does not restrict
	}
	date, _ := o.Traits.Modified(o.Meta)
	return metadata.Details{Load: &o.Load, Exec: &o.Exec, Attr: &o.Attr, Date: &date, Title: o.Title, Boot: o.Boot}
}

// meta works out an item's metadata on the target, and notes what is lost.
func (s storing) meta(t *catalogue.Traits, base catalogue.Meta, it *Item) catalogue.Meta {
	d := it.said()
	if it.mode != 0 {
		base.Attr = filing.AttrOf(t, it.mode)
	}
	wanted := d.Apply(t, base, it.modified)
	meta, unfit := t.Fit(wanted)
	if _, _, stamped := wanted.Stamp(); unfit != nil {
		meta.Load, meta.Exec = 0, 0
		s.note(it.label, fmt.Sprintf("%v cannot hold its %s; its addresses are now 0", t.Family, map[bool]string{true: "type and date", false: "addresses"}[stamped]))
	} else if _, dated := t.Modified(meta); d.Date != nil && !d.Date.IsZero() && !dated && !stamped {
		s.note(it.label, fmt.Sprintf("%v cannot hold its date", t.Family))
	}
	if d.Attr != nil && meta.Attr != *d.Attr {
		s.note(it.label, fmt.Sprintf("this disc cannot hold the access %v; it is now %v", *d.Attr, meta.Attr))
	}
	return meta
}

func (s storing) directory(v *filing.Volume, path catalogue.Path, meta catalogue.Meta) error {
	if e, err := v.Stat(path); err == nil && e.Dir {
		return nil
	}
	return v.Mkdir(path, meta)
}

// put copies an item to an exact path.
func (s storing) put(v *filing.Volume, path catalogue.Path, it *Item) (err error) {
	t := v.Traits()
	fresh := v.NewMeta(it.dir)
	if it.volume == nil {
		fresh = t.Touch(fresh, it.modified)
	}
	switch {
	case it.merges && it.dir:
		err = s.directory(v, path, fresh)
	case it.dir:
		if err = s.directory(v, path, s.meta(t, fresh, it)); err == nil {
			err = s.title(v, path, it, it.said().Title)
		}
	default:
		err = s.putFile(v, path, it, fresh)
	}
	if err != nil {
		return fmt.Errorf("%s: cannot copy it to %s: %w", it.label, hostname.Show(t, t.Format(path)), err)
	}
	return s.fill(folder{v: v, path: path}, it.children)
}

type contents interface {
	io.ReaderAt
	io.Closer
}

func (it *Item) open() (contents, error) {
	if it.volume != nil {
		return it.volume.Open(it.path)
	}
	file, err := os.Open(it.file)
	return file, host.Cause(err)
}

func (s storing) putFile(v *filing.Volume, path catalogue.Path, it *Item, base catalogue.Meta) error {
	t := v.Traits()
	key := v.Drive().String() + t.Fold.Key(catalogue.Name{Text: t.Format(path)}).Text
	if other, taken := s.stored[key]; taken {
		return fmt.Errorf("%w: %s has been copied there", catalogue.ErrExists, other)
	}
	s.stored[key] = it.label
	file, err := it.open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	data, length := io.ReaderAt(file), it.length
	old, missing := v.Stat(path)
	if missing == nil && it.volume == nil {
		base = t.Touch(old.Meta, it.modified) // editing a file keeps its addresses
	}
	if it.volume == nil && s.Conversion != Unchanged {
		converted, usual, err := s.Conversion.toDisc(file, length, usesRISCOS(t, it.details.Apply(t, base, it.modified)))
		if err != nil {
			return err
		}
		if data, length = bytes.NewReader(converted), int64(len(converted)); missing != nil || usual.Type != nil {
			base = usual.Apply(t, base, it.modified)
		}
	} else if doubt := it.details.Doubt(file, length); doubt != "" {
		s.note(it.label, doubt)
	}
	defer s.advance(it.length)
	return v.Save(path, s.meta(t, base, it), data, length)
}
