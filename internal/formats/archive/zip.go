package archive

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/bundle"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/tree"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
	"github.com/acornfs/acornfs/sector"
)

// OpenZip reads a zip file that RISC OS made, or was meant to read. Any other needs its format to be named.
func OpenZip(image *sector.Image, hints catalogue.Hints) (catalogue.Volume, error) {
	if !startsWith(image, bundle.Signature) {
		return nil, catalogue.ErrUnrecognised
	}
	view := wholeFile(image)
	file := io.NewSectionReader(view, 0, view.Len())
	r, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, driver.Broken("its zip directory cannot be read (%v)", err)
	}
	if hints.Format != Zip && !slices.ContainsFunc(r.File, IsAcorns) {
		return nil, fmt.Errorf("%w: it is a zip with no Acorn files; --format zip opens it all the same",
			catalogue.ErrUnrecognised)
	}
	v := tree.New(view, Zip, traits)
	for _, f := range r.File {
		if err := addMember(v, f); err != nil {
			v.Root.Broken = err
		}
	}
	return v, nil
}

// IsAcorns reports whether a member of a zip has addresses or a type.
func IsAcorns(f *zip.File) bool {
	_, _, suffixed := metadata.CutSuffix(f.Name)
	_, hasField := metadata.ParseZipField(f.Extra)
	return suffixed || hasField
}

// addMember also adds whatever directories its path implies.
func addMember(v *tree.Volume, f *zip.File) (err error) {
	names := strings.FieldsFunc(latin1(f), func(r rune) bool { return r == '/' })
	meta, hasField := metadata.ParseZipField(f.Extra)
	isDir := strings.HasSuffix(f.Name, "/")
	if len(names) == 0 {
		return nil
	}
	leading := names
	if !isDir {
		leading = names[:len(names)-1]
	}
	dir := &v.Root
	for _, name := range leading {
		dir, err = directory(v, dir, swapDots(name))
		if err != nil {
			return err
		}
	}
	if isDir {
		dir.Meta = meta
		return nil
	}
	name := names[len(names)-1]
	if !hasField {
		name, meta = withoutField(name, &f.FileHeader)
	}
	n := &tree.Node{}
	n.Name.Text, n.Meta = swapDots(name), meta
	n.Length = int64(min(f.UncompressedSize64, math.MaxInt64))
	n.SetPacked(func() (io.Reader, error) {
		stored, err := f.OpenRaw()
		if err != nil {
			return nil, err
		}
		return bundle.Unpack(&f.FileHeader, stored)
	})
	return v.Add(dir, n)
}

// directory finds a directory, or makes it. A file may have its name too.
func directory(v *tree.Volume, parent *tree.Node, text string) (*tree.Node, error) {
	const maxTwins = 8 // so that a hostile archive cannot make each search long
	for name := (catalogue.Name{Text: text}); name.Twin < maxTwins; name.Twin++ {
		n := parent.Child(name)
		if n == nil {
			break
		}
		if n.Dir {
			return n, nil
		}
	}
	n := &tree.Node{}
	n.Name.Text, n.Dir = text, true
	return n, v.Add(parent, n)
}

// withoutField goes by a name's suffix, if it has one, and the DOS date.
func withoutField(name string, f *zip.FileHeader) (string, catalogue.Meta) {
	name, d, _ := metadata.CutSuffix(name)
	fileType := catalogue.TypeData
	if d.Type != nil {
		fileType = *d.Type
	}
	meta := dosMeta(fileType, f.ModifiedDate, f.ModifiedTime) //nolint:staticcheck // Modified prefers other fields
	if d.Load != nil {
		meta.Load, meta.Exec = *d.Load, *d.Exec
	}
	return name, meta
}

// latin1 returns a member's name in RISC OS's characters, which is how it is stored unless a flag says UTF-8.
func latin1(f *zip.File) string {
	const flagUTF8 = 1 << 11
	if f.Flags&flagUTF8 == 0 || !utf8.ValidString(f.Name) {
		return f.Name
	}
	var name []byte
	for _, r := range f.Name {
		c, ok := hostname.Byte(r)
		if !ok {
			c = '_'
		}
		name = append(name, c)
	}
	return string(name)
}
