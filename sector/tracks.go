package sector

import (
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector/internal/track"
)

// This file shows a track image as if it were a dump of two sides, a track of each in turn.
// Transactions, the journal and the watch know nothing of that: they work on the file's own bytes.

var (
	// ErrBadSector is wrapped by the reason that a sector of a track image cannot be read.
	ErrBadSector = errors.New("bad sector")
	// ErrNoDisc is wrapped by the reason that a track image is of no use.
	ErrNoDisc = track.ErrNoDisc
)

type (
	// Shape is how the disc in a track image is formatted.
	Shape = track.Shape
	// Side is one side of that disc.
	Side = track.Side
)

// tracks is the disc in a track image.
type tracks struct {
	*track.Disc
	bad      runs.Set
	surveyed bool // every track has been read, so bad is known
}

// fileBytes is the file as the current transaction sees it.
type fileBytes struct{ image *Image }

func (f fileBytes) ReadAt(p []byte, off int64) (int, error) { return len(p), f.image.read(p, off) }

// findTracks looks to see whether the file is a track image.
func (im *Image) findTracks() error {
	start := make([]byte, track.SignatureSize)
	if err := im.read(start, 0); err != nil {
		return err
	}
	disc, err := track.Open(start, io.NewSectionReader(fileBytes{im}, 0, im.size))
	im.tracks = nil
	if disc == nil {
		return err
	}
	im.tracks = &tracks{Disc: disc}
	if disc.BackLacksFirstTrack {
		im.notify("the first track of side 1 has no sectors, so any catalogue that was there is lost")
	}
	if why := disc.Unwritable(); why != "" {
		im.forbid(why)
	}
	return nil
}

// checkSignature refuses a transaction that would make a dump pass for a track image. A DFS title could.
func (im *Image) checkSignature() error {
	first := im.tx.held[0]
	if first == nil || im.tracks != nil {
		return nil
	}
	disc, err := track.Open(first.contents[:track.SignatureSize], io.NewSectionReader(fileBytes{im}, 0, im.size))
	if disc != nil || err != nil {
		return errors.New("afterwards the image would start as a track image does, and be taken for one")
	}
	return nil
}

// Shape describes the disc, if this is a track image.
func (im *Image) Shape() (shape Shape, isTracks bool) {
	if im.tracks == nil {
		return Shape{}, false
	}
	return im.tracks.Shape, true
}

// FormatHFE makes an image that is being created into an HFE, whose sectors hold zeros.
func (im *Image) FormatHFE(shape Shape) error {
	blank, err := track.BlankHFE(shape)
	if err != nil {
		return err
	}
	if err := im.write(blank, 0, false); err != nil {
		return err
	}
	im.size = int64(len(blank))
	return im.findTracks()
}

// extension is what a dump of the disc would be called.
func (t *tracks) extension() string {
	switch {
	case t.SectorSize > Size:
		return ".adf"
	case len(t.Sides) == 2:
		return ".dsd"
	}
	return ".ssd"
}

// correct puts the truth in place of a driver's guess at a layout. All that matters is which sides it wants.
func (t *tracks) correct(l Layout) Layout {
	const sideTracks = 80
	switch {
	case l.Base != 0 || l.Wide || l.Stored != 0 && len(t.Sides) == 2:
		return Layout{Base: maxImage} // no disc is there
	case l.Track != 0:
		return Layout{Track: t.TrackSize(), Side: l.Side, Tracks: l.Tracks}
	case t.SectorSize > Size:
		return l // RISC OS goes from side to side, as the dump does
	case len(t.Sides) == 2:
		return Layout{Track: t.TrackSize(), Tracks: sideTracks}
	}
	return Layout{Track: t.TrackSize()}
}

// trackPart is part of one track.
type trackPart struct {
	side, track int
	runs.Run          // within the track
	start       int64 // of the track, in the dump
}

// parts divides a stretch of the dump among its tracks.
func (t *tracks) parts(r runs.Run) iter.Seq[trackPart] {
	return func(yield func(trackPart) bool) {
		size := t.TrackSize()
		for at := r.Start; at < r.End(); {
			n, start := at/size, at/size*size
			end := min(r.End(), start+size)
			if !yield(trackPart{int(n % 2), int(n / 2), runs.Between(at-start, end-start), start}) {
				return
			}
			at = end
		}
	}
}

