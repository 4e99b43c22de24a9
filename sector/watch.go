package sector

import (
	"errors"
	"hash/crc32"
	"io/fs"
	"slices"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file notices other programs' writes.

const (
	// pollShare is how much of what is watched one Refresh reads, besides what is in use.
	// That is all of a floppy's catalogue, or a slice of a hard disc's.
	pollShare = 512 << 10
	// maxInUse is how many stretches count as in use, before the list starts afresh.
	maxInUse = 256
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

// wholeSectors widens a run to the sectors that it touches.
func wholeSectors(r runs.Run) runs.Run {
	return runs.Between(r.Start/Size*Size, runs.RoundUp(r.End(), Size))
}

// watch is what the drivers believe the file to hold.
type watch struct {
	sums    map[int64]uint32 // by file offset
	sectors runs.Set         // those that have a sum
	inUse   runs.Set         // relied on of late
	next    int64            // where the next Refresh takes up its share
	stale   bool             // a sector was seen to differ
	buffer  []byte
}

// set records that whole sectors hold these contents.
func (w *watch) set(contents []byte, off int64) {
	if w.sums == nil {
		w.sums = map[int64]uint32{}
	}
	for i := 0; i < len(contents); i += Size {
		w.sums[off+int64(i)] = checksum(contents[i : i+Size])
	}
	w.sectors.Add(runs.Run{Start: off, Len: int64(len(contents))})
}

// compare notes whether whole sectors that were read from the file differ from their sums.
func (w *watch) compare(contents []byte, off int64) {
	for piece, watched := range w.sectors.Split(runs.Run{Start: off, Len: int64(len(contents))}) {
		for at := piece.Start; watched && at < piece.End(); at += Size {
			if w.sums[at] != checksum(contents[at-off:][:Size]) {
				w.stale = true
			}
		}
	}
}

// follow keeps the sums in step with a write of ours.
func (w *watch) follow(contents []byte, off int64) {
	for piece, watched := range w.sectors.Split(runs.Run{Start: off, Len: int64(len(contents))}) {
		for at := piece.Start; watched && at < piece.End(); at += Size {
			w.sums[at] = checksum(contents[at-off:][:Size])
		}
	}
}

func (w *watch) forget(r runs.Run) {
	if !w.sectors.Overlaps(r) {
		return
	}
	for piece, watched := range w.sectors.Split(r) {
		for at := piece.Start; watched && at < piece.End(); at += Size {
			delete(w.sums, at)
		}
	}
	w.sectors.Remove(r)
}

// readWatched is read for something that a driver will keep in memory. A second
// reading never renews a sum quietly, since the driver may still hold the first.
func (im *Image) readWatched(p []byte, off int64) error {
	if im.unpacked != nil || im.tx != nil && im.tx.formatting {
		return im.read(p, off) // no other program has it
	}
	whole := wholeSectors(runs.Run{Start: off, Len: int64(len(p))})
	contents := p
	if whole.Len != int64(len(p)) {
		contents = make([]byte, whole.Len)
	}
	if err := host.ReadFull(im.file, contents, whole.Start); err != nil {
		return err
	}
	im.watch.compare(contents, whole.Start)
	im.watch.set(contents, whole.Start)
	copy(p, contents[off-whole.Start:])
	return im.cover(p, off)
}

// confirm reads again whatever is watched within some runs, and fails if
// anything has been seen to differ since the last Refresh.
func (im *Image) confirm(all ...runs.Run) error {
	w := &im.watch
	for _, r := range all {
		for piece, watched := range w.sectors.Split(wholeSectors(r)) {
			if !watched || w.stale {
				continue
			}
			w.buffer = slices.Grow(w.buffer[:0], int(piece.Len))[:piece.Len]
			if err := host.ReadFull(im.file, w.buffer, piece.Start); err != nil {
				return err
			}
			w.compare(w.buffer, piece.Start)
		}
	}
	if w.stale {
		return ErrChanged
	}
	return nil
}

func (im *Image) rely(r runs.Run) {
	w := &im.watch
	if !w.inUse.Contains(r) {
		if len(w.inUse) >= maxInUse {
			w.inUse = w.inUse[:0]
		}
		w.inUse.Add(r)
	}
	if tx := im.tx; tx != nil && !tx.relied.Contains(r) {
		tx.relied.Add(r)
		tx.unconfirmed.Add(r)
	}
}

// share returns the next of the watched sectors to be polled, going round and round them.
func (w *watch) share() (share runs.Set) {
	if w.sectors.Total() <= pollShare {
		return w.sectors
	}
	room := int64(pollShare)
	for piece, watched := range w.sectors.Split(runs.Between(w.next, maxImage)) {
		if !watched {
			continue
		}
		piece.Len = min(piece.Len, room)
		share.Add(piece)
		room -= piece.Len
		if room == 0 {
			w.next = piece.End()
			return share
		}
	}
	w.next = 0
	return share
}

// Refresh reports whether another program may have changed the image since it was
// opened or last refreshed, in which case all that was read from it must be read again.
// If the file was deleted or replaced, the image becomes read-only.
func (im *Image) Refresh() (changed bool, err error) {
	if im.tx != nil || im.unpacked != nil {
		return false, nil
	}
	stamp, err := im.system.Stamp(im.path)
	if errors.Is(err, fs.ErrNotExist) {
		im.forbid("the image file was deleted or moved")
		stamp, err = im.file.Stamp()
	}
	if err != nil {
		return false, err
	}
	// A new date is reason enough to read afresh, which loses nothing. An old one proves nothing.
	if stamp == im.stamp {
		err := im.confirm(slices.Concat(im.watch.inUse, im.watch.share())...)
		if !errors.Is(err, ErrChanged) {
			return false, err
		}
	}
	return true, im.startAfresh(stamp)
}

// startAfresh forgets all that was known of the file's contents.
func (im *Image) startAfresh(stamp host.Stamp) error {
	// The journal no longer describes the file, and must not outlive the change.
	// A failure makes the image read-only, and is remembered.
	_ = im.Checkpoint()
	if stamp.ID != im.stamp.ID {
		file, err := im.system.Open(im.path, host.Read)
		if err != nil {
			return err
		}
		_ = im.file.Close() // it has been synced
		im.file, im.source = file, file
		im.forbid("the image file was replaced; open it again to write to the new one")
	}
	im.watch, im.unrecovered = watch{}, false
	if err := errors.Join(im.recovered.clear(), im.restamp()); err != nil {
		return err
	}
	if im.readOnly != nil {
		// The writer may be another acornfs, in mid-transaction.
		if err := im.recover(); err != nil {
			return err
		}
	}
	return im.findTracks()
}
