package track

import (
	"fmt"
	"slices"
)

// Shape is how a disc is formatted.
type Shape struct {
	Container  string // such as "hfe"
	FM         bool   // single density; otherwise it is MFM
	Sectors    int    // on a track
	SectorSize int
	Sides      []Side
	// OtherSide is set if the second side is formatted in another way than the first, and so is left out.
	OtherSide bool
}

// Side is one side of a disc.
type Side struct {
	Tracks int
	Step   int // 2 for a 40-track disc that was read in an 80-track drive
}

// TrackSize is how many bytes a track holds.
func (s Shape) TrackSize() int64 { return int64(s.Sectors * s.SectorSize) }

// Tracks is how many the longer side has.
func (s Shape) Tracks() int { return max(s.Sides[0].Tracks, s.Sides[len(s.Sides)-1].Tracks) }

// Describe gives a line for each side.
func (s Shape) Describe() (lines []string) {
	coding := "MFM"
	if s.FM {
		coding = "FM"
	}
	for i, side := range s.Sides {
		lines = append(lines, fmt.Sprintf("side %d: %s, %d tracks of %d x %d bytes, step %d",
			i, coding, side.Tracks, s.Sectors, s.SectorSize, side.Step))
	}
	if s.OtherSide {
		lines = append(lines, "side 1: formatted in another way, and not shown")
	}
	return lines
}

// counts has the numbers of sectors that an Acorn track of each kind may have, the least first.
var counts = map[kind][]int{
	{fm: true, sizeCode: 1}:  {10},
	{fm: false, sizeCode: 1}: {16, 18},
	{fm: false, sizeCode: 3}: {5, 10},
}

func anyRecords(records []record) bool { return len(records) > 0 }

// findShape reads as few tracks as will tell it.
func (d *Disc) findShape() error {
	for side := range 2 {
		first, err := d.records(place{0, side}, anyRecords)
		if err != nil {
			return err
		}
		k, isAcorns := commonestKind(first)
		if !isAcorns && side == 0 {
			return fmt.Errorf("%w: %s", ErrNoDisc, otherKind(first))
		}
		if side == 0 {
			d.kind = k
		}
		if !anyRecords(first) {
			k = d.kind
			isAcorns, err = d.hasLaterTracks(side)
			if err != nil {
				return err
			}
		}
		if !isAcorns || k != d.kind {
			d.OtherSide = anyRecords(first)
			break
		}
		if err := d.addSide(side, first); err != nil {
			return err
		}
		d.BackLacksFirstTrack = len(d.Sides) == 2 && !anyRecords(first)
	}
	return nil
}

// hasLaterTracks tells a side that has only lost its first track from one that was never formatted.
func (d *Disc) hasLaterTracks(side int) (bool, error) {
	for _, cylinder := range []int{2, 10, 30} { // even, so that a 40-track disc has them at either step
		records, err := d.records(place{cylinder, side}, anyRecords)
		if err != nil {
			return false, err
		}
		if anyRecords(d.ofTrack(records, cylinder)) || anyRecords(d.ofTrack(records, cylinder/2)) {
			return true, nil
		}
	}
	return false, nil
}

// commonestKind is that of most of the first track's sectors.
func commonestKind(first []record) (commonest kind, found bool) {
	votes := map[kind]int{}
	for _, r := range first {
		if r.track != 0 || counts[r.kind] == nil {
			continue
		}
		votes[r.kind]++
		if votes[r.kind] > votes[commonest] {
			commonest = r.kind
		}
	}
	return commonest, len(votes) > 0
}

// otherKind names a disc that is not Acorn's.
func otherKind(first []record) string {
	switch {
	case len(first) == 0:
		return "it is unformatted, or its first track has no sectors"
	case first[0].state == amiga:
		return "it is an Amiga disc"
	case first[0].size() == 512:
		return "it is a PC disc, or one with a PC's sectors"
	}
	return fmt.Sprintf("its first track has sectors of %d bytes, with IDs for track %d", first[0].size(), first[0].track)
}

func (d *Disc) addSide(side int, first []record) error {
	step, sampled, err := d.findStep(side)
	if err != nil {
		return err
	}
	sectors := d.countSectors(append(sampled, d.ofTrack(first, 0)))
	if side == 0 {
		d.FM, d.SectorSize = d.kind.fm, d.kind.size()
		d.Sectors = sectors
	} else if sectors != d.Sectors {
		d.OtherSide = true
		return nil
	}
	d.Sides = append(d.Sides, Side{Step: step})
	d.Sides[side].Tracks, err = d.countTracks(side)
	return err
}

// ofTrack keeps the records that are of the disc's kind, and say that they are on a track.
func (d *Disc) ofTrack(records []record, track int) []record {
	return slices.DeleteFunc(slices.Clone(records), func(r record) bool { return r.kind != d.kind || r.track != track })
}

// findStep compares cylinders with the tracks that their IDs name, until one answer is well ahead.
// It also returns the tracks that gave that answer.
func (d *Disc) findStep(side int) (step int, sampled [][]record, err error) {
	const lead, candidates, stride = 3, 41, 12 // which spreads them, since protected tracks come together
	var single, double [][]record
	for i := 1; i < candidates && max(len(single), len(double)) < min(len(single), len(double))+lead; i++ {
		cylinder := 2 * (i * stride % candidates)
		records, err := d.records(place{cylinder, side}, anyRecords)
		if err != nil {
			return 0, nil, err
		}
		if named := d.ofTrack(records, cylinder); anyRecords(named) {
			single = append(single, named)
		}
		if named := d.ofTrack(records, cylinder/2); anyRecords(named) {
			double = append(double, named)
		}
	}
	if len(double) > len(single) {
		return 2, double, nil
	}
	return 1, single, nil
}

// countSectors takes the higher count if most tracks have sectors that need it.
func (d *Disc) countSectors(tracks [][]record) int {
	few, many := slices.Min(counts[d.kind]), slices.Max(counts[d.kind])
	votes := 0
	for _, records := range tracks {
		if slices.ContainsFunc(records, func(r record) bool { return r.sector >= few && r.sector < many }) {
			votes++
		}
	}
	if 2*votes > len(tracks) {
		return many
	}
	return few
}

// countTracks gives 40 or 80, and any whole ones that follow.
func (d *Disc) countTracks(side int) (int, error) {
	const beyondForty = 43 // a 40-track drive can reach a few more
	tracks := 40
	for track := beyondForty; tracks == 40 && d.placeOf(side, track).cylinder < d.container.cylinders(); track++ {
		records, err := d.records(d.placeOf(side, track), anyRecords)
		if err != nil {
			return 0, err
		}
		if anyRecords(d.ofTrack(records, track)) {
			tracks = 80
		}
	}
	for ; ; tracks++ {
		next, err := d.Track(side, tracks)
		if err != nil || !next.Whole() {
			return tracks, err
		}
	}
}
