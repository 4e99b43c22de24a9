// Package sample builds small tapes, ROMs, archives and file server discs for tests.
// acornfs does not write these formats, so each is put together here from its description.
package sample

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/internal/crc16"
)

var le = binary.LittleEndian

// File is something to put in a sample. It is a directory if it has Files.
type File struct {
	Name       string
	Load, Exec uint32
	Attr       byte
	Data       []byte
	Files      []File
}

// Files is a few that any format can hold.
func Files() []File {
	return []File{
		{Name: "LOADER", Load: 0xFFFF1900, Exec: 0xFFFF8023, Attr: 3, Data: []byte("\r\x00\x0A\x09\xF1\"HI\"\r\xFF")},
		{Name: "LONGERNAME", Load: 0x3000, Exec: 0x3010, Attr: 3, Data: bytes.Repeat([]byte("abc\x90\x90zzzzzz"), 90)},
		{Name: "EMPTY", Attr: 3},
	}
}

func sealed(b []byte) []byte { return binary.BigEndian.AppendUint16(b, crc16.CCITT(0, b)) }

// Blocks returns a file as a tape has it.
func Blocks(f File) (blocks [][]byte) {
	pieces := slices.Collect(slices.Chunk(f.Data, 256))
	if len(pieces) == 0 {
		pieces = [][]byte{nil}
	}
	for i, piece := range pieces {
		var flags byte
		if i == len(pieces)-1 {
			flags = 0x80
		}
		header := le.AppendUint32(le.AppendUint32([]byte(f.Name+"\x00"), f.Load), f.Exec)
		header = le.AppendUint16(le.AppendUint16(header, uint16(i)), uint16(len(piece)))
		block := append([]byte{'*'}, sealed(append(header, flags|f.Attr>>3&1, 0, 0, 0, 0))...)
		if len(piece) > 0 {
			block = append(block, sealed(slices.Clone(piece))...)
		}
		blocks = append(blocks, block)
	}
	return blocks
}

// Chunk is part of a UEF.
func Chunk(id uint16, data []byte) []byte {
	return append(le.AppendUint32(le.AppendUint16(nil, id), uint32(len(data))), data...)
}

// UEF returns a tape, with a chunk of carrier before each block.
func UEF(files ...File) []byte {
	tape := append([]byte("UEF File!\x00\x0A\x00"), Chunk(0x0009, []byte("Sample\x00"))...)
	for _, f := range files {
		for _, block := range Blocks(f) {
			tape = slices.Concat(tape, Chunk(0x0110, []byte{0, 1}), Chunk(0x0100, block))
		}
	}
	return tape
}

// ROM returns a sideways ROM. The blocks in the middle of a file have no headers.
func ROM(files ...File) []byte {
	rom := []byte("\x00\x00\x00\x4C\x00\x80\x82\x0F\x01Sample\x00(C)\x00\x60")
	for _, f := range files {
		blocks := Blocks(f)
		for i, block := range blocks {
			if i > 0 && i < len(blocks)-1 {
				block = append([]byte{'#'}, block[len(block)-258:]...)
			}
			rom = append(rom, block...)
		}
	}
	return append(rom, '+')
}

func padded(text string, length int, filler string) []byte {
	return []byte(text + strings.Repeat(filler, length-len(text)))
}
