package sector

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

const (
	// maxFloppy is more than any floppy. A change to one is held in memory whole, so a failure alters no byte.
	maxFloppy = 4 << 20
	// maxHeld is how many bytes a transaction holds in memory before it starts to write.
	maxHeld = maxFloppy
	// probed is how much of an image's start detection looks at. A failure must leave even free space there as it was.
	probed = 64 << 10
	// confirmEvery is how much a long transaction writes between looks at all that it relies on.
	confirmEvery = 16 << 20
)

var errInterrupted = errors.New("interrupted; the disc is as it was")

type transaction struct {
	formatting bool // the file is new, so it needs no journal

	held   held
	turns  int
	free   runs.Set // claimed in this transaction, and unused since the checkpoint
	direct runs.Set // the part of that which may be written at once
	fresh  []fresh  // what has been written at once, and is not yet in the journal
	reach  int64    // how long the file must become
	size   int64    // how long it was
	dated  time.Time

	relied       runs.Set
	unconfirmed  runs.Set
	sinceConfirm int64 // bytes written

	wroteStart bool
	begun      bool     // the host has been asked to change something
	recorded   []record // what a failure must undo
	signals    host.SignalHold
}

// Update runs change as one transaction. If it returns an error, or the host
// fails, the image is as it was. Otherwise the file holds the change, and only
// a power cut before the next Checkpoint can undo it.
//
// After ErrChanged, call Refresh, read the disc afresh and try again.
func (im *Image) Update(change func() error) error {
	if err := im.prepare(); err != nil {
		return err
	}
	if im.spare.held == nil {
		im.spare.held = held{}
	}
	tx := &transaction{held: im.spare.held, size: im.size, dated: im.stamp.Modified}
	im.tx = tx
	defer func() {
		im.recycle()
		im.tx = nil
		if tx.signals.Stop() {
			_ = im.checkpoint() // to leave no journal behind; a failure is remembered
			tx.signals.Release()
		}
	}()
	err := change()
	if err == nil {
		err = im.commit()
	} else if errors.Is(im.confirm(tx.unconfirmed...), ErrChanged) {
		err = ErrChanged // it may have failed only because its view was out of date
	}
	if err != nil && tx.begun {
		im.rollBack(errors.Is(err, ErrChanged))
	}
	return err
}

// prepare refuses a transaction that could not succeed, and keeps the epoch short.
func (im *Image) prepare() error {
	if im.readOnly != nil {
		return im.readOnly
	}
	if im.tx != nil {
		return errors.New("sector: nested transaction")
	}
	if stamp, err := im.system.Stamp(im.path); err != nil || stamp != im.stamp || im.watch.stale {
		return ErrChanged // Refresh finds out how
	}
	if im.epoch.isLong() {
		return im.checkpoint()
	}
	return nil
}

// claim notes that a run was free. On a hard disc it is then written with no copy of its old contents.
func (im *Image) claim(r runs.Run, hardDisc bool) {
	tx := im.tx
	tx.reach = max(tx.reach, r.End())
	for piece, touched := range im.epoch.touched.Split(r) {
		if touched {
			continue
		}
		tx.free.Add(piece)
		im.epoch.scratch.Add(piece)
		if hardDisc {
			tx.direct.Add(runs.Between(max(piece.Start, probed), piece.End()))
		}
	}
}

// WroteStart reports whether the transaction has written to the part of the file that detection looks at first.
func (im *Image) WroteStart() bool { return im.tx != nil && im.tx.wroteStart }

func (im *Image) write(p []byte, off int64, watched bool) error {
	tx := im.tx
	tx.wroteStart = tx.wroteStart || off < probed
	if tx.signals.WantsUndo() {
		return errInterrupted
	}
	if tx.formatting {
		_, err := im.file.WriteAt(p, off)
		return err
	}
	for len(p) > 0 {
		piece, direct := tx.direct.First(runs.Run{Start: off, Len: int64(len(p))})
		var err error
		if direct && !watched {
			err = im.writeFresh(p[:piece.Len], off)
		} else {
			err = im.hold(p[:piece.Len], off, watched)
		}
		if err != nil {
			return err
		}
		p, off = p[piece.Len:], piece.End()
	}
	// The catalogue comes at the end, and is not worth writing in parts.
	if !watched && len(tx.held)*Size > maxHeld {
		return im.writeHeld(false)
	}
	return nil
}

