package adfs

import (
	"bytes"
	"slices"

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
	layouts := containers
	// A DFS disc's first file starts at 512, and may itself be an image.
	if strict && image.Len() <= 1<<20 {
		layouts = slices.DeleteFunc(slices.Clone(layouts), func(l sector.Layout) bool { return l.Base > 0 })
	}
	// A sound disc comes first: behind a header, it can look like a damaged one that has none.
	v, err := find(image, layouts, hints, true)
	if v == nil && err == nil && !strict {
		v, err = find(image, layouts, hints, false)
	}
	switch {
	case err != nil:
		return nil, err
	case v == nil:
		return nil, catalogue.ErrUnrecognised
	}
	return v, v.Reload()
}

// find tries each way of storing a disc in turn. It returns nil if there is none.
func find(image *sector.Image, layouts []sector.Layout, hints catalogue.Hints, strict bool) (*volume, error) {
	for _, layout := range layouts {
		head, err := image.View(layout, bootEnd).Lenient().Read(0, bootEnd)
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
			return v, nil
		}
	}
	return nil, nil
}

// findNewMap looks for a disc record that leads to a map which agrees with it. It returns nil if there is none.
func findNewMap(image *sector.Image, layout sector.Layout, head []byte, strict bool) *volume {
	const geometry = 6 // the bytes of a record that never differ between its copies
	records := [][]byte{zoneSector(head).record(), (*bootBlock)(head[bootAddress:]).record()}
	if !strict {
		// A one-zone disc has its record in the second map too,
		// but that is also where a Watford DFS disc's first file starts.
		records = append(records, zoneSector(head[1024:]).record())
	}
	for _, found := range records {
		r := readRecord(found)
		if !r.plausible() {
			continue
		}
		view := image.View(layout, r.size())
		for mapCopy := range int64(2) {
			b, err := view.Read(r.mapAddress()+mapCopy*r.mapSize(), r.sector())
			if err != nil {
				continue
			}
			first := zoneSector(b)
			if !bytes.Equal(first.record()[:geometry], found[:geometry]) {
				continue
			}
			sealed := first.sealed()
			if strict && !sealed {
				continue
			}
			// The map's own record is the one that is kept up to date.
			current := readRecord(first.record())
			if sealed && current.plausible() && current.mapAddress() == r.mapAddress() {
				r = current
			}
			return newMapVolume(image, layout, r)
		}
	}
	return nil
}

// newMapVolume names the format that a record describes. The volume is not yet loaded.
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
		p.kind = bigDirectories
		if p.about.Format == hardNew {
			p.about.Format = hardBig
		} else {
			p.about.Format += plus
		}
	}
	return &volume{place: p}
}

// oldDisc is what the start of a disc says, if it is taken to have an old map.
type oldDisc struct {
	size   int64
	format catalogue.Format // going by the size alone
	kind   *fixedKind
	top    int64 // where the root is

	sealed bool // the map's checksums are right
	signed bool // the root starts with a signature
	rooted bool // and its two ends match, and the map's size and count are possible
}

func examineOld(head []byte) oldDisc {
	raw := (*oldMapSectors)(head)
	d := oldDisc{format: hardOld, kind: oldDirectories, top: oldRoot}
	d.size = driver.Uint24(raw.size()) * sector.Size
	d.sealed = raw.sealed() && !driver.Uniform(head[:oldRoot]) // the checksums of a blank header are right too
	for floppy, floppySize := range oldFloppySizes {
		if d.size == floppySize {
			d.format = floppy
		}
	}
	if !isSigned(head[oldRoot:]) && (isSigned(head[newRoot:]) || d.format == formatD) {
		d.kind, d.top = newDirectories, newRoot
	}
	root := head[d.top:]
	d.signed = isSigned(root)
	endsMatch := bytes.Equal(root[:stampSize], d.kind.tailStamp(root))
	d.rooted = d.signed && endsMatch && d.size > d.top && *raw.listEnd()%3 == 0
	return d
}

// convincing reports whether there is enough evidence of an old map.
func (d oldDisc) convincing(strict bool) bool {
	if strict {
		return d.signed && (d.sealed || d.rooted)
	}
	return d.signed || d.sealed && d.format != hardOld
}

// fitsL reports whether the disc could be on a two-sided L floppy, whatever size it claims.
// The Master 512's boot disc, and file server discs, give ADFS more or less than the floppy.
func (d oldDisc) fitsL(imageLength int64) bool {
	const hybridMax = 2816 * sector.Size
	if d.kind != oldDirectories || d.size <= d.top || d.size > hybridMax {
		return false
	}
	whole := oldFloppySizes[formatL]
	return imageLength == whole || imageLength < whole && d.format == hardOld
}

// findOldMap settles the format and layout of an old-map disc. It returns nil if there is none.
func findOldMap(image *sector.Image, layout sector.Layout, head []byte, hints catalogue.Hints, strict bool) *volume {
	d := examineOld(head)
	if !d.convincing(strict) {
		return nil
	}
	flat := layout == sector.Layout{}
	twoSided := flat && d.fitsL(image.Len())
	format := d.format
	switch {
	case hints.Format != "":
		format = hints.Format
	case format == hardOld && twoSided:
		format = formatL
	case (d.kind == newDirectories) != (format == formatD):
		format = hardOld // of the old-map floppies, D and only D has new directories
	}
	size, rootEnd := d.size, d.top+int64(d.kind.size)
	if !d.sealed && size < rootEnd {
		size = max(oldFloppySizes[format], image.Len())
	}
	open := func(layout sector.Layout, order catalogue.Layout) *volume {
		p := place{
			view:   image.View(layout, max(size, rootEnd)),
			stored: image.Len(),
			kind:   d.kind,
			about:  catalogue.Info{Format: format, Layout: order},
		}
		p.readMap = func() (spaceMap, error) { return readOldMap(p.view, format, d.top) }
		return &volume{place: p}
	}

	// Only an L floppy's sides may be stored in either of two orders.
	onL := format == formatL || twoSided && hints.Format == ""
	if !flat || !onL {
		return open(layout, "")
	}
	interleaved := open(sector.Layout{Track: trackL, Tracks: tracksL}, catalogue.Interleaved)
	sequential := open(layout, catalogue.Sequential)
	switch hints.Layout {
	case catalogue.Interleaved:
		return interleaved
	case catalogue.Sequential:
		return sequential
	}
	extension := image.Extension()
	namedSequential := extension == ".adf" || extension == ".dat" || format != formatL && extension != ".adl"
	return chooseOrder(interleaved, sequential, namedSequential)
}

// chooseOrder takes the order of the sides in which more of the tree makes sense.
func chooseOrder(interleaved, sequential *volume, namedSequential bool) *volume {
	order := slices.Compare(interleaved.score(), sequential.score())
	switch {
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
// A directory that is intact counts double.
func (v *volume) score() []int {
	directories, whole := 0, 1
	if err := v.Reload(); err != nil {
		return []int{directories, whole}
	}
	v.walk(nil, v.top, nil, func(_ *directory, e *entry, _ catalogue.Path, _ error) {
		d := e.child
		switch {
		case d != nil:
			directories++
			if !d.misparented() && bytes.Equal(d.raw[:stampSize], oldDirectories.tailStamp(d.raw)) {
				directories++
			}
		case !e.Dir && v.view.Present(int64(e.at)*sector.Size, e.Length) < e.Length:
			whole = 0
		}
	})
	return []int{directories, whole}
}
