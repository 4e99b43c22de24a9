// Package driver holds what the three drivers would otherwise each write:
// reading an object from its extents, auditing who owns which sectors, and
// carrying out a compaction.
package driver

import (
	"errors"
	"fmt"
	"io"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// data is an object's bytes: its pieces of the disc, laid end to end.
type data struct {
	view   sector.View
	pieces []runs.Run
	length int64
	padded bool // what a short image lacks reads as zeros
	listed Listed
}

// Data returns the first length bytes of the pieces. Reading a part that the
// pieces or the image lack is an ErrDamaged.
func Data(view sector.View, length int64, pieces ...runs.Run) catalogue.Data {
	return data{view: view, pieces: pieces, length: length}
}

// Listed returns the watched sectors which say that some pieces of the disc are a file's.
type Listed func(pieces []runs.Run) runs.Set

// File is Data for a file. Another program may give its sectors to another file at any time, so after
// each read it confirms that the file is still listed, and otherwise returns sector.ErrChanged.
func File(view sector.View, listed Listed, length int64, pieces ...runs.Run) catalogue.Data {
	Rely(view, listed(pieces))
	return data{view: view, pieces: pieces, length: length, listed: listed}
}

// Rely calls the view's Rely for each of some runs.
func Rely(view sector.View, all []runs.Run) {
	for _, r := range all {
		view.Rely(r.Start, r.Len)
	}
}

// ViewOf returns the disc whose Sectors these are.
func ViewOf(sectors catalogue.Data) sector.View {
	d := sectors.(data)
	return d.view.Limit(d.length)
}

// Sectors returns the first size bytes of a disc.
func Sectors(view sector.View, size int64) catalogue.Data {
	return data{view: view, pieces: []runs.Run{{Len: size}}, length: size, padded: true}
}

// Slice returns the stretches that hold n bytes from off in the pieces laid end to end.
func Slice(pieces []runs.Run, off, n int64) (slice []runs.Run) {
	for _, piece := range pieces {
		if part := min(piece.Len-off, n); part > 0 {
			slice = append(slice, runs.Run{Start: piece.Start + off, Len: part})
			n -= part
		}
		off = max(off-piece.Len, 0)
	}
	return slice
}

func (d data) ReadAt(p []byte, off int64) (int, error) {
	want := max(min(int64(len(p)), d.length-off), 0)
	pieces := Slice(d.pieces, off, want)
	n, err := d.read(p, pieces, want)
	if d.listed == nil {
		return n, err
	}
	for _, r := range d.listed(pieces) {
		if changed := d.view.Confirm(r.Start, r.Len); changed != nil {
			return 0, changed
		}
	}
	return n, err
}

// read fills p from the pieces, which should come to want bytes. It stops at the first that the image lacks.
func (d data) read(p []byte, pieces []runs.Run, want int64) (n int, err error) {
	for _, piece := range pieces {
		present := piece.Len
		if !d.padded {
			present = d.view.Present(piece.Start, piece.Len)
		}
		if present > 0 {
			if _, err := d.view.ReadAt(p[n:n+int(present)], piece.Start); err != nil {
				return n, damage(err)
			}
		}
		n += int(present)
		if present < piece.Len {
			missing := (piece.Start + present) / sector.Size
			return n, fmt.Errorf("%w: sector &%X is past the end of the image", catalogue.ErrDamaged, missing)
		}
	}
	switch {
	case int64(n) < want:
		return n, fmt.Errorf("%w: the map gives it too little space", catalogue.ErrDamaged)
	case n < len(p):
		return n, io.EOF
	}
	return n, nil
}

// damage makes a bad sector an ErrDamaged.
func damage(err error) error {
	if errors.Is(err, sector.ErrBadSector) {
		return fmt.Errorf("%w: %w", catalogue.ErrDamaged, err)
	}
	return err
}

func (d data) WriteAt(p []byte, off int64) (n int, err error) {
	fits := min(int64(len(p)), d.length-off)
	for _, piece := range Slice(d.pieces, off, fits) {
		if err := d.view.Write(piece.Start, p[n:n+int(piece.Len)]); err != nil {
			return n, damage(err)
		}
		n += int(piece.Len)
	}
	if n < len(p) {
		return n, io.ErrShortWrite
	}
	return n, nil
}

func (d data) Extents() (extents []catalogue.Extent) {
	if d.length == 0 && len(d.pieces) > 0 {
		return []catalogue.Extent{{Start: d.pieces[0].Start}}
	}
	for _, piece := range Slice(d.pieces, 0, d.length) {
		extents = append(extents, catalogue.Extent(piece))
	}
	return extents
}