// writeFresh writes to free space, for which the journal needs only a checksum.
// A sector is written so only once, which keeps each checksum true.
func (im *Image) writeFresh(p []byte, off int64) error {
	tx, run := im.tx, runs.Run{Start: off, Len: int64(len(p))}
	if err := im.begin(run.Len); err != nil {
		return err
	}
	whole := wholeSectors(run)
	tx.direct.Remove(whole)
	tx.fresh = append(tx.fresh, fresh{run, checksum(p)})
	im.epoch.touched.Add(whole)
	im.watch.forget(whole)
	_, err := im.file.WriteAt(p, off)
	return err
}

// begin comes before anything is written. It refuses what was worked out from a stale view.
func (im *Image) begin(length int64) error {
	tx := im.tx
	doubtful := tx.unconfirmed
	if tx.sinceConfirm > confirmEvery {
		doubtful, tx.sinceConfirm = tx.relied, 0
	}
	if err := im.confirm(doubtful...); err != nil {
		return err
	}
	tx.unconfirmed = tx.unconfirmed[:0]
	tx.sinceConfirm += length
	if !tx.begun {
		tx.begun, tx.signals = true, host.HoldSignals()
	}
	im.epoch.dirty = true
	return nil
}

func (im *Image) commit() error {
	if err := im.checkSignature(); err != nil {
		return err
	}
	if err := im.writeHeld(true); err != nil || !im.tx.begun {
		return err
	}
	return im.restamp()
}

// writeHeld makes the writes that are held: room first, then the journal, the data, and the catalogue.
// last says that the transaction ends with them.
func (im *Image) writeHeld(last bool) error {
	tx := im.tx
	changes, err := im.changes()
	if err != nil {
		return err
	}
	var writes []change
	var length int64
	for _, c := range changes {
		for _, r := range c.writes() {
			writes = append(writes, c.part(r))
			length += r.Len
		}
	}
	if len(writes) == 0 && !tx.begun && tx.reach <= im.size {
		err = im.confirm(tx.unconfirmed...)
	} else {
		err = im.writeInOrder(writes, length, last)
	}
	if err != nil {
		return err
	}
	for _, c := range changes {
		if c.watched {
			im.watch.set(c.after, c.offset)
		}
	}
	im.recycle()
	return nil
}

func (im *Image) writeInOrder(writes []change, length int64, last bool) error {
	if err := im.begin(length); err != nil {
		return err
	}
	if err := im.reserve(writes); err != nil {
		return err
	}
	synced, err := im.record(writes, last)
	if err != nil {
		return fmt.Errorf("cannot keep a journal: %w", host.Cause(err))
	}
	firstOfCatalogue := slices.IndexFunc(writes, func(c change) bool { return c.turn > 0 })
	for i := 0; i < len(writes); {
		// Syncing and writing data take time, in which another program may have saved.
		if i == 0 && synced || i > 0 && i == firstOfCatalogue {
			if err := im.confirmBefore(writes[i:]); err != nil {
				return err
			}
		}
		n := im.together(writes[i:])
		if err := im.writeAsOne(writes[i:][:n]); err != nil {
			return err
		}
		i += n
	}
	return nil
}

// together counts the writes that should be made at once. In an HFE the other
// side's cells lie among a sector's, and a sector that is half written has a bad CRC.
func (im *Image) together(writes []change) int {
	const maxGap = 8 << 10 // more than lies between a sector's first byte and its CRC
	n := 1
	for ; im.tracks != nil && n < len(writes); n++ {
		gap := writes[n].offset - writes[n-1].run().End()
		if gap < 0 || gap > maxGap || (writes[n].turn == 0) != (writes[0].turn == 0) {
			break
		}
	}
	return n
}