func (t *tracks) has(p trackPart) bool {
	return p.side < len(t.Sides) && p.track < t.Sides[p.side].Tracks
}

// present is how much of a stretch comes before the first track that the disc lacks.
func (t *tracks) present(r runs.Run) (n int64) {
	for p := range t.parts(r) {
		if !t.has(p) {
			break
		}
		n += p.Len
	}
	return n
}

// fault returns the first bad sector in part of a track.
func (t *tracks) fault(p trackPart, contents track.Track) error {
	size := int64(t.SectorSize)
	for sector := p.Start / size; sector*size < p.End(); sector++ {
		if why := contents.Faults[sector]; why != "" {
			return fmt.Errorf("%w at side %d, track %d, sector %d: %s", ErrBadSector, p.side, p.track, sector, why)
		}
	}
	return nil
}

// extents returns the stretches of the file in which another program could change a stretch of the dump.
func (t *tracks) extents(r runs.Run) (all []runs.Run) {
	for p := range t.parts(r) {
		if t.has(p) {
			all = append(all, t.Extent(p.side, p.track))
		}
	}
	return all
}

// readTracks is read for a track image. Tracks that the disc lacks read as zeros, as the end of a short dump does.
func (v View) readTracks(b []byte, off int64) error {
	t, run := v.image.tracks, runs.Run{Start: off, Len: int64(len(b))}
	if v.watched {
		for _, r := range t.extents(run) {
			if err := v.image.readWatched(make([]byte, r.Len), r.Start); err != nil {
				return err
			}
		}
	}
	var bad error
	for p := range t.parts(run) {
		part := b[p.start+p.Start-off:][:p.Len]
		if p.side >= len(t.Sides) || p.track >= t.Tracks() {
			clear(part)
			continue
		}
		contents, err := t.Track(p.side, p.track)
		if err != nil {
			return err
		}
		copy(part, contents.Data[p.Start:])
		if bad == nil && !v.lenient && t.has(p) {
			bad = t.fault(p, contents)
		}
	}
	return bad
}

// writeTracks is write for a track image.
func (v View) writeTracks(b []byte, off int64) error {
	t := v.image.tracks
	for p := range t.parts(runs.Run{Start: off, Len: int64(len(b))}) {
		if !t.has(p) {
			return fmt.Errorf("%w: the image has no track %d on side %d", ErrBadSector, p.track, p.side)
		}
		contents, err := t.Track(p.side, p.track)
		if err != nil {
			return err
		}
		if err := t.fault(p, contents); err != nil {
			return err
		}
		copy(contents.Data[p.Start:p.End()], b[p.start+p.Start-off:])
		write := func(cells []byte, off int64) error { return v.image.write(cells, off, v.watched) }
		if err := t.Rewrite(p.side, p.track, contents.Data, write); err != nil {
			return err
		}
	}
	return nil
}

// survey reads every track, to find the bad sectors.
func (t *tracks) survey() {
	size := int64(t.SectorSize)
	for p := range t.parts(runs.Run{Len: 2 * int64(t.Tracks()) * t.TrackSize()}) {
		if !t.has(p) {
			continue
		}
		contents, err := t.Track(p.side, p.track)
		if err != nil {
			t.bad.Add(runs.Run{Start: p.start, Len: p.Len})
		}
		for sector, why := range contents.Faults {
			if why != "" {
				t.bad.Add(runs.Run{Start: p.start + int64(sector)*size, Len: size})
			}
		}
	}
	t.surveyed = true
}

// Unusable returns the parts of the disc that are bad sectors, or tracks that a track image lacks.
// The first call reads every track. Other images have none.
func (v View) Unusable() (unusable runs.Set) {
	t := v.image.tracks
	if t == nil {
		return nil
	}
	if !t.surveyed {
		t.survey()
	}
	_ = v.each(0, min(v.size, maxFloppy), func(dump runs.Run, address, _ int64) error {
		for p := range t.parts(dump) {
			for piece, bad := range t.bad.Split(runs.Run{Start: p.start + p.Start, Len: p.Len}) {
				if bad || !t.has(p) {
					unusable.Add(runs.Run{Start: address + piece.Start - dump.Start, Len: piece.Len})
				}
			}
		}
		return nil
	})
	return unusable
}
