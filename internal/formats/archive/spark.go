package archive

import (
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/tree"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// This file is the layout of Spark, which is the PC's ARC with more in each header. There is no index.

const (
	sparkMark    = 0x1A
	hasAddresses = 0x80 // in the method
	typeArchive  = 0xDDC
)

// sparkHeader comes before each member's data. It is shorter for a PC's member, and for the oldest method.
type sparkHeader [41]byte

func (h *sparkHeader) method() method      { return method(h[1] &^ hasAddresses) }
func (h *sparkHeader) name() string        { return terminated(h[2:15]) }
func (h *sparkHeader) storedLength() int64 { return int64(le.Uint32(h[15:])) }
func (h *sparkHeader) crc() uint16         { return le.Uint16(h[23:]) }

// rest returns the member's length and details, and the size of the header.
func (h *sparkHeader) rest() (length int64, meta catalogue.Meta, size int64) {
	length, size = h.storedLength(), 25
	if h.method() != oldStored {
		length, size = int64(le.Uint32(h[25:])), 29
	}
	if h[1]&hasAddresses == 0 {
		return length, dosMeta(catalogue.TypeData, le.Uint16(h[19:]), le.Uint16(h[21:])), size
	}
	return length, acornMeta(h[size:]), size + 12
}

func readSparkHeader(view sector.View, at int64) (h sparkHeader, err error) {
	_, err = view.ReadAt(h[:min(int64(len(h)), view.Len()-at)], at)
	return h, err
}

// OpenSpark reads a Spark archive. Its signature is one byte, so the first member must make sense too.
func OpenSpark(image *sector.Image, _ catalogue.Hints) (catalogue.Volume, error) {
	view := wholeFile(image)
	h, err := readSparkHeader(view, 0)
	if err != nil {
		return nil, err
	}
	_, _, size := h.rest()
	known := h.method() >= oldStored && h.method() <= squashed || h.method() == compressed
	if h[0] != sparkMark || !known || !isSparkMark(view, size+h.storedLength()) {
		return nil, catalogue.ErrUnrecognised
	}
	v := tree.New(view, Spark, traits)
	v.Root.Broken = readSpark(v, &v.Root, view, runs.Run{Len: view.Len()})
	return v, nil
}

func isSparkMark(view sector.View, at int64) bool {
	b, err := view.Read(at, 1)
	return err == nil && b[0] == sparkMark
}

// readSpark adds the members that lie within some bounds, and says why it stopped if that was early.
func readSpark(v *tree.Volume, dir *tree.Node, view sector.View, bounds runs.Run) error {
	for at := bounds.Start; at < bounds.End(); {
		h, err := readSparkHeader(view, at)
		switch {
		case err != nil:
			return err
		case h[0] != sparkMark:
			return driver.Broken("there is no member at byte %d, where one should be", at)
		case h.method() == endOfList:
			return nil
		}
		length, meta, size := h.rest()
		if at+size > bounds.End() {
			break
		}
		data := runs.Between(at+size, min(at+size+h.storedLength(), bounds.End()))
		n := &tree.Node{At: at}
		n.Name.Text, n.Meta = h.name(), meta
		// A directory is an archive within the archive.
		isArchive := meta.Load>>8 == 0xFFF000|typeArchive && h[1] == hasAddresses|byte(stored)
		n.Dir = isArchive && (data.Len == 0 || isSparkMark(view, data.Start))
		if err := v.Add(dir, n); err != nil {
			return err
		}
		if n.Dir {
			n.Broken = readSpark(v, n, view, data)
		} else {
			n.Length = length
			n.SetPacked(member{view: view, data: data, method: h.method(), length: length, crc: new(h.crc())}.unpack)
		}
		at = data.End()
	}
	if bounds.Len == 0 {
		return nil
	}
	return driver.Broken("it is cut short")
}
