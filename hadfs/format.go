package hadfs

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/sector"
)

// Format is the one name that both forms go by.
const Format catalogue.Format = "hadfs"

const (
	labelAddress = 70 * sector.Size
	rootAddress  = 71 * sector.Size
	chunkSize    = 3 * sector.Size
	decoySize    = 2 * sector.Size // a DFS catalogue, which HADFS never reads
	trackSize    = 10 * sector.Size
	sideTracks   = 80
	sideSize     = sideTracks * trackSize
	maxFloppy    = 2 * 82 * trackSize // ROM 5.22 can format 82 tracks
	signature    = "\x00(C)JGH\x00"
	nameLength   = 10
	titleLength  = 16
	firstYear    = 1981
)

var le = binary.LittleEndian

// form is the small or the large layout.
type form struct {
	width    int // of a sector number
	slotSize int // of an entry, and of a chunk's header
	slots    int // in a chunk

	// Where a chunk's header has the sector numbers of other chunks.
	parent int // the first of the parent directory
	link   int // the next of this directory, or 0
	first  int // the first of this directory, or 0 in that one

	maxRuns   int // that the map may grow to
	maxLength int64
	lastYear  int
	dateStep  time.Duration
}

var (
	small = &form{
		width: 2, slotSize: 24, slots: 31,
		parent: 0x0A, link: 0x0E, first: 0x14,
		maxRuns: 51, maxLength: 0x7FFFF,
		lastYear: 2076, dateStep: 24 * time.Hour,
	}
	large = &form{
		width: 3, slotSize: 32, slots: 23,
		parent: 0x1C, link: 0x18, first: 0x14,
		maxRuns: 36, maxLength: 0xFFFF00,
		lastYear: firstYear + 127, dateStep: 2 * time.Second,
	}
)

// get reads a count of sectors as bytes.
func (f *form) get(b []byte) int64 {
	if f == small {
		return int64(le.Uint16(b)) * sector.Size
	}
	return driver.Uint24(b) * sector.Size
}

// put writes a number of bytes as a count of sectors.
func (f *form) put(b []byte, n int64) {
	if f == small {
		le.PutUint16(b, uint16(n/sector.Size))
	} else {
		driver.PutUint24(b, n/sector.Size)
	}
}

// limit is the first address that the form cannot number.
func (f *form) limit() int64 { return sector.Size << (8 * f.width) }

// label is sector 70, which describes the disc and lists its free space.
type label [sector.Size]byte

const (
	dataDiscFlag = 0x01 // in the old flags
	splitFlag    = 0x02 // in the old flags
	largeFlag    = 0x80 // in the new flags, and in a chunk's count byte
)

func (l *label) title() []byte     { return l[:titleLength] }
func (l *label) signature() []byte { return l[0x10:0x18] }
func (l *label) id() []byte        { return l[0x18:0x1A] }
func (l *label) date() []byte      { return l[0x1A:] }
func (l *label) size() []byte      { return l[0x1C:] }
func (l *label) oldFlags() *byte   { return &l[0x1E] }
func (l *label) newFlags() *byte   { return &l[0x1F] }
func (l *label) freeList() []byte  { return l[0x20:] }

func (l *label) form() *form {
	if *l.newFlags()&largeFlag != 0 {
		return large
	}
	return small
}

// split is true of two sides of 40 tracks, which lack sectors 400 to 799.
func (l *label) split() bool {
	return l.form() == small && *l.oldFlags()&splitFlag != 0 && small.get(l.size()) > sideSize
}

// block is a chunk of a directory: a header, and then slots of the same size.
type block [chunkSize]byte

const countMask = 0x1F

func (b *block) name() []byte     { return b[:nameLength] }
func (b *block) countByte() *byte { return &b[0x0C] }
func (b *block) cycle() *uint8    { return &b[0x0D] }
func (b *block) id() []byte       { return b[0x10:0x12] }
func (b *block) options() []byte  { return b[0x12:0x14] } // the boot option and the account
func (b *block) count() int       { return int(*b.countByte() & countMask) }
func (b *block) parent() []byte   { return b[b.form().parent:] }
func (b *block) link() []byte     { return b[b.form().link:] }
func (b *block) first() []byte    { return b[b.form().first:] }
func (b *block) header() []byte   { return b[:b.form().slotSize] }

