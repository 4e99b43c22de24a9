package dfs

import (
	"bytes"
	"encoding/binary"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/ascii"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/sector"
)

// The variants, and where each keeps the bits that Acorn's entry has no room for:
//
//	          files            start bit 10   length bit 18
//	dfs       31
//	watford   62               name[6] top    name[5] top      in double density
//	opus      31 a volume
//	solidisk  31, 30 a link    mixed bit 2    mixed bit 3      in double density
//	hdfs      31 a directory   name[0] top    name[1] top
const (
	acorn    catalogue.Format = "dfs"
	watford  catalogue.Format = "watford"
	opus     catalogue.Format = "opus"
	solidisk catalogue.Format = "solidisk"
	hdfs     catalogue.Format = "hdfs"
)

const (
	tableSize   = 2 * sector.Size
	maxEntries  = 31
	nameLength  = 7
	titleLength = 12
	sideSectors = 800 // 80 tracks in single density

	maxSectors       = 2048 // all that 11 bits can number
	maxNarrowSectors = 1023 // the most that Acorn's 10 bits can count

	// The length of a track depends on the density of the recording.
	singleTrack   = 10 * sector.Size
	solidiskTrack = 16 * sector.Size
	doubleTrack   = 18 * sector.Size

	watfordMarker = "\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA" // starts Watford's second catalogue
	solidiskLink  = "????????"                         // starts each of Solidisk's later catalogues
)

var le = binary.LittleEndian

// table is one two-sector catalogue: names in the first, details in the second.
// Each sector has a header of 8 bytes, and then 8 for every entry. The headers hold the
// title, the cycle number (which counts the catalogue's changes), the number of entries
// times 8, the boot option and the size of the disc.
type table [tableSize]byte

func (t *table) rawTitle() []byte { return append(bytes.Clone(t[0:8]), t[0x100:0x104]...) }
func (t *table) cycle() *uint8    { return &t[0x104] }
func (t *table) countByte() *byte { return &t[0x105] }
func (t *table) flags() byte      { return t[0x106] }
func (t *table) isHDFS() bool     { return t.flags()&8 != 0 }

func (t *table) startsWith(text string) bool { return string(t[:len(text)]) == text }

// isWatfordSecond tells a second catalogue from the remains of a screen full of &AA.
func (t *table) isWatfordSecond() bool {
	if !t.startsWith(watfordMarker) {
		return false
	}
	if le.Uint32(t[0x100:]) == 0 {
		return true
	}
	return isUsualSize(t.sectors()) && *t.countByte()%8 == 0
}

// link is the address of the next Solidisk catalogue, which displaces the end of the title.
func (t *table) link() (address int64, ok bool) {
	next := int64(t[0x102]&0x3F)<<8 | int64(t[0x103])
	return next * sector.Size, t[0x102]&0xC0 == 0xC0
}

func (t *table) title(format catalogue.Format) string {
	text := t.rawTitle()
	if _, chained := t.link(); chained && format == solidisk {
		text = text[:10]
	}
	if format == hdfs {
		text[0] &= 0x7F // the top bit belongs to the sector count
	}
	text, _, _ = bytes.Cut(text, []byte{0})
	return string(bytes.TrimRight(text, " "))
}

func (t *table) setTitle(title string) {
	var text [titleLength]byte
	copy(text[:], title)
	copy(t[0:8], text[:8])
	copy(t[0x100:0x104], text[8:])
}

func (t *table) boot() catalogue.Boot     { return catalogue.Boot(t.flags() >> 4 & 3) }
func (t *table) setBoot(b catalogue.Boot) { t[0x106] = t.flags()&^0x30 | byte(b&3)<<4 }

// sectors is the size that the catalogue gives its volume.
func (t *table) sectors() int64 {
	if t.isHDFS() {
		return int64(t[0]>>7)<<10 | int64(t.flags()&3)<<8 | int64(t[0x107])
	}
	return int64(t.flags()&7)<<8 | int64(t[0x107])
}

func (t *table) setSectors(n int64) {
	t[0x106] = t.flags()&^7 | byte(n>>8)
	t[0x107] = byte(n)
}

// count rounds up, as the ROM does: one game's mastering tool left a count
// byte that is no multiple of 8.
func (t *table) count() int {
	n := min((int(*t.countByte())+7)/8, maxEntries)
	if *t.countByte()%8 != 0 && t.slot(n-1).name == [8]byte{} {
		n--
	}
	return n
}

func (t *table) slot(i int) slot {
	return slot{[8]byte(t[8+8*i:]), [8]byte(t[0x108+8*i:])}
}

func (t *table) setSlot(i int, s slot) {
	copy(t[8+8*i:], s.name[:])
	copy(t[0x108+8*i:], s.detail[:])
}

// slot is one entry, as stored.
type slot struct{ name, detail [8]byte }

// field is an 18-bit number: a word in the details, and two bits of the mixed byte.
type field struct{ word, shift int }

var (
	loadField   = field{0, 2}
	execField   = field{2, 6}
	lengthField = field{4, 4}
)

const (
	mixed         = 6 // the byte of the details that has two high bits of each number
	startLow      = 7 // the byte of the details that has the rest of the start sector
	directoryByte = 7 // the byte of the name that has the directory, a one-character prefix
)

func (s *slot) get(f field) int64 {
	return int64(le.Uint16(s.detail[f.word:])) | int64(s.detail[mixed]>>f.shift&3)<<16
}

func (s *slot) set(f field, n int64) {
	le.PutUint16(s.detail[f.word:], uint16(n))
	s.detail[mixed] = s.detail[mixed]&^(3<<f.shift) | byte(n>>16&3)<<f.shift
}

