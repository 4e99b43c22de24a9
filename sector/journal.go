package sector

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file is the journal's format; docs/journal.md describes it.
const (
	journalSuffix  = ".acornfs-journal"
	journalMagic   = "ACORNFSJ"
	journalVersion = 1
	flagBatching   = 1
	maxRecord      = 64 << 20
)

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

type journalHeader struct {
	Magic       [8]byte
	Version     uint32
	Flags       uint32
	BootID      [40]byte
	Modified    int64  // the image's date at the checkpoint, in nanoseconds since 1970
	Witnessed   int64  // how many of the image's first bytes Fingerprint covers
	Fingerprint uint32 // as they were at the checkpoint
	Salt        uint32 // so that no record of an earlier journal can pass for one of this
}

type recordKind uint32

const (
	recordLive      recordKind = 1 // sectors that a return to the checkpoint needs
	recordScratch   recordKind = 2 // sectors that were free at the checkpoint
	recordCommit    recordKind = 3
	recordHeartbeat recordKind = 4
)

// A record is this header, Len bytes of old contents, the checksum of each
// sector's new contents, and a checksum that runs on from the record before.
type recordHeader struct {
	Kind   recordKind
	Len    uint32
	Offset int64
}

const recordHeaderSize, checksumSize = 16, 4

func (h recordHeader) bodySize() int64 { return int64(h.Len) + int64(h.Len)/Size*checksumSize }

// record is a recordHeader and where its body is in the journal.
type record struct {
	recordHeader
	body int64
}

func (r record) run() runs.Run { return runs.Run{Start: r.Offset, Len: int64(r.Len)} }

// position is a place between records, with the running checksum there.
type position struct {
	offset int64
	sum    uint32
}

type journal struct {
	file       host.File
	header     journalHeader
	batching   bool
	end        position
	keep       position // all before this is needed until the checkpoint
	unfinished []record // of the transaction under way
	written    time.Time

	buffer   []byte // records not yet written,
	buffered []record
	tail     position // and where they end
}

func (im *Image) journalPath() string { return im.path + journalSuffix }

