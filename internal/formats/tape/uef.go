package tape

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/tree"
	"github.com/acornfs/acornfs/sector"
)

// This file is the layout of UEF: a signature and a version, and then chunks, each with an id and a length.

const (
	uefSignature  = "UEF File!\x00"
	uefHeaderSize = 12
	chunkHeadSize = 6

	titleChunk  = 0x0009
	dataChunk   = 0x0100
	bitsChunk   = 0x0102
	framedChunk = 0x0104 // data, after three bytes that say how each byte was framed

	// maxTape is over thirty hours at 1200 baud.
	maxTape = 16 << 20
)

// OpenUEF reads a tape.
func OpenUEF(image *sector.Image, _ catalogue.Hints) (catalogue.Volume, error) {
	view := image.View(sector.Layout{}, image.Len())
	if start, err := view.Read(0, uefHeaderSize); err != nil || !bytes.HasPrefix(start, []byte(uefSignature)) {
		return nil, catalogue.ErrUnrecognised
	}
	if view.Len() > maxTape {
		return nil, fmt.Errorf("%w: it is a UEF file of over %dM", catalogue.ErrUnrecognised, maxTape>>20)
	}
	file, err := view.Read(0, view.Len())
	if err != nil {
		return nil, err
	}
	c := readChunks(file[uefHeaderSize:])
	blocks, listed, err := findBlocks(c.stream)
	if err != nil {
		return nil, err
	}
	if len(blocks) == 0 {
		return nil, fmt.Errorf("%w: it is %s", catalogue.ErrUnrecognised, c.otherKind())
	}
	v := tree.New(view, UEF, traits)
	v.About.Title = c.title
	v.About.Unlisted = int64(len(c.stream) - listed + c.rawBits)
	addFiles(v, blocks)
	return v, nil
}

// chunks is all that matters of a UEF.
type chunks struct {
	stream  []byte // as recorded; a block may lie in several chunks
	title   string
	rawBits int // how many bytes are in chunks that are not decoded
}

func readChunks(rest []byte) (c chunks) {
	for len(rest) >= chunkHeadSize {
		id, length := le.Uint16(rest), int64(le.Uint32(rest[2:]))
		rest = rest[chunkHeadSize:]
		data := rest[:min(length, int64(len(rest)))]
		rest = rest[len(data):]
		switch {
		case id == dataChunk:
			c.stream = append(c.stream, data...)
		case id == framedChunk:
			c.stream = append(c.stream, data[min(3, len(data)):]...)
		case id == bitsChunk:
			c.rawBits += len(data)
		case id == titleChunk && c.title == "":
			c.title, _, _ = strings.Cut(string(data), "\x00")
		}
	}
	return c
}

func (c chunks) otherKind() string {
	switch {
	case bytes.Contains(c.stream, []byte("****")):
		return "an Acorn Atom tape"
	case c.rawBits > 0:
		return "a tape that is recorded as raw bits"
	case len(c.stream) == 0:
		return "a UEF file with no tape data, such as an emulator's snapshot"
	}
	return "a tape with no blocks of the BBC Micro's kind"
}

// findBlocks searches a tape, and counts the bytes that are in blocks.
func findBlocks(stream []byte) (blocks []block, listed int, err error) {
	budget := 16 * maxTape // of bytes to sum, since bad blocks may overlap
	for from, counted := 0, 0; ; {
		b, dataAt, found := findHeader(stream, from)
		if !found {
			return blocks, listed, nil
		}
		budget -= int(b.Length)
		if budget < 0 || len(blocks) >= tree.MaxObjects {
			return nil, 0, driver.Broken("it has more blocks than any tape")
		}
		end := b.readData(stream, dataAt)
		blocks = append(blocks, b)
		listed += max(end-max(b.at, counted), 0)
		counted = max(counted, end)
		// Good data may hold what looks like a header. Bad data may have been cut short by the next.
		from = end
		if b.data == nil {
			from = dataAt
		}
	}
}
