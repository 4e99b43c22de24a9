package sector

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

const (
	maxPending     = 2 << 20  // bytes that a transaction holds in memory
	maxJournal     = 32 << 20 // a longer journal brings the next checkpoint forward,
	maxFreed       = 4 << 20  // and so does this much freed space, which is dear to reuse
	maxWitnessed   = 4 << 20  // an image up to this size is fingerprinted whole,
	witnessedHead  = 4 << 10  // a larger one by this much of its start
	heartbeatEvery = 10 * time.Second
)

// epoch is what has happened since the last checkpoint.
type epoch struct {
	begun     bool
	dirty     bool      // the image has unsynced writes
	modified  time.Time // the image's date when it began
	witnessed int64     // how much of the image the journal's fingerprint covers
	freed     runs.Set  // free now, but perhaps not at the checkpoint
	scratch   runs.Set  // free at the checkpoint
	saved     runs.Set  // the journal durably holds what was here at the checkpoint
	journal   *journal
}

type transaction struct {
	pending  map[int64]*[Size]byte // by file offset
	claimed  runs.Set              // free when the transaction began, so written at once
	reach    int64                 // how long the file must become
	size     int64                 // how long it was
	checked  bool                  // the file was seen to be as we left it
	recorded bool                  // the journal has records of this transaction
}

// cover lays the pending writes over p.
func (tx *transaction) cover(p []byte, off int64) {
	for at := off / Size * Size; len(tx.pending) > 0 && at < off+int64(len(p)); at += Size {
		if block := tx.pending[at]; block != nil {
			copy(p[max(at-off, 0):], block[max(off-at, 0):])
		}
	}
}

// BatchSyncs has the journal synced only when a sector is first touched after a
// checkpoint, not in every transaction. The price is that recovery after a power
// cut needs the files' dates to tell lost writes from another program's edits.
func (im *Image) BatchSyncs() { im.batching = true }

// Update runs change as one transaction. If it returns an error, or the host
// fails, the image is as it was. Otherwise the file holds the change, and only
// a power cut before the next Checkpoint can undo it.
func (im *Image) Update(change func() error) error {
	if im.readOnly != nil {
		return im.readOnly
	}
	if im.tx != nil {
		return errors.New("sector: nested transaction")
	}
	if e := &im.epoch; e.freed.Total() > maxFreed || e.journal != nil && e.journal.end.offset > maxJournal {
		if err := im.Checkpoint(); err != nil {
			return err
		}
	}
	if !im.epoch.begun {
		im.epoch = epoch{begun: true, modified: im.stamp.Modified, witnessed: im.size}
		if im.size > maxWitnessed {
			im.epoch.witnessed = witnessedHead
		}
	}
	im.tx = &transaction{pending: map[int64]*[Size]byte{}, size: im.size}
	defer func() { im.tx = nil }()
	err := change()
	if err == nil {
		err = im.commit()
	}
	if err != nil && im.tx.checked {
		im.rollBack()
	}
	return err
}

func (im *Image) commit() error {
	if im.tx.reach > im.size {
		if err := im.beforeWriting(); err != nil {
			return err
		}
		if err := im.file.Truncate(im.tx.reach); err != nil {
			return err
		}
	}
	if err := im.applyPending(); err != nil || !im.tx.checked {
		return err
	}
	if err := im.restamp(); err != nil || !im.tx.recorded {
		return err
	}
	return im.epoch.journal.commit()
}

// rollBack undoes what a failed transaction wrote. If the host will not allow
// even that, the journal stays for the next Open and the old state is shown.
func (im *Image) rollBack() {
	j := im.epoch.journal
	var err error
	if im.tx.recorded {
		err = j.undo(im.file, j.unfinished)
	}
	if err == nil && im.tx.recorded {
		err = j.commit()
	}
	if err != nil {
		_ = j.undo(&im.recovered, j.unfinished)
		_ = j.file.Close()
		im.epoch = epoch{}
		im.forbid(fmt.Sprintf("a failed write could not be undone (%v); open the image again to recover it", err))
	}
	// A file left longer is still a sound disc, and a stale stamp only causes a refresh.
	if im.restamp() == nil && im.size > im.tx.size && im.file.Truncate(im.tx.size) == nil {
		_ = im.restamp()
	}
}

// Checkpoint makes every finished transaction survive a power cut.
func (im *Image) Checkpoint() error {
	if im.tx != nil {
		return errors.New("sector: checkpoint inside a transaction")
	}
	e := &im.epoch
	if e.dirty {
		if err := im.file.Sync(); err != nil {
			return err
		}
	}
	if j := e.journal; j != nil {
		// Whether or not it goes, this journal is no use for another epoch.
		*e = epoch{}
		if err := errors.Join(j.file.Close(), im.removeJournal()); err != nil {
			im.forbid(fmt.Sprintf("the journal could not be removed (%v)", err))
			return err
		}
	}
	*e = epoch{}
	return nil
}

