package filing

import (
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// Mode is the Unix permissions that stand for an object's attributes. A lock
// takes away a file's write bits. A directory can always be entered.
func Mode(t *catalogue.Traits, e catalogue.Entry) (mode fs.FileMode) {
	if e.Dir {
		return fs.ModeDir | 0o755
	}
	if t.Attrs&catalogue.PublicRead == 0 {
		mode = 0o044
	}
	for attr, bits := range modeBits {
		if e.Attr&attr != 0 {
			mode |= bits
		}
	}
	if e.Attr&catalogue.Locked != 0 {
		mode &^= 0o222
	}
	return mode
}

var modeBits = map[catalogue.Attr]fs.FileMode{
	catalogue.Read: 0o400, catalogue.Write: 0o200, catalogue.PublicRead: 0o044, catalogue.PublicWrite: 0o022,
}

// Chmod is the inverse of Mode. Only the permissions that differ from those
// shown have any effect. Where there is no W attribute, taking it away locks.
func Chmod(t *catalogue.Traits, e catalogue.Entry, mode fs.FileMode) catalogue.Attr {
	attr, changed := e.Attr, mode^Mode(t, e)
	if e.Dir {
		return attr
	}
	if mode&0o200 != 0 && attr&catalogue.Locked != 0 {
		attr &^= catalogue.Locked
		changed |= 0o200
	}
	for bit, bits := range modeBits {
		if changed&bits != 0 && mode&bits != 0 {
			attr |= bit
		} else if changed&bits != 0 {
			attr &^= bit
		}
	}
	if t.Attrs&catalogue.Write == 0 && mode&0o200 == 0 {
		attr |= catalogue.Locked
	}
	return attr&t.Attrs | t.FixedAttrs
}

// AttrOf is the attributes of a new file that has nothing but its mode to say them, its lock included.
func AttrOf(t *catalogue.Traits, mode fs.FileMode) catalogue.Attr {
	attr := Chmod(t, catalogue.Entry{Meta: catalogue.Meta{Attr: t.FileAttr}}, mode)
	if mode&0o200 == 0 {
		attr |= catalogue.Locked | catalogue.Write
	}
	return attr
}

// FS returns the volume as a tree with the names that a mount shows. The Sys
// method of each fs.FileInfo returns a catalogue.Entry.
func (v *Volume) FS() fs.FS { return tree{v} }

type tree struct{ v *Volume }

func (t tree) Open(name string) (fs.File, error) {
	f, err := t.open(name)
	if isMissing(err) || errors.Is(err, catalogue.ErrBadName) {
		err = fs.ErrNotExist
	}
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: err}
	}
	return f, nil
}

func (t tree) open(name string) (fs.File, error) {
	if !fs.ValidPath(name) {
		return nil, fs.ErrInvalid
	}
	var path catalogue.Path
	for part := range strings.SplitSeq(name, "/") {
		if name == "." {
			break
		}
		leaf, _, err := hostname.Mapping{Traits: t.v.Traits()}.Disc(part)
		if err != nil {
			return nil, err
		}
		path = append(path, leaf)
	}
	e, err := t.v.Stat(path)
	if err != nil {
		return nil, err
	}
	if e.Dir {
		about := t.info(e)
		if len(path) == 0 {
			about.name = "."
		}
		return &treeDirectory{t: t, path: path, about: about}, nil
	}
	f, err := t.v.Open(path)
	if err != nil {
		return nil, err
	}
	return treeFile{io.NewSectionReader(f, 0, e.Length), f, t.info(e)}, nil
}

func (t tree) info(e catalogue.Entry) info {
	traits := t.v.Traits()
	date, dated := traits.Modified(e.Meta)
	if !dated {
		date = t.v.disc.Modified()
	}
	return info{e, hostname.Mapping{Traits: traits}.Host(e.Name), Mode(traits, e), date}
}

type info struct {
	entry catalogue.Entry
	name  string
	mode  fs.FileMode
	date  time.Time
}

func (i info) Name() string       { return i.name }
func (i info) Size() int64        { return i.entry.Length }
func (i info) Mode() fs.FileMode  { return i.mode }
func (i info) ModTime() time.Time { return i.date }
func (i info) IsDir() bool        { return i.entry.Dir }
func (i info) Sys() any           { return i.entry }

type treeFile struct {
	*io.SectionReader
	io.Closer
	about info
}

func (f treeFile) Stat() (fs.FileInfo, error) { return f.about, nil }

type treeDirectory struct {
	t      tree
	path   catalogue.Path
	about  info
	rest   []fs.DirEntry
	listed bool
	failed error
}

func (d *treeDirectory) Stat() (fs.FileInfo, error) { return d.about, nil }
func (d *treeDirectory) Read([]byte) (int, error)   { return 0, catalogue.ErrIsDirectory }
func (d *treeDirectory) Close() error               { return nil }

func (d *treeDirectory) ReadDir(n int) ([]fs.DirEntry, error) {
	if !d.listed {
		var listing catalogue.Listing
		listing, d.failed = d.t.v.List(d.path)
		for _, e := range listing.Entries {
			d.rest = append(d.rest, fs.FileInfoToDirEntry(d.t.info(e)))
		}
		d.listed = true
	}
	err := d.failed
	if n > 0 && len(d.rest) > 0 {
		err = nil
	} else if n > 0 && err == nil {
		err = io.EOF
	}
	if n <= 0 || n > len(d.rest) {
		n = len(d.rest)
	}
	entries := slices.Clip(d.rest[:n])
	d.rest = d.rest[n:]
	return entries, err
}
