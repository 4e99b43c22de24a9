package sector

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file is the journal's format; docs/journal.md describes it.
const (
	journalMagic   = "ACORNFSJ"
	journalVersion = 2
	checksumSize   = 4
	maxRecord      = 64 << 20
	maxPath        = 64 << 10
)

var le = binary.LittleEndian

// journalStart is the same in every version.
type journalStart struct {
	Magic   [8]byte
	Version uint32
}

// journalHeader is followed by the image's path.
type journalHeader struct {
	journalStart
	Salt       uint32 // so that no record of an earlier journal can pass for one of this
	Size       int64  // of the image, at the checkpoint
	PathLength uint32
}

type recordKind uint32

const (
	recordOverwrite recordKind = 1 // the old contents of sectors, and the checksum of each one's new
	recordFresh     recordKind = 2 // one checksum, of bytes that went to free space
	recordEnd       recordKind = 3 // of a transaction; its offset is the length that the image needs
	recordWitness   recordKind = 4 // the checksum of each of some sectors, as they were found
)

// A record is this header, a body, and a checksum that runs on from the record before.
type recordHeader struct {
	Kind   recordKind
	Len    uint32
	Offset int64
}

const recordHeaderSize = 16

func (h recordHeader) run() runs.Run { return runs.Run{Start: h.Offset, Len: int64(h.Len)} }

// bodySize fails for a header that no journal could have.
func (h recordHeader) bodySize() (size int64, ok bool) {
	length := int64(h.Len)
	if length > maxRecord || h.Offset < 0 || h.Offset > maxImage {
		return 0, false
	}
	aligned := length%Size == 0 && h.Offset%Size == 0
	switch h.Kind {
	case recordOverwrite:
		return length + length/Size*checksumSize, aligned
	case recordFresh:
		return checksumSize, true
	case recordEnd:
		return 0, length == 0
	case recordWitness:
		return length / Size * checksumSize, aligned
	}
	return 0, false
}

// record is a recordHeader and where its body is in the journal.
type record struct {
	recordHeader
	body        int64
	transaction int // how many ended before it
}

// fresh is a write to free space.
type fresh struct {
	runs.Run
	sum uint32
}

// sums is a checksum for each sector, as stored.
type sums []byte

// of returns the checksum of the sector that is so many bytes into the record's run.
func (s sums) of(offset int) uint32 { return le.Uint32(s[offset/Size*checksumSize:]) }

// position is a place between records, with the running checksum there.
type position struct {
	offset int64
	sum    uint32
}

type journal struct {
	path     string
	file     host.File
	end      position
	buffer   []byte // records not yet written, which run up to end
	unsynced bool
}

func (j *journal) addHeader(image string, size int64) {
	header := journalHeader{
		journalStart: journalStart{Magic: [8]byte([]byte(journalMagic)), Version: journalVersion},
		Salt:         rand.Uint32(), Size: size, PathLength: uint32(len(image)),
	}
	j.buffer, _ = binary.Append(j.buffer, le, header) // it has a fixed size
	j.buffer = append(j.buffer, image...)
	j.seal(0)
}

// open starts a record in the buffer, and returns where.
func (j *journal) open(h recordHeader) (from int) {
	from = len(j.buffer)
	j.buffer = le.AppendUint32(j.buffer, uint32(h.Kind))
	j.buffer = le.AppendUint32(j.buffer, h.Len)
	j.buffer = le.AppendUint64(j.buffer, uint64(h.Offset))
	return from
}

// seal appends the checksum of what has been buffered since from.
func (j *journal) seal(from int) {
	j.end.sum = crc32.Update(j.end.sum, castagnoli, j.buffer[from:])
	j.buffer = le.AppendUint32(j.buffer, j.end.sum)
	j.end.offset += int64(len(j.buffer) - from)
}

func (j *journal) addOverwrite(c change) record {
	r := record{
		recordHeader: recordHeader{recordOverwrite, uint32(len(c.before)), c.offset},
		body:         j.end.offset + recordHeaderSize,
	}
	from := j.open(r.recordHeader)
	j.buffer = append(j.buffer, c.before...)
	for contents := range slices.Chunk(c.after, Size) {
		j.buffer = le.AppendUint32(j.buffer, checksum(contents))
	}
	j.seal(from)
	return r
}

