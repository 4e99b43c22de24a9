package sector

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/acornfs/acornfs/internal/bundle"
	"github.com/acornfs/acornfs/internal/host"
)

// maxUnpacked is above the largest MMB, and takes seconds to reach.
const maxUnpacked = 2 << 30

var errTooBig = fmt.Errorf("it expands to more than %d GB; unpack it first", maxUnpacked>>30)

// Extension returns a name's extension in lower case, looking past any ".gz".
func Extension(name string) string { return bundle.Extension(name) }

// IsImageName reports whether images of discs or tapes are commonly called such things.
func IsImageName(name string) bool { return bundle.RankOf(name) >= bundle.Tape }

// unpack replaces the source with its contents if it is a zip or gzip file.
func (im *Image) unpack(options Options) error {
	magic := make([]byte, len(bundle.Signature))
	if err := im.read(magic, 0); err != nil {
		return err
	}
	if string(magic) == bundle.Signature && !options.WholeZip {
		if err := im.unzip(options.Member); err != nil {
			return err
		}
		if err := im.read(magic, 0); err != nil {
			return err
		}
	}
	if !bytes.HasPrefix(magic, gzipMagic) {
		return nil
	}
	packed := bufio.NewReader(io.NewSectionReader(im.source, 0, im.size))
	r, err := gzip.NewReader(packed)
	if err != nil {
		return fmt.Errorf("cannot unpack it: %w", err)
	}
	r.Multistream(false)
	return im.inflate(gzipMembers{r, packed})
}

var gzipMagic = []byte{0x1F, 0x8B, 8}

// gzipMembers reads a gzip file up to its last member. Tapes and modems pad what follows, and gzip ignores that.
type gzipMembers struct {
	member *gzip.Reader
	packed *bufio.Reader
}

func (g gzipMembers) Read(p []byte) (int, error) {
	n, err := g.member.Read(p)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	if next, _ := g.packed.Peek(len(gzipMagic)); !bytes.Equal(next, gzipMagic) {
		return n, io.EOF
	}
	err = g.member.Reset(g.packed)
	g.member.Multistream(false)
	return n, err
}

func (im *Image) unzip(member string) error {
	archive, err := bundle.ReadZip(im.file)
	if err != nil {
		return fmt.Errorf("cannot unpack it: %w", err)
	}
	file, err := chooseMember(archive, member)
	if err != nil {
		return err
	}
	if file.UncompressedSize64 > maxUnpacked {
		return errTooBig
	}
	contents, err := archive.Open(im.file, file)
	if err != nil {
		return fmt.Errorf("%s: %w", file.Name, err)
	}
	im.name = file.Name
	return im.inflate(contents)
}

// chooseMember finds the image that a zip stands for. A disc's dump comes before its track image, or a tape.
func chooseMember(archive *bundle.Zip, member string) (*zip.File, error) {
	if member != "" {
		if file := archive.Find(member); file != nil {
			return file, nil
		}
		return nil, fmt.Errorf("the zip archive holds no disc image called %s", member)
	}
	if len(archive.Files) == 1 {
		return archive.Files[0], nil
	}
	for rank := bundle.Sectors; rank > bundle.Other; rank-- {
		switch files := archive.Ranked(rank); len(files) {
		case 0:
		case 1:
			return files[0], nil
		default:
			return nil, fmt.Errorf("the zip archive holds %d disc images; mount it to see them all, "+
				"or name one, as in ARCHIVE.zip/%s", len(files), host.MemberPath(files[0].Name))
		}
	}
	return nil, errors.New("the zip archive holds no disc image")
}

func (im *Image) inflate(r io.Reader) error {
	spool := new(host.Spool)
	size, err := spool.Fill(io.LimitReader(r, maxUnpacked+1))
	switch {
	case err != nil:
		return errors.Join(fmt.Errorf("cannot unpack it: %w", err), spool.Close())
	case size > maxUnpacked:
		return errors.Join(errTooBig, spool.Close())
	}
	outer := im.unpacked
	im.source, im.unpacked = spool, spool
	im.size = size
	im.forbid("the image is compressed")
	if outer != nil {
		return outer.Close()
	}
	return nil
}
