package transfer

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/basic"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/hosttext"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file copies from one host file to another, converting on the way. Either may be in a mount.

// InMount reports whether a path, or the folder that would hold it, is on a mounted disc.
func InMount(path string) bool {
	for _, at := range []string{path, filepath.Dir(path)} {
		if _, err := getXattr(at, metadata.Prefix+"format"); err == nil {
			return true
		}
	}
	return false
}

// anyFormat can hold whatever a host file's details say.
var anyFormat = &catalogue.Traits{
	Family: catalogue.ADFS, Fold: catalogue.NewFold(upper),
	NameLength: 255, Reserved: `.:*#$&@^%\|"`, Latin1: true,
	Attrs: 0xFF, FileAttr: catalogue.Read | catalogue.Write, Stamps: true,
}

func upper(c byte) byte {
	if c >= 'a' && c <= 'z' {
		return c - 'a' + 'A'
	}
	return c
}

// hostMeta is a host file's metadata, as far as its details go.
func (it *Item) hostMeta() catalogue.Meta {
	return it.details.Apply(anyFormat, catalogue.Meta{Attr: anyFormat.FileAttr}, it.modified)
}

func (it *Item) readHost() ([]byte, error) {
	file, err := it.open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	b, err := readAll(file, it.length)
	return b, host.Cause(err)
}

// Show writes a host file that has an Acorn machine's contents as the host should have them.
func (c *Copy) Show(path string, w io.Writer) error {
	it, err := c.gatherHost(path, exists, nil)
	if err != nil {
		return err
	}
	b, err := it.readHost()
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	b, unconverted := c.fromAcorn(it, b)
	if _, err := w.Write(b); err != nil || unconverted == nil {
		return err
	}
	return fmt.Errorf("%s: %w", path, unconverted)
}

func (c *Copy) fromAcorn(it *Item, b []byte) ([]byte, error) {
	charset := hosttext.CharsetOf(anyFormat, it.hostMeta())
	return c.Conversion.toHost(b, charset, charset)
}

// headsForAcorn decides which way to convert. A mount says; between two other files, the contents do.
func (c *Copy) headsForAcorn(it *Item, b []byte, toMount bool) bool {
	switch {
	case toMount != InMount(it.file):
		return toMount
	case c.Conversion == BASIC:
		return !basic.IsProgram(b)
	}
	hasAcornLines := bytes.Contains(b, []byte("\r")) && !bytes.Contains(b, []byte("\r\n"))
	isTyped := hosttext.CharsetOf(anyFormat, it.hostMeta()) == hosttext.RISCOS
	return !hasAcornLines && !isTyped
}

// relay copies a host file.
func (x *extraction) relay(it *Item, to destination) error {
	b, err := it.readHost()
	if err != nil {
		return err
	}
	path := filepath.Join(to.folder.Name(), to.name)
	if host.SameFile(it.file, path) {
		return fmt.Errorf("it and %s are the same file", path)
	}
	toMount, isNew := InMount(path), !exists(path)
	old, _, _ := readXattrs(path)
	out, err := x.create(to)
	if err != nil {
		return err
	}
	if isNew {
		old, _, _ = readXattrs(path) // a RISC OS disc has given it a type already
	}
	b, said, err := x.relayed(it, b, old, toMount, isNew)
	if err != nil {
		return out.finish(err)
	}
	if _, err := out.Write(b); err != nil || out.isStream {
		return out.finish(err)
	}
	if toMount {
		return out.finish(tellMount(out.File, said))
	}
	return x.finishRelayed(out, to, it, said, int64(len(b)))
}

// relayed returns a file's new contents, and all that is to be said of them, weakest first.
// old is what the target says of itself.
func (x *extraction) relayed(it *Item, b []byte, old metadata.Details, toMount, isNew bool) (
	data []byte, said []metadata.Details, err error,
) {
	said = []metadata.Details{it.details, x.Set}
	switch {
	case x.Conversion == Unchanged:
		return b, said, nil
	case !x.headsForAcorn(it, b, toMount):
		data, err = x.fromAcorn(it, b)
		return data, said, err
	}
	intended := old.Apply(anyFormat, catalogue.Meta{}, it.modified)
	for _, d := range said {
		intended = d.Apply(anyFormat, intended, it.modified)
	}
	data, usual, err := x.Conversion.toAcorn(b, hosttext.CharsetOf(anyFormat, intended))
	if isNew || !toMount || usual.Type != nil {
		said = slices.Insert(said, 0, usual)
	}
	return data, said, err
}

// tellMount sets a file's details one by one, so that the disc keeps whatever they do not mention.
func tellMount(file *os.File, said []metadata.Details) error {
	for _, d := range said {
		for _, attribute := range d.Xattrs() {
			if err := setXattr(file, attribute[0], attribute[1]); err != nil {
				return fmt.Errorf("the disc cannot take %s=%s: %w", attribute[0], attribute[1], err)
			}
		}
	}
	return nil
}

// finishRelayed keeps a plain host file's details, if it has any, as an extraction would.
func (x *extraction) finishRelayed(out output, to destination, it *Item, said []metadata.Details, length int64) error {
	if !slices.ContainsFunc(said, func(d metadata.Details) bool { return len(d.Xattrs()) > 0 }) {
		return out.finish(nil)
	}
	o := metadata.Object{Traits: anyFormat}
	name, _, _ := hostname.Mapping{Traits: anyFormat}.Disc(to.name)
	o.Name, o.Length = name, length
	o.Attr = anyFormat.FileAttr
	for _, d := range said {
		o.Meta = d.Apply(anyFormat, o.Meta, it.modified)
	}
	switch x.Style {
	case metadata.Xattr:
		return out.finish(x.writeXattrs(out.File, o))
	case metadata.Suffixes:
		x.note(it.label(), "a copy of a host file is given no suffix; a .inf can hold its details")
		return out.finish(nil)
	default:
		if err := out.finish(nil); err != nil {
			return err
		}
		return x.writeSidecar(to.folder, to.name, o)
	}
}
