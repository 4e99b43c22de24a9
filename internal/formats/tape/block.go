// Package tape reads cassettes, as UEF images, and the ROM filing system, which has the same blocks.
// Neither has a catalogue: each block of a file repeats its name and addresses. docs/formats/tape.md has the facts.
package tape

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/crc16"
	"github.com/acornfs/acornfs/internal/formats/tree"
)

// The formats.
const (
	UEF   catalogue.Format = "uef"
	ROMFS catalogue.Format = "romfs"
)

var le = binary.LittleEndian

// Names are shown as if in DFS's directory $.
var traits = &catalogue.Traits{
	Family: catalogue.DFS, Flat: true, Loose: true,
	Fold: tree.Fold, NameLength: maxName, Reserved: `.:*#"`,
	Attrs: catalogue.Locked, FixedAttrs: readWrite, FileAttr: readWrite,
	MaxLength: 1 << 24,
}

const (
	readWrite = catalogue.Read | catalogue.Write

	blockMark = '*'
	maxName   = 10
	crcSize   = 2

	lockedFlag = 0x01 // only *RUN may load it
	lastFlag   = 0x80
)

// header follows a block's mark, its name and a 0.
type header struct {
	Load, Exec     catalogue.Address
	Number, Length uint16
	Flags          uint8
	NextFile       uint32
}

const headerSize = 17

type block struct {
	header
	name string
	at   int
	data []byte // nil if it is bad or missing
}

// readHeader reads the header whose mark is at a place, and returns where its data starts.
func readHeader(stream []byte, at int) (b block, dataAt int, ok bool) {
	rest := stream[at+1:]
	nameLength := bytes.IndexByte(rest[:min(len(rest), maxName+1)], 0)
	size := nameLength + 1 + headerSize + crcSize
	if nameLength < 0 || size > len(rest) {
		return b, 0, false
	}
	// A run of zeros has a good CRC too.
	if crc16.CCITT(0, rest[:size]) != 0 || bytes.Count(rest[:size], []byte{0}) == size {
		return b, 0, false
	}
	b = block{name: string(rest[:nameLength]), at: at}
	_, _ = binary.Decode(rest[nameLength+1:], le, &b.header) // it is all there
	return b, at + 1 + size, true
}

// findHeader searches for a header, from some place on.
func findHeader(stream []byte, from int) (b block, dataAt int, found bool) {
	for {
		skip := bytes.IndexByte(stream[from:], blockMark)
		if skip < 0 {
			return b, 0, false
		}
		if b, dataAt, found := readHeader(stream, from+skip); found {
			return b, dataAt, true
		}
		from += skip + 1
	}
}

// readData gives a block its data, if that is good, and returns where the data ends. An empty block has no CRC.
func (b *block) readData(stream []byte, at int) (end int) {
	if b.Length == 0 {
		b.data = []byte{}
		return at
	}
	end = at + int(b.Length) + crcSize
	if end <= len(stream) && crc16.CCITT(0, stream[at:end]) == 0 {
		b.data = stream[at : end-crcSize]
	}
	return min(end, len(stream))
}

func (b *block) follows(previous *block) bool {
	return previous.Flags&lastFlag == 0 && b.name == previous.name && b.Number == previous.Number+1
}

// addFiles joins blocks into files, in their order.
func addFiles(v *tree.Volume, blocks []block) {
	for len(blocks) > 0 && v.Root.Broken == nil {
		n := 1
		for n < len(blocks) && blocks[n].follows(&blocks[n-1]) {
			n++
		}
		v.Root.Broken = v.Add(&v.Root, newFile(blocks[:n]))
		blocks = blocks[n:]
	}
}

// newFile takes the addresses as the MOS does. Protected tapes change them from block to block.
func newFile(blocks []block) *tree.Node {
	first, last := blocks[0], blocks[len(blocks)-1]
	n := &tree.Node{At: int64(first.at)}
	n.Name.Text = "$." + first.name
	n.Meta = catalogue.Meta{Load: first.Load, Exec: last.Exec, Attr: readWrite}
	if first.Flags&lockedFlag != 0 {
		n.Attr |= catalogue.Locked
	}
	for _, b := range blocks {
		n.Length += int64(b.Length)
	}
	n.SetPacked(func() (io.Reader, error) { return join(blocks) })
	return n
}

func join(blocks []block) (io.Reader, error) {
	var contents bytes.Buffer
	for _, b := range blocks {
		if b.data == nil {
			return nil, fmt.Errorf("its block &%02X has a bad CRC, or is cut short", b.Number)
		}
		contents.Write(b.data)
	}
	switch {
	case blocks[0].Number != 0:
		return nil, errors.New("it is a fragment, whose first block is missing")
	case blocks[len(blocks)-1].Flags&lastFlag == 0:
		return nil, errors.New("it is a fragment, whose last block is missing")
	}
	return &contents, nil
}
