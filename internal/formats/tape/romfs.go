package tape

import (
	"bytes"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/formats/tree"
	"github.com/acornfs/acornfs/sector"
)

// This file is the layout of a sideways ROM that holds files.

const (
	romSize           = 16 << 10
	copyrightOffsetAt = 7
	titleAt           = 9

	repeatMark = '#' // the next block of the same file, with no header of its own
	endMark    = '+'
)

// IsROM makes the test that the MOS does: a byte of the header gives the place of a copyright notice.
func IsROM(start []byte) bool {
	if len(start) <= titleAt {
		return false
	}
	at := int(start[copyrightOffsetAt])
	return at >= titleAt && bytes.HasPrefix(start[min(at, len(start)):], []byte("\x00(C)"))
}

// OpenROMFS reads the files in a ROM. One that has none is a program, and not an image.
func OpenROMFS(image *sector.Image, _ catalogue.Hints) (catalogue.Volume, error) {
	if image.Len() > romSize {
		return nil, catalogue.ErrUnrecognised
	}
	view := image.View(sector.Layout{}, image.Len())
	rom, err := view.Read(0, view.Len())
	if err != nil {
		return nil, err
	}
	// Only the ROM's own code knows where its files start.
	first, _, found := findHeader(rom, 0)
	if !found || !IsROM(rom) {
		return nil, catalogue.ErrUnrecognised
	}
	v := tree.New(view, ROMFS, traits)
	title, _, _ := bytes.Cut(rom[titleAt:], []byte{0})
	v.About.Title = string(title)
	blocks, ended := readBlocks(rom, first.at)
	addFiles(v, blocks)
	if !ended {
		v.Remark = "its files stop with no end mark, so the ROM may be cut short"
	}
	return v, nil
}

// readBlocks reads as the MOS does, without searching: good headers may be left over beyond the end.
func readBlocks(rom []byte, at int) (blocks []block, ended bool) {
	for at < len(rom) {
		var b block
		ok := true
		switch rom[at] {
		case blockMark:
			b, at, ok = readHeader(rom, at)
		case repeatMark:
			b = blocks[len(blocks)-1]
			b.Number++
			b.data = nil
			at++
		default:
			return blocks, rom[at] == endMark
		}
		if !ok {
			break
		}
		at = b.readData(rom, at)
		blocks = append(blocks, b)
	}
	return blocks, false
}
