package sector

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/internal/host"
)

// maxUnpacked is above the largest MMB, and takes seconds to reach.
const maxUnpacked = 2 << 30

var errTooBig = fmt.Errorf("it expands to more than %d GB; unpack it first", maxUnpacked>>30)

var extensions = []string{
	".ssd", ".dsd", ".sdd", ".ddd", ".mmb", ".adf", ".adl", ".adm", ".ads", ".dat", ".hdf", ".img", ".hadfs",
}

// Extension returns a name's extension in lower case, looking past any ".gz".
func Extension(name string) string {
	return path.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
}

// IsImageName reports whether disc images are commonly called such things.
func IsImageName(name string) bool {
	return slices.Contains(extensions, Extension(name)) && !strings.HasPrefix(path.Base(name), "._")
}

// unpack replaces the source with its contents if it is a zip or gzip file.
func (im *Image) unpack(member string) error {
	magic := make([]byte, 4)
	if err := im.read(magic, 0); err != nil {
		return err
	}
	if string(magic) == "PK\x03\x04" {
		file, err := im.chooseMember(member)
		if err != nil {
			return err
		}
		if file.UncompressedSize64 > maxUnpacked {
			return errTooBig
		}
		r, err := file.Open()
		if err != nil {
			return fmt.Errorf("%s: %w", file.Name, err)
		}
		im.name = file.Name
		if err := errors.Join(im.inflate(r), r.Close(), im.read(magic, 0)); err != nil {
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

func (im *Image) chooseMember(member string) (*zip.File, error) {
	archive, err := zip.NewReader(im.source, im.size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("cannot unpack it: %w", err)
	}
	files := slices.DeleteFunc(archive.File, func(f *zip.File) bool { return f.FileInfo().IsDir() })
	if member != "" || len(files) > 1 {
		files = slices.DeleteFunc(files, func(f *zip.File) bool {
			return f.Name != member && (member != "" || !IsImageName(f.Name))
		})
	}
	switch {
	case len(files) == 0:
		return nil, errors.New("the zip archive holds no disc image")
	case len(files) > 1 && member == "":
		return nil, fmt.Errorf("the zip archive holds %d disc images; mount it to see them all", len(files))
	}
	return files[0], nil
}

// inflate spools r, leaving holes for zeros: most of a hard disc is empty.
func (im *Image) inflate(r io.Reader) error {
	spool, size := new(host.Spool), int64(0)
	chunk := make([]byte, 32<<10)
	for {
		n, err := r.Read(chunk)
		if bytes.Count(chunk[:n], []byte{0}) < n {
			if _, failed := spool.WriteAt(chunk[:n], size); failed != nil {
				err = failed
			}
		}
		if size += int64(n); size > maxUnpacked {
			return errors.Join(errTooBig, spool.Close())
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return errors.Join(fmt.Errorf("cannot unpack it: %w", err), spool.Close())
		}
	}
	outer := im.unpacked
	im.source, im.unpacked, im.size = spool, spool, size
	im.forbid("the image is compressed")
	if outer != nil {
		return outer.Close()
	}
	return nil
}
