// Package hosttext reads text as people save it, and converts between host and Acorn text.
package hosttext

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/acornfs/acornfs/internal/hostname"
)

// wide recognises UTF-16 and UTF-32 by a byte-order mark, or by the zeros in the first characters.
func wide(b []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) }
	switch {
	case starts("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xFF\xFE"), len(b) >= 4 && b[0] != 0 && b[1] == 0 && b[2] != 0 && b[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xFE\xFF"), len(b) >= 4 && b[0] == 0 && b[1] != 0 && b[2] == 0 && b[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// Lines returns text with LF line ends and no byte-order mark. Wide encodings
// become UTF-8; any other bytes are left as they are.
func Lines(b []byte) (string, error) {
	if e := wide(b); e != nil {
		var err error
		if b, err = e.NewDecoder().Bytes(b); err != nil || bytes.ContainsRune(b, utf8.RuneError) {
			return "", errors.New("it starts as UTF-16 or UTF-32 but does not go on that way")
		}
	}
	text := strings.TrimSuffix(strings.TrimPrefix(string(b), "\uFEFF"), "\x1A")
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), nil
}

// Decode is Lines, taking text that is not UTF-8 for Windows's Latin-1.
func Decode(b []byte) (string, error) {
	text, err := Lines(b)
	if err == nil && !utf8.ValidString(text) {
		text, err = charmap.Windows1252.NewDecoder().String(text)
	}
	return norm.NFC.String(text), err
}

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
		code, ok := byte(r), r < 0x100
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
	var text []byte
	for _, code := range []byte(strings.NewReplacer("\r\n", "\n", "\n\r", "\n", "\r", "\n").Replace(string(b))) {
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
	return bytes.Join(lines, []byte{"\r\n"[c]}), nil
}
