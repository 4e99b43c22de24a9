package dfs

import (
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/sector"
)

// An image has no header to say how many sides it holds. Two sides may be interleaved, a track
// of each in turn, or sequential, one after the other. The front is drive 0 and the back drive 2.
// This file works out which it is from the catalogues, the image's length and its extension.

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

// geometry is the first side's, unless the place of the second side's catalogue says otherwise.
func (p *prober) geometry(first *volume) (track, side int64) {
	track, side = first.geometry()
	// A single-density disc may have been trimmed to a count that double density uses.
	hasBack := func(track int64) bool {
		return p.side(sector.Layout{Track: track, Side: 1}, anySize, catalogue.Info{}).grade() == sound
	}
	if track != singleTrack && first.end < sideSectors*sector.Size && !hasBack(track) && hasBack(singleTrack) {
		return singleTrack, sideSectors * sector.Size
	}
	return track, side
}

// interleavedSides reads the front and the back as if their tracks alternate.
func (p *prober) interleavedSides(track int64) []*volume {
	return []*volume{
		p.side(sector.Layout{Track: track}, anySize, catalogue.Info{Layout: catalogue.Interleaved}),
		p.side(sector.Layout{Track: track, Side: 1}, anySize, catalogue.Info{Drive: 2, Layout: catalogue.Interleaved}),
	}
}

// sequentialSides reads the front and the back as if the back starts at an offset.
func (p *prober) sequentialSides(offset int64) []*volume {
	return []*volume{
		p.side(sector.Layout{}, offset, catalogue.Info{Layout: catalogue.Sequential}),
		p.side(sector.Layout{Base: offset}, anySize, catalogue.Info{Drive: 2, Layout: catalogue.Sequential}),
	}
}

// sides decides how many sides an image holds, and in what order. A layout that is given settles the order.
func (p *prober) sides(first *volume, layout catalogue.Layout) []*volume {
	track, side := p.geometry(first)
	if first.format == hdfs {
		return p.hdfsSides(first, layout)
	}
	length := p.image.Len()
	fortyTracks := first.end == side/2
	interleaved := p.interleavedSides(track)
	sequential := p.sequentialSides(side)
	if fortyTracks && sequential[1].grade() < emptied && (length <= side || layout == "") {
		sequential = p.sequentialSides(side / 2)
	}
	if layout != "" {
		chosen := map[catalogue.Layout][]*volume{
			catalogue.Interleaved: interleaved,
			catalogue.Sequential:  sequential,
		}[layout]
		if chosen[1].grade() == none {
			return chosen[:1]
		}
		return chosen
	}

	namedOne, namedTwo := p.namedOneSided(), p.namedTwoSided()
	isInterleaved := p.seemsInterleaved(first, interleaved, side)
	isSequential := p.seemsSequential(first, sequential[1], track)
	switch {
	case isSequential && (namedOne || !isInterleaved):
		return sequential
	case isInterleaved:
		return interleaved

	// The back has no catalogue, but its tracks may still lie between the front's.
	case !namedTwo && fortyTracks && length == side:
		if v := p.withoutBack(first, interleaved[0], track); v != nil {
			return []*volume{v}
		}
		if !namedOne {
			first.about.Layout = catalogue.Sequential
			first.about.Assumed = true
		}
		return []*volume{first}
	case namedOne && (length < side*3/2 || p.seemsPadded(track, side)):
		return []*volume{first}
	case namedTwo || length > side+2*track:
		interleaved[0].about.Assumed = true
		return interleaved[:1]
	}
	return []*volume{first}
}

// seemsInterleaved reports whether what follows the first track is the back's catalogue.
func (p *prober) seemsInterleaved(first *volume, interleaved []*volume, side int64) bool {
	// A file can itself be a disc image, with its catalogue where the second side's would be.
	if p.namedOneSided() {
		length := p.image.Len()
		if length == first.end {
			return false
		}
		if length <= side && !first.cutOff() && slices.ContainsFunc(interleaved, (*volume).cutOff) {
			return false
		}
	}
	g := interleaved[1].grade()
	return g == sound || g == emptied && p.namedTwoSided()
}

