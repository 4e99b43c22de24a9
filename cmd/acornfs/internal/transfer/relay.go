package transfer

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/ascii"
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
	Family: catalogue.ADFS, Fold: catalogue.NewFold(ascii.Upper),
	NameLength: 255, Reserved: `.:*#$&@^%\|"`, Latin1: true,
	Attrs: 0xFF, FileAttr: catalogue.Read | catalogue.Write, Stamps: true,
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
	path := filepath.Join(to.folder.Name(), to.name)
	if host.SameFile(it.file, path) {
		return fmt.Errorf("it and %s are the same file", path)
	}
	file, err := it.open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	toMount, isNew := InMount(path), !exists(path)

	// A new file is made first, since a RISC OS disc gives it a type, which the conversion heeds.
	// An old one is not touched until the conversion has worked.
	var out output
	if isNew {
		out, err = x.create(to)
		if err != nil {
			return err
		}
	}
	data, said, err := x.relayed(it, file, path, toMount, isNew)
	switch {
	case err != nil && isNew:
		return out.finish(err)
	case err != nil:
		return err
	case !isNew:
		out, err = x.create(to)
		if err != nil {
			return err
		}
	}

	length, err := io.Copy(struct{ io.Writer }{out}, data)
	if err != nil || out.isStream {
		return out.finish(err)
	}
	if toMount {
		return out.finish(tellMount(out.File, said))
	}
	return x.finishRelayed(out, to, it, said, length)
}

// relayed returns a file's new contents, and all that is to be said of them, weakest first.
func (x *extraction) relayed(it *Item, file io.ReaderAt, target string, toMount, isNew bool) (
	data io.Reader, said []metadata.Details, err error,
) {
	said = []metadata.Details{it.details, x.Set}
	if x.Conversion == Unchanged {
		return io.NewSectionReader(file, 0, it.length), said, nil
	}
	b, err := readAll(file, it.length)
	if err != nil {
		return nil, nil, host.Cause(err)
	}
	if !x.headsForAcorn(it, b, toMount) {
		b, err = x.fromAcorn(it, b)
		return bytes.NewReader(b), said, err
	}
	old, _, _ := readXattrs(target)
	intended := old.Apply(anyFormat, catalogue.Meta{}, it.modified)
	for _, d := range said {
		intended = d.Apply(anyFormat, intended, it.modified)
	}
	b, usual, err := x.Conversion.toAcorn(b, hosttext.CharsetOf(anyFormat, intended))
	if isNew || !toMount || usual.Type != nil {
		said = slices.Insert(said, 0, usual)
	}
	return bytes.NewReader(b), said, err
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

// relayFolder tells a mount what the host says of a folder.
func (x *extraction) relayFolder(folder hostFolder, it *Item) {
	if !x.IntoMount {
		return
	}
	attributes := it.details.Xattrs()
	titled := metadata.Object{Traits: anyFormat, Title: it.details.Title, Boot: it.details.Boot}
	for _, name := range []string{metadata.Prefix + "title", metadata.Prefix + "boot"} {
		if value, has := titled.Get(name); has {
			attributes = append(attributes, [2]string{name, value})
		}
	}
	for _, attribute := range attributes {
		if err := setXattr(folder.file, attribute[0], attribute[1]); err != nil {
			x.noteUnheld(folder.Name(), attribute[0])
		}
	}
}

func (x *extraction) noteUnheld(path, attribute string) {
	x.note(filepath.Clean(path), "the mounted disc cannot hold its "+strings.TrimPrefix(attribute, metadata.Prefix))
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
