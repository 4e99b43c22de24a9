package hosttext

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// Charset is a machine's characters.
type Charset int

// The character sets.
const (
	// BBC is ASCII with a pound sign for the back quote. Its codes from 128 up
	// have no fixed meaning, and stand for the Unicode characters of the same number.
	BBC Charset = iota
	// RISCOS is Latin-1, with additions.
	RISCOS
)

// Rune is the host's character for a byte.
func (c Charset) Rune(b byte) rune {
	switch {
	case c == BBC && b == '`':
		return '£'
	case c == BBC && b == 0xA3:
		return 0xF7A3 // in the private use area, since £ is spoken for
	case c == RISCOS && hostname.Rune(b) != 0:
		return hostname.Rune(b)
	}
	return rune(b)
}

// Byte is the inverse of Rune.
func (c Charset) Byte(r rune) (b byte, ok bool) {
	switch {
	case c == BBC && r == '£':
		return '`', true
	case c == BBC && r == c.Rune(0xA3):
		return 0xA3, true
	case c == RISCOS && r >= 0x100:
		return hostname.Byte(r)
	}
	return byte(r), r < 0x100
}

// CharsetOf is the characters of a file: RISC OS's if it has a type, or is on a disc that only RISC OS reads.
func CharsetOf(t *catalogue.Traits, m catalogue.Meta) Charset {
	if _, typed := t.Type(m); typed || t.StampsNew {
		return RISCOS
	}
	return BBC
}

// ToHost converts an Acorn text file to UTF-8 with LF line ends.
func (c Charset) ToHost(b []byte) []byte {
	lineEnds := strings.NewReplacer("\r\n", "\n", "\n\r", "\n", "\r", "\n")
	var text []byte
	for _, code := range []byte(lineEnds.Replace(string(b))) {
		text = utf8.AppendRune(text, c.Rune(code))
	}
	return text
}

// FromHost converts host text. Lines end with CR on the BBC and LF on RISC OS.
func (c Charset) FromHost(b []byte) ([]byte, error) {
	text, err := Decode(b)
	if err != nil {
		return nil, err
	}
	out := make([]byte, 0, len(text))
	line := 1
	for _, r := range text {
		code, ok := c.Byte(r)
		if !ok {
			return nil, fmt.Errorf("line %d: the machine has no character %q", line, r)
		}
		if r == '\n' {
			line++
			code = c.lineEnd()
		}
		out = append(out, code)
	}
	return out, nil
}

func (c Charset) lineEnd() byte {
	if c == RISCOS {
		return '\n'
	}
	return '\r'
}

// IsText reports whether a file, or the start of one, reads as text. It may have a few colour or control codes.
func IsText(b []byte) bool {
	var odd, high int
	for _, c := range bytes.TrimRight(b, "\x00\x1A") { // which pad some files
		switch {
		case c == 0:
			return false
		case c >= 0x80:
			high++
		case c == 0x7F, c < ' ' && strings.IndexByte("\t\n\f\r", c) < 0:
			odd++
		}
	}
	return len(b) > 0 && b[0] != 0 && odd <= len(b)/32 && high <= (len(b)+4)/5
}

// plain is what word processors and web pages replace.
var plain = map[rune]string{
	'\u00A0': " ", '\u2002': " ", '\u2003': " ", '\u2007': " ", '\u2009': " ", '\u202F': " ",
	'“': `"`, '”': `"`, '„': `"`, '″': `"`, '‘': "'", '’': "'", '′': "'",
	'‐': "-", '‑': "-", '–': "-", '—': "-", '−': "-",
	'×': "*", '∗': "*", '÷': "/", '≤': "<=", '≥': ">=", '≠': "<>", '…': "...", 'ﬁ': "fi", 'ﬂ': "fl",
	'\u00AD': "", '\u200B': "", '\uFEFF': "", // these cannot be seen
}

// Plain returns what was typed, for a character that a word processor or a web page puts in its place.
func Plain(r rune) (typed string, ok bool) {
	typed, ok = plain[r]
	return typed, ok
}
