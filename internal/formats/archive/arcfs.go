package archive

import (
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/tree"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// This file is the layout of ArcFS: a header, a catalogue in depth-first order, and the data.

const (
	arcfsSignature = "Archive\x00"
	arcfsDeleted   = 1 // for a method
)

type arcfsHeader [96]byte

func (h *arcfsHeader) catalogueLength() int64 { return int64(le.Uint32(h[8:])) }
func (h *arcfsHeader) dataStart() int64       { return int64(le.Uint32(h[12:])) }
func (h *arcfsHeader) format() uint32         { return le.Uint32(h[24:]) }

type arcfsEntry [36]byte

func (e *arcfsEntry) method() method       { return method(e[0] &^ hasAddresses) }
func (e *arcfsEntry) name() string         { return terminated(e[1:12]) }
func (e *arcfsEntry) length() int64        { return int64(le.Uint32(e[12:])) }
func (e *arcfsEntry) meta() catalogue.Meta { return acornMeta(e[16:]) }
func (e *arcfsEntry) widthLimit() byte     { return e[25] }
func (e *arcfsEntry) crc() uint16          { return le.Uint16(e[26:]) } // 0 if none was recorded
func (e *arcfsEntry) storedLength() int64  { return int64(le.Uint32(e[28:])) }
func (e *arcfsEntry) isDirectory() bool    { return e[35]&0x80 != 0 }
func (e *arcfsEntry) offset() int64        { return int64(le.Uint32(e[32:]) &^ (1 << 31)) }

// OpenArcFS reads an ArcFS archive.
func OpenArcFS(image *sector.Image, _ catalogue.Hints) (catalogue.Volume, error) {
	const headerSize, entrySize = int64(len(arcfsHeader{})), int64(len(arcfsEntry{}))
	view := wholeFile(image)
	var h arcfsHeader
	if view.Len() < headerSize || !startsWith(image, arcfsSignature) {
		return nil, catalogue.ErrUnrecognised
	}
	if _, err := view.ReadAt(h[:], 0); err != nil {
		return nil, err
	}
	// A DFS disc may be called Archive.
	if size := h.catalogueLength(); size == 0 || size%entrySize != 0 || headerSize+size > view.Len() {
		return nil, catalogue.ErrUnrecognised
	}
	if h.format() != 0 {
		return nil, fmt.Errorf("%w: it is an ArcFS archive of format %d", catalogue.ErrUnrecognised, h.format())
	}
	entries, err := view.Read(headerSize, min(h.catalogueLength(), 2*tree.MaxObjects*entrySize))
	if err != nil {
		return nil, err
	}
	v := tree.New(view, ArcFS, traits)
	v.Root.Broken = readArcFS(v, view, entries, h.dataStart())
	return v, nil
}

func readArcFS(v *tree.Volume, view sector.View, entries []byte, dataStart int64) error {
	open := []*tree.Node{&v.Root}
	for raw := range slices.Chunk(entries, len(arcfsEntry{})) {
		e := (*arcfsEntry)(raw)
		switch {
		case e[0] == arcfsDeleted:
			continue
		case e.method() == endOfList && len(open) == 1:
			return nil
		case e.method() == endOfList:
			open = open[:len(open)-1]
			continue
		}
		n := &tree.Node{}
		n.Name.Text, n.Meta = e.name(), e.meta()
		if err := v.Add(open[len(open)-1], n); err != nil {
			return err
		}
		if e.isDirectory() {
			n.Dir = true
			open = append(open, n)
			continue
		}
		n.At, n.Length = dataStart+e.offset(), e.length()
		m := member{view: view, method: e.method(), length: n.Length, widthLimit: new(e.widthLimit())}
		m.data = runs.Between(n.At, min(n.At+e.storedLength(), view.Len()))
		if e.crc() != 0 {
			m.crc = new(e.crc())
		}
		n.SetPacked(m.unpack)
	}
	if len(open) > 1 {
		return driver.Broken("its catalogue ends within a directory")
	}
	return nil
}
