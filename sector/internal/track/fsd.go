package track

import (
	"bytes"
	"io"
	"slices"
)

// This file is the layout of FSD, which has one side, in FM.

const fsdTitleAt = 8 // after the signature, the date and the author

// What the disc controller said of a sector.
const (
	fsdGood     = 0x00
	fsdSpurious = 0x18
	fsdDeleted  = 0x20
	fsdGoodIf   = 0xE0 // plus a size code: the CRC is good for a read of that size
)

func openFSD(file *io.SectionReader) (container, error) {
	c, err := newCursor(file)
	if err != nil {
		return nil, err
	}
	c.take(fsdTitleAt)
	_, c.rest, _ = bytes.Cut(c.rest, []byte{0})
	disc := &listed{}
	// Some tools write the count of tracks for the last one's number, so the file may end a track early.
	for left := int(c.next()) + 1; left > 0 && len(c.rest) > 0 && err == nil; left-- {
		err = readFSDTrack(c, disc)
	}
	// The signature is too short to go by.
	first := disc.tracks[place{}]
	if !slices.ContainsFunc(first, func(r record) bool { return r.track == 0 && r.sizeCode == 1 && r.state == good }) {
		return nil, errNotThisKind
	}
	return disc, err
}

func readFSDTrack(c *cursor, disc *listed) error {
	at := place{cylinder: int(c.next())}
	count := c.next()
	hasData := count > 0 && c.next() != 0
	for range count {
		id := c.take(4)
		r := record{kind: kind{true, id[3]}, track: int(id[0]), sector: int(id[2]), state: noData}
		if hasData {
			stored, result := kind{sizeCode: c.next()}, c.next()
			if stored.sizeCode > 7 {
				return damaged("track %d has a sector of an impossible size", at.cylinder)
			}
			r.state, r.data = badData, c.take(stored.size())
			readWell := slices.Contains([]byte{fsdGood, fsdSpurious, fsdDeleted, fsdGoodIf + r.sizeCode}, result)
			if readWell && len(r.data) >= r.size() {
				r.state, r.data = good, r.data[:r.size()]
			}
		}
		if c.short {
			return damaged("it ends within track %d", at.cylinder)
		}
		disc.add(at, r)
	}
	return nil
}