func (b *block) form() *form {
	if *b.countByte()&largeFlag != 0 {
		return large
	}
	return small
}

func (b *block) slot(i int) slot {
	size := b.form().slotSize
	return b[(i+1)*size:][:size]
}

// slot is an entry. Its length tells its form.
type slot []byte

const (
	loadField   = 0x0A
	execField   = 0x0E
	lengthField = 0x12
	startField  = 0x16

	// In the small form only.
	smallDayField   = 0x14 // the day, above the top three bits of the length
	smallMonthField = 0x15 // the month, below the low four bits of the year

	// In the large form only.
	modifiedField = 0x1A
	timeField     = 0x1C
	createdField  = 0x1E
)

// The top bits of the name's bytes are flags. The first eight are the attributes.
const (
	directoryByte = 8
	yearByte      = 9    // bit 4 of the year, in the small form
	invertedAttrs = 0x33 // the read and write attributes are stored as their opposites
)

func (s slot) deleted() bool { return s[0] == 0 }
func (s slot) name() []byte  { return s[:nameLength] }

func (s slot) form() *form {
	if len(s) == large.slotSize {
		return large
	}
	return small
}

// decode returns a slot's entry and the disc address of its object.
func (s slot) decode() (e catalogue.Entry, start int64) {
	e.Name.Text = string(bytes.TrimRight(driver.SevenBit(s.name()), " "))
	for i := range 8 {
		e.Attr |= catalogue.Attr(s[i]>>7) << i
	}
	e.Attr ^= invertedAttrs
	e.Dir = s[directoryByte]>>7 != 0
	e.Load = catalogue.Address(le.Uint32(s[loadField:]))
	e.Exec = catalogue.Address(le.Uint32(s[execField:]))
	start = s.form().get(s[startField:])
	if s.form() == large {
		e.Length = int64(le.Uint32(s[lengthField:]))
		e.Date = unpackDate(s[modifiedField:])
		if !e.Date.IsZero() {
			e.Date = e.Date.Add(unpackTime(s[timeField:]))
		}
		return e, start
	}
	e.Length = driver.Uint24(s[lengthField:]) & small.maxLength
	year := int(s[smallMonthField]>>4) | int(s[yearByte]>>7)<<4
	// ROMs from 5.42 keep two bits of the year in the load address. Nothing says
	// which ROM wrote an entry, but both bits set would mean 2077 or later.
	if high := int(e.Load >> 30); high != 3 {
		year |= high << 5
		e.Load = extendLoad(e.Load)
	}
	e.Date = makeDate(year, s[smallMonthField]&0xF, s[smallDayField]>>3)
	return e, start
}

// encode changes only the fields that differ, so that an old ROM's dates stay in its style.
func (s slot) encode(e catalogue.Entry, start int64) {
	was, _ := s.decode()
	driver.SetSevenBit(s.name(), e.Name.Text, ' ')
	for i := range 8 {
		driver.SetTopBit(&s[i], (e.Attr^invertedAttrs)>>i&1 != 0)
	}
	if s.deleted() {
		s[0] = ' ' // a name that starts with NUL would vanish
	}
	driver.SetTopBit(&s[directoryByte], e.Dir)
	le.PutUint32(s[execField:], uint32(e.Exec))
	s.form().put(s[startField:], start)
	if s.form() == large {
		le.PutUint32(s[loadField:], uint32(e.Load))
		le.PutUint32(s[lengthField:], uint32(e.Length))
		if !e.Date.Equal(was.Date) {
			packDate(s[modifiedField:], e.Date)
			packTime(s[timeField:], e.Date)
		}
		return
	}
	dayBits := driver.Uint24(s[lengthField:]) &^ small.maxLength
	driver.PutUint24(s[lengthField:], dayBits|e.Length)
	if e.Load == was.Load && e.Date.Equal(was.Date) {
		return
	}
	year, month, day := splitDate(e.Date)
	load := uint32(e.Load)
	if !oldStyleOnly(e.Load) {
		load = load&(1<<30-1) | uint32(year>>5)<<30
	}
	le.PutUint32(s[loadField:], load)
	driver.SetTopBit(&s[yearByte], year&0x10 != 0)
	s[smallDayField] = s[smallDayField]&7 | day<<3
	s[smallMonthField] = year<<4 | month
}

