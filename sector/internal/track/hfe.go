package track

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"math/bits"
	"slices"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file is the layout of HFE, the image of the HxC and Gotek floppy emulators.

const (
	hfeV1 = "HXCPICFE"
	hfeV3 = "HXCHFEV3"

	blockSize = 512
	halfBlock = blockSize / 2 // each block has this much of side 0, and then of side 1
	entrySize = 4             // in the table of cylinders: the first block, and the length of both sides
)

// hfeHeader is the start of the file.
type hfeHeader struct {
	Signature        [8]byte
	Revision         uint8
	Cylinders, Sides uint8
	Coding           uint8 // often wrong, so never read
	BitRate, RPM     uint16
	Interface, Spare uint8
	TableBlock       uint16
	Writable         uint8 // 0 to protect the disc
}

// In version 3 a byte whose first four cells are all 1 is an opcode. These are their values once reversed.
const (
	opcodeBitRate = 0xF2 // it has an operand
	opcodeSkip    = 0xF3 // its operand is how many cells of the next byte to drop
	opcodeWeak    = 0xF4 // eight cells that read differently each time
)

func isOpcode(b byte) bool { return b&0x0F == 0x0F }

type hfe struct {
	hfeHeader
	finder
	file   *io.SectionReader
	table  []byte
	recent map[place]hfeTrack
	buffer []byte
}

// hfeTrack is a track's records, and the checksum of the bytes that they came from.
type hfeTrack struct {
	sum     uint32
	records []record
}

func openHFE(file *io.SectionReader) (container, error) {
	h := &hfe{file: file, recent: map[place]hfeTrack{}}
	if err := readHeader(file, &h.hfeHeader); err != nil {
		return nil, err
	}
	if h.Sides == 0 || h.Sides > 2 {
		return nil, damaged("its header gives it %d sides", int(h.Sides))
	}
	table := runs.Run{Start: int64(h.TableBlock) * blockSize, Len: int64(h.Cylinders) * entrySize}
	if table.End() > file.Size() {
		return nil, damaged("it ends before its table of %d cylinders does", int(h.Cylinders))
	}
	var err error
	h.table, err = read(file, table)
	return h, err
}

// readHeader decodes the start of a file.
func readHeader[T hfeHeader | mfmHeader | scpHeader](file *io.SectionReader, header *T) error {
	size := binary.Size(header)
	b, err := read(file, runs.Run{Len: int64(size)})
	if err != nil {
		return err
	}
	if _, err := binary.Decode(b, le, header); err != nil {
		return damaged("it ends before its header of %d bytes does", size)
	}
	return nil
}

func (h *hfe) cylinders() int { return int(h.Cylinders) }

// blocks returns where a cylinder is in the file, and how many bytes of that belong to each side.
func (h *hfe) blocks(cylinder int) (r runs.Run, sideSize int) {
	entry := h.table[cylinder*entrySize:]
	sideSize = int(le.Uint16(entry[2:])) / 2
	r.Start = int64(le.Uint16(entry)) * blockSize
	r.Len = 2 * runs.RoundUp(int64(sideSize), halfBlock)
	return r, sideSize
}

// offset is where the nth byte of a side is, from the start of its cylinder.
func offset(side, n int) int { return n/halfBlock*blockSize + side*halfBlock + n%halfBlock }

// sideBytes reads one side's bytes, as far as the file has them. They are good until the next call.
func (h *hfe) sideBytes(at place) ([]byte, error) {
	if at.side >= int(h.Sides) {
		return nil, nil
	}
	r, size := h.blocks(at.cylinder)
	present := int(max(min(r.Len, h.file.Size()-r.Start), 0))
	both := slices.Grow(h.buffer[:0], present)[:present]
	h.buffer = both
	if err := host.ReadFull(h.file, both, r.Start); err != nil {
		return nil, err
	}
	n := 0
	for from := offset(at.side, 0); from < len(both); from += blockSize {
		n += copy(both[n:], both[from:min(from+halfBlock, len(both))])
	}
	return both[:min(n, size)], nil
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// records reads the track every time, since another program may have written it, but decodes it only if it differs.
func (h *hfe) records(at place, _ func([]record) bool) ([]record, error) {
	b, err := h.sideBytes(at)
	if err != nil {
		return nil, err
	}
	sum := crc32.Checksum(b, castagnoli)
	if last, known := h.recent[at]; known && last.sum == sum {
		return last.records, nil
	}
	records := h.decode(b)
	h.recent[at] = hfeTrack{sum, records}
	return records, nil
}

func (h *hfe) decode(side []byte) []record {
	track := &cells{bytes: make([]byte, 0, len(side)+overrun+16)}
	h.eachStretch(side, func(s stretch) {
		switch {
		case s.weak:
			track.add(0, 8-s.skip)
		case s.skip > 0:
			track.add(side[s.start]>>s.skip, 8-s.skip)
			track.addBytes(side[s.start+1 : s.end])
		default:
			track.addBytes(side[s.start:s.end])
		}
	})
	return h.find(track, true)
}

// stretch is some of a side's bytes that hold cells and no opcode, or one byte of weak cells.
type stretch struct {
	start, end int
	skip       int // how many cells of the first byte are dropped
	weak       bool
}

func (h *hfe) eachStretch(side []byte, visit func(stretch)) {
	if string(h.Signature[:]) == hfeV1 {
		visit(stretch{end: len(side)})
		return
	}
	skip := 0
	for i := 0; i < len(side); {
		start := i
		for i < len(side) && !isOpcode(side[i]) {
			i++
		}
		if i > start {
			visit(stretch{start: start, end: i, skip: skip})
			skip = 0
			continue
		}
		i++
		switch bits.Reverse8(side[start]) {
		case opcodeWeak:
			visit(stretch{start: start, end: i, skip: skip, weak: true})
			skip = 0
		case opcodeSkip:
			if i < len(side) {
				skip = int(bits.Reverse8(side[i]) & 7)
			}
			i++
		case opcodeBitRate:
			i++
		}
	}
}
