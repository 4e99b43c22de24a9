package driver

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// Uint24 reads three bytes, lowest first.
func Uint24(b []byte) int64 { return int64(b[0]) | int64(b[1])<<8 | int64(b[2])<<16 }

// PutUint24 writes three bytes, lowest first.
func PutUint24(b []byte, n int64) {
	_ = b[2] // one bounds check, before anything is stored
	b[0] = byte(n)
	b[1] = byte(n >> 8)
	b[2] = byte(n >> 16)
}

// NextBCD adds one to a cycle number, which is binary-coded decimal: a digit in each half of the byte.
// It moves on from values that are not BCD too.
func NextBCD(n uint8) uint8 {
	tens, units := int(n>>4), int(n&0xF)
	next := (tens*10 + units + 1) % 100
	return uint8((next/10)<<4 | next%10)
}

// Pad fills a field with text and then with filler.
func Pad(field []byte, text string, filler byte) {
	for i := copy(field, text); i < len(field); i++ {
		field[i] = filler
	}
}

// SevenBit returns a field without the top bits, where formats keep flags.
func SevenBit(field []byte) []byte {
	text := bytes.Clone(field)
	for i := range text {
		text[i] &= 0x7F
	}
	return text
}

// SetSevenBit replaces a field's characters and keeps its top bits.
func SetSevenBit(field []byte, text string, filler byte) {
	for i := range field {
		c := filler
		if i < len(text) {
			c = text[i]
		}
		field[i] = field[i]&0x80 | c&0x7F
	}
}

// SetTopBit sets or clears the flag in a name's byte.
func SetTopBit(b *byte, set bool) {
	*b &= 0x7F
	if set {
		*b |= 0x80
	}
}

// Title reads a field up to its first control character, less trailing spaces.
func Title(field []byte) string {
	for i, c := range field {
		if c < ' ' {
			field = field[:i]
			break
		}
	}
	return string(bytes.TrimRight(field, " "))
}

// Twins numbers the entries that share a name, in the order they are offered.
type Twins struct {
	Fold *catalogue.Fold
	seen map[catalogue.Name]int
}

// Name returns the next entry's name.
func (t *Twins) Name(text string) catalogue.Name {
	if t.seen == nil {
		t.seen = map[catalogue.Name]int{}
	}
	key := t.Fold.Key(catalogue.Name{Text: text})
	t.seen[key]++
	return catalogue.Name{Text: text, Twin: t.seen[key] - 1}
}

// Broken returns an error that says what is wrong with a directory or map.
func Broken(format string, args ...any) error {
	return fmt.Errorf("%w: %s", catalogue.ErrDamaged, fmt.Sprintf(format, args...))
}

// Problem is the text that Broken was given, or any other error's whole text.
func Problem(err error) string {
	return strings.TrimPrefix(err.Error(), catalogue.ErrDamaged.Error()+": ")
}
