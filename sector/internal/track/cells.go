package track

import (
	"encoding/binary"
	"math/bits"
)

var le = binary.LittleEndian

// cells is a string of cells, each byte's lowest bit first, which is HFE's order.
type cells struct {
	bytes []byte
	n     int
}

// add appends the lowest count bits of some cells, up to 8.
func (c *cells) add(more byte, count int) {
	more &= byte(1<<count - 1)
	used := c.n % 8
	if used == 0 {
		c.bytes = append(c.bytes, more)
	} else {
		c.bytes[len(c.bytes)-1] |= more << used
		if used+count > 8 {
			c.bytes = append(c.bytes, more>>(8-used))
		}
	}
	c.n += count
}

func (c *cells) addBytes(more []byte) {
	if c.n%8 == 0 {
		c.bytes = append(c.bytes, more...)
		c.n += 8 * len(more)
		return
	}
	for _, b := range more {
		c.add(b, 8)
	}
}

// maxSector is the longest data field that is read: Acorn's longest.
const maxSector = 1024

// overrun is how many bytes of cells a sector can take, with its ID and the gap between.
const overrun = 4 * (maxSector + 128)

// finish adds what a field that starts near the end runs on into: on a ring, the start.
// The count of cells stays the same.
func (c *cells) finish(ring bool) {
	n := c.n
	if ring {
		c.addBytes(c.bytes[:min(n/8, overrun)])
	}
	c.bytes = append(c.bytes, make([]byte, n/8+overrun+16-len(c.bytes))...)
	c.n = n
}

// at returns at least 56 cells, from the given one on.
func (c *cells) at(cell int) uint64 { return le.Uint64(c.bytes[cell/8:]) >> (cell % 8) }

// dataOf2 and dataOf4 pick the data bits out of eight cells, at two and at four cells a bit.
var dataOf2, dataOf4 = dataTable(2), dataTable(4)

func dataTable(perBit int) (table [256]byte) {
	for eight := range table {
		for cell := perBit - 1; cell < 8; cell += perBit {
			table[eight] = table[eight]<<1 | byte(eight>>cell&1)
		}
	}
	return table
}

// decode fills p with the bytes that start at a cell.
func (c *cells) decode(p []byte, cell, perBit int) {
	source, shift := c.bytes[cell/8:], cell%8
	if perBit == 2 {
		for i := range p {
			w := le.Uint32(source[2*i:]) >> shift
			p[i] = dataOf2[byte(w)]<<4 | dataOf2[byte(w>>8)]
		}
		return
	}
	for i := range p {
		w := le.Uint64(source[4*i:]) >> shift
		p[i] = dataOf4[byte(w)]<<6 | dataOf4[byte(w>>8)]<<4 | dataOf4[byte(w>>16)]<<2 | dataOf4[byte(w>>24)]
	}
}

// weave returns a byte's cells, first cell lowest. At four cells a bit, each has a 0 before it.
func weave(clocks, data byte, perBit int) (woven uint64) {
	clocks, data = bits.Reverse8(clocks), bits.Reverse8(data)
	for bit := range 8 {
		woven |= uint64(clocks>>bit&1) << (bit*perBit + perBit/2 - 1)
		woven |= uint64(data>>bit&1) << (bit*perBit + perBit - 1)
	}
	return woven
}
