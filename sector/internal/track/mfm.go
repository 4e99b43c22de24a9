package track

import (
	"io"
	"math/bits"
	"slices"

	"github.com/acornfs/acornfs/internal/runs"
)

// This file is the layout of HxC's MFM image, which may hold FM too.

type mfmHeader struct {
	Signature    [7]byte
	Cylinders    uint16
	Sides        uint8
	RPM, BitRate uint16
	Interface    uint8
	Table        uint32
}

// An entry of the table has a cylinder (2 bytes), a side (1), and a track's length (4) and offset (4).
const mfmEntrySize = 11

// maxTrackBytes is ten times a high-density track's cells.
const maxTrackBytes = 256 << 10

type hxcMFM struct {
	mfmHeader
	finder
	file   *io.SectionReader
	tracks map[place]runs.Run
}

func openMFM(file *io.SectionReader) (container, error) {
	m := &hxcMFM{file: file, tracks: map[place]runs.Run{}}
	if err := readHeader(file, &m.mfmHeader); err != nil {
		return nil, err
	}
	if m.Cylinders > maxCylinders || m.Sides > 2 {
		return nil, damaged("its header gives it %d tracks", int(m.Cylinders)*int(m.Sides))
	}
	where := runs.Run{Start: int64(m.Table), Len: int64(m.Cylinders) * int64(m.Sides) * mfmEntrySize}
	if where.End() > file.Size() {
		return nil, damaged("it ends before its table of %d cylinders does", int(m.Cylinders))
	}
	table, err := read(file, where)
	if err != nil {
		return nil, err
	}
	for entry := range slices.Chunk(table, mfmEntrySize) {
		at := place{int(le.Uint16(entry)), int(entry[2])}
		m.tracks[at] = runs.Run{Start: int64(le.Uint32(entry[7:])), Len: int64(le.Uint32(entry[3:]))}
		if m.tracks[at].Len > maxTrackBytes {
			return nil, damaged("cylinder %d is far longer than any track", at.cylinder)
		}
	}
	return m, nil
}

func (m *hxcMFM) cylinders() int { return int(m.Cylinders) }

func (m *hxcMFM) records(at place, _ func([]record) bool) ([]record, error) {
	b, err := read(m.file, m.tracks[at])
	if err != nil {
		return nil, err
	}
	for i := range b {
		b[i] = bits.Reverse8(b[i]) // its cells run from the top bit
	}
	return m.find(&cells{bytes: b, n: 8 * len(b)}, true), nil
}
