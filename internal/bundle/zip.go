package bundle

import (
	"archive/zip"
	"compress/flate"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"slices"
	"sync"

	"github.com/acornfs/acornfs/internal/host"
)

// Signature starts a zip file.
const Signature = "PK\x03\x04"

// Zip is the directory of a zip file. It does not keep the file open.
type Zip struct {
	Entries []*zip.File
	Files   []*zip.File // the entries that are not folders
	byName  map[string]*zip.File
	key     key

	mu     sync.Mutex
	lender io.ReaderAt // the file, while package zip may read it
}

// key tells one zip file from another, and from itself once it has changed.
type key struct {
	stamp host.Stamp
	tail  uint32 // the checksum of its end, which has the last of its directory
}

// recent keeps the last few long directories. Each image of a collection is opened
// by itself, and reading the directory for every one would take time by the square of their number.
var recent struct {
	sync.Mutex
	zips []*Zip
}

const (
	maxRecent    = 4
	worthKeeping = 32 // members
	tailSize     = 1 << 10
)

// ReadZip reads a zip file's directory, or remembers it.
func ReadZip(file host.File) (*Zip, error) {
	stamp, err := file.Stamp()
	if err != nil {
		return nil, err
	}
	tail := make([]byte, min(stamp.Size, tailSize))
	if err := host.ReadFull(file, tail, stamp.Size-int64(len(tail))); err != nil {
		return nil, err
	}
	k := key{stamp, crc32.ChecksumIEEE(tail)}
	recent.Lock()
	defer recent.Unlock()
	if i := slices.IndexFunc(recent.zips, func(z *Zip) bool { return z.key == k }); i >= 0 {
		return recent.zips[i], nil
	}
	z, err := readDirectory(file, k)
	if err == nil && len(z.Files) >= worthKeeping {
		recent.zips = slices.Insert(recent.zips[:min(len(recent.zips), maxRecent-1)], 0, z)
	}
	return z, err
}

func readDirectory(file io.ReaderAt, k key) (*Zip, error) {
	z := &Zip{byName: map[string]*zip.File{}, key: k, lender: file}
	r, err := zip.NewReader(lent{z}, k.stamp.Size)
	z.lender = nil
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	z.Entries = r.File
	z.Files = slices.DeleteFunc(slices.Clone(r.File), func(f *zip.File) bool { return f.FileInfo().IsDir() })
	// A member is known by its name, or else by the path at which it is shown. Of two alike, the first wins.
	for _, f := range slices.Backward(z.Files) {
		z.byName[host.MemberPath(f.Name)] = f
	}
	for _, f := range slices.Backward(z.Files) {
		z.byName[f.Name] = f
	}
	return z, nil
}

// lent reads whichever opening of the file is using the directory just now.
type lent struct{ zip *Zip }

func (l lent) ReadAt(p []byte, off int64) (int, error) { return l.zip.lender.ReadAt(p, off) }

// Find returns a member, or nil.
func (z *Zip) Find(name string) *zip.File { return z.byName[name] }

// Ranked returns the members that have at least some rank.
func (z *Zip) Ranked(least Rank) (files []*zip.File) {
	for _, f := range z.Files {
		if RankOf(f.Name) >= least {
			files = append(files, f)
		}
	}
	return files
}

// Open returns a member's contents, which end with an error if their CRC is wrong.
func (z *Zip) Open(file io.ReaderAt, f *zip.File) (io.Reader, error) {
	z.mu.Lock()
	z.lender = file
	start, err := f.DataOffset()
	z.lender = nil
	z.mu.Unlock()
	if err != nil {
		return nil, err
	}
	return Unpack(&f.FileHeader, io.NewSectionReader(file, start, int64(min(f.CompressedSize64, 1<<62))))
}

// Unpack returns the contents of a member, given its bytes as they are stored.
// They end with an error unless they have the length and the CRC that the header gives.
func Unpack(header *zip.FileHeader, stored io.Reader) (io.Reader, error) {
	const encrypted = 1
	switch {
	case header.Flags&encrypted != 0:
		return nil, errors.New("it needs a password")
	case header.Method == zip.Deflate:
		stored = flate.NewReader(stored)
	case header.Method != zip.Store:
		return nil, fmt.Errorf("it is packed by method %d, which acornfs cannot unpack", header.Method)
	}
	return &checked{contents: stored, header: header, sum: crc32.NewIEEE()}, nil
}

type checked struct {
	contents io.Reader
	header   *zip.FileHeader
	sum      hash.Hash32
	length   uint64
}

func (c *checked) Read(p []byte) (int, error) {
	n, err := c.contents.Read(p)
	_, _ = c.sum.Write(p[:n])
	c.length += uint64(n)
	switch {
	case c.length > c.header.UncompressedSize64:
		return 0, errors.New("it expands past its stated length")
	case !errors.Is(err, io.EOF):
		return n, err
	case c.length < c.header.UncompressedSize64:
		return n, errors.New("it is shorter than its stated length")
	case c.sum.Sum32() != c.header.CRC32:
		return n, errors.New("it has a bad CRC")
	}
	return n, io.EOF
}