// writeAsOne fills any gaps between some writes with what the file holds at this moment.
func (im *Image) writeAsOne(writes []change) error {
	start, contents := writes[0].offset, writes[0].after
	if len(writes) > 1 {
		contents = make([]byte, writes[len(writes)-1].run().End()-start)
		if err := host.ReadFull(im.file, contents, start); err != nil {
			return err
		}
		for _, c := range writes {
			copy(contents[c.offset-start:], c.after)
		}
	}
	for _, c := range writes {
		im.tx.recorded = append(im.tx.recorded, c.records...)
	}
	if _, err := im.file.WriteAt(contents, start); err != nil {
		return err
	}
	for _, c := range writes {
		im.watch.follow(c.after, c.offset)
	}
	return nil
}

func (im *Image) confirmBefore(writes []change) error {
	doubtful := slices.Clone(im.tx.relied)
	for _, c := range writes {
		doubtful.Add(c.run())
	}
	return im.confirm(doubtful...)
}

// reserve gets the file its length and fills its holes, so that a full host fails before anything has changed.
func (im *Image) reserve(writes []change) error {
	if reach := im.tx.reach; reach > im.size {
		stamp, err := im.file.Stamp()
		if err != nil {
			return err
		}
		if stamp.Size < reach {
			if err := im.file.Truncate(reach); err != nil {
				return err
			}
		}
	}
	for _, c := range writes {
		if im.epoch.reserved.Contains(c.run()) || !c.mayFillHole() {
			continue
		}
		if err := im.file.Reserve(c.offset, c.run().Len); err != nil {
			return err
		}
		im.epoch.reserved.Add(c.run())
	}
	return nil
}

// rollBack undoes what a failed transaction wrote, and ends the epoch, since its journal
// has records that did not come true. If another program has written too, its sectors are spared.
// If the host will not allow even the undoing, the journal stays for the next Open and the old state is shown.
func (im *Image) rollBack(outsider bool) {
	tx, j := im.tx, im.epoch.journal
	for _, r := range slices.Backward(tx.recorded) {
		if err := im.restore(r, outsider); err != nil {
			_ = j.undo(&im.recovered, tx.recorded)
			_ = j.file.Close()
			im.unrecovered = true
			im.epoch = epoch{}
			const advice = "acornfs check --repair recovers the image"
			_ = im.fail(fmt.Errorf("a failed write could not be undone (%w); %s", err, advice))
			return
		}
	}
	if !outsider {
		im.restoreStamp()
	}
	_ = im.checkpoint() // a failure is remembered
}

// restoreStamp gives the file back its length and its date, so that make does not take a failure for success.
// Errors do not matter: a longer file is still a sound disc, and a stale stamp only causes a refresh.
func (im *Image) restoreStamp() {
	if now, err := im.file.Stamp(); err == nil && now.Size > im.tx.size {
		_ = im.file.Truncate(im.tx.size)
	}
	if file, ok := im.file.(host.Datable); ok {
		_ = file.SetModified(im.tx.dated)
	}
	_ = im.restamp()
}

// restore puts back a record's old contents. It writes only what was overwritten,
// because the rest may be a hole for which the host has no room.
func (im *Image) restore(r record, onlyOurs bool) error {
	old, sums, err := im.epoch.journal.contents(r)
	if err != nil {
		return err
	}
	c := change{offset: r.Offset, before: make([]byte, r.Len), after: old}
	if err := host.ReadFull(im.file, c.before, r.Offset); err != nil {
		return err
	}
	for i := 0; onlyOurs && i < len(old); i += Size {
		if now := c.before[i : i+Size]; checksum(now) != sums.of(i) {
			copy(old[i:], now)
		}
	}
	for _, run := range c.differing() {
		if _, err := im.file.WriteAt(c.part(run).after, run.Start); err != nil {
			return err
		}
	}
	im.watch.follow(old, r.Offset)
	return nil
}
