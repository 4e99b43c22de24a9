package adfs

import (
	"bytes"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/sector"
)

// Formats lists what Open recognises and Plan can make.
func Formats() []catalogue.Format {
	return []catalogue.Format{
		formatS, formatM, formatL, formatD, formatE, formatF, formatG,
		formatE + plus, formatF + plus, formatG + plus, hardOld, hardNew, hardBig,
	}
}

func hasOldMap(format catalogue.Format) bool { return oldFloppySizes[format] != 0 || format == hardOld }

// containers are the ways that emulators and interfaces store a disc.
var containers = []sector.Layout{{}, {Wide: true}, {Base: 512}, {Base: 256}}

// Open finds an ADFS disc in an image. If strict, there must be no doubt of
// it. It returns ErrUnrecognised if there is none.
func Open(image *sector.Image, hints catalogue.Hints, strict bool) (catalogue.Volume, error) {
	for _, layout := range containers {
		// A DFS disc's first file starts at 512, and may itself be an image.
		if strict && layout.Base > 0 && image.Len() <= 1<<20 {
			continue
		}
		head, err := image.View(layout, bootEnd).Read(0, bootEnd)
		if err != nil {
			return nil, err
		}
		var v *volume
		if !hasOldMap(hints.Format) {
			v = findNewMap(image, layout, head, strict)
		}
		if v == nil && (hints.Format == "" || hasOldMap(hints.Format)) {
			v = findOldMap(image, layout, head, hints, strict)
		}
		if v != nil {
			return v, v.Reload()
		}
	}
	return nil, catalogue.ErrUnrecognised
}

func findNewMap(image *sector.Image, layout sector.Layout, head []byte, strict bool) *volume {
	const geometry = 6 // the bytes of a record that never differ between its copies
	records := [][]byte{zoneSector(head).record(), (*bootBlock)(head[bootAddress:]).record()}
	if !strict {
		// A one-zone disc has its record in the second map too, but that is also where Watford's first file starts.
		records = append(records, zoneSector(head[1024:]).record())
	}
	for _, found := range records {
		r := readRecord(found)
		if !r.plausible() {
			continue
		}
		view := image.View(layout, r.size())
		for mapCopy := range int64(2) {
			first, err := view.Read(r.mapAddress()+mapCopy*r.mapSize(), r.sector())
			if err != nil || !bytes.Equal(zoneSector(first).record()[:geometry], found[:geometry]) || strict && !zoneSector(first).sealed() {
				continue
			}
			if current := readRecord(zoneSector(first).record()); zoneSector(first).sealed() && current.plausible() &&
				current.mapAddress() == r.mapAddress() {
				r = current
			}
			return newMapVolume(image, layout, r)
		}
	}
	return nil
}

func newMapVolume(image *sector.Image, layout sector.Layout, r record) *volume {
	p := place{view: image.View(layout, r.size()), stored: image.Len(), kind: newDirectories}
	p.readMap = func() (spaceMap, error) { return readNewMap(p.view, r) }
	p.about.Format = hardNew
	for format, floppy := range newFloppies {
		if r.Density != 0 && r.size() == floppy.size() {
			p.about.Format = format
		}
	}
	if r.Version == 1 {
		if p.kind, p.about.Format = bigDirectories, p.about.Format+plus; strings.HasPrefix(string(p.about.Format), string(hardNew)) {
			p.about.Format = hardBig
		}
	}
	return &volume{place: p}
}

func findOldMap(image *sector.Image, layout sector.Layout, head []byte, hints catalogue.Hints, strict bool) *volume {
	raw := (*oldMapSectors)(head)
	size := driver.Uint24(raw.size()) * sector.Size
	format := hardOld
	for floppy, floppySize := range oldFloppySizes {
		if size == floppySize {
			format = floppy
		}
	}
	kind, top, signed := oldDirectories, int64(oldRoot), isSigned(head[oldRoot:])
	if !signed && (isSigned(head[newRoot:]) || format == formatD) {
		kind, top, signed = newDirectories, newRoot, isSigned(head[newRoot:])
	}
	sealed := raw.sealed()
	rooted := signed && bytes.Equal(head[top:][:stampSize], kind.tailStamp(head[top:])) && size > top && *raw.listEnd()%3 == 0
	if strict && (!signed || !sealed && !rooted) || !signed && (!sealed || format == hardOld) {
		return nil
	}
	// The Master 512's boot disc, and file server discs, give ADFS more or less than the floppy.
	const hybridMax = 2816 * sector.Size
	whole := oldFloppySizes[formatL]
	twoSided := (image.Len() == whole || image.Len() < whole && format == hardOld) && size > top && size <= hybridMax && kind == oldDirectories && layout == sector.Layout{}
	switch {
	case hints.Format != "":
		format = hints.Format
	case format == hardOld && twoSided:
		format = formatL
	case (kind == newDirectories) != (format == formatD):
		format = hardOld
	}
	if !sealed && size < top+int64(kind.size) {
		size = max(oldFloppySizes[format], image.Len())
	}
	open := func(layout sector.Layout, about catalogue.Info) *volume {
		about.Format = format
		p := place{view: image.View(layout, max(size, top+int64(kind.size))), stored: image.Len(), kind: kind, about: about}
		p.readMap = func() (spaceMap, error) { return readOldMap(p.view, format, top) }
		return &volume{place: p}
	}
	if layout != (sector.Layout{}) || format != formatL && (!twoSided || hints.Format != "") {
		return open(layout, catalogue.Info{})
	}
	orders := []*volume{
		open(sector.Layout{Track: trackL, Tracks: tracksL}, catalogue.Info{Layout: catalogue.Interleaved}),
		open(layout, catalogue.Info{Layout: catalogue.Sequential}),
	}
	if i := slices.IndexFunc(orders, func(v *volume) bool { return v.about.Layout == hints.Layout }); i >= 0 {
		return orders[i]
	}
	extension := sector.Extension(image.Name())
	return chooseOrder(orders[0], orders[1], extension == ".adf" || extension == ".dat" || format != formatL && extension != ".adl")
}

// chooseOrder takes the order of the sides in which more of the tree makes sense.
func chooseOrder(interleaved, sequential *volume, namedSequential bool) *volume {
	switch order := slices.Compare(interleaved.score(), sequential.score()); {
	case order > 0:
		return interleaved
	case order < 0:
		return sequential
	case namedSequential:
		sequential.about.Assumed = true
		return sequential
	}
	interleaved.about.Assumed = true
	return interleaved
}

// score counts the directories that can be read, and then whether every file is in the image.
func (v *volume) score() []int {
	directories, whole := 0, 1
	if v.Reload() == nil {
		v.walk(nil, v.top, nil, func(_ *directory, e *entry, _ catalogue.Path, _ error) {
			if d := e.child; d != nil && !d.misparented() && bytes.Equal(d.raw[:stampSize], oldDirectories.tailStamp(d.raw)) {
				directories += 2
			} else if d != nil {
				directories++
			} else if !e.Dir && v.view.Present(int64(e.at)*sector.Size, e.Length) < e.Length {
				whole = 0
			}
		})
	}
	return []int{directories, whole}
}
