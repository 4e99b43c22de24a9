package adfs

import (
	"encoding/binary"
	"math/bits"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/sector"
)

const (
	formatS catalogue.Format = "adfs-s"
	formatM catalogue.Format = "adfs-m"
	formatL catalogue.Format = "adfs-l"
	formatD catalogue.Format = "adfs-d"
	formatE catalogue.Format = "adfs-e"
	formatF catalogue.Format = "adfs-f"
	formatG catalogue.Format = "adfs-g"
	hardOld catalogue.Format = "adfs-hd-old"
	hardNew catalogue.Format = "adfs-hd-new"
	hardBig catalogue.Format = "adfs-hd-big"

	plus = "+" // ends the name of a floppy format with big directories
)

var oldFloppySizes = map[catalogue.Format]int64{
	formatS: 160 << 10,
	formatM: 320 << 10,
	formatL: 640 << 10,
	formatD: 800 << 10,
}

const (
	trackL         = 16 * sector.Size
	tracksL        = 80
	discNameLength = 10
	maxOldDisc     = 0x1FFFFF * sector.Size
)

var le = binary.LittleEndian

// address is how an entry says where its object is: on an old map a count of
// 256 bytes, and on a new map a fragment id and a place within the fragment.
type address uint32

func (a address) id() fragmentID { return fragmentID(a >> 8) }

// slot is 0 if the object has its id to itself, or else 1 more than the number
// of sharing units that come before it.
func (a address) slot() int64 { return int64(a & 0xFF) }

func indirect(id fragmentID, slot int64) address { return address(id)<<8 | address(slot) }

// nowhere is the address of an empty file on a new map.
const nowhere address = 1

// oldMapSectors are the first two of an old-map disc. One has the starts of the free extents and
// the other their lengths, each in three bytes and counting units of 256. Each ends with a checksum.
type oldMapSectors [2 * sector.Size]byte

const maxExtents = 82

func (s *oldMapSectors) start(i int) []byte  { return s[3*i:] }
func (s *oldMapSectors) length(i int) []byte { return s[0x100+3*i:] }
func (s *oldMapSectors) size() []byte        { return s[0xFC:] }
func (s *oldMapSectors) id() []byte          { return s[0x1FB:] }
func (s *oldMapSectors) boot() *byte         { return &s[0x1FD] }
func (s *oldMapSectors) listEnd() *byte      { return &s[0x1FE] } // 3 times the number of extents

// nameByte finds a character of the disc name, which alternates between the sectors.
func (s *oldMapSectors) nameByte(i int) *byte {
	if i%2 == 0 {
		return &s[0xF7+i/2]
	}
	return &s[0x1F6+i/2]
}

// seal stores the checksums.
func (s *oldMapSectors) seal() {
	s[0xFF] = checksum(s[:0xFF], 0)
	s[0x1FF] = checksum(s[0x100:0x1FF], 0)
}

// sealed reports whether the checksums are right, from either starting value: 8-bit ADFS begins its sum at 255.
func (s *oldMapSectors) sealed() bool {
	good := func(b []byte) bool { return b[0xFF] == checksum(b[:0xFF], 0) || b[0xFF] == checksum(b[:0xFF], 0xFF) }
	return good(s[:]) && good(s[0x100:])
}

// checksum adds with carry from the last byte to the first, as a 6502 loop would.
func checksum(b []byte, sum uint) byte {
	for i := len(b) - 1; i >= 0; i-- {
		sum = sum&0xFF + sum>>8 + uint(b[i])
	}
	return byte(sum)
}

// mixer accumulates a directory's check byte.
type mixer uint32

func (m *mixer) mix(v uint32) { *m = mixer(bits.RotateLeft32(uint32(*m), -13) ^ v) }

// add mixes whole words, and then the bytes left over.
func (m *mixer) add(b []byte) {
	for ; len(b) >= 4; b = b[4:] {
		m.mix(le.Uint32(b))
	}
	for _, c := range b {
		m.mix(uint32(c))
	}
}

func (m mixer) fold() byte { return byte(m ^ m>>8 ^ m>>16 ^ m>>24) }

// fixedKind is an old or a new directory: a header, entries of 26 bytes and a
// tail. Its numbers are offsets into the directory.
type fixedKind struct {
	size, capacity      int
	end                 int // the zero byte after the last possible entry
	name, parent, title int
	old                 bool // attributes are the top bits of the name
}

var (
	oldDirectories = &fixedKind{
		size: 0x500, capacity: 47, old: true,
		end: 0x4CB, name: 0x4CC, parent: 0x4D6, title: 0x4D9,
	}
	newDirectories = &fixedKind{
		size: 0x800, capacity: 77,
		end: 0x7D7, name: 0x7F0, parent: 0x7DA, title: 0x7DD,
	}
)

const (
	// A directory's signature is one of these. 8-bit ADFS accepts only the first.
	hugo = "Hugo"
	nick = "Nick"

	// Where the root is on an old map, by kind of directory.
	oldRoot = 0x200
	newRoot = 0x400

	stampSize            = 5 // a sequence number and a signature, which a directory has at both ends
	nameLength           = 10
	directoryTitleLength = 19
)

func isSigned(stamp []byte) bool {
	return string(stamp[1:stampSize]) == hugo || string(stamp[1:stampSize]) == nick
}

func (k *fixedKind) tailStamp(b []byte) []byte  { return b[k.size-1-stampSize : k.size-1] }
func (k *fixedKind) slot(b []byte, i int) *slot { return (*slot)(b[stampSize+i*len(slot{}):]) }

