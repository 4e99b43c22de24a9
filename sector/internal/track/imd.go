package track

import (
	"bytes"
	"io"
	"math/bits"
	"regexp"
	"sync"
)

// This file is the layout of ImageDisk's IMD.

const (
	imdFirstMFM = 3 // the modes below are FM
	imdLastMode = 5

	imdHasTracks = 0x80 // in the byte for the side: there is a list of the tracks that the IDs name,
	imdHasHeads  = 0x40 // and of their heads
	imdHasSizes  = 0xFF // for the size code: there is a list of sizes

	// A sector's type, less 1. A type of 0 has no data.
	imdRepeated = 1
	imdBadCRC   = 4
	imdLastType = 8
)

// imdBanner is the first line, which has the time that the image was made.
var imdBanner = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^IMD [ -~]*\d:\d\d`) })

func openIMD(file *io.SectionReader) (container, error) {
	c, err := newCursor(file)
	if err != nil {
		return nil, err
	}
	comment, tracks, ended := bytes.Cut(c.rest, []byte{0x1A})
	certain := imdBanner().Match(comment[:min(len(comment), 256)])
	c.rest = tracks
	disc := &imd{}
	for len(c.rest) > 0 && err == nil {
		err = disc.readTrack(c)
	}
	switch {
	case !certain && (err != nil || disc.tracks == nil):
		return nil, errNotThisKind
	case !ended:
		return nil, damaged("its comment has no end in %d bytes", len(comment))
	}
	return disc, err
}

type imd struct {
	listed
	repeated map[[2]int][]byte // sectors of one byte repeated, by byte and size, so that a small file stays small
}

func (d *imd) readTrack(c *cursor) error {
	head := c.take(5)
	mode, flags, count, sizeCode := head[0], head[2], int(head[3]), head[4]
	at := place{int(head[1]), int(flags & 1)}
	if mode > imdLastMode || sizeCode > 6 && sizeCode != imdHasSizes {
		return damaged("cylinder %d has an unknown mode or size of sector", at.cylinder)
	}
	records := make([]record, count)
	for i, number := range c.take(count) {
		records[i] = record{kind: kind{mode < imdFirstMFM, sizeCode}, track: at.cylinder, sector: int(number)}
	}
	if flags&imdHasTracks != 0 {
		for i, track := range c.take(count) {
			records[i].track = int(track)
		}
	}
	if flags&imdHasHeads != 0 {
		c.take(count)
	}
	for i := 0; sizeCode == imdHasSizes && i < count; i++ {
		records[i].sizeCode = uint8(max(bits.Len16(le.Uint16(c.take(2)))-8, 0))
	}
	for _, r := range records {
		if !d.readData(c, &r) {
			return damaged("cylinder %d has a sector of an unknown type", at.cylinder)
		}
		d.add(at, r)
	}
	if c.short {
		return damaged("it ends within cylinder %d", at.cylinder)
	}
	return nil
}

func (d *imd) readData(c *cursor, r *record) (known bool) {
	sectorType := c.next()
	switch {
	case sectorType == 0:
		r.state = noData
		return true
	case (sectorType-1)&imdRepeated != 0:
		r.data = d.repeat(c.next(), r.size())
	default:
		r.data = c.take(r.size())
	}
	if (sectorType-1)&imdBadCRC != 0 {
		r.state = badData
	}
	return sectorType <= imdLastType
}

func (d *imd) repeat(b byte, size int) []byte {
	if d.repeated == nil {
		d.repeated = map[[2]int][]byte{}
	}
	key := [2]int{int(b), size}
	if d.repeated[key] == nil {
		d.repeated[key] = bytes.Repeat([]byte{b}, size)
	}
	return d.repeated[key]
}
