package adfs

import (
	"encoding/binary"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
)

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
	return int64(h.Size), string(h.Signature[:]) == bigHead && h.Size > 0 && h.Size <= bigMax && h.Size%bigStep == 0
}

func (bigKind) room(d *directory) (int64, int) {
	used := bigHeaderSize + padded(len(d.name)) + bigPerEntry*len(d.entries) + d.names + bigTailSize
	if used > bigMax {
		return int64(used), -1
	}
	return runs.RoundUp(int64(used), bigStep), (bigMax - used) / (bigPerEntry + padded(1))
}

func (bigKind) decode(d *directory, b []byte) error {
	h := readBigHeader(b)
	first := bigHeaderSize + padded(int(h.NameLength&bigNameMax))
	if h.NameLength > bigNameMax || int64(first)+int64(bigPerEntry)*int64(h.Entries)+int64(h.Heap)+bigTailSize > int64(len(b)) {
		return driver.Broken("the directory lists more than it could hold")
	}
	count := int(h.Entries)
	heapStart, backups := first+count*len(bigEntry{}), b[len(b)-bigTailSize-count*bigBackupSize:]
	heap := string(b[heapStart:][:h.Heap])
	d.sequence, d.up, d.name = h.Sequence, h.Parent, string(b[bigHeaderSize:][:h.NameLength])
	backedUp := true
	entries := make([]entry, count)
	for i := range entries {
		s, e := (*bigEntry)(b[first+i*len(bigEntry{}):]), &entries[i]
		offset, length := int64(s.get(bigNameOffset)), int64(s.get(bigNameLength))
		if length > bigNameMax || offset+length > int64(len(heap)) {
			return driver.Broken("a name lies outside the directory's heap")
		}
		e.Name.Text, e.Length = heap[offset:offset+length], int64(s.get(bigLength))
		e.Load, e.Exec = catalogue.Address(s.get(bigLoad)), catalogue.Address(s.get(bigExec))
		e.at, e.flags = address(s.get(bigAddress)), flags(s.get(bigFlags))
		e.Attr, e.Dir = e.flags.attr(newFlags), e.flags&directoryFlag != 0
		backedUp = backedUp && address(le.Uint32(backups[i*bigBackupSize:])) == e.at
		d.entries = append(d.entries, e)
	}
	var tail bigTail
	_, _ = binary.Decode(b[len(b)-bigTailSize:], le, &tail)
	switch {
	case string(tail.Signature[:]) != bigEnd || tail.Sequence != h.Sequence:
		d.flaws = append(d.flaws, flaw{catalogue.Damage, false, "is a broken directory: its two ends do not match"})
	case tail.Check != bigCheckByte(b, heapStart+len(heap)):
		d.flaws = append(d.flaws, flaw{catalogue.Damage, true, "has the wrong check byte"})
	case !backedUp:
		d.flaws = append(d.flaws, flaw{catalogue.Oddity, true, "has a stale spare copy of its entries' addresses"})
	}
	return nil
}

func (bigKind) encode(d *directory) []byte {
	b, count := make([]byte, d.size), len(d.entries)
	_, _ = binary.Encode(b, le, bigHeader{
		Sequence: d.sequence, Signature: [4]byte([]byte(bigHead)), NameLength: uint32(len(d.name)),
		Size: uint32(d.size), Entries: uint32(count), Heap: uint32(d.names), Parent: d.up,
	})
	putName := func(at int, name string) int {
		b[at+copy(b[at:], name)] = '\r'
		return at + padded(len(name))
	}
	first := putName(bigHeaderSize, d.name)
	heapStart, backups := first+count*len(bigEntry{}), b[len(b)-bigTailSize-count*bigBackupSize:]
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
	_, _ = binary.Encode(b[len(b)-bigTailSize:], le, bigTail{Signature: [4]byte([]byte(bigEnd)), Sequence: d.sequence})
	b[len(b)-1] = bigCheckByte(b, next)
	return b
}
