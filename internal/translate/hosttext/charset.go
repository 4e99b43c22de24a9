package hosttext

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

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

// Encode converts one line of text to the machine's bytes.
func (c Charset) Encode(line string) ([]byte, error) {
	b := make([]byte, 0, len(line))
	for _, r := range line {
		code := byte(r)
		ok := r < 0x100
		switch {
		case c == BBC && r == '£':
			code = '`'
		case c == BBC && r == c.Rune(0xA3):
			ok = true
		case c == RISCOS && !ok:
			code, ok = hostname.Byte(r)
		}
		if !ok {
			return nil, fmt.Errorf("the machine has no character %q", r)
		}
		b = append(b, code)
	}
	return b, nil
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
	var lines [][]byte
	for i, line := range strings.Split(text, "\n") {
		encoded, err := c.Encode(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		lines = append(lines, encoded)
	}
	end := "\r"
	if c == RISCOS {
		end = "\n"
	}
	return bytes.Join(lines, []byte(end)), nil
}
