package sector

import (
	"bytes"
	"errors"
	"slices"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file compares an image with a journal, and writes to neither.

// verdict is what a journal says should be done to an image.
type verdict struct {
	image         string // the path that the journal was written for, if it says
	undo          patch  // brings back the last transaction that is whole; empty if the file is there already
	dropsFinished bool   // a transaction that had ended is not whole
	foreign       bool   // the image holds something that the journal does not know
	beforeUndo    func() error
}

// examine reads a journal. If its writer is still at work, only the last transaction can be in doubt.
func (im *Image) examine(j *journal, live bool) (*verdict, error) {
	stamp, err := j.file.Stamp()
	if err != nil {
		return nil, err
	}
	r, v := &journalReader{journal: j, size: stamp.Size}, &verdict{}
	version, err := r.version()
	switch version {
	case 1:
		err = im.examine1(r, v)
	case journalVersion:
		err = im.examine2(r, v, live)
	}
	if err == nil {
		err = v.undo.trim(im.file)
	}
	if err != nil {
		return nil, errors.Join(err, v.undo.clear())
	}
	return v, nil
}

// survey is what has been learnt from a journal's records, taken from last to first.
type survey struct {
	*journal
	image *Image
	whole int      // how many transactions may yet prove whole
	later patch    // undoes the records seen so far
	stray runs.Set // where the image differs from that patch
	named runs.Set // overwritten sectors
	known runs.Set // sectors whose contents are no surprise
}

func (im *Image) examine2(r *journalReader, v *verdict, live bool) error {
	h, err := r.history()
	v.image = h.image
	if err != nil || len(h.records) == 0 {
		return err
	}
	records := h.records
	if live {
		last := records[len(records)-1].transaction
		records = slices.DeleteFunc(records, func(r record) bool { return r.transaction < last || r.Kind == recordFresh })
	}
	s := &survey{journal: r.journal, image: im, whole: h.transactions}
	defer func() { _ = s.later.clear() }()
	standing, err := s.takeAll(records)
	if err != nil {
		return err
	}
	// A transaction's end is journalled before its writes, so the last may have been cut short by any crash.
	v.dropsFinished = s.whole < h.transactions-1
	// An image that is exactly as some transaction left it stays so: it may be a backup that has been put back.
	if s.whole == len(standing) || slices.Contains(standing[:min(s.whole+1, len(standing))], true) {
		return nil
	}
	var torn []record
	longest := h.size
	for _, next := range records {
		longest = max(longest, next.run().End())
		if next.Kind == recordOverwrite && next.transaction >= s.whole {
			torn = append(torn, next)
		}
	}
	witnessed, err := s.witnessed(records)
	if err != nil {
		return err
	}
	unknown := slices.ContainsFunc(s.named, func(r runs.Run) bool { return !s.known.Contains(r) })
	v.foreign = unknown || !witnessed || im.size < h.size || im.size > longest
	return r.undo(&v.undo, torn)
}

// takeAll says of each transaction whether the image has none of its writes, nor of any later one's.
func (s *survey) takeAll(records []record) (standing []bool, err error) {
	for i, r := range slices.Backward(records) {
		if err := s.take(r); err != nil {
			return nil, err
		}
		if standing == nil {
			standing = make([]bool, r.transaction+1)
		}
		if i == 0 || records[i-1].transaction != r.transaction {
			standing[r.transaction] = len(s.stray) == 0
		}
	}
	return standing, nil
}

// take checks that what a record wrote is there, but for whatever later records overwrote.
func (s *survey) take(r record) error {
	switch r.Kind {
	case recordEnd:
		if s.image.size < r.Offset {
			s.whole = min(s.whole, r.transaction)
		}
	case recordFresh:
		return s.takeFresh(r)
	case recordOverwrite:
		return s.takeOverwrite(r)
	case recordWitness:
	}
	return nil
}

func (s *survey) takeFresh(r record) error {
	s.known.Add(wholeSectors(r.run())) // free space may have held anything
	s.stray.Remove(wholeSectors(r.run()))
	if r.transaction >= s.whole {
		return nil
	}
	written, err := s.sums(r)
	then := make([]byte, r.Len)
	if err := errors.Join(err, host.ReadFull(s.image.file, then, r.Offset), s.later.cover(then, r.Offset)); err != nil {
		return err
	}
	if checksum(then) != written.of(0) {
		s.whole = r.transaction
	}
	return nil
}

func (s *survey) takeOverwrite(r record) error {
	old, written, err := s.contents(r)
	now := make([]byte, r.Len)
	if err := errors.Join(err, host.ReadFull(s.image.file, now, r.Offset)); err != nil {
		return err
	}
	s.named.Add(r.run())
	addKnown(&s.known, r, now, old, written)

	s.stray.Remove(r.run())
	for _, stray := range (change{offset: r.Offset, before: old, after: now}).differing() {
		s.stray.Add(stray)
	}

	then := now
	if err := s.later.cover(then, r.Offset); err != nil {
		return err
	}
	for i := 0; i < len(then); i += Size {
		if checksum(then[i:i+Size]) != written.of(i) {
			s.whole = min(s.whole, r.transaction)
		}
	}
	_, err = s.later.WriteAt(old, r.Offset)
	return err
}

// addKnown adds the sectors that now hold a record's old contents, or its new.
func addKnown(known *runs.Set, r record, now, old []byte, written sums) {
	for i := 0; i < len(now); i += Size {
		if contents := now[i : i+Size]; bytes.Equal(contents, old[i:i+Size]) || checksum(contents) == written.of(i) {
			known.Add(runs.Run{Start: r.Offset + int64(i), Len: Size})
		}
	}
}

// witnessed reports whether the sectors that were only relied on are as they were.
func (s *survey) witnessed(records []record) (bool, error) {
	for _, r := range records {
		if r.Kind != recordWitness {
			continue
		}
		found, err := s.sums(r)
		now := make([]byte, r.Len)
		if err := errors.Join(err, host.ReadFull(s.image.file, now, r.Offset)); err != nil {
			return false, err
		}
		for i := 0; i < len(now); i += Size {
			written := s.known.Overlaps(runs.Run{Start: r.Offset + int64(i), Len: Size})
			if !written && checksum(now[i:i+Size]) != found.of(i) {
				return false, nil
			}
		}
	}
	return true, nil
}