// makeDate takes a year that counts from 1981. A machine with no clock writes zeros, which mean no date.
func makeDate(year int, month, day byte) time.Time {
	if day == 0 || month == 0 || month > 12 {
		return time.Time{}
	}
	return time.Date(firstYear+year, time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
}

func splitDate(t time.Time) (year, month, day byte) {
	if t.IsZero() {
		return 0, 0, 0
	}
	return byte(t.Year() - firstYear), byte(t.Month()), byte(t.Day())
}

// unpackDate reads the two-byte date of the label and of large entries.
func unpackDate(b []byte) time.Time {
	year := int(b[0]&7)<<4 | int(b[1]>>4)
	month, day := b[1]&0xF, b[0]>>3
	return makeDate(year, month, day)
}

func packDate(b []byte, t time.Time) {
	year, month, day := splitDate(t)
	b[0] = day<<3 | year>>4&7
	b[1] = year<<4 | month
}

// unpackTime reads a large entry's time of day. An impossible hour reads as midnight.
func unpackTime(b []byte) time.Duration {
	packed := int64(le.Uint16(b))
	hours := packed >> 11
	minutes := packed >> 5 & 63
	seconds := (packed & 31) * 2
	if hours >= 24 {
		return 0
	}
	return time.Duration(hours*3600+minutes*60+seconds) * time.Second
}

func packTime(b []byte, t time.Time) {
	hour, minute, second := t.Clock()
	le.PutUint16(b, uint16(hour<<11|minute<<5|second/2))
}

// extendLoad copies bit 29 of a load address into the two above, where later ROMs keep the year.
func extendLoad(load catalogue.Address) catalogue.Address {
	return catalogue.Address(int32(load<<2) >> 2)
}

// oldStyleOnly is true of a load address that needs the bits where later ROMs keep the year.
func oldStyleOnly(load catalogue.Address) bool { return load>>29 == 6 }

// narrow returns the metadata as it would read back, and whether the addresses survive.
func (f *form) narrow(m catalogue.Meta) (catalogue.Meta, bool) {
	if !m.Date.IsZero() {
		least, most := makeDate(0, 1, 1), makeDate(f.lastYear-firstYear, 12, 31)
		seconds := min(max(m.Date.Unix(), least.Unix()), most.Unix())
		m.Date = time.Unix(seconds, 0).UTC().Truncate(f.dateStep)
	}
	if f == large {
		return m, true
	}
	if oldStyleOnly(m.Load) {
		if m.Date.Year() >= firstYear+32 {
			m.Date = time.Time{} // the address matters more
		}
		return m, true
	}
	load := m.Load
	m.Load = extendLoad(load)
	return m, m.Load == load
}

// fold ignores bit 5 of every character, as the ROM does, so that [ matches { too.
var fold = catalogue.NewFold(func(c byte) byte { return c &^ 0x20 })

func (f *form) traits() *catalogue.Traits {
	return &catalogue.Traits{
		Family:      catalogue.HADFS,
		Fold:        fold,
		NameLength:  nameLength,
		Reserved:    `.*#$%&:@^"|`,
		TitleLength: titleLength,
		Attrs:       0xFF,
		FileAttr:    invertedAttrs,
		DirAttr:     invertedAttrs | catalogue.Locked,
		DateStep:    f.dateStep,
		MaxLength:   f.maxLength,
		Narrow:      f.narrow,
	}
}