// checkByte covers the header, the entries in use and the tail, but for its last word.
func (k *fixedKind) checkByte(b []byte, entries int) byte {
	var m mixer
	m.add(b[:stampSize+entries*len(slot{})])
	m.add(b[k.end+1 : k.size-4])
	return m.fold()
}

// slot is an entry of an old or new directory.
type slot [26]byte

func (s *slot) name() []byte   { return s[:nameLength] }
func (s *slot) load() []byte   { return s[10:] }
func (s *slot) exec() []byte   { return s[14:] }
func (s *slot) length() []byte { return s[18:] }
func (s *slot) at() []byte     { return s[22:] }

// last is a sequence number in an old directory, and the attributes in a new one.
func (s *slot) last() *byte { return &s[25] }

// flags are an entry's attribute bits as stored. A list says what each means.
type flags uint32

const directoryFlag flags = 1 << 3

var (
	newFlags = []catalogue.Attr{
		catalogue.Read, catalogue.Write, catalogue.Locked, 0,
		catalogue.PublicRead, catalogue.PublicWrite,
	}
	oldFlags = []catalogue.Attr{
		catalogue.Read, catalogue.Write, catalogue.Locked, 0, catalogue.ExecuteOnly,
		catalogue.PublicRead, catalogue.PublicWrite, catalogue.PublicExecute, catalogue.Private,
	}
)

func (f flags) attr(meanings []catalogue.Attr) (attr catalogue.Attr) {
	for i, meaning := range meanings {
		if f>>i&1 != 0 {
			attr |= meaning
		}
	}
	return attr
}

// with replaces the bits that have a meaning, and keeps the rest.
func (f flags) with(attr catalogue.Attr, meanings []catalogue.Attr) flags {
	for i, meaning := range meanings {
		if attr&meaning != 0 {
			f |= 1 << i
		} else if meaning != 0 {
			f &^= 1 << i
		}
	}
	return f
}

// readName stops at the terminator; what follows is often the rest of a command line.
func readName(field []byte) string {
	for i, c := range field {
		if c <= ' ' {
			return string(field[:i])
		}
	}
	return string(field)
}

func writeName(field []byte, name string) { driver.Pad(field, name, '\r') }

// A big directory is a bigHeader, its own name, a bigEntry for each object, a
// heap of their names, free space, each object's address again, and a bigTail.
type (
	bigHeader struct {
		Sequence   uint8
		_          [3]byte
		Signature  [4]byte
		NameLength uint32
		Size       uint32
		Entries    uint32
		Heap       uint32
		Parent     address
	}
	bigEntry [28]byte
	bigTail  struct {
		Signature [4]byte
		Sequence  uint8
		_         [2]byte
		Check     byte
	}
)

// The words of a bigEntry.
const (
	bigLoad = 4 * iota
	bigExec
	bigLength
	bigAddress
	bigFlags
	bigNameLength
	bigNameOffset
)

const (
	bigHeaderSize = 28
	bigTailSize   = 8
	bigBackupSize = 4      // of the second copy of an object's address
	bigHead       = "SBPr" // the header's signature
	bigEnd        = "oven" // the tail's
	bigStep       = 2048   // a directory's size is a multiple of this
	bigMax        = 4 << 20
	bigNameMax    = 255
)

func (e *bigEntry) get(word int) uint32    { return le.Uint32(e[word:]) }
func (e *bigEntry) set(word int, n uint32) { le.PutUint32(e[word:], n) }

// padded is the room that a name takes with its terminator.
func padded(length int) int { return (length + 4) &^ 3 }

func bigCheckByte(b []byte, heapEnd int) byte {
	var m mixer
	m.add(b[:heapEnd])
	m.add(b[len(b)-bigTailSize : len(b)-1])
	return m.fold()
}

var (
	// The two ways to ignore case put a few punctuation marks in different orders. RISC OS's covers Latin-1.
	eightBitFold = catalogue.NewFold(func(c byte) byte { return c | 0x20 })
	riscOSFold   = catalogue.NewFold(func(c byte) byte {
		accented := c >= 0xE0 && c != 0xF7 && c != 0xFF
		if c >= 'a' && c <= 'z' || accented {
			return c - 0x20
		}
		return c
	})
)

const ownerAccess = catalogue.Read | catalogue.Write

var oldTraits = catalogue.Traits{
	Family:      catalogue.ADFS,
	Fold:        eightBitFold,
	NameLength:  nameLength,
	Reserved:    `.:*#$&@^"`,
	TitleLength: directoryTitleLength,
	DirTitles:   true,
	Stamps:      true,
	MaxLength:   maxOldDisc,
	Attrs:       0xFF,
	FileAttr:    ownerAccess,
	DirAttr:     catalogue.Locked | catalogue.Read,
}

func riscOSTraits(nameLength int, titles bool) *catalogue.Traits {
	return &catalogue.Traits{
		Family:      catalogue.ADFS,
		Fold:        riscOSFold,
		NameLength:  nameLength,
		Reserved:    oldTraits.Reserved + `%\|`,
		Latin1:      true,
		TitleLength: discNameLength,
		DirTitles:   titles,
		Stamps:      true,
		StampsNew:   true,
		MaxLength:   1<<31 - 1,
		Attrs:       flags(0xFF).attr(newFlags),
		FileAttr:    ownerAccess,
	}
}

var (
	newTraits = riscOSTraits(nameLength, true)
	bigTraits = riscOSTraits(bigNameMax, false)
)
