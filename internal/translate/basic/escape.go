package basic

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
)

// This file is the escapes, which say what plain text cannot. Their brackets are in
// no Acorn character set, so they can never be part of a program. docs/basic.md describes them.

const (
	opening, closing = "⟨", "⟩"
	// gap is the empty escape. It ends a name or a number where a packer has left no space.
	gap = opening + closing
)

func escaped(text string) string { return opening + text + closing }

func hexEscape(b []byte) string { return escaped(fmt.Sprintf("&%X", b)) }

func lettersEscape(letters []byte) string { return escaped("'" + string(letters) + "'") }

// These escapes have lines to themselves.
const (
	// asStored keeps the lines in the order that they come, whatever their numbers.
	asStored = opening + "as stored" + closing
	// endOfLines is followed by the bytes that come after the last line, in place of the usual end mark.
	endOfLines = opening + "end" + closing
)

// dialectEscapes overrule whatever would be assumed.
var dialectEscapes = [...]string{EightBit: escaped("8-bit"), V: escaped("BASIC V"), z80: escaped("Z80")}

// escape does what the text between a pair of brackets says.
func (t *tokeniser) escape(text string) error {
	if k, ok := t.dialect.words().byText[text]; ok {
		t.token(k)
		return nil
	}
	if number, err := strconv.ParseUint(text, 10, 16); err == nil {
		t.out = append(t.out, encodeNumber(int(number))...)
		return nil
	}
	b, err := escapedBytes(text)
	t.out = append(t.out, b...)
	if len(b) > 0 {
		t.inOperand()
	}
	return err
}

// escapedBytes reads the escapes that stand for bytes: &0DFF, 'letters' and the gap.
func escapedBytes(text string) ([]byte, error) {
	if digits, ok := strings.CutPrefix(text, "&"); ok {
		if b, err := hex.DecodeString(digits); err == nil {
			return b, nil
		}
	}
	letters := strings.Trim(text, "'")
	isASCII := !strings.ContainsFunc(letters, func(r rune) bool { return r > '~' })
	if text == "" || text == "'"+letters+"'" && isASCII {
		return []byte(letters), nil
	}
	return nil, fmt.Errorf("%s is not a keyword, a line number, &hexadecimal bytes or 'letters'", escaped(text))
}

// Unicode has a visible sign for each control code, which a listing shows in its place.
const controlPictures, deletePicture = 0x2400, 0x2421

// character is how a byte that is no token is listed.
func (d Dialect) character(c byte) rune {
	switch {
	case c < ' ':
		return controlPictures + rune(c)
	case c == 0x7F:
		return deletePicture
	}
	return d.charset().Rune(c)
}

// code is the inverse of character.
func (d Dialect) code(r rune) (c byte, ok bool) {
	switch {
	case r == deletePicture:
		return 0x7F, true
	case r >= controlPictures && r < controlPictures+' ':
		return byte(r - controlPictures), true
	}
	return d.charset().Byte(r)
}
