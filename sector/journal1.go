package sector

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file recovers journals of version 1, by the rules that they were written
// for. They lack the checksums that would prove a transaction whole.

type header1 struct {
	journalStart
	Flags       uint32
	BootID      [40]byte
	Modified    int64  // the image's date at the checkpoint, in nanoseconds since 1970
	Witnessed   int64  // how many of the image's first bytes Fingerprint covers
	Fingerprint uint32 // as they were at the checkpoint
	Salt        uint32
}

// Every record has the body of a recordOverwrite.
const (
	live1      recordKind = 1 // sectors that a return to the checkpoint needs
	commit1    recordKind = 3
	heartbeat1 recordKind = 4

	batching1     = 1 // in the flags
	maxWitnessed1 = 4 << 20
	dateSlack1    = time.Minute // how much later than its journal a crashed image may be dated
)

type history1 struct {
	header1
	live       []record
	unfinished []record // since the last commit
}

func (r *journalReader) history1() (h history1, err error) {
	if !peek(r, &h.header1) || r.next(int64(binary.Size(h.header1))) == nil {
		return h, r.err
	}
	if h.Witnessed < 0 || h.Witnessed > maxWitnessed1 {
		return h, nil
	}
	for {
		next := record{body: r.end.offset + recordHeaderSize}
		if !peek(r, &next.recordHeader) {
			return h, r.err
		}
		length := int64(next.Len)
		if length > maxRecord || length%Size != 0 || next.Offset < 0 || length > 0 && next.Offset > maxImage {
			return h, nil
		}
		if r.next(recordHeaderSize+length+length/Size*checksumSize) == nil {
			return h, r.err
		}
		if next.Kind == live1 {
			h.live = append(h.live, next)
		}
		if next.Kind == commit1 {
			h.unfinished = nil
		} else if length > 0 {
			h.unfinished = append(h.unfinished, next)
		}
	}
}

// examine1 undoes the unfinished transaction, or after a restart all since the checkpoint.
func (im *Image) examine1(r *journalReader, v *verdict) error {
	h, err := r.history1()
	if err != nil {
		return err
	}
	var bootID [len(h.BootID)]byte
	copy(bootID[:], im.system.BootID())
	restarted := h.BootID != bootID || im.system.BootID() == ""
	records := h.unfinished
	if restarted {
		records, v.dropsFinished = h.live, true
	}
	if len(records) == 0 {
		return nil
	}
	ours, err := im.describedBy1(r.journal, h, restarted)
	if err != nil {
		return err
	}
	v.foreign = !ours
	// Keep the dates in step, in case this recovery is itself cut short.
	v.beforeUndo = func() error {
		r.seal(r.open(recordHeader{Kind: heartbeat1}))
		return r.flush(true)
	}
	return r.undo(&v.undo, records)
}

// describedBy1 reports whether the image is the one that a journal was written for.
func (im *Image) describedBy1(j *journal, h history1, restarted bool) (bool, error) {
	if ok, err := im.matchesFingerprint1(j, h); err != nil || !ok {
		return false, err
	}
	batching := h.Flags&batching1 != 0
	if !restarted {
		if ok, err := im.holdsOnlyKnown1(j, h.unfinished); err != nil || !ok || batching {
			return ok, err
		}
	}
	if ok, err := im.holdsOnlyKnown1(j, h.live); err != nil || ok || !batching {
		return ok, err
	}
	// A batching journal does not know every version that reached the disc.
	journal, err := j.file.Stamp()
	modified := im.stamp.Modified
	return modified.UnixNano() >= h.Modified && modified.Sub(journal.Modified) < dateSlack1, err
}

// matchesFingerprint1 reports whether undoing everything would bring back the
// witnessed part of the image exactly as it was at the checkpoint.
func (im *Image) matchesFingerprint1(j *journal, h history1) (bool, error) {
	if im.size < h.Witnessed {
		return false, nil
	}
	var witnessed []record
	for _, r := range h.live {
		if r.Offset < h.Witnessed {
			witnessed = append(witnessed, r)
		}
	}
	var undone patch
	defer func() { _ = undone.clear() }()
	if err := j.undo(&undone, witnessed); err != nil {
		return false, err
	}
	head := make([]byte, h.Witnessed)
	err := errors.Join(host.ReadFull(im.file, head, 0), undone.cover(head, 0))
	return checksum(head) == h.Fingerprint, err
}

// holdsOnlyKnown1 reports whether each sector that the records name holds
// something that one of them has as its old or new contents.
func (im *Image) holdsOnlyKnown1(j *journal, records []record) (bool, error) {
	var named, known runs.Set
	for _, r := range records {
		old, written, err := j.contents(r)
		now := make([]byte, r.Len)
		if err := errors.Join(err, host.ReadFull(im.file, now, r.Offset)); err != nil {
			return false, err
		}
		named.Add(r.run())
		addKnown(&known, r, now, old, written)
	}
	return named.Total() == known.Total(), nil
}
