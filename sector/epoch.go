package sector

import (
	"errors"
	"fmt"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file is what has happened since the last checkpoint, and what the journal is told of it.

const (
	maxJournal = 32 << 20 // a longer journal brings the next checkpoint forward,
	maxFreed   = 4 << 20  // and so does this much freed space, which is dear to reuse
)

type epoch struct {
	dirty    bool     // the image has unsynced writes
	freed    int64    // bytes
	touched  runs.Set // written or freed, so that a return to an earlier transaction may need it
	scratch  runs.Set // free at the checkpoint
	saved    runs.Set // the journal durably holds what was here at the checkpoint
	reserved runs.Set // the host has found room for it
	journal  *journal
}

func (e *epoch) isLong() bool {
	return e.freed > maxFreed || e.journal != nil && e.journal.end.offset > maxJournal
}

func (im *Image) free(r runs.Run) {
	im.epoch.freed += r.Len
	im.epoch.touched.Add(r)
}

// BatchSyncs has the journal synced only when a sector is first touched after a
// checkpoint, not in every transaction. The price is that a power cut may lose
// its last records, and then only Undo can recover the image.
func (im *Image) BatchSyncs() { im.batching = true }

// record puts writes in the journal before they are made, and reports whether it had to sync.
// It gives each write the records that would undo it.
func (im *Image) record(writes []change, last bool) (synced bool, err error) {
	e, tx := &im.epoch, im.tx
	if e.journal == nil {
		e.journal, err = im.createJournal()
		if err != nil {
			return false, err
		}
		im.witness()
	}
	j := e.journal
	for _, f := range tx.fresh {
		j.addFresh(f)
	}
	tx.fresh = tx.fresh[:0]

	synced = !im.batching
	for i, c := range writes {
		for _, r := range c.differing() {
			writes[i].records = append(writes[i].records, j.addOverwrite(c.part(r)))
			if !e.saved.Contains(r) && !e.scratch.Contains(r) {
				synced = true
			}
			e.saved.Add(r) // a failure ends the epoch
		}
	}
	if last {
		j.addEnd(max(tx.reach, tx.size))
	}
	return synced, j.flush(synced)
}

// witness starts a journal with the checksums of what its first transaction relies
// on. That has the catalogue's top and the disc id, which tell this disc from any other.
func (im *Image) witness() {
	const most = 64 << 10
	room := int64(most)
	for _, r := range im.tx.relied {
		for piece, watched := range im.watch.sectors.Split(wholeSectors(r)) {
			if watched && piece.Len <= room {
				room -= piece.Len
				im.epoch.journal.addWitness(piece, im.watch.sums)
			}
		}
	}
}

// Checkpoint makes every finished transaction survive a power cut. Once it has
// failed it always does, because the host may have dropped what it could not write.
func (im *Image) Checkpoint() error {
	if im.tx != nil {
		return errors.New("sector: checkpoint inside a transaction")
	}
	if im.epoch.dirty {
		signals := host.HoldSignals()
		defer signals.Release()
	}
	return im.checkpoint()
}

func (im *Image) checkpoint() error {
	if im.failure != nil {
		return im.failure
	}
	if j := im.epoch.journal; j != nil && j.unsynced {
		// Its last records are wanted if the power fails while the image is synced. Failing that, it is no less safe.
		_ = j.file.Sync()
	}
	if im.epoch.dirty {
		if err := im.file.Sync(); err != nil {
			cause := host.Cause(err)
			return im.fail(fmt.Errorf("the host could not sync the image, so the last changes may be lost (%w)", cause))
		}
	}
	j := im.epoch.journal
	im.epoch = epoch{}
	if j == nil {
		return nil
	}
	if err := errors.Join(j.file.Close(), im.removeJournal(j.path)); err != nil {
		return im.fail(fmt.Errorf("the journal could not be removed (%w)", host.Cause(err)))
	}
	return nil
}

// fail stops all writing, and has every later Checkpoint say why. Any journal stays for the next Open.
func (im *Image) fail(why error) error {
	im.failure = why
	im.forbid(why.Error())
	return why
}
