package track

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
)

// This file makes a new HFE, of version 1.

// gaps says how a track is laid out, in bytes. Those around a sector are what FlashFloppy gives an .ssd or an .adf.
type gaps struct {
	filler      byte
	leadIn      int
	zeros       int // before each mark
	afterID     int
	afterData   int
	skew        int // how many sectors later each track starts, so that the head has time to step
	secondHead  byte
	highDensity bool
}

// layouts are by the size of a track.
var layouts = map[[2]int]gaps{
	{10, 256}:  {filler: 0xFF, leadIn: 16, zeros: 6, afterID: 11, afterData: 21, skew: 3},
	{16, 256}:  {filler: 0x4E, leadIn: 60, zeros: 12, afterID: 22, afterData: 57, secondHead: 1},
	{18, 256}:  {filler: 0x4E, leadIn: 60, zeros: 12, afterID: 22, afterData: 24},
	{5, 1024}:  {filler: 0x4E, leadIn: 60, zeros: 12, afterID: 22, afterData: 116, secondHead: 1},
	{10, 1024}: {filler: 0x4E, leadIn: 60, zeros: 12, afterID: 22, afterData: 116, secondHead: 1, highDensity: true},
}

const (
	turnCells    = 100_000 // at 300 rpm and 250 kbit/s
	maxCylinders = 255
)

// BlankHFE returns a formatted image whose sectors hold zeros.
func BlankHFE(s Shape) ([]byte, error) {
	g, known := layouts[[2]int{s.Sectors, s.SectorSize}]
	if !known || s.Tracks() > maxCylinders {
		return nil, fmt.Errorf("an HFE cannot hold %d tracks of %d x %d bytes", s.Tracks(), s.Sectors, s.SectorSize)
	}
	const shugart, codingFM = 7, 2
	header := hfeHeader{
		Signature: [8]byte([]byte(hfeV1)), Cylinders: uint8(s.Tracks()), Sides: uint8(len(s.Sides)),
		BitRate: 250, RPM: 300, Interface: shugart, Spare: 1, TableBlock: 1, Writable: 0xFF,
	}
	if s.FM {
		header.Coding = codingFM
	}
	sideSize := turnCells / 8
	if g.highDensity {
		header.BitRate *= 2
		sideSize *= 2
	}
	tableBlocks := (s.Tracks()*entrySize + blockSize - 1) / blockSize
	image := bytes.Repeat([]byte{0xFF}, (1+tableBlocks)*blockSize)
	_, _ = binary.Encode(image, le, header) // there is room

	for cylinder := range s.Tracks() {
		entry := image[blockSize+cylinder*entrySize:]
		le.PutUint16(entry, uint16(len(image)/blockSize))
		le.PutUint16(entry[2:], uint16(2*sideSize))
		front := g.track(s, place{cylinder, 0}, sideSize)
		back := g.track(s, place{cylinder, 1}, sideSize)
		for start := 0; start < len(front); start += halfBlock {
			image = append(image, front[start:][:halfBlock]...)
			image = append(image, back[start:][:halfBlock]...)
		}
	}
	return image, nil
}

// track returns the cells of an empty track, padded to whole half blocks. A side that is not used is all gap.
func (g gaps) track(s Shape, at place, size int) []byte {
	const padding = 0x88
	r := recorder{coding: codings()[0], previous: g.filler}
	if s.FM {
		r.coding = codings()[1]
	}
	r.repeat(g.filler, g.leadIn)
	for i := 0; i < s.Sectors && at.side < len(s.Sides); i++ {
		sector := (i + at.cylinder*(s.Sectors-g.skew)) % s.Sectors
		sizeCode := bits.Len(uint(s.SectorSize)) - 8
		r.field(g.zeros, idMark, []byte{byte(at.cylinder), byte(at.side) * g.secondHead, byte(sector), byte(sizeCode)})
		r.repeat(g.filler, g.afterID)
		r.field(g.zeros, dataMark, make([]byte, s.SectorSize))
		r.repeat(g.filler, g.afterData)
	}
	r.repeat(g.filler, (size-len(r.cells))/r.perBit)
	return slices.Concat(r.cells, bytes.Repeat([]byte{padding}, -size&(halfBlock-1)))
}

// recorder turns bytes into cells.
type recorder struct {
	*coding
	cells    []byte
	previous byte
}

func (r *recorder) put(woven uint64, b byte) {
	r.cells = le.AppendUint32(r.cells, uint32(woven))[:len(r.cells)+r.perBit]
	r.previous = b
}

func (r *recorder) repeat(b byte, count int) {
	for range count {
		r.put(r.encode(r.previous, b), b)
	}
}

func (r *recorder) field(zeros int, mark byte, contents []byte) {
	r.repeat(0, zeros)
	if r.fm {
		r.put(weave(fmMarkClocks, mark, r.perBit), mark)
	} else {
		for range 3 {
			r.put(weave(syncClocks, mfmSync, r.perBit), mfmSync)
		}
		r.repeat(mark, 1)
	}
	for _, b := range r.seal(mark, contents)[1:] {
		r.repeat(b, 1)
	}
}