// seemsSequential reports whether what follows the first side is the back's catalogue.
func (p *prober) seemsSequential(first, back *volume, track int64) bool {
	if g := back.grade(); g != sound {
		return g == emptied && p.namedOneSided()
	}
	// Acorn's CP/M discs, which one dummy file fills, have a copy of the catalogue
	// just where a second side would start.
	filledByOneFile := len(back.files) == 1 && back.free().Total() < track
	if !filledByOneFile {
		return true
	}
	if p.blank(track, track) {
		return false
	}
	sameStart := [16]byte(back.tables[0].table[:]) == [16]byte(first.tables[0].table[:])
	return !sameStart || p.namedOneSided()
}

// seemsPadded reports whether a long image is one side followed by filler. If the second track
// is blank and the third is not, it is more likely interleaved with an unused side.
func (p *prober) seemsPadded(track, side int64) bool {
	return p.blank(side, side) && (!p.blank(track, track) || p.blank(2*track, track))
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
	backStart, _ := p.image.View(sector.Layout{}, 2*track).Read(track, sector.Size)
	padded := p.blank(first.end, first.end)
	backBlank := blankFrom(track)
	switch {
	case !backBlank && padded:
		return first
	case !backBlank:
		return nil
	case driver.IsUnread(backStart) || !padded:
		return interleaved
	case blankFrom(2*track) || p.namedOneSided():
		return first
	}
	// Either the other side is blank, or every second track of this one is.
	interleaved.about.Assumed = true
	return interleaved
}

// backAlone finds a second side whose first is unformatted, or by the image's name is something else.
func (p *prober) backAlone(layout catalogue.Layout) []*volume {
	type candidate struct {
		layout catalogue.Layout
		place  sector.Layout
	}
	if !p.blank(0, singleTrack) && !p.namedTwoSided() {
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

// blank reports whether a stretch of the image holds nothing but filler.
func (p *prober) blank(offset, n int64) bool {
	present := max(min(n, p.image.Len()-offset), 0)
	b, err := p.image.View(sector.Layout{}, offset+n).Read(offset, present)
	return err == nil && driver.IsBlank(b)
}

// cutOff reports whether the image ends before some file does.
func (v *volume) cutOff() bool {
	return slices.ContainsFunc(v.files, func(f *file) bool { return v.view.Present(f.start, f.Length) < f.Length })
}

// hdfsSides makes one volume of both sides, if there are two. Two sides of 40 tracks
// have the same sector count as one of 80, so only the extension tells those apart.
func (p *prober) hdfsSides(first *volume, layout catalogue.Layout) []*volume {
	tracks := first.end / singleTrack / 2 // on each side, if there are two
	twoSided := tracks == 80 && !p.named(".ssd") || tracks == 40 && p.namedTwoSided()
	if layout == catalogue.Sequential || layout == "" && !twoSided || tracks == 0 {
		return []*volume{first}
	}
	about := catalogue.Info{Layout: catalogue.Interleaved, Assumed: layout == ""}
	return []*volume{p.side(sector.Layout{Track: singleTrack, Tracks: tracks}, anySize, about)}
}

// opusSides returns the volumes on both sides of an Opus disc, or nil if the image is not one.
func (p *prober) opusSides(layout catalogue.Layout) []*volume {
	front := p.opusVolumes(sector.Layout{}, catalogue.Info{})
	if front == nil {
		return nil
	}
	side := front[0].view.Len()
	mayHaveBack := p.image.Len() != side || p.named(".ddd")
	if layout == catalogue.Interleaved || layout == "" && mayHaveBack {
		aboutBack := catalogue.Info{Drive: 2, Layout: catalogue.Interleaved}
		back := p.opusVolumes(sector.Layout{Track: doubleTrack, Side: 1}, aboutBack)
		if back != nil || layout != "" || p.namedTwoSided() {
			aboutFront := catalogue.Info{Layout: catalogue.Interleaved, Assumed: back == nil && layout == ""}
			front = p.opusVolumes(sector.Layout{Track: doubleTrack}, aboutFront)
			return append(front, back...)
		}
	}
	back := p.opusVolumes(sector.Layout{Base: side}, catalogue.Info{Drive: 2, Layout: catalogue.Sequential})
	return append(front, back...)
}