func (im *Image) claim(r runs.Run) {
	e, tx := &im.epoch, im.tx
	tx.reach = max(tx.reach, r.End())
	r = runs.Between(max(r.Start, runs.RoundUp(e.witnessed, Size)), r.End())
	for piece, freed := range e.freed.Split(r) {
		if !freed {
			tx.claimed.Add(piece)
			e.scratch.Add(piece)
		}
	}
}

func (im *Image) write(p []byte, off int64) error {
	for piece, claimed := range im.tx.claimed.Split(runs.Run{Start: off, Len: int64(len(p))}) {
		write := im.hold
		if claimed {
			write = im.writeThrough
		}
		if err := write(p[piece.Start-off:piece.End()-off], piece.Start); err != nil {
			return err
		}
	}
	return nil
}

// hold keeps a write in memory until its old contents are in the journal.
func (im *Image) hold(p []byte, off int64) error {
	tx := im.tx
	for len(p) > 0 {
		at := off / Size * Size
		block := tx.pending[at]
		if block == nil {
			block = new([Size]byte)
			if off != at || len(p) < Size {
				if err := host.ReadFull(im.file, block[:], at); err != nil {
					return err
				}
			}
			tx.pending[at] = block
		}
		n := copy(block[off-at:], p)
		p, off = p[n:], off+int64(n)
		tx.reach = max(tx.reach, at+Size)
	}
	if len(tx.pending)*Size > maxPending {
		return im.applyPending()
	}
	return nil
}

func (im *Image) writeThrough(p []byte, off int64) error {
	if err := im.beforeWriting(); err != nil {
		return err
	}
	if j := im.epoch.journal; j != nil && time.Since(j.written) > heartbeatEvery {
		if err := j.heartbeat(); err != nil {
			return err
		}
	}
	_, err := im.file.WriteAt(p, off)
	return err
}

// beforeWriting refuses to write what was worked out from a stale view.
func (im *Image) beforeWriting() error {
	if !im.tx.checked {
		stamp, err := im.system.Stamp(im.path)
		if err != nil {
			return err
		}
		if stamp != im.stamp {
			return ErrChanged
		}
		im.tx.checked = true
	}
	im.epoch.dirty = true
	return nil
}

// change is a run of sectors with its contents before and after.
type change struct {
	offset        int64
	before, after []byte
}

func (c change) run() runs.Run { return runs.Run{Start: c.offset, Len: int64(len(c.after))} }

// changes turns the pending sectors into runs, leaving out those that are as they were.
func (im *Image) changes() ([]change, error) {
	var all []change
	for offsets := slices.Sorted(maps.Keys(im.tx.pending)); len(offsets) > 0; {
		n := 1
		for n < len(offsets) && offsets[n] == offsets[n-1]+Size {
			n++
		}
		before, after := make([]byte, n*Size), make([]byte, n*Size)
		if err := host.ReadFull(im.file, before, offsets[0]); err != nil {
			return nil, err
		}
		var differing runs.Set
		for i, at := range offsets[:n] {
			copy(after[i*Size:], im.tx.pending[at][:])
			if !bytes.Equal(before[i*Size:][:Size], after[i*Size:][:Size]) {
				differing.Add(runs.Run{Start: at, Len: Size})
			}
		}
		for _, r := range differing {
			for piece := range im.epoch.scratch.Split(r) {
				from, to := piece.Start-offsets[0], piece.End()-offsets[0]
				all = append(all, change{piece.Start, before[from:to], after[from:to]})
			}
		}
		offsets = offsets[n:]
	}
	return all, nil
}

// applyPending journals the pending writes and then makes them.
func (im *Image) applyPending() error {
	changes, err := im.changes()
	if err != nil {
		return err
	}
	clear(im.tx.pending)
	if len(changes) == 0 {
		return nil
	}
	if err := im.beforeWriting(); err != nil {
		return err
	}
	if err := im.record(changes); err != nil {
		return fmt.Errorf("cannot keep a journal beside the image: %w", host.Cause(err))
	}
	for _, c := range changes {
		if _, err := im.file.WriteAt(c.after, c.offset); err != nil {
			return err
		}
	}
	return nil
}

func (im *Image) record(changes []change) (err error) {
	e := &im.epoch
	if e.journal == nil {
		if e.journal, err = im.createJournal(); err != nil {
			return err
		}
	}
	sync := !e.journal.batching
	for _, c := range changes {
		kind := recordScratch
		if !e.scratch.Contains(c.run()) {
			kind = recordLive
			sync = sync || !e.saved.Contains(c.run())
		}
		e.journal.add(kind, c)
	}
	if err := e.journal.flush(sync); err != nil {
		return err
	}
	im.tx.recorded = true
	for _, c := range changes {
		e.saved.Add(c.run())
	}
	return nil
}
