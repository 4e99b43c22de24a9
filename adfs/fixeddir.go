package adfs

import (
	"bytes"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
)

func (k *fixedKind) traits() *catalogue.Traits {
	if k.old {
		return &oldTraits
	}
	return newTraits
}

func (k *fixedKind) measure(head []byte) (int64, bool) { return int64(k.size), isSigned(head) }

func (k *fixedKind) room(d *directory) (int64, int) {
	return int64(k.size), k.capacity - len(d.entries)
}

func (k *fixedKind) blank(d *directory, signature string) {
	d.raw = make([]byte, k.size)
	copy(d.raw[1:], signature)
}

func (k *fixedKind) readName(field []byte) string {
	if k.old {
		field = driver.SevenBit(field)
	}
	return readName(field)
}

func (k *fixedKind) ownName(b []byte) []byte    { return b[k.name:][:nameLength] }
func (k *fixedKind) titleField(b []byte) []byte { return b[k.title:][:directoryTitleLength] }

// decode reads a directory, whose entries end at the first that starts with a zero.
func (k *fixedKind) decode(d *directory, b []byte) error {
	d.raw = b
	d.sequence = b[0]
	d.up = address(driver.Uint24(b[k.parent:]))
	d.name = k.readName(k.ownName(b))
	d.title = driver.Title(k.titleField(b))
	for i := 0; i < k.capacity && k.slot(b, i)[0] != 0; i++ {
		d.entries = append(d.entries, k.decodeSlot(*k.slot(b, i)))
	}
	switch {
	case !bytes.Equal(b[:stampSize], k.tailStamp(b)):
		d.flaws = append(d.flaws, unmendable("is a broken directory: its two ends do not match"))
	case !k.old && b[k.size-1] != k.checkByte(b, len(d.entries)):
		d.flaws = append(d.flaws, mendable(catalogue.Damage, "has the wrong check byte"))
	case b[k.end] != 0:
		d.flaws = append(d.flaws, mendable(catalogue.Fault, "has no end marker"))
	}
	return nil
}

func (k *fixedKind) decodeSlot(s slot) *entry {
	e := &entry{slot: &s, at: address(driver.Uint24(s.at()))}
	e.Name.Text = k.readName(s.name())
	e.Load = catalogue.Address(le.Uint32(s.load()))
	e.Exec = catalogue.Address(le.Uint32(s.exec()))
	e.Length = int64(le.Uint32(s.length()))
	if k.old {
		e.Cycle = *s.last()
		for i, c := range s.name() {
			e.flags |= flags(c>>7) << i
		}
		e.Attr = e.flags.attr(oldFlags)
	} else {
		e.flags = flags(*s.last())
		e.Attr = e.flags.attr(newFlags)
	}
	e.Dir = e.flags&directoryFlag != 0
	return e
}

// encode updates the bytes that were read, so that whatever has not changed stays as it was found.
func (k *fixedKind) encode(d *directory) []byte {
	b := d.raw
	b[0] = d.sequence
	b[k.end] = 0
	copy(k.tailStamp(b), b[:stampSize])
	if k.readName(k.ownName(b)) != d.name {
		writeName(k.ownName(b), d.name)
	}
	if driver.Title(k.titleField(b)) != d.title {
		writeName(k.titleField(b), d.title)
	}
	driver.PutUint24(b[k.parent:], int64(d.up))
	for i, e := range d.entries {
		*k.slot(b, i) = *k.encodeSlot(e)
	}
	k.slot(b, len(d.entries))[0] = 0
	// Nothing verifies an old directory's check byte, and 8-bit ADFS leaves it 0.
	if !k.old || b[k.size-1] != 0 {
		b[k.size-1] = k.checkByte(b, len(d.entries))
	}
	return b
}

func (k *fixedKind) encodeSlot(e *entry) *slot {
	if e.slot == nil {
		e.slot = new(slot)
		writeName(e.slot.name(), e.Name.Text)
	}
	s := e.slot
	le.PutUint32(s.load(), uint32(e.Load))
	le.PutUint32(s.exec(), uint32(e.Exec))
	le.PutUint32(s.length(), uint32(e.Length))
	driver.PutUint24(s.at(), int64(e.at))
	if !k.old {
		*s.last() = byte(e.flags.with(e.Attr, newFlags))
		return s
	}
	*s.last() = e.Cycle
	f := e.flags.with(e.Attr, oldFlags)
	for i := range s.name() {
		driver.SetTopBit(&s.name()[i], f>>i&1 != 0)
	}
	if s[0] == 0 {
		s[0] = '\r' // a nameless entry must not come to end the list
	}
	return s
}
