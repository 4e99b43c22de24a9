package adfs

import (
	"encoding/binary"
	"math/bits"

	"github.com/acornfs/acornfs/internal/runs"
)

// record is FileCore's disc record, from which all of a new map's geometry follows.
type record struct {
	Log2Sector      uint8
	SectorsPerTrack uint8
	Heads           uint8
	Density         uint8 // 0 for a hard disc
	IDLength        uint8 // bits in a fragment id
	Log2Bit         uint8 // of the bytes that one bit of the map stands for
	Skew            uint8
	Boot            uint8
	FirstSector     uint8
	ZonesLow        uint8
	Spare           uint16 // bits of each map sector that map nothing
	Root            address
	SizeLow         uint32
	ID              uint16
	Name            [discNameLength]byte
	Type            uint32
	SizeHigh        uint32
	Log2Share       uint8 // of the sectors in a sharing unit
	Large           uint8 // 1 above 512M
	ZonesHigh       uint8
	Unused          uint8
	Version         uint32 // 1 for big directories
	RootSize        uint32
	Reserved        [8]byte
}

const (
	zoneHeader = 4 // bytes: the check, the free link and the cross check
	recordSize = 60
	recordBits = 8 * recordSize
	maxMap     = 20 << 20 // FileCore's largest disc needs less
)

func readRecord(b []byte) (r record) {
	_, _ = binary.Decode(b, le, &r) // every caller has the whole record
	return r
}

func (r *record) write(b []byte) { _, _ = binary.Encode(b, le, r) }

func (r *record) sector() int64    { return 1 << r.Log2Sector }
func (r *record) bit() int64       { return 1 << r.Log2Bit }
func (r *record) zones() int       { return int(r.ZonesHigh)<<8 | int(r.ZonesLow) }
func (r *record) size() int64      { return int64(r.SizeHigh)<<32 | int64(r.SizeLow) }
func (r *record) shareUnit() int64 { return r.sector() << (r.Log2Share & 0xF) }
func (r *record) zoneBits() int    { return 8*int(r.sector()) - int(r.Spare) }
func (r *record) idsPerZone() int  { return r.zoneBits() / (int(r.IDLength) + 1) }
func (r *record) mapZone() int     { return r.zones() / 2 }
func (r *record) mapSize() int64   { return int64(r.zones()) * r.sector() }

// unit is what fragments are whole multiples of.
func (r *record) unit() int64 { return max(r.sector(), r.bit()) }

// minFragment is the size of the shortest fragment, whose bits must hold an id and the 1 that ends it.
func (r *record) minFragment() int64 { return runs.RoundUp((int64(r.IDLength)+1)*r.bit(), r.unit()) }

// fragmentFor is the size of the least fragment that holds n bytes.
func (r *record) fragmentFor(n int64) int64 { return max(runs.RoundUp(n, r.unit()), r.minFragment()) }

// span returns the bits of a zone's sector that map the disc.
func (r *record) span(zone int) (first, end int) {
	first = 8 * zoneHeader
	if zone == 0 {
		first += recordBits
	}
	return first, 8*zoneHeader + r.zoneBits()
}

// place is the disc address that a bit of a zone's sector stands for.
func (r *record) place(zone, bit int) int64 {
	bitsBefore := int64(zone)*int64(r.zoneBits()) + int64(bit) - 8*zoneHeader - recordBits
	return bitsBefore * r.bit()
}

// mapAddress is where the map is: at the start of the middle zone, with its second copy straight after.
func (r *record) mapAddress() int64 {
	first, _ := r.span(r.mapZone())
	return r.place(r.mapZone(), first)
}

// homeZone is the zone to which an id belongs, and from which its object's fragments are read.
func (r *record) homeZone(id fragmentID) int {
	if id == systemID {
		return r.mapZone()
	}
	return int(id) / r.idsPerZone()
}

// plausible reports whether a map could have this geometry. Each test makes the arithmetic of the later ones safe.
func (r *record) plausible() bool {
	switch {
	case r.Log2Sector < 8 || r.Log2Sector > 12:
		return false
	case r.IDLength < r.Log2Sector+3 || r.IDLength > 21:
		return false
	case r.Log2Bit < 4 || r.Log2Bit > 24:
		return false
	case r.Version > 1 || r.zones() == 0:
		return false
	case r.Spare < 8*zoneHeader || r.zoneBits() <= recordBits+int(r.IDLength):
		return false
	}
	idsFit := r.idsPerZone()*r.zones() <= 1<<r.IDLength
	lastZoneInside := r.size() > r.place(r.zones()-1, 8*zoneHeader)
	mapInside := r.size() >= r.mapAddress()+2*r.mapSize()
	return idsFit && r.mapSize() <= maxMap && lastZoneInside && mapInside
}

