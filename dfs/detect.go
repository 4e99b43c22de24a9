package dfs

import (
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// grade is how much 512 bytes look like a catalogue. DFS has no signature.
type grade int

const (
	none    grade = iota
	weak          // most entries make sense
	emptied       // there are none, and the sector count is unusual
	sound
)

func isUsualSize(sectors int64) bool {
	return slices.Contains([]int64{350, 400, 800, 640, 720, 1280, 1440, 1600}, sectors)
}

func printable(text string) bool {
	return !slices.ContainsFunc([]byte(text), func(c byte) bool { return c < ' ' || c > '~' })
}

func (t *table) plausible() bool { return !driver.Uniform(t[:]) && t.flags()&0xC0 == 0 }

// isText reports whether the first n bytes have no control code but those that lay out text.
// A catalogue's details are small numbers, so it always has some.
func (t *table) isText(n int64) bool {
	return !slices.ContainsFunc(t[:n], func(c byte) bool { return c < ' ' && !strings.ContainsRune("\t\n\f\r\x1b", rune(c)) })
}

func (v *volume) grade() grade {
	head, present := &v.tables[0], v.view.Present(v.head, tableSize)
	switch {
	case !head.plausible() || present < tableSize-8*maxEntries || head.isText(present):
		return none
	case len(v.files) == 0 && isUsualSize(v.tables[len(v.tables)-1].sectors()):
		return sound
	case len(v.files) == 0 && head.sectors() > 2 && (v.named || printable(head.title(v.format))) && !head.isHDFS():
		return emptied
	}
	good, overlap := 0, false
	var used runs.Set
	for _, f := range v.files {
		inside := f.start >= v.first && f.end() <= max(v.end, v.area.Start+sideSectors*sector.Size)
		if printable(f.Name.Text) && (f.Length == 0 || inside) {
			good++
		}
		overlap = overlap || used.Overlaps(f.run())
		used.Add(f.run())
	}
	switch {
	case 2*good <= len(v.files):
		return none
	case good < len(v.files) || overlap || *head.countByte()%8 != 0:
		return weak
	}
	return sound
}

// prober looks for catalogues in an image.
type prober struct {
	image  *sector.Image
	forced catalogue.Format
	err    error
}

// named reports whether the image has one of some extensions.
func (p *prober) named(extensions ...string) bool {
	return slices.Contains(extensions, sector.Extension(p.image.Name()))
}

// side reads the catalogue of a side that may be up to size bytes long.
func (p *prober) side(layout sector.Layout, size int64, about catalogue.Info) *volume {
	view := p.image.View(layout, size)
	named := about.Drive == 0 && p.named(".ssd", ".dsd")
	return p.load(place{view: view, area: runs.Run{Len: size}, forced: p.forced, named: named, about: about})
}

func (p *prober) load(at place) *volume {
	v, err := at.load()
	if err != nil {
		p.err = err
		return &volume{place: at, tables: make([]placedTable, 1)}
	}
	return v
}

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
		first := p.side(sector.Layout{}, anySize, catalogue.Info{})
		switch g := first.grade(); {
		case g == sound, !strict && (g == weak || g == emptied && p.mayBeEmptied()):
			found = p.sides(first, hints.Layout)
		case !strict:
			found = p.backAlone(hints.Layout)
			if found == nil && hints.Format != "" {
				found = p.sides(first, hints.Layout)
			}
		}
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

// mayBeEmptied reports whether the file's name or length speaks for a catalogue that has no entry to speak for it.
func (p *prober) mayBeEmptied() bool {
	length := p.image.Len()
	return length <= 2*anySize && (p.named(".ssd", ".dsd", ".sdd", ".ddd") || length%singleTrack == 0)
}

// backAlone finds a second side whose first is unformatted, or by the image's name is something else.
func (p *prober) backAlone(layout catalogue.Layout) []*volume {
	type candidate struct {
		layout catalogue.Layout
		place  sector.Layout
	}
	if !p.blank(0, singleTrack) && !p.named(".dsd", ".ddd") {
		return nil
	}
	for _, c := range []candidate{
		{catalogue.Interleaved, sector.Layout{Track: singleTrack, Side: 1}},
		{catalogue.Interleaved, sector.Layout{Track: doubleTrack, Side: 1}},
		{catalogue.Interleaved, sector.Layout{Track: solidiskTrack, Side: 1}},
		{catalogue.Sequential, sector.Layout{Base: sideSectors * sector.Size}},
	} {
		back := p.side(c.place, anySize, catalogue.Info{Drive: 2, Layout: c.layout})
		if (layout == "" || layout == c.layout) && back.grade() == sound && p.image.Len() <= 2*anySize {
			return []*volume{back}
		}
	}
	return nil
}

// OpenSide reads a view as one side, such as a slot of an MMB.
func OpenSide(view sector.View, drive int) (catalogue.Volume, error) {
	v, err := place{view: view, area: runs.Run{Len: view.Len()}, about: catalogue.Info{Drive: drive}}.load()
	if err != nil {
		return nil, err
	}
	if v.grade() == none {
		return nil, catalogue.ErrUnrecognised
	}
	return v.open(), nil
}

// geometry returns the length of a track, and of a side of 80 tracks.
func (v *volume) geometry() (track, side int64) {
	switch (v.end - v.area.Start) / sector.Size {
	case 640, 1280:
		track = solidiskTrack
	case 720, 1440:
		track = doubleTrack
	default:
		track = singleTrack
	}
	return track, 80 * track
}

// sides decides how many sides an image holds, and in what order.
func (p *prober) sides(first *volume, layout catalogue.Layout) []*volume {
	track, side := first.geometry()
	// A single-density disc may have been trimmed to a count that double density uses.
	hasBack := func(track int64) bool {
		return p.side(sector.Layout{Track: track, Side: 1}, anySize, catalogue.Info{}).grade() == sound
	}
	if track != singleTrack && first.end < sideSectors*sector.Size && !hasBack(track) && hasBack(singleTrack) {
		track, side = singleTrack, sideSectors*sector.Size
	}
	length, extension := p.image.Len(), sector.Extension(p.image.Name())
	namedOne, namedTwo := extension == ".ssd" || extension == ".sdd", extension == ".dsd" || extension == ".ddd"
	if first.format == hdfs {
		return p.hdfsSides(first, layout, namedTwo)
	}
	about := func(drive int, layout catalogue.Layout) catalogue.Info {
		return catalogue.Info{Drive: drive, Layout: layout}
	}
	interleaved := []*volume{
		p.side(sector.Layout{Track: track}, anySize, about(0, catalogue.Interleaved)),
		p.side(sector.Layout{Track: track, Side: 1}, anySize, about(2, catalogue.Interleaved)),
	}
	sequentialAt := func(offset int64) []*volume {
		return []*volume{
			p.side(sector.Layout{}, offset, about(0, catalogue.Sequential)),
			p.side(sector.Layout{Base: offset}, anySize, about(2, catalogue.Sequential)),
		}
	}
	sequential := sequentialAt(side)
	if first.end == side/2 && sequential[1].grade() < emptied && (length <= side || layout == "") {
		sequential = sequentialAt(side / 2)
	}
	if layout != "" {
		chosen := map[catalogue.Layout][]*volume{catalogue.Interleaved: interleaved, catalogue.Sequential: sequential}[layout]
		if chosen[1].grade() == none {
			return chosen[:1]
		}
		return chosen
	}

	isInterleaved := interleaved[1].grade() == sound || namedTwo && interleaved[1].grade() == emptied
	// Acorn's CP/M discs, which one dummy file fills, have a copy of the catalogue just where a second side would start.
	copied := len(sequential[1].files) == 1 && sequential[1].free().Total() < track &&
		([16]byte(sequential[1].tables[0].table[:]) == [16]byte(first.tables[0].table[:]) || p.blank(track, track))
	isSequential := sequential[1].grade() == sound && (!copied || namedOne && !p.blank(track, track)) ||
		namedOne && sequential[1].grade() == emptied
	// A file can itself be a disc image, with its catalogue where the second side's would be.
	if namedOne && (length == first.end || length <= side && !first.cutOff() && slices.ContainsFunc(interleaved, (*volume).cutOff)) {
		isInterleaved = false
	}
	switch {
	case isSequential && (namedOne || !isInterleaved):
		return sequential
	case isInterleaved:
		return interleaved
	case !namedTwo && first.end == side/2 && length == side:
		if v := p.withoutBack(first, interleaved[0], track); v != nil {
			return []*volume{v}
		}
		if !namedOne {
			first.about.Layout, first.about.Assumed = catalogue.Sequential, true
		}
		return []*volume{first}
	case namedOne && (length < side*3/2 || p.blank(side, side) && (!p.blank(track, track) || p.blank(2*track, track))):
		return []*volume{first}
	case namedTwo || length > side+2*track:
		interleaved[0].about.Assumed = true
		return interleaved[:1]
	}
	return []*volume{first}
}

// withoutBack chooses for an image that is as long as both sides of its disc, and has no catalogue
// on a second: 200K is one side of 40 tracks with padding, or two sides. It returns nil if it cannot tell.
func (p *prober) withoutBack(first, interleaved *volume, track int64) *volume {
	// blankFrom looks at every other track.
	blankFrom := func(start int64) bool {
		for at := start; at < p.image.Len(); at += 2 * track {
			if !p.blank(at, track) {
				return false
			}
		}
		return true
	}
	second, _ := p.image.View(sector.Layout{}, 2*track).Read(track, sector.Size)
	padded := p.blank(first.end, first.end)
	switch {
	case !blankFrom(track) && padded:
		return first
	case !blankFrom(track):
		return nil
	case driver.IsUnread(second) || !padded:
		return interleaved
	case blankFrom(2*track) || p.named(".ssd", ".sdd"):
		return first
	}
	// Either the other side is blank, or every second track of this one is.
	interleaved.about.Assumed = true
	return interleaved
}

// blank reports whether a stretch of the image holds nothing but filler.
func (p *prober) blank(offset, n int64) bool {
	b, err := p.image.View(sector.Layout{}, offset+n).Read(offset, max(min(n, p.image.Len()-offset), 0))
	return err == nil && driver.IsBlank(b)
}

func (v *volume) cutOff() bool {
	return slices.ContainsFunc(v.files, func(f *file) bool { return v.view.Present(f.start, f.Length) < f.Length })
}

// hdfsSides makes one volume of both sides, if there are two.
func (p *prober) hdfsSides(first *volume, layout catalogue.Layout, namedTwo bool) []*volume {
	tracks := first.end / singleTrack / 2
	twoSided := tracks == 80 && sector.Extension(p.image.Name()) != ".ssd" || tracks == 40 && namedTwo
	if layout == catalogue.Sequential || layout == "" && !twoSided || tracks == 0 {
		return []*volume{first}
	}
	about := catalogue.Info{Layout: catalogue.Interleaved, Assumed: layout == ""}
	return []*volume{p.side(sector.Layout{Track: singleTrack, Tracks: tracks}, anySize, about)}
}

func (p *prober) opusSides(layout catalogue.Layout) []*volume {
	front := p.opusVolumes(sector.Layout{}, catalogue.Info{})
	if front == nil {
		return nil
	}
	side := front[0].view.Len()
	if layout == catalogue.Interleaved || layout == "" && (p.image.Len() != side || sector.Extension(p.image.Name()) == ".ddd") {
		back := p.opusVolumes(sector.Layout{Track: doubleTrack, Side: 1}, catalogue.Info{Drive: 2, Layout: catalogue.Interleaved})
		extension := sector.Extension(p.image.Name())
		if back != nil || layout != "" || extension == ".ddd" || extension == ".dsd" {
			about := catalogue.Info{Layout: catalogue.Interleaved, Assumed: back == nil && layout == ""}
			return append(p.opusVolumes(sector.Layout{Track: doubleTrack}, about), back...)
		}
	}
	return append(front, p.opusVolumes(sector.Layout{Base: side}, catalogue.Info{Drive: 2, Layout: catalogue.Sequential})...)
}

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
		volumes = append(volumes, p.load(place{view: view, head: int64(i) * tableSize, area: area, forced: opus, about: about}))
	}
	// One unreadable catalogue must not turn the rest into a plain DFS disc.
	if !slices.ContainsFunc(volumes, func(v *volume) bool { return v.grade() != none }) {
		return nil
	}
	return volumes
}
