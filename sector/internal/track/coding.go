package track

import (
	"math/bits"
	"sync"

	"github.com/acornfs/acornfs/internal/crc16"
)

// The marks. F9 and FA are data marks too, which Acorn never used.
const (
	idMark      = 0xFE
	dataMark    = 0xFB
	deletedMark = 0xF8

	fmMarkClocks = 0xC7 // FM leaves three clocks out of a mark
	mfmSync      = 0xA1 // MFM puts three of these before a mark,
	syncClocks   = 0x0A // each with a clock missing
)

// coding is a way to record bytes as cells.
type coding struct {
	fm     bool
	perBit int // cells
	reach  int // how many bytes may lie between an ID and its data

	// A mark is where the cells match pattern, wherever mask has a 1.
	pattern, mask uint64
	lead          int // how many cells of the pattern come before the mark's own
	// hints has a bit for each number of cells by which a pattern might start before a byte of this value.
	hints [256]uint8
}

// codings are in the order to try: FM marks occur by chance in MFM data, but not the other way about.
var codings = sync.OnceValue(func() []*coding { return []*coding{newMFM(), newFM(4), newFM(2)} })

func newMFM() *coding {
	sync := weave(syncClocks, mfmSync, 2)
	c := &coding{perBit: 2, reach: 60, pattern: sync | sync<<16 | sync<<32, mask: 1<<48 - 1, lead: 48}
	c.addHints(c.pattern)
	return c
}

func newFM(perBit int) *coding {
	const lowBits = 7 // which tell one mark from another
	c := &coding{fm: true, perBit: perBit, reach: 30, pattern: weave(fmMarkClocks, deletedMark, perBit)}
	c.mask = (1<<c.perByte() - 1) &^ weave(0, lowBits, perBit)
	for low := range byte(lowBits + 1) {
		c.addHints(weave(fmMarkClocks, deletedMark|low, perBit))
	}
	return c
}

func (c *coding) addHints(pattern uint64) {
	for before := range 8 {
		c.hints[byte(pattern>>before)] |= 1 << before
	}
}

func (c *coding) perByte() int { return 8 * c.perBit }

// nextMark returns the first mark whose pattern starts from one cell and before another, and where its own cells are.
// Fields keep no alignment with the bytes of a file, so every cell is a candidate.
func (c *coding) nextMark(track *cells, from, before int) (mark byte, cell int, found bool) {
	for i := (from + 7) / 8; 8*i-7 < before; i++ {
		for hints := c.hints[track.bytes[i]]; hints != 0; {
			early := bits.Len8(hints) - 1
			hints &^= 1 << early
			start := 8*i - early
			if start < from || start >= before || track.at(start)&c.mask != c.pattern {
				continue
			}
			var value [1]byte
			track.decode(value[:], start+c.lead, c.perBit)
			if value[0] != mfmSync {
				return value[0], start + c.lead, true
			}
		}
	}
	return 0, 0, false
}

// crc sums a field, from its mark on. Over a whole field, with its CRC, the sum is 0.
func (c *coding) crc(field []byte) uint16 {
	const start, afterSyncs = 0xFFFF, 0xCDB4
	if c.fm {
		return crc16.CCITT(start, field)
	}
	return crc16.CCITT(afterSyncs, field)
}

// seal returns a field: its mark, its contents and its CRC.
func (c *coding) seal(mark byte, contents []byte) []byte {
	field := append([]byte{mark}, contents...)
	sum := c.crc(field)
	return append(field, byte(sum>>8), byte(sum))
}

// encode returns the cells of an ordinary byte. In MFM a clock comes only between two 0 bits.
func (c *coding) encode(previous, b byte) uint64 {
	if c.fm {
		return weave(0xFF, b, c.perBit)
	}
	return weave(^(b | b>>1 | previous<<7), b, c.perBit)
}