// hasBootBlock is false only of a floppy with one zone, whose map is at the very start.
func (r *record) hasBootBlock() bool { return r.zones() > 1 || r.Density == 0 }

// zoneSector is one sector of a new map. After its header come fragments with no gaps between:
// each is an id, any number of 0 bits, and a 1. A free fragment has, in place of an id, the
// distance in bits to the next that is free. The header's free link starts that chain.
type zoneSector []byte

const (
	freeLinkBit  = 8 // where the header's free link is, and so what it counts from
	freeLinkMask = 0x7FFF
)

func (z zoneSector) freeLink() int     { return int(le.Uint16(z[1:]) & freeLinkMask) }
func (z zoneSector) setFreeLink(n int) { le.PutUint16(z[1:], uint16(n)|0x8000) }
func (z zoneSector) crossCheck() *byte { return &z[3] }
func (z zoneSector) record() []byte    { return z[zoneHeader:][:recordSize] }
func (z zoneSector) sealed() bool      { return z[0] == z.check() }
func (z zoneSector) seal()             { z[0] = z.check() }

// check adds the words with carry from last to first, leaving out the check byte itself.
func (z zoneSector) check() byte {
	var sum, carry uint32
	for i := len(z) - 4; i > 0; i -= 4 {
		sum, carry = bits.Add32(sum, le.Uint32(z[i:]), carry)
	}
	firstWord := le.Uint32(z) &^ 0xFF
	return mixer(sum + firstWord + carry).fold()
}

// field reads up to 25 bits.
func (z zoneSector) field(bit, n int) uint32 {
	var word [4]byte
	copy(word[:], z[bit/8:])
	return le.Uint32(word[:]) >> (bit % 8) & (1<<n - 1)
}

// setField ORs up to 25 bits into place.
func (z zoneSector) setField(bit int, value uint32) {
	value <<= bit % 8
	for i := bit / 8; value != 0; i++ {
		z[i] |= byte(value)
		value >>= 8
	}
}

// nextOne finds the first bit set at or after the given one, or returns the sector's end.
func (z zoneSector) nextOne(bit int) int {
	for bit < 8*len(z) {
		word := le.Uint64(z[bit/64*8:]) >> (bit % 64)
		if word != 0 {
			return bit + bits.TrailingZeros64(word)
		}
		bit = bit&^63 + 64 // the start of the next word
	}
	return 8 * len(z)
}

// clearBits zeroes the bits from first, which starts a byte, up to end.
func (z zoneSector) clearBits(first, end int) {
	clear(z[first/8 : end/8])
	if end%8 != 0 {
		z[end/8] &^= 1<<(end%8) - 1
	}
}

// bootBlock is on every RISC OS hard disc, and on floppies of several zones.
type bootBlock [512]byte

const bootAddress, bootEnd = 0xC00, 0xE00

func (b *bootBlock) record() []byte { return b[0x1C0:][:recordSize] }
func (b *bootBlock) seal()          { b[0x1FF] = checksum(b[:0x1FF], 0) }
func (b *bootBlock) sealed() bool   { return b[0x1FF] == checksum(b[:0x1FF], 0) }

// newBootBlock makes the boot block of a disc with no defects.
func newBootBlock(r record) (b bootBlock) {
	const noDefects, noLargeDefects = 0x20000000, 0x40000000
	le.PutUint32(b[0:], noDefects)
	if r.Density == 0 {
		// The heads park at the start of the last cylinder.
		parking := r.size() - int64(r.SectorsPerTrack)*int64(r.Heads)*r.sector()
		if r.Large != 0 {
			le.PutUint32(b[4:], noLargeDefects)
			parking /= r.sector()
			b[0x1BA] = 1 // LBA addressing
		}
		le.PutUint32(b[0x1AC:], 0xFFFFFFFF)
		le.PutUint32(b[0x1BC:], uint32(parking))
	}
	// The disc's id and name are kept only in the map's copy of the record.
	r.ID, r.Name = 0, [discNameLength]byte{}
	r.write(b.record())
	b.seal()
	return b
}
