package disc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/dfs"
	"github.com/acornfs/acornfs/hadfs"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/afs"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// This file is floppies as a drive sees them: sides of tracks, whatever filing system is on them.

// recording is how a track is formatted.
type recording struct {
	sectors, sectorSize int
}

var singleDensity = recording{10, sector.Size}

// maxTracks is as far as any drive can step.
const maxTracks = 86

func (r recording) track() int64 { return int64(r.sectors * r.sectorSize) }

func (r recording) shape(sides, tracks int) sector.Shape {
	return sector.Shape{
		FM: r == singleDensity, Sectors: r.sectors, SectorSize: r.sectorSize,
		Sides: slices.Repeat([]sector.Side{{Tracks: tracks, Step: 1}}, sides),
	}
}

var recordings = map[catalogue.Format]recording{
	"opus":   {18, 256},
	"adfs-s": {16, 256}, "adfs-m": {16, 256}, "adfs-l": {16, 256},
	"adfs-d": {5, 1024}, "adfs-e": {5, 1024}, "adfs-e+": {5, 1024},
	"adfs-f": {10, 1024}, "adfs-f+": {10, 1024},
	"adfs-g": {20, 1024}, "adfs-g+": {20, 1024},
}

// recordingOf goes by a format, and for DFS's double densities by the size of a side.
func recordingOf(format catalogue.Format, side int64) (r recording, isFloppy bool) {
	if r, known := recordings[format]; known {
		return r, true
	}
	if format == hadfs.Format {
		return singleDensity, side <= 2*maxTracks*singleDensity.track()
	}
	for _, double := range []recording{{16, 256}, {18, 256}} {
		if side == 40*double.track() || side == 80*double.track() {
			r = double
		}
	}
	return cmp.Or(r, singleDensity), slices.Contains(dfs.Formats(), format)
}

// floppy is all of a disc's sectors, in memory.
type floppy struct {
	recording
	format catalogue.Format
	sides  []side
}

type side struct {
	data []byte // whole tracks
	used int64  // how far the disc's own structures and files go
	size int64  // how far its filing system thinks that it goes
}

// Source is a disc to be converted.
type Source struct {
	Name     string // for messages
	Image    *sector.Image
	Contents Contents
	Drive    int // one side or slot, or AllDrives
	Warn     func(string)
}

// AllDrives is the Drive of a whole disc.
const AllDrives = -1

// readFloppy reads a source's sides, and says which sectors are bad. It returns nil for a hard disc.
func readFloppy(s Source) (f *floppy, bad []error, err error) {
	if s.Contents.MMB != nil {
		f, err = readSlot(s)
		return f, nil, err
	}
	first := s.Contents.Parts[0].info()
	r, isFloppy := sourceRecording(s, first)
	if !isFloppy {
		return nil, nil, nil
	}
	f = &floppy{recording: r, format: first.Format}
	for number, tracks := range storedSides(s, r) {
		if s.Drive != AllDrives && s.Drive != 2*number {
			continue
		}
		next := side{data: make([]byte, int64(len(tracks))*r.track())}
		for i, track := range tracks {
			faults, err := readTrack(track, next.data[int64(i)*r.track():][:r.track()], r.sectorSize)
			if err != nil {
				return nil, nil, err
			}
			bad = append(bad, faults...)
		}
		next.size, next.used = extentOnSide(s.Contents, number, r)
		// A side that a track image has is never cut short, whatever its catalogue says.
		if _, isTracks := s.Image.Shape(); isTracks && len(tracks) > 0 {
			next.size = min(next.size, int64(len(next.data)))
		}
		f.sides = append(f.sides, next)
	}
	if len(f.sides) == 0 {
		return nil, nil, fmt.Errorf("%w: the image has no side for drive %d", catalogue.ErrNotFound, s.Drive)
	}
	return f, bad, nil
}

func readSlot(s Source) (*floppy, error) {
	if s.Drive == AllDrives {
		return nil, errors.New("an MMB holds many discs; choose one with --drive, or use mmb get --all")
	}
	v, err := s.Contents.MMB.Open(s.Drive)
	if err != nil {
		return nil, err
	}
	data, err := s.Contents.MMB.View(s.Drive).Read(0, SlotSize)
	size, used := extentOnSide(contentsOf(v), -1, singleDensity)
	return &floppy{singleDensity, v.Info().Format, []side{{data, used, size}}}, err
}

func sourceRecording(s Source, first catalogue.Info) (r recording, isFloppy bool) {
	if shape, isTracks := s.Image.Shape(); isTracks {
		return recording{shape.Sectors, shape.SectorSize}, true
	}
	if first.Format == afs.Format {
		return recordings["adfs-l"], s.Image.Len() == 160*recordings["adfs-l"].track()
	}
	r, isFloppy = recordingOf(first.Format, first.Size)
	// A single-density disc may have been given a count of sectors that double density uses.
	singleByLayout := s.Contents.Parts[0].layout().Track == singleDensity.track()
	singleByLength := s.Image.Len() == 80*singleDensity.track() && first.Size < s.Image.Len()
	if r.sectorSize == sector.Size && slices.Contains(dfs.Formats(), first.Format) && (singleByLayout || singleByLength) {
		r = singleDensity
	}
	return r, isFloppy
}