func (im *Image) removeJournal() error {
	if err := im.system.Remove(im.journalPath()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (im *Image) bootID() (id [40]byte) {
	copy(id[:], im.system.BootID())
	return id
}

// fingerprint sums the first n bytes of the image file, seen through a patch.
func (im *Image) fingerprint(n int64, over *patch) (uint32, error) {
	head := make([]byte, n)
	err := errors.Join(host.ReadFull(im.file, head, 0), over.cover(head, 0))
	return crc32.Checksum(head, castagnoli), err
}

func (im *Image) createJournal() (j *journal, err error) {
	j = &journal{batching: im.batching, header: journalHeader{
		Magic: [8]byte([]byte(journalMagic)), Version: journalVersion,
		BootID: im.bootID(), Modified: im.epoch.modified.UnixNano(), Witnessed: im.epoch.witnessed, Salt: rand.Uint32(),
	}}
	if j.batching {
		j.header.Flags = flagBatching
	}
	if j.header.Fingerprint, err = im.fingerprint(j.header.Witnessed, &patch{}); err != nil {
		return nil, err
	}
	if j.file, err = im.system.Open(im.journalPath(), host.Create); err != nil {
		return nil, err
	}
	j.buffer, _ = binary.Append(nil, le, j.header)
	j.seal(0)
	if err := j.flush(false); err != nil {
		return nil, errors.Join(err, j.file.Close(), im.removeJournal())
	}
	j.keep = j.end
	return j, nil
}

// seal appends the checksum of what has been buffered since from.
func (j *journal) seal(from int) {
	j.tail.sum = crc32.Update(j.tail.sum, castagnoli, j.buffer[from:])
	j.buffer = le.AppendUint32(j.buffer, j.tail.sum)
	j.tail.offset += int64(len(j.buffer) - from)
}

func (j *journal) add(kind recordKind, c change) {
	from, header := len(j.buffer), recordHeader{kind, uint32(len(c.before)), c.offset}
	if header.Len > 0 {
		j.buffered = append(j.buffered, record{header, j.tail.offset + recordHeaderSize})
	}
	j.buffer = le.AppendUint32(j.buffer, uint32(header.Kind))
	j.buffer = le.AppendUint32(j.buffer, header.Len)
	j.buffer = le.AppendUint64(j.buffer, uint64(header.Offset))
	j.buffer = append(j.buffer, c.before...)
	for block := range slices.Chunk(c.after, Size) {
		j.buffer = le.AppendUint32(j.buffer, crc32.Checksum(block, castagnoli))
	}
	j.seal(from)
}

// flush writes the buffered records. If it fails they are forgotten.
func (j *journal) flush(sync bool) error {
	_, err := j.file.WriteAt(j.buffer, j.end.offset)
	if err == nil && sync {
		err = j.file.Sync()
	}
	if err == nil {
		j.end, j.written = j.tail, time.Now()
		j.unfinished = append(j.unfinished, j.buffered...)
		if sync {
			j.keep = j.end
		}
	}
	j.buffer, j.buffered, j.tail = j.buffer[:0], j.buffered[:0], j.end
	return err
}

// commit ends a transaction. Records that did not need syncing served only to
// undo it, so the mark is written over them and the journal stays short.
func (j *journal) commit() error {
	j.end, j.tail = j.keep, j.keep
	// The offset field makes each mark unique, so that the records it cuts off stay cut off.
	j.add(recordCommit, change{offset: rand.Int64()})
	if err := j.flush(false); err != nil {
		return err
	}
	j.keep, j.unfinished = j.end, j.unfinished[:0]
	return nil
}

// heartbeat brings the journal's date up to the image's.
func (j *journal) heartbeat() error {
	j.add(recordHeartbeat, change{})
	return j.flush(true)
}

// undo writes the records' old contents to the image, latest first.
func (j *journal) undo(image io.WriterAt, records []record) error {
	for _, r := range slices.Backward(records) {
		if err := host.Copy(image, r.Offset, j.file, r.body, int64(r.Len)); err != nil {
			return err
		}
	}
	return nil
}

// readJournal returns a journal and all its live records, up to the first
// that is torn. A journal without a whole header has none.
func readJournal(file host.File, size int64) (j *journal, live []record, err error) {
	j = &journal{file: file}
	// next reads n bytes at the end, and advances if their checksum follows them.
	next := func(n int64) ([]byte, error) {
		if j.end.offset+n+checksumSize > size {
			return nil, nil
		}
		raw := make([]byte, n+checksumSize)
		if err := host.ReadFull(file, raw, j.end.offset); err != nil {
			return nil, err
		}
		sum := crc32.Update(j.end.sum, castagnoli, raw[:n])
		if sum != le.Uint32(raw[n:]) {
			return nil, nil
		}
		j.end = position{j.end.offset + n + checksumSize, sum}
		j.tail = j.end
		return raw, nil
	}
	start := io.NewSectionReader(file, 0, size)
	if err := binary.Read(start, le, &j.header); err != nil && size >= int64(binary.Size(j.header)) {
		return nil, nil, err
	}
	if string(j.header.Magic[:]) != journalMagic {
		return j, nil, nil
	}
	if j.header.Version > journalVersion {
		return nil, nil, fmt.Errorf("its journal has version %d; a later acornfs must recover it", j.header.Version)
	}
	j.batching = j.header.Flags&flagBatching != 0
	raw, err := next(int64(binary.Size(j.header)))
	if j.header.Witnessed < 0 || j.header.Witnessed > maxWitnessed {
		return j, nil, err
	}
	for raw != nil {
		r := record{body: j.end.offset + recordHeaderSize}
		if r.body > size {
			break
		}
		if err := binary.Read(io.NewSectionReader(file, j.end.offset, recordHeaderSize), le, &r.recordHeader); err != nil {
			return nil, nil, err
		}
		if r.Len > maxRecord || r.Len%Size != 0 || r.Offset < 0 || r.Len > 0 && r.Offset > maxImage {
			break
		}
		if raw, err = next(recordHeaderSize + r.bodySize()); raw == nil {
			break
		}
		if r.Kind == recordLive {
			live = append(live, r)
		}
		if r.Kind == recordCommit {
			j.unfinished = nil
		} else if r.Len > 0 {
			j.unfinished = append(j.unfinished, r)
		}
	}
	return j, live, err
}
