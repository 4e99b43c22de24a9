package archive

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// This file unpacks a member of a Spark or ArcFS archive, which have the same methods.

type method uint8

const (
	endOfList  method = 0
	oldStored  method = 1
	stored     method = 2
	packed     method = 3 // runs
	squeezed   method = 4 // Huffman codes, then runs
	crunched   method = 8 // LZW, then runs
	squashed   method = 9 // LZW of up to 13 bits
	compressed method = 0x7F
)

type member struct {
	view       sector.View
	data       runs.Run
	method     method
	length     int64
	crc        *uint16 // if one was recorded
	widthLimit *byte   // of LZW's codes, unless the data starts with it
}

func (m member) unpack() (io.Reader, error) {
	source := bufio.NewReader(io.NewSectionReader(m.view, m.data.Start, max(m.data.Len, 0)))
	decoder, err := m.decoder(source)
	if err != nil {
		return nil, err
	}
	return &verifier{member: m, decoder: decoder, left: m.length}, nil
}

func (m member) decoder(source io.ByteReader) (io.ByteReader, error) {
	switch m.method {
	case oldStored, stored:
		return source, nil
	case packed:
		return &runDecoder{source: source}, nil
	case squeezed:
		return &runDecoder{source: &huffman{bits: bitReader{source: source}}}, nil
	case squashed:
		return newLZW(source, 13), nil
	case compressed:
		return newLZW(source, m.limit(source)), nil
	case crunched:
		return &runDecoder{source: newLZW(source, m.limit(source))}, nil
	default:
		return nil, fmt.Errorf("it is packed by method %d, which acornfs cannot unpack", m.method)
	}
}

func (m member) limit(source io.ByteReader) byte {
	if m.widthLimit != nil {
		return *m.widthLimit
	}
	limit, _ := source.ReadByte() // 0 is refused
	return limit
}

// verifier gives a member's stated length of bytes, and then an error unless they were right.
type verifier struct {
	member
	decoder io.ByteReader
	left    int64
	sum     uint16
}

// Nothing marks a member that has a password: it only fails to unpack.
const perhapsPassword = "; it is damaged, or needs a password"

func (v *verifier) Read(p []byte) (n int, err error) {
	for ; n < len(p) && v.left > 0; n++ {
		p[n], err = v.decoder.ReadByte()
		if errors.Is(err, io.EOF) {
			return n, errors.New("it is shorter than its stated length" + perhapsPassword)
		}
		if err != nil {
			return n, fmt.Errorf("%w%s", err, perhapsPassword)
		}
		v.sum = v.sum>>8 ^ crcTable[byte(v.sum)^p[n]]
		v.left--
	}
	if v.left > 0 {
		return n, nil
	}
	return n, v.finish()
}

func (v *verifier) finish() error {
	const slack = 256 // the padding of a sound stream may decode to a few bytes more
	if v.crc != nil && v.sum != *v.crc {
		return errors.New("it has a bad CRC" + perhapsPassword)
	}
	for range slack {
		if _, err := v.decoder.ReadByte(); err != nil {
			return io.EOF
		}
	}
	return errors.New("it expands past its stated length")
}

// crcTable is for ARC's CRC, which takes the lowest bit first.
var crcTable = func() (table [256]uint16) {
	const polynomial = 0xA001
	for b := range table {
		sum := uint16(b)
		for range 8 {
			sum = sum>>1 ^ sum&1*polynomial
		}
		table[b] = sum
	}
	return table
}()