func (p Part) layout() sector.Layout {
	v, _ := p.Open()
	return driver.ViewOf(v.Sectors()).Layout()
}

// storedTrack is where a track is in an image.
type storedTrack struct {
	view    sector.View
	address int64
}

// storedSides lists every track that an image has, whether or not its filing system counts it.
func storedSides(s Source, r recording) [][]storedTrack {
	size, length := r.track(), s.Image.Len()
	list := func(layout sector.Layout, from, to int64) (tracks []storedTrack) {
		view := s.Image.View(layout, 2*length+size)
		for at := from; at < to && view.Present(at, 1) > 0; at += size {
			tracks = append(tracks, storedTrack{view, at})
		}
		return tracks
	}
	parts := s.Contents.Parts
	front, back := parts[0].layout(), parts[len(parts)-1].layout()
	shape, isTracks := s.Image.Shape()
	switch {
	case isTracks && len(shape.Sides) == 1 && coversBothSides(s.Contents, r):
		return [][]storedTrack{list(sector.Layout{Track: size}, 0, length), nil}
	case isTracks && len(shape.Sides) == 1:
		return [][]storedTrack{list(sector.Layout{Track: size}, 0, length)}
	case front.Stored > 0:
		back.Base = front.Stored * size
	case isTracks || front.Track != 0 || r.sectorSize > sector.Size:
		layout := sector.Layout{Base: front.Base, Track: size}
		first := list(layout, 0, length)
		layout.Side = 1
		return [][]storedTrack{first, list(layout, 0, length)}
	case parts[len(parts)-1].Drive == 2:
	case length > front.Base+maxTracks*size || coversBothSides(s.Contents, r):
		// One side's tracks follow the other's, if the image goes so far. Any beyond 80 of each alternate.
		return twoInSequence(list(sector.Layout{Base: front.Base}, 0, length))
	default:
		return [][]storedTrack{list(sector.Layout{Base: front.Base, Wide: front.Wide}, 0, length)}
	}
	return [][]storedTrack{list(sector.Layout{}, 0, back.Base), list(sector.Layout{}, back.Base, length)}
}

func twoInSequence(tracks []storedTrack) [][]storedTrack {
	const sideTracks = 80
	sides := make([][]storedTrack, 2)
	for i, track := range tracks {
		number := i / sideTracks
		if i >= 2*sideTracks {
			number = i % 2
		}
		sides[number] = append(sides[number], track)
	}
	return sides
}

// readTrack leaves zeros for the bad sectors, and returns their errors.
func readTrack(track storedTrack, p []byte, sectorSize int) (bad []error, err error) {
	_, err = track.view.ReadAt(p, track.address)
	if !errors.Is(err, sector.ErrBadSector) {
		return nil, err
	}
	for at := 0; at < len(p); at += sectorSize {
		_, err := track.view.ReadAt(p[at:][:sectorSize], track.address+int64(at))
		if errors.Is(err, sector.ErrBadSector) {
			bad = append(bad, err)
		} else if err != nil {
			return nil, err
		}
	}
	return bad, nil
}

// extentOnSide returns how much of a side its volumes have, and how much of that they use.
// A side of -1 is that of a slot.
func extentOnSide(contents Contents, number int, r recording) (size, used int64) {
	for _, part := range slices.Concat(contents.Parts, contents.Others) {
		v, err := part.Open()
		if err != nil {
			continue
		}
		ownsSide := v.Traits().Flat
		if ownsSide && number >= 0 && part.Drive != 2*number {
			continue
		}
		for _, region := range v.Check(false).Regions {
			end := region.Start + region.Len
			if !ownsSide {
				end = r.reach(region.Extent, number)
			}
			if region.Use != catalogue.UseDefect { // such as the tracks that a 40-track HADFS disc numbers and lacks
				size = max(size, end)
			}
			if inUse(region) {
				used = max(used, end)
			}
		}
	}
	return size, used
}

// reach is how far along a side a stretch goes, of a volume that may cover both.
func (r recording) reach(e catalogue.Extent, side int) int64 {
	end := e.Start + e.Len
	if r.sectorSize > sector.Size { // the sides alternate
		return runs.RoundUp(end, 2*r.track()) / 2
	}
	sideSize := 80 * r.track()
	start := int64(side) * sideSize
	if e.Start >= start+sideSize {
		return 0
	}
	return min(max(end-start, 0), sideSize)
}
