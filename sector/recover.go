package sector

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"path/filepath"
	"syscall"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// dateSlack is how much later than its journal a crashed image may be dated.
const dateSlack = 6 * heartbeatEvery

// patch is a set of writes held outside the image.
type patch struct {
	written runs.Set
	data    host.Spool
}

func (p *patch) WriteAt(data []byte, off int64) (int, error) {
	p.written.Add(runs.Run{Start: off, Len: int64(len(data))})
	return p.data.WriteAt(data, off)
}

// cover lays the patch over data, which was read from off.
func (p *patch) cover(data []byte, off int64) error {
	for piece, patched := range p.written.Split(runs.Run{Start: off, Len: int64(len(data))}) {
		if patched {
			if _, err := p.data.ReadAt(data[piece.Start-off:piece.End()-off], piece.Start); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *patch) clear() error {
	p.written = nil
	return p.data.Close()
}

// recover deals with a journal that a crash left beside the image.
func (im *Image) recover() error {
	mode := host.Update
	if im.readOnly != nil {
		mode = host.Read
	}
	file, err := im.system.Open(im.journalPath(), mode)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENAMETOOLONG) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot open the journal that a crash left: %w", err)
	}
	ours, err := im.applyJournal(file)
	if err = errors.Join(err, file.Close()); err != nil {
		return fmt.Errorf("cannot recover from a crash: %w", err)
	}
	switch {
	case mode == host.Read:
		return nil
	case !ours:
		return im.setJournalAside()
	}
	if err := errors.Join(im.file.Sync(), im.restamp()); err != nil {
		return err
	}
	return im.removeJournal()
}

func (im *Image) setJournalAside() error {
	aside := im.journalPath() + ".stale"
	im.notice += "; it is kept as " + filepath.Base(aside)
	return im.system.Rename(im.journalPath(), aside)
}

// applyJournal undoes what must be undone, unless the journal does not describe this image.
func (im *Image) applyJournal(file host.File) (ours bool, err error) {
	stamp, err := file.Stamp()
	if err != nil {
		return false, err
	}
	j, live, err := readJournal(file, stamp.Size)
	if err != nil {
		return false, err
	}
	restarted := j.header.BootID != im.bootID() || im.system.BootID() == ""
	records, notice := j.unfinished, "an unfinished change was undone after a crash"
	if restarted {
		records, notice = live, "changes that were not synced before a crash were undone"
	}
	if len(records) == 0 {
		return true, nil
	}

	if ours, err = im.matchesFingerprint(j, live); ours && !restarted {
		ours, err = im.holdsOnlyKnown(j, j.unfinished)
	}
	if ours && (restarted || !j.batching) {
		ours, err = im.holdsOnlyKnown(j, live)
		// A batching journal does not know every version that reached the disc.
		ours = ours || j.batching && im.stamp.Modified.UnixNano() >= j.header.Modified && im.stamp.Modified.Sub(stamp.Modified) < dateSlack
	}
	if err != nil || !ours {
		im.notice = "a crash left a journal, but the image has changed since, so it was not applied"
		return false, err
	}
	im.notice = notice
	if im.readOnly != nil {
		return true, j.undo(&im.recovered, records)
	}
	// Keep the dates in step, in case this recovery is itself cut short.
	if err := j.heartbeat(); err != nil {
		return true, err
	}
	return true, j.undo(im.file, records)
}

// matchesFingerprint reports whether undoing everything would bring back the
// witnessed part of the image exactly as it was at the checkpoint.
func (im *Image) matchesFingerprint(j *journal, live []record) (bool, error) {
	if im.size < j.header.Witnessed {
		return false, nil
	}
	var witnessed []record
	for _, r := range live {
		if r.Offset < j.header.Witnessed {
			witnessed = append(witnessed, r)
		}
	}
	var undone patch
	defer func() { _ = undone.clear() }()
	if err := j.undo(&undone, witnessed); err != nil {
		return false, err
	}
	sum, err := im.fingerprint(j.header.Witnessed, &undone)
	return err == nil && sum == j.header.Fingerprint, err
}

// holdsOnlyKnown reports whether each sector that the records name holds
// something that one of them has as its old or new contents.
func (im *Image) holdsOnlyKnown(j *journal, records []record) (bool, error) {
	var named, known runs.Set
	for _, r := range records {
		body, now := make([]byte, r.bodySize()), make([]byte, r.Len)
		if err := errors.Join(host.ReadFull(j.file, body, r.body), host.ReadFull(im.file, now, r.Offset)); err != nil {
			return false, err
		}
		named.Add(r.run())
		for i, sums := 0, body[r.Len:]; i < len(now); i, sums = i+Size, sums[checksumSize:] {
			block := now[i : i+Size]
			if bytes.Equal(block, body[i:i+Size]) || crc32.Checksum(block, castagnoli) == le.Uint32(sums) {
				known.Add(runs.Run{Start: r.Offset + int64(i), Len: Size})
			}
		}
	}
	return named.Total() == known.Total(), nil
}
