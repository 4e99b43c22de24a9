package disc

import (
	"archive/zip"
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/bundle"
	"github.com/acornfs/acornfs/internal/formats/afs"
	"github.com/acornfs/acornfs/internal/formats/archive"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/sector"
)

// This file decides what a zip stands for: an image that is in it, several, or the files that it holds.

// Open opens an image and recognises it.
//
// A zip that holds a disc image stands for that disc. Failing that, one that has Acorn's
// addresses or types is an archive. Failing that, it may hold a tape or another archive.
func Open(path string, options sector.Options, hints catalogue.Hints) (*sector.Image, Contents, error) {
	options.WholeZip = hints.Format == archive.Zip && options.Member == ""
	image, contents, err := open(path, options, hints)
	if err == nil && contents.isDisc() || hints.Format != "" || options.Member != "" || options.Host != nil {
		return image, contents, err
	}
	if z, notZip := readZip(path); notZip != nil || !isArchive(path, z) {
		return image, contents, err
	}
	if err == nil {
		_ = image.Close() // it was only read
	}
	options.WholeZip = true
	return open(path, options, hints)
}

func open(path string, options sector.Options, hints catalogue.Hints) (*sector.Image, Contents, error) {
	image, err := sector.Open(path, options)
	if errors.Is(err, sector.ErrNoDisc) {
		err = fmt.Errorf("%w: %w", catalogue.ErrUnrecognised, err)
	}
	if err != nil {
		return nil, Contents{}, err
	}
	contents, err := Detect(image, hints)
	if err != nil {
		return nil, Contents{}, errors.Join(err, image.Close())
	}
	return image, contents, nil
}

func (c Contents) isDisc() bool {
	return c.MMB != nil || c.Parts[0].Drive == afs.Drive || !IsReadOnly(c.Parts[0].info().Format)
}

func readZip(path string) (*bundle.Zip, error) {
	file, err := host.OS{}.Open(path, host.Read)
	if err != nil {
		return nil, host.Cause(err)
	}
	defer func() { _ = file.Close() }()
	start := make([]byte, len(bundle.Signature))
	if err := host.ReadFull(file, start, 0); err != nil || string(start) != bundle.Signature {
		return nil, zip.ErrFormat
	}
	return bundle.ReadZip(file)
}

// isArchive reports whether a zip stands for its own files. An application's data may be called .dat or .img.
func isArchive(path string, z *bundle.Zip) bool {
	const maxTried = 16
	if !slices.ContainsFunc(z.Entries, archive.IsAcorns) {
		return false
	}
	named := z.Ranked(bundle.Tracks)
	return !slices.ContainsFunc(named[:min(len(named), maxTried)], func(f *zip.File) bool {
		contents, ok := tryMember(path, f)
		return ok && contents.isDisc()
	})
}

func tryMember(path string, f *zip.File) (Contents, bool) {
	image, contents, err := open(path, sector.Options{ReadOnly: true, Member: f.Name}, catalogue.Hints{})
	return contents, err == nil && image.Close() == nil
}

// Members lists the images in a zip. There are none in one that is an archive.
func Members(path string) (members []*zip.FileHeader, err error) {
	z, err := readZip(path)
	if err != nil || isArchive(path, z) {
		return nil, err
	}
	for _, f := range z.Ranked(bundle.Doubtful) {
		if bundle.RankOf(f.Name) == bundle.Doubtful {
			if _, opens := tryMember(path, f); !opens {
				continue
			}
		}
		members = append(members, &f.FileHeader)
	}
	return members, nil
}
