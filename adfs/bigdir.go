package adfs

import (
	"encoding/binary"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
)

// bigKind is the directory of RISC OS 4 and later, which has long names and grows as it fills.
type bigKind struct{}

var bigDirectories directoryKind = bigKind{}

const bigPerEntry = len(bigEntry{}) + bigBackupSize

func (bigKind) traits() *catalogue.Traits { return bigTraits }
func (bigKind) blank(*directory, string)  {}

func readBigHeader(b []byte) (h bigHeader) {
	_, _ = binary.Decode(b, le, &h) // measure is given a whole sector
	return h
}

func (bigKind) measure(head []byte) (int64, bool) {
	h := readBigHeader(head)
	sizeValid := h.Size > 0 && h.Size <= bigMax && h.Size%bigStep == 0
	return int64(h.Size), string(h.Signature[:]) == bigHead && sizeValid
}

func (bigKind) room(d *directory) (int64, int) {
	used := bigHeaderSize + padded(len(d.name)) + bigPerEntry*len(d.entries) + d.names + bigTailSize
	if used > bigMax {
		return int64(used), -1
	}
	return runs.RoundUp(int64(used), bigStep), (bigMax - used) / (bigPerEntry + padded(1))
}

// bigBackups returns the second copy of the entries' addresses, which comes just before the tail.
func bigBackups(b []byte, entries int) []byte { return b[len(b)-bigTailSize-entries*bigBackupSize:] }

// decode reads a directory, trusting none of its counts and offsets.
func (bigKind) decode(d *directory, b []byte) error {
	h := readBigHeader(b)
	first := bigHeaderSize + padded(int(h.NameLength&bigNameMax))
	needed := int64(first) + int64(bigPerEntry)*int64(h.Entries) + int64(h.Heap) + bigTailSize
	if h.NameLength > bigNameMax || needed > int64(len(b)) {
		return driver.Broken("the directory lists more than it could hold")
	}
	count := int(h.Entries)
	heapStart := first + count*len(bigEntry{})
	heap := string(b[heapStart:][:h.Heap])
	backups := bigBackups(b, count)
	d.sequence = h.Sequence
	d.up = h.Parent
	d.name = string(b[bigHeaderSize:][:h.NameLength])
	backedUp := true
	entries := make([]entry, count)
	for i := range entries {
		s := (*bigEntry)(b[first+i*len(bigEntry{}):])
		offset, length := int64(s.get(bigNameOffset)), int64(s.get(bigNameLength))
		if length > bigNameMax || offset+length > int64(len(heap)) {
			return driver.Broken("a name lies outside the directory's heap")
		}
		e := &entries[i]
		e.Name.Text = heap[offset : offset+length]
		e.Load = catalogue.Address(s.get(bigLoad))
		e.Exec = catalogue.Address(s.get(bigExec))
		e.Length = int64(s.get(bigLength))
		e.at = address(s.get(bigAddress))
		e.flags = flags(s.get(bigFlags))
		e.Attr = e.flags.attr(newFlags)
		e.Dir = e.flags&directoryFlag != 0
		backedUp = backedUp && address(le.Uint32(backups[i*bigBackupSize:])) == e.at
		d.entries = append(d.entries, e)
	}
	var tail bigTail
	_, _ = binary.Decode(b[len(b)-bigTailSize:], le, &tail)
	switch {
	case string(tail.Signature[:]) != bigEnd || tail.Sequence != h.Sequence:
		d.flaws = append(d.flaws, unmendable("is a broken directory: its two ends do not match"))
	case tail.Check != bigCheckByte(b, heapStart+len(heap)):
		d.flaws = append(d.flaws, mendable(catalogue.Damage, "has the wrong check byte"))
	case !backedUp:
		d.flaws = append(d.flaws, mendable(catalogue.Oddity, "has a stale spare copy of its entries' addresses"))
	}
	return nil
}

// encode builds a directory afresh. RISC OS needs the heap's names in the entries' order, with no holes.
func (bigKind) encode(d *directory) []byte {
	b, count := make([]byte, d.size), len(d.entries)
	_, _ = binary.Encode(b, le, bigHeader{
		Sequence:   d.sequence,
		Signature:  [4]byte([]byte(bigHead)),
		NameLength: uint32(len(d.name)),
		Size:       uint32(d.size),
		Entries:    uint32(count),
		Heap:       uint32(d.names),
		Parent:     d.up,
	})
	putName := func(at int, name string) (next int) {
		n := copy(b[at:], name)
		b[at+n] = '\r'
		return at + padded(len(name))
	}
	first := putName(bigHeaderSize, d.name)
	heapStart := first + count*len(bigEntry{})
	backups := bigBackups(b, count)
	next := heapStart
	for i, e := range d.entries {
		s := (*bigEntry)(b[first+i*len(bigEntry{}):])
		s.set(bigLoad, uint32(e.Load))
		s.set(bigExec, uint32(e.Exec))
		s.set(bigLength, uint32(e.Length))
		s.set(bigAddress, uint32(e.at))
		s.set(bigFlags, uint32(e.flags.with(e.Attr, newFlags)))
		s.set(bigNameLength, uint32(len(e.Name.Text)))
		s.set(bigNameOffset, uint32(next-heapStart))
		le.PutUint32(backups[i*bigBackupSize:], uint32(e.at))
		next = putName(next, e.Name.Text)
	}
	tail := bigTail{Signature: [4]byte([]byte(bigEnd)), Sequence: d.sequence}
	_, _ = binary.Encode(b[len(b)-bigTailSize:], le, tail)
	b[len(b)-1] = bigCheckByte(b, next)
	return b
}
