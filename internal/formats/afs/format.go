// Package afs reads the part of a disc that belongs to Acorn's Level 3 file server. It follows an
// ordinary old-map ADFS part, which does not know of it. docs/formats/afs.md has the facts.
package afs

import (
	"encoding/binary"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// This file is the layout. Every sector number counts from the start of the disc.

// Format is the format's name.
const Format catalogue.Format = "afs"

// Drive is the number that the server's part goes by.
const Drive = 1

var le = binary.LittleEndian

// infoPointers are where ADFS's map has the sector of the information block, and of its copy.
var infoPointers = [...]int64{0x0F6, 0x1F6}

func address(b []byte) int64 { return driver.Uint24(b) * sector.Size }

func padded(field []byte) string { return strings.TrimRight(string(field), " ") }

type infoBlock [sector.Size]byte

const infoSignature = "AFS0"

func (b *infoBlock) signed() bool        { return string(b[:4]) == infoSignature }
func (b *infoBlock) title() string       { return driver.Title(b[4:20]) }
func (b *infoBlock) discSize() int64     { return address(b[22:]) }
func (b *infoBlock) cylinderSize() int64 { return int64(le.Uint16(b[26:])) * sector.Size }
func (b *infoBlock) root() int64         { return address(b[31:]) }
func (b *infoBlock) date() time.Time     { return unpackDate(b[34:]) }
func (b *infoBlock) start() int64        { return int64(le.Uint16(b[36:])) * b.cylinderSize() }

// mapSector lists some of an object's extents. An object is known by the place of its first.
type mapSector [sector.Size]byte

const (
	mapSignature = "JesMap" // in the first only
	maxExtents   = 48
)

func (m *mapSector) signed() bool { return string(m[:6]) == mapSignature }
func (m *mapSector) torn() bool   { return m[6] != m[255] }
func (m *mapSector) tail() int64  { return int64(m[8]) } // the length modulo 256, in the first only
func (m *mapSector) next() int64  { return address(m[250:]) }

// extent starts at 0 if the object has ended.
func (m *mapSector) extent(i int) runs.Run {
	field := m[10+5*i:]
	return runs.Run{Start: address(field), Len: int64(le.Uint16(field[3:])) * sector.Size}
}

// directory is a header, a linked list of entries in slots, and a copy of the sequence number.
type directory []byte

const directoryHeadSize = 17

func (d directory) first() int { return int(le.Uint16(d)) }
func (d directory) torn() bool { return d[2] != d[len(d)-1] }

type entry [26]byte

func (e *entry) next() int         { return int(le.Uint16(e[:])) }
func (e *entry) name() string      { return padded(e[2:12]) }
func (e *entry) isDirectory() bool { return e[20]&0x20 != 0 }
func (e *entry) object() int64     { return address(e[23:]) }

// accessBits are from the lowest up. They are not in OSFILE's order.
var accessBits = [...]catalogue.Attr{
	catalogue.PublicRead, catalogue.PublicWrite, catalogue.Read, catalogue.Write, catalogue.Locked,
}

func (e *entry) meta() catalogue.Meta {
	m := catalogue.Meta{
		Load: catalogue.Address(le.Uint32(e[12:])),
		Exec: catalogue.Address(le.Uint32(e[16:])),
		Date: unpackDate(e[21:]),
	}
	for bit, attr := range accessBits {
		if e[20]>>bit&1 != 0 {
			m.Attr |= attr
		}
	}
	return m
}

// unpackDate reads the bits YYYddddd yyyymmmm, for the year 1981 + YYYyyyy. It gives zero if they are not a date.
func unpackDate(b []byte) time.Time {
	day, month := int(b[0]&0x1F), time.Month(b[1]&0x0F)
	year := 1981 + int(b[1]>>4) + 16*int(b[0]>>5)
	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	if date.Day() != day || date.Month() != month {
		return time.Time{}
	}
	return date
}
