package dfs

import (
	"errors"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// prober looks for catalogues in an image.
type prober struct {
	image  *sector.Image
	forced catalogue.Format
	err    error // the last failure to read the image
}

// named reports whether the image has one of some extensions.
func (p *prober) named(extensions ...string) bool {
	return slices.Contains(extensions, p.image.Extension())
}

// The extensions stand for single-sided or double-sided, in single and then in double density.
func (p *prober) namedOneSided() bool { return p.named(".ssd", ".sdd") }
func (p *prober) namedTwoSided() bool { return p.named(".dsd", ".ddd") }

// side reads the catalogue of a side that may be up to size bytes long.
func (p *prober) side(layout sector.Layout, size int64, about catalogue.Info) *volume {
	view := p.image.View(layout, size)
	named := about.Drive == 0 && p.named(".ssd", ".dsd")
	return p.load(place{view: view, area: runs.Run{Len: size}, forced: p.forced, named: named, about: about})
}

// load reads a catalogue. If it cannot, it notes the error and returns a volume whose grade is none.
func (p *prober) load(at place) *volume {
	v, err := at.load()
	if err == nil {
		return v
	}
	if !errors.Is(err, sector.ErrBadSector) { // which leaves the other side to be read
		p.err = err
	}
	return &volume{place: at, tables: make([]placedTable, 1)}
}

// anySize is the length to give a side before its catalogue has been read.
const anySize = maxSectors * sector.Size

// Open finds the DFS volumes in an image. If strict, the first must have no
// doubtful entry. It returns ErrUnrecognised if there is none.
func Open(image *sector.Image, hints catalogue.Hints, strict bool) ([]catalogue.Volume, error) {
	p := &prober{image: image, forced: hints.Format}
	var found []*volume
	if hints.Format == "" || hints.Format == opus {
		found = p.opusSides(hints.Layout)
	}
	if found == nil && hints.Format != opus {
		found = p.plainSides(hints.Layout, strict)
	}
	if p.err != nil {
		return nil, p.err
	}
	if found == nil {
		return nil, catalogue.ErrUnrecognised
	}
	volumes := make([]catalogue.Volume, len(found))
	for i, v := range found {
		volumes[i] = v.open()
	}
	return volumes, nil
}

// plainSides finds the volumes of every variant but Opus: those whose catalogue starts their side.
func (p *prober) plainSides(layout catalogue.Layout, strict bool) []*volume {
	first := p.side(sector.Layout{}, anySize, catalogue.Info{})
	g := first.grade()
	switch {
	case g == sound:
		return p.sides(first, layout)
	case strict:
		return nil
	case g == weak, g == emptied && p.mayBeEmptied():
		return p.sides(first, layout)
	}
	found := p.backAlone(layout)
	if found == nil && p.forced != "" {
		return p.sides(first, layout)
	}
	return found
}

// mayBeEmptied reports whether the image's name or length suggests DFS, for a catalogue with no entries to judge.
func (p *prober) mayBeEmptied() bool {
	length := p.image.Len()
	return length <= 2*anySize && (p.namedOneSided() || p.namedTwoSided() || length%singleTrack == 0)
}

// OpenSide reads a view as one side, such as a slot of an MMB.
func OpenSide(view sector.View, drive int) (catalogue.Volume, error) {
	at := place{view: view, area: runs.Run{Len: view.Len()}, about: catalogue.Info{Drive: drive}}
	v, err := at.load()
	if err != nil {
		return nil, err
	}
	if v.grade() == none {
		return nil, catalogue.ErrUnrecognised
	}
	return v.open(), nil
}

// opusVolumes returns the volumes of one side, or nil if it has no Opus table that makes sense.
func (p *prober) opusVolumes(layout sector.Layout, about catalogue.Info) (volumes []*volume) {
	var t opusTable
	if _, err := p.image.View(layout, anySize).ReadAt(t[:], opusTableAddress); err != nil || !t.plausible() {
		return nil
	}
	view := p.image.View(layout, t.sectors()*sector.Size)
	var taken runs.Set
	for i := range opusVolumes {
		area := runs.Between(int64(*t.firstTrack(i))*doubleTrack, view.Len())
		if area.Start == 0 {
			continue
		}
		// A volume ends where the next on the disc begins.
		for other := range opusVolumes {
			if start := int64(*t.firstTrack(other)) * doubleTrack; start > area.Start && start < area.End() {
				area = runs.Between(area.Start, start)
			}
		}
		if area.Len <= 0 || taken.Overlaps(area) {
			return nil
		}
		taken.Add(area)
		about.Letter = string(rune('A' + i))
		at := place{view: view, head: int64(i) * tableSize, area: area, forced: opus, about: about}
		volumes = append(volumes, p.load(at))
	}
	// One unreadable catalogue must not turn the rest into a plain DFS disc.
	if !slices.ContainsFunc(volumes, func(v *volume) bool { return v.grade() != none }) {
		return nil
	}
	return volumes
}