func (j *journal) addFresh(f fresh) {
	from := j.open(recordHeader{recordFresh, uint32(f.Len), f.Start})
	j.buffer = le.AppendUint32(j.buffer, f.sum)
	j.seal(from)
}

func (j *journal) addEnd(size int64) { j.seal(j.open(recordHeader{recordEnd, 0, size})) }

func (j *journal) addWitness(r runs.Run, sums map[int64]uint32) {
	from := j.open(recordHeader{recordWitness, uint32(r.Len), r.Start})
	for at := r.Start; at < r.End(); at += Size {
		j.buffer = le.AppendUint32(j.buffer, sums[at])
	}
	j.seal(from)
}

// flush writes the buffered records. If it fails, no more may be added.
func (j *journal) flush(sync bool) error {
	_, err := j.file.WriteAt(j.buffer, j.end.offset-int64(len(j.buffer)))
	j.buffer, j.unsynced = j.buffer[:0], !sync
	if err != nil || !sync {
		return err
	}
	return j.file.Sync()
}

// contents reads a record of overwritten sectors.
func (j *journal) contents(r record) (old []byte, written sums, err error) {
	body := make([]byte, r.Len+r.Len/Size*checksumSize)
	err = host.ReadFull(j.file, body, r.body)
	return body[:r.Len], body[r.Len:], err
}

// sums reads a record that has nothing else.
func (j *journal) sums(r record) (sums, error) {
	size, _ := r.bodySize()
	body := make([]byte, size)
	return body, host.ReadFull(j.file, body, r.body)
}

// undo writes the old contents of some overwritten sectors, latest first.
func (j *journal) undo(image io.WriterAt, records []record) error {
	for _, r := range slices.Backward(records) {
		if err := host.Copy(image, r.Offset, j.file, r.body, int64(r.Len)); err != nil {
			return err
		}
	}
	return nil
}

// journalReader reads a journal's parts for as long as their checksums hold.
type journalReader struct {
	*journal
	size int64
	err  error
}

// peek decodes the start of the next part, before its checksum is known.
func peek[T journalStart | journalHeader | header1 | recordHeader](r *journalReader, header *T) bool {
	if r.err != nil || r.end.offset+int64(binary.Size(header)) > r.size {
		return false
	}
	r.err = binary.Read(io.NewSectionReader(r.file, r.end.offset, r.size), le, header)
	return r.err == nil
}

// next returns a part of n bytes and moves past it, or returns nil if it is torn.
func (r *journalReader) next(n int64) []byte {
	if r.err != nil || r.end.offset+n+checksumSize > r.size {
		return nil
	}
	raw := make([]byte, n+checksumSize)
	r.err = host.ReadFull(r.file, raw, r.end.offset)
	sum := crc32.Update(r.end.sum, castagnoli, raw[:n])
	if r.err != nil || sum != le.Uint32(raw[n:]) {
		return nil
	}
	r.end = position{r.end.offset + n + checksumSize, sum}
	return raw[:n]
}

// version is 0 for a journal that a crash left without its start.
func (r *journalReader) version() (uint32, error) {
	var start journalStart
	if !peek(r, &start) || string(start.Magic[:]) != journalMagic {
		return 0, r.err
	}
	if start.Version > journalVersion {
		return 0, fmt.Errorf("its journal has version %d; a later acornfs must recover it", start.Version)
	}
	return start.Version, nil
}

// history is all that a journal says.
type history struct {
	image        string
	size         int64
	records      []record
	transactions int // that have an end
}

func (r *journalReader) history() (h history, err error) {
	var header journalHeader
	if !peek(r, &header) || header.PathLength > maxPath {
		return h, r.err
	}
	raw := r.next(int64(binary.Size(header)) + int64(header.PathLength))
	if raw == nil {
		return h, r.err
	}
	h.image, h.size = string(raw[binary.Size(header):]), header.Size
	for {
		next := record{body: r.end.offset + recordHeaderSize, transaction: h.transactions}
		if !peek(r, &next.recordHeader) {
			return h, r.err
		}
		size, ok := next.bodySize()
		if !ok || r.next(recordHeaderSize+size) == nil {
			return h, r.err
		}
		h.records = append(h.records, next)
		if next.Kind == recordEnd {
			h.transactions++
		}
	}
}
