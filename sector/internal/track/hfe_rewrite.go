package track

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/internal/runs"
)

// This file changes sectors of an HFE. Only the cells of their data fields change, so copy protection survives.

// Unwritable returns why the image cannot be written, or "".
func (d *Disc) Unwritable() string {
	h, ok := d.container.(*hfe)
	switch {
	case !ok:
		return fmt.Sprintf("acornfs reads %s track images but does not write them; convert it to .hfe", d.Container)
	case h.Writable == 0:
		return "its HFE header marks it as write-protected"
	}
	return ""
}

// Extent is the stretch of the file that another program would change to write a track. It is empty if none would.
func (d *Disc) Extent(side, track int) runs.Run {
	h, ok := d.container.(*hfe)
	at := d.placeOf(side, track)
	if !ok || at.cylinder >= h.cylinders() {
		return runs.Run{}
	}
	r, _ := h.blocks(at.cylinder)
	return r
}

// Rewrite gives a track new data, by calling write for each stretch of the file that must change.
// The sectors that differ must be readable.
func (d *Disc) Rewrite(side, track int, data []byte, write func(p []byte, off int64) error) error {
	h, at := d.container.(*hfe), d.placeOf(side, track)
	records, err := h.records(at, nil)
	if err != nil {
		return err
	}
	before, err := h.sideBytes(at)
	if err != nil {
		return err
	}
	pen := pen{side: slices.Clone(before), places: h.places(before)}
	was := d.pick(records, track)
	for _, r := range records {
		if !d.isSector(r, track) || r.state != good {
			continue
		}
		start, end := r.sector*d.SectorSize, (r.sector+1)*d.SectorSize
		if !bytes.Equal(data[start:end], was.Data[start:end]) {
			pen.writeField(r, data[start:end])
		}
	}
	// A track that is odd enough could read back wrongly: its fields may overlap, or have weak cells.
	now := d.pick(h.decode(pen.side), track)
	if !bytes.Equal(now.Data, data) || !slices.Equal(now.Faults, was.Faults) {
		return fmt.Errorf("side %d, track %d %w", side, track, errUnsafe)
	}
	return writeChanges(before, pen.side, func(p []byte, n int) error {
		return write(p, d.Extent(side, track).Start+int64(offset(side, n)))
	})
}

var errUnsafe = errors.New("is recorded in a way that cannot be rewritten safely")

// writeChanges writes what differs in each half block.
func writeChanges(before, after []byte, write func(p []byte, n int) error) error {
	for start := 0; start < len(after); start += halfBlock {
		end := min(start+halfBlock, len(after))
		if bytes.Equal(before[start:end], after[start:end]) {
			continue
		}
		if err := write(after[start:end], start); err != nil {
			return err
		}
	}
	return nil
}

// weakCell is the place of a cell that has no bit of its own.
const weakCell = -1

// places gives each cell's place in a side's bytes, counted in bits.
func (h *hfe) places(side []byte) []int32 {
	places := make([]int32, 0, 8*len(side))
	h.eachStretch(side, func(s stretch) {
		for bit := 8*s.start + s.skip; bit < 8*s.end; bit++ {
			if s.weak {
				places = append(places, weakCell)
			} else {
				places = append(places, int32(bit))
			}
		}
	})
	return places
}

// pen reads and writes a track's cells, stepping over opcodes and going round its end.
type pen struct {
	side   []byte
	places []int32
}

func (p pen) get(cell int) byte {
	if place := p.places[cell%len(p.places)]; place != weakCell {
		return p.side[place/8] >> (place % 8) & 1
	}
	return 0
}

func (p pen) set(cell int, value byte) {
	if place := p.places[cell%len(p.places)]; place != weakCell {
		p.side[place/8] = p.side[place/8]&^(1<<(place%8)) | value<<(place%8)
	}
}

// writeField replaces a record's data and CRC. Its mark stays, deleted or not.
func (p pen) writeField(r record, data []byte) {
	c := r.coding
	field := c.seal(r.mark, data)
	cell := r.cell + c.perByte()
	for i, b := range field[1:] {
		woven := c.encode(field[i], b)
		for range c.perByte() {
			p.set(cell, byte(woven&1))
			woven >>= 1
			cell++
		}
	}
	// MFM's next clock depends on the bits on both sides of it.
	if !c.fm {
		last, next := field[len(field)-1]&1, p.get(cell+1)
		p.set(cell, 1^(last|next))
	}
}
