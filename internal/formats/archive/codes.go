package archive

import (
	"errors"
	"fmt"
	"io"
)

// This file has the three decoders that the methods are made of. Each gives a byte at a time.

// runDecoder expands runs: the mark and a count repeat the last byte, and a count of 0 stands for the mark itself.
type runDecoder struct {
	source  io.ByteReader
	last    byte
	repeats int
}

func (d *runDecoder) ReadByte() (byte, error) {
	const mark = 0x90
	for d.repeats == 0 {
		b, err := d.source.ReadByte()
		if err != nil {
			return 0, err
		}
		if b == mark {
			count, err := d.source.ReadByte()
			if err != nil {
				return 0, err
			}
			if count != 0 {
				d.repeats = int(count) - 1
				continue
			}
		}
		d.last, d.repeats = b, 1
	}
	d.repeats--
	return d.last, nil
}

// bitReader takes bits from the low end of each byte.
type bitReader struct {
	source io.ByteReader
	held   uint32
	count  int
}

func (r *bitReader) read(width int) (int, error) {
	for r.count < width {
		b, err := r.source.ReadByte()
		if err != nil {
			return 0, err
		}
		r.held |= uint32(b) << r.count
		r.count += 8
	}
	value := r.held & (1<<width - 1)
	r.held >>= width
	r.count -= width
	return int(value), nil
}

// huffman decodes a stream that starts with its tree. A link below 0 is a leaf.
type huffman struct {
	bits  bitReader
	nodes [][2]int16
	ended bool
}

func (h *huffman) readTree() error {
	count, err := h.bits.read(16)
	switch {
	case err != nil:
		return err
	case count == 0:
		return io.EOF
	case count > 256:
		return fmt.Errorf("its Huffman tree has %d nodes", count)
	}
	h.nodes = make([][2]int16, count)
	for i := range 2 * count {
		link, err := h.bits.read(16)
		if err != nil {
			return err
		}
		h.nodes[i/2][i%2] = int16(link)
	}
	return nil
}

func (h *huffman) ReadByte() (byte, error) {
	const endOfData = 256
	if h.nodes == nil {
		if err := h.readTree(); err != nil {
			return 0, err
		}
	}
	node := 0
	for node >= 0 && !h.ended {
		if node >= len(h.nodes) {
			return 0, errors.New("its Huffman tree leads nowhere")
		}
		bit, err := h.bits.read(1)
		if err != nil {
			return 0, err
		}
		node = int(h.nodes[node][bit])
	}
	value := -node - 1
	if h.ended || value >= endOfData {
		h.ended = true
		return 0, io.EOF
	}
	return byte(value), nil
}

const (
	firstWidth  = 9
	clearCode   = 256
	firstString = 257
	groupSize   = 8 // codes
)

// lzw is the code of Unix's compress. Package compress/lzw has another, with an end code and no groups.
type lzw struct {
	bits         bitReader
	limit, width int
	inGroup      int // how many codes of the present group have been read

	strings  []lzwString // from firstString on
	previous int         // code, or -1
	first    byte        // of its string
	pending  []byte      // last first
}

// lzwString is an earlier string and one more byte.
type lzwString struct {
	prefix uint16
	last   byte
}

func newLZW(source io.ByteReader, limit byte) *lzw {
	return &lzw{bits: bitReader{source: source}, limit: int(limit), width: firstWidth, previous: -1}
}

func (z *lzw) ReadByte() (byte, error) {
	for len(z.pending) == 0 {
		if err := z.step(); err != nil {
			return 0, err
		}
	}
	b := z.pending[len(z.pending)-1]
	z.pending = z.pending[:len(z.pending)-1]
	return b, nil
}

// step deals with one code.
func (z *lzw) step() error {
	if z.limit < firstWidth || z.limit > 16 {
		return fmt.Errorf("its codes are said to have up to %d bits", z.limit)
	}
	next := firstString + len(z.strings)
	if next >= 1<<z.width && z.width < z.limit {
		z.width++
	}
	code, err := z.bits.read(z.width)
	z.inGroup = (z.inGroup + 1) % groupSize
	switch {
	case err != nil:
		return err
	case code == clearCode:
		return z.clear()
	case code > next || code == next && z.previous < 0:
		return errors.New("it has a code that stands for nothing")
	}
	rest := code
	if code == next { // the string that is about to be added
		z.pending, rest = append(z.pending, z.first), z.previous
	}
	for rest >= firstString {
		s := z.strings[rest-firstString]
		z.pending, rest = append(z.pending, s.last), int(s.prefix)
	}
	z.first = byte(rest)
	z.pending = append(z.pending, z.first)
	if z.previous >= 0 && next < 1<<z.limit {
		z.strings = append(z.strings, lzwString{uint16(z.previous), z.first})
	}
	z.previous = code
	return nil
}

// clear starts afresh, at the next group.
func (z *lzw) clear() error {
	for ; z.inGroup != 0; z.inGroup = (z.inGroup + 1) % groupSize {
		if _, err := z.bits.read(z.width); err != nil {
			return err
		}
	}
	z.width, z.previous = firstWidth, -1
	z.strings = z.strings[:0]
	return nil
}
