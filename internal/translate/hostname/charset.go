package hostname

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/acornfs/acornfs/catalogue"
)

// extras are what RISC OS adds to Latin-1 from 0x80 to 0x9F. A zero has no agreed equivalent.
var extras = [32]rune{
	'€', 'Ŵ', 'ŵ', 0, 0, 'Ŷ', 'ŷ', 0, '⇦', '⇨', '⇩', '⇧', '…', '™', '‰', '•',
	'‘', '’', '‹', '›', '“', '”', '„', '–', '—', '−', 'Œ', 'œ', '†', '‡', 'ﬁ', 'ﬂ',
}

// Rune returns the character that a byte is on RISC OS, or 0 if it is not printable.
func Rune(c byte) rune {
	switch {
	case c < ' ' || c == 0x7F:
		return 0
	case c >= 0x80 && c < 0xA0:
		return extras[c-0x80]
	}
	return rune(c)
}

// Byte is the inverse of Rune.
func Byte(r rune) (c byte, ok bool) {
	if r < 0x100 {
		return byte(r), Rune(byte(r)) != 0
	}
	i := slices.Index(extras[:], r)
	return byte(0x80 + i), i >= 0
}

// Show makes a title or an Acorn path safe to print. Parse reverses it.
func Show(t *catalogue.Traits, text string) string {
	var b strings.Builder
	for i, c := range []byte(text) {
		r := Rune(c)
		printable := r != 0 && (c < 0x80 || t.Latin1)
		if !printable || isEscape(text[i:]) {
			b.WriteString(escape(c))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Parse turns what a user typed into a disc's bytes, reading %XX as one.
func Parse(text string) (string, error) {
	units, err := split(norm.NFC.String(text), true)
	b := make([]byte, len(units))
	for i, u := range units {
		b[i] = u.c
	}
	return string(b), err
}

// isEscape reports whether text starts with %XX.
func isEscape(text string) bool {
	return len(text) >= 3 && text[0] == '%' && isHexDigit(text[1]) && isHexDigit(text[2])
}

func isHexDigit(c byte) bool { return strings.IndexByte("0123456789ABCDEFabcdef", c) >= 0 }

// unit is one byte of a name, and whether it was spelt %XX.
type unit struct {
	c       byte
	escaped bool
}

// split turns host text into a disc's bytes, reading %XX as one if escapes is set.
func split(text string, escapes bool) (units []unit, err error) {
	for len(text) > 0 {
		r, n := utf8.DecodeRuneInString(text)
		c, ok := Byte(r)
		escaped := escapes && isEscape(text)
		if escaped {
			_, _ = fmt.Sscanf(text[1:3], "%x", &c)
			n = 3
		} else if !ok {
			return nil, fmt.Errorf("%w: Acorn machines have no character %q", catalogue.ErrBadName, r)
		}
		units = append(units, unit{c: c, escaped: escaped})
		text = text[n:]
	}
	return units, nil
}
