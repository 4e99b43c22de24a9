package metadata

import (
	"encoding/binary"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is Acorn's extra field for a member of a zip: an id, a length, a mark, and
// then the words load, exec, attributes and 0.

const (
	zipFieldID   = "AC"
	zipFieldMark = "ARC0"
	zipFieldHead = 4 // the id and the length, which every extra field has
)

// ZipField returns an object's field.
func ZipField(m catalogue.Meta) []byte {
	le := binary.LittleEndian
	words := []uint32{uint32(m.Load), uint32(m.Exec), uint32(m.Attr), 0}
	field := le.AppendUint16([]byte(zipFieldID), uint16(len(zipFieldMark)+4*len(words)))
	field = append(field, zipFieldMark...)
	for _, word := range words {
		field = le.AppendUint32(field, word)
	}
	return field
}

// ParseZipField looks through a member's extra fields. It trusts no length: some tools claim more than they write.
func ParseZipField(extra []byte) (m catalogue.Meta, found bool) {
	const needed = zipFieldHead + len(zipFieldMark) + 3*4
	le := binary.LittleEndian
	for len(extra) >= needed {
		if string(extra[:2]) == zipFieldID && string(extra[zipFieldHead:][:4]) == zipFieldMark {
			words := extra[zipFieldHead+len(zipFieldMark):]
			m.Load, m.Exec = catalogue.Address(le.Uint32(words)), catalogue.Address(le.Uint32(words[4:]))
			m.Attr = catalogue.Attr(words[8])
			return m, true
		}
		extra = extra[min(zipFieldHead+int(le.Uint16(extra[2:])), len(extra)):]
	}
	return m, false
}
