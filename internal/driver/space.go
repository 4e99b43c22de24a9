package driver

import (
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// Space is the free list of a format whose objects are contiguous.
type Space struct {
	View sector.View
	Free runs.Set
	Unit int64 // objects take whole multiples of this
	// Fit is the format's placement rule.
	Fit     func(free runs.Set, n int64) (start int64, ok bool)
	Changed bool     // Free differs from what is on the disc
	Avoid   runs.Set // no object is put here, even if it is free
}

// avoided is Avoid, and the sectors that cannot be written.
func (s *Space) avoided() runs.Set {
	avoided := s.View.Unusable()
	for _, r := range s.Avoid {
		avoided.Add(r)
	}
	return avoided
}

// usable is the free space that an object may be given.
func (s *Space) usable() runs.Set {
	avoided := s.avoided()
	if len(avoided) == 0 {
		return s.Free
	}
	usable := slices.Clone(s.Free)
	for _, r := range avoided {
		usable.Remove(r)
	}
	return usable
}

// Resize changes the length of the object at r and returns where it starts. An
// empty one is placed by Fit. If it fails, nothing has changed.
func (s *Space) Resize(r runs.Run, length int64) (start int64, err error) {
	have, need := runs.RoundUp(r.Len, s.Unit), runs.RoundUp(length, s.Unit)
	if s.View.Unusable().Overlaps(runs.Run{Start: r.Start, Len: min(have, need)}) {
		return 0, catalogue.ErrCannotExtend // so that what replaces a spoilt file goes elsewhere
	}
	if need == have {
		return r.Start, nil
	}
	if need < have {
		tail := runs.Between(r.Start+need, r.Start+have)
		s.Free.Add(tail)
		s.View.Release(tail.Start, tail.Len)
		s.Changed = true
		return r.Start, nil
	}
	usable := s.usable()
	if need-have > usable.Total() {
		return 0, catalogue.ErrDiscFull
	}
	if have == 0 {
		place, ok := s.Fit(usable, need)
		if !ok {
			return 0, catalogue.ErrFragmented
		}
		r.Start = place
	}
	more := runs.Between(r.Start+have, r.Start+need)
	if !usable.Contains(more) {
		return 0, catalogue.ErrCannotExtend
	}
	s.Free.Remove(more)
	s.View.Claim(more.Start, more.Len)
	s.Changed = true
	return r.Start, nil
}

// Piece is an object that compaction may move.
type Piece struct {
	runs.Run
	Moved func(to int64)
}

// plan returns the moves of a compaction and the usable space after it, without carrying it out.
func (s *Space) plan(pieces []Piece) ([]runs.Move, runs.Set) {
	all, avoided := make([]runs.Run, len(pieces)), s.avoided()
	for i, p := range pieces {
		if !avoided.Overlaps(p.Run) { // or others would slide into its place
			all[i] = runs.Run{Start: p.Start, Len: runs.RoundUp(p.Len, s.Unit)}
		}
	}
	return runs.Compact(s.usable(), all)
}

// Available is the longest run that there is, or that Compact would make. Listing the pieces may be slow.
func (s *Space) Available(pieces func() []Piece) int64 {
	usable := s.usable()
	if len(usable) <= 1 {
		return usable.Total()
	}
	_, compacted := s.plan(pieces())
	return max(compacted.Largest(), usable.Largest())
}

// Compact moves the pieces together.
func (s *Space) Compact(pieces []Piece, progress func(done, total int64)) error {
	moves, free := s.plan(pieces)
	var done, total int64
	for _, m := range moves {
		total += m.From.Len
	}
	for _, m := range moves {
		if err := host.Copy(s.View, m.To, s.View, m.From.Start, m.From.Len); err != nil {
			return err
		}
		s.View.Release(m.From.Start, m.From.Len)
		pieces[m.Piece].Moved(m.To)
		s.Changed = true
		done += m.From.Len
		if progress != nil {
			progress(done, total)
		}
	}
	for _, r := range s.avoided() {
		for piece, isFree := range s.Free.Split(r) {
			if isFree {
				free.Add(piece)
			}
		}
	}
	s.Free = free
	return nil
}
