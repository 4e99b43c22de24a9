package transfer

import (
	"archive/zip"
	"bufio"
	"compress/flate"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file writes a RISC OS zip, as Info-ZIP does there. It has no data descriptors and no zip64,
// since SparkFS may not read them.

type packing struct {
	*Copy
	zip        *zip.Writer
	compressor *flate.Writer
	members    map[string]bool // by folded path; true for a directory
	size       int64
	signals    host.SignalHold
}

// Pack copies items into a new zip archive. It never overwrites a file, and leaves none if it fails.
func (c *Copy) Pack(items []*Item, path string) error {
	p := &packing{Copy: c, members: map[string]bool{}, signals: host.HoldSignals()}
	defer p.signals.Release()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return host.Cause(err)
	}
	err = p.writeAll(file, items)
	err = errors.Join(err, file.Close())
	if err != nil {
		_ = os.Remove(path)
	}
	return err
}

func (p *packing) writeAll(file *os.File, items []*Item) error {
	out := bufio.NewWriterSize(file, bufferSize)
	p.zip = zip.NewWriter(out)
	p.compressor, _ = flate.NewWriter(nil, flate.DefaultCompression)
	if err := p.fill("", items); err != nil {
		return err
	}
	if len(p.members) == 0 {
		return errors.New("there is nothing to put in it")
	}
	if err := p.zip.Close(); err != nil {
		return err
	}
	if err := out.Flush(); err != nil {
		return host.Cause(err)
	}
	return host.Cause(file.Sync())
}

// fill adds items to a folder, whose name ends in a slash unless it is the top.
func (p *packing) fill(folder string, items []*Item) error {
	for _, it := range firstTwinsFirst(items) {
		if err := p.add(folder, it); err != nil {
			return err
		}
	}
	return nil
}

func (p *packing) add(folder string, it *Item) error {
	if it.merges {
		return p.fill(folder, it.children)
	}
	path, err := p.place(folder, it)
	if err == nil && it.dir {
		err = p.addDirectory(path, p.metaOn(anyFormat, p.fresh(it), it))
	} else if err == nil {
		err = p.addFile(path, it)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", it.label(), err)
	}
	return p.fill(path+"/", it.children)
}

func (p *packing) fresh(it *Item) catalogue.Meta {
	date := it.modified
	if date.IsZero() {
		date = p.now()
	}
	return catalogue.Meta{Attr: anyFormat.FileAttr}.WithStamp(catalogue.TypeData, date)
}

// place chooses a member's path, and adds the folder that stands for any DFS directory.
func (p *packing) place(folder string, it *Item) (string, error) {
	n, err := p.nameOn(anyFormat, it)
	if err != nil && !errors.Is(err, errTwin) {
		return "", err
	}
	if n.letter != "" && n.letter != "$." {
		isDirectory, taken := p.members[folded(folder+n.letter[:1])]
		folder += memberName(p.directoryFor(anyFormat, it, n.letter[0], taken && !isDirectory))
		if !p.members[folded(folder)] {
			if err := p.addDirectory(folder, p.fresh(it)); err != nil {
				return "", err
			}
		}
		folder += "/"
	}
	path := folder + memberName(n.text)
	for i := 2; ; i++ {
		if _, taken := p.members[folded(path)]; !taken {
			return path, nil
		}
		path = folder + memberName(numbered(n.text, i, anyFormat.NameLength))
		p.note(it.label(), "would have had the name of another, so its copy is numbered")
	}
}

// folded is the same for paths that differ only in case. They are Latin-1, which package strings would mangle.
func folded(path string) string { return anyFormat.Fold.Key(catalogue.Name{Text: path}).Text }

// memberName swaps slashes for dots, unless that would make a name that leads elsewhere.
func memberName(text string) string {
	name := strings.ReplaceAll(text, "/", ".")
	if strings.Trim(name, ".") == "" {
		return "_" + name
	}
	return name
}

func (p *packing) addDirectory(path string, meta catalogue.Meta) error {
	const directoryAttribute = 0x10
	p.members[folded(path)] = true
	header := newHeader(path+"/", meta)
	header.ExternalAttrs = directoryAttribute
	_, err := p.create(header)
	return err
}

func (p *packing) addFile(path string, it *Item) error {
	p.members[folded(path)] = false
	file, err := it.open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	data, meta, err := p.prepare(anyFormat, it, file, p.fresh(it), true)
	if err != nil {
		return err
	}
	plain, converted := data.(*io.SectionReader)
	if !converted {
		plain = io.NewSectionReader(data, 0, it.length)
	}
	defer p.advance(it.length)
	return p.store(newHeader(path, meta), plain)
}

// store compresses a file first, since its header must have its lengths and its CRC.
func (p *packing) store(header *zip.FileHeader, plain *io.SectionReader) error {
	var spool host.Spool
	defer func() { _ = spool.Close() }()
	packed, sum := io.NewOffsetWriter(&spool, 0), crc32.NewIEEE()
	p.compressor.Reset(packed)
	if _, err := io.Copy(io.MultiWriter(p.compressor, sum), plain); err != nil {
		return err
	}
	if err := p.compressor.Close(); err != nil {
		return err
	}
	stored := io.NewSectionReader(plain, 0, plain.Size())
	if size, _ := packed.Seek(0, io.SeekCurrent); size < plain.Size() {
		stored = io.NewSectionReader(&spool, 0, size)
		header.Method, header.ReaderVersion = zip.Deflate, 20
	}
	header.CRC32 = sum.Sum32()
	header.UncompressedSize64, header.CompressedSize64 = uint64(plain.Size()), uint64(stored.Size())
	w, err := p.create(header)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, stored)
	return err
}

func (p *packing) create(header *zip.FileHeader) (io.Writer, error) {
	const headers = 256 // more than a member's two take, besides its name
	p.size += int64(header.CompressedSize64) + headers + 2*int64(len(header.Name))
	switch {
	case p.signals.WantsUndo():
		return nil, errors.New("interrupted")
	case len(p.members) >= math.MaxUint16 || p.size >= math.MaxUint32 || header.UncompressedSize64 >= math.MaxUint32:
		return nil, errors.New("a RISC OS zip holds at most 65,534 objects, and 4G")
	}
	return p.zip.CreateRaw(header)
}

func newHeader(name string, meta catalogue.Meta) *zip.FileHeader {
	const madeOnAcorn = 13<<8 | 20
	date, dated := anyFormat.Modified(meta)
	if !dated || date.Year() < 1980 {
		date = time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	return &zip.FileHeader{
		Name: name, NonUTF8: true, Extra: metadata.ZipField(meta), CreatorVersion: madeOnAcorn, ReaderVersion: 10,
		ModifiedDate: uint16((date.Year()-1980)<<9 | int(date.Month())<<5 | date.Day()), //nolint:staticcheck // CreateRaw
		ModifiedTime: uint16(date.Hour()<<11 | date.Minute()<<5 | date.Second()/2),      //nolint:staticcheck // reads these
	}
}