func (s *slot) topBit(i int) int64   { return int64(s.name[i] >> 7) }
func (s *slot) mixedBit(i int) int64 { return int64(s.detail[mixed] >> i & 1) }
func (s *slot) locked() bool         { return s.topBit(directoryByte) != 0 }

// hiddenBySolidisk is true of a deleted entry, and of the placeholder that
// covers the earlier catalogues' files.
func (s *slot) hiddenBySolidisk() bool {
	return s.name[directoryByte] == 0xFF || string(driver.SevenBit(s.name[:])) == solidiskLink
}

// guardsSwap is true of the entry that hides Disc Doctor's spare catalogue.
func (s *slot) guardsSwap() bool {
	return string(s.name[:]) == "!!!!!!!\xA1" && s.get(lengthField) == tableSize
}

// widen makes a 32-bit address from the 18 bits that are stored. &FFFFxxxx means the I/O processor:
// the BBC Micro itself, as against a second processor. The ROM gives that only if bits 16 and 17 are both set.
func widen(n int64) catalogue.Address {
	if n>>16&3 == 3 {
		return 0xFFFF0000 | catalogue.Address(n)
	}
	return catalogue.Address(n & 0x3FFFF)
}

// variant is how one kind of catalogue is read.
type variant struct {
	format catalogue.Format
	wide   bool // there are more than 1023 sectors
}

// decode returns a slot's entry and its start sector.
func (v variant) decode(s slot) (e catalogue.Entry, start int64) {
	text := driver.SevenBit(s.name[:])
	e.Name.Text = string(bytes.TrimRight(text[:nameLength], " "))
	e.Load = widen(s.get(loadField))
	e.Exec = widen(s.get(execField))
	e.Length = s.get(lengthField)
	e.Attr = catalogue.Read | catalogue.Write
	start = int64(s.detail[mixed]&3)<<8 | int64(s.detail[startLow])
	switch {
	case v.format == hdfs:
		start |= s.topBit(0) << 10
		e.Length |= s.topBit(1) << 18
		e.Dir = s.topBit(3) != 0
		forbidden := s.topBit(4) | s.topBit(5)<<1 | s.topBit(6)<<2 // reading, writing and executing
		e.Attr = catalogue.Attr(^forbidden & 7)
	case v.format == solidisk:
		// Solidisk's ROM keeps one pair of high bits for both addresses.
		e.Load = widen(s.get(field{loadField.word, execField.shift}))
		if v.wide {
			start |= s.mixedBit(2) << 10
			e.Length |= s.mixedBit(3) << 18
		}
	case v.wide:
		start |= s.topBit(6) << 10
		e.Length |= s.topBit(5) << 18
	}
	if v.format != hdfs {
		e.Name.Text = string([]byte{text[directoryByte], '.'}) + e.Name.Text
	}
	if s.locked() {
		e.Attr |= catalogue.Locked
	}
	return e, start
}

// encode updates a slot of a writable variant, keeping the bits it has no use for.
func (v variant) encode(s *slot, e catalogue.Entry, start int64) {
	// The name is a directory character, a dot and then the rest, as in "$.MENU".
	driver.SetSevenBit(s.name[:nameLength], e.Name.Text[2:], ' ')
	s.name[directoryByte] = e.Name.Text[0]
	driver.SetTopBit(&s.name[directoryByte], e.Attr&catalogue.Locked != 0)
	s.set(loadField, int64(e.Load))
	s.set(execField, int64(e.Exec))
	s.set(lengthField, e.Length)
	s.detail[mixed] = s.detail[mixed]&^3 | byte(start>>8&3)
	s.detail[startLow] = byte(start)
	if v.wide {
		driver.SetTopBit(&s.name[6], start>>10 != 0)
		driver.SetTopBit(&s.name[5], e.Length>>18 != 0)
	}
}

// opusTable is sector 16 of a double-density Opus side. It gives each volume's first track, or 0 if it has none.
type opusTable [sector.Size]byte

const (
	opusTableAddress = 16 * sector.Size
	opusVolumes      = 8
	opusMaxSectors   = 0x3F0
)

func (t *opusTable) sectors() int64         { return int64(binary.BigEndian.Uint16(t[1:])) }
func (t *opusTable) firstTrack(v int) *byte { return &t[8+2*v] }

func (t *opusTable) plausible() bool {
	n := t.sectors()
	return t[3] == doubleTrack/sector.Size && (n == 630 || n == 720 || n == 1440)
}

func newOpusTable(tracks int64) (t opusTable) {
	t[0] = 0x20
	t[3] = doubleTrack / sector.Size
	t[4] = byte(tracks)
	binary.BigEndian.PutUint16(t[1:], uint16(tracks*doubleTrack/sector.Size))
	return t
}

func (v variant) traits() *catalogue.Traits {
	t := &catalogue.Traits{
		Family:      catalogue.DFS,
		Flat:        v.format != hdfs,
		Fold:        fold,
		NameLength:  nameLength,
		Reserved:    `.:"#*`,
		TitleLength: titleLength,
		Attrs:       catalogue.Locked,
		FixedAttrs:  catalogue.Read | catalogue.Write,
		FileAttr:    catalogue.Read | catalogue.Write,
		MaxLength:   1<<18 - 1,
		Narrow:      narrow,
	}
	if v.wide {
		t.MaxLength = 1<<19 - 1
	}
	return t
}

var fold = catalogue.NewFold(ascii.Upper)

// narrow returns the addresses as they would read back, and whether they survive.
func narrow(m catalogue.Meta) (catalogue.Meta, bool) {
	fits := func(a catalogue.Address) bool { return a>>18 == 0 || a>>16 == 0xFFFF }
	exact := fits(m.Load) && fits(m.Exec)
	m.Load, m.Exec = widen(int64(m.Load)), widen(int64(m.Exec))
	return m, exact
}
