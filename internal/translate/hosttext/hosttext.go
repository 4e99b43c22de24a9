// Package hosttext reads text as people save it, and converts between host and Acorn text.
package hosttext

import (
	"bufio"
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// wide recognises UTF-16 and UTF-32 by a byte-order mark, or by the zeros in the first characters.
func wide(b []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(b, []byte(mark)) }
	// Latin text in UTF-16 has a zero for the high byte of each character, which comes first or second.
	highByteAt := func(high int) bool {
		if len(b) < 4 {
			return false
		}
		low := 1 - high
		return b[high] == 0 && b[low] != 0 && b[2+high] == 0 && b[2+low] != 0
	}
	switch {
	case starts("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xFF\xFE"), highByteAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xFE\xFF"), highByteAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// Narrow returns a stream as UTF-8 if it is in a wide encoding, and otherwise as it is.
// It goes by what the first read gives, since a program that feeds a pipe may wait for an answer.
func Narrow(in *bufio.Reader) *bufio.Reader {
	_, _ = in.Peek(1) // the next read reports any error
	start, _ := in.Peek(min(in.Buffered(), 4))
	if e := wide(start); e != nil {
		return bufio.NewReader(e.NewDecoder().Reader(in))
	}
	return in
}

// Lines returns text with LF line ends and no byte-order mark. Wide encodings
// become UTF-8; any other bytes are left as they are.
func Lines(b []byte) (string, error) {
	if e := wide(b); e != nil {
		var err error
		b, err = e.NewDecoder().Bytes(b)
		if err != nil || bytes.ContainsRune(b, utf8.RuneError) {
			return "", errors.New("it starts as UTF-16 or UTF-32 but does not go on that way")
		}
	}
	text := strings.TrimPrefix(string(b), "\uFEFF")
	text = strings.TrimSuffix(text, "\x1A") // DOS's end of file
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), nil
}

// Decode is Lines, taking text that is not UTF-8 for Windows's Latin-1.
func Decode(b []byte) (string, error) {
	text, err := Lines(b)
	if err != nil {
		return "", err
	}
	if !utf8.ValidString(text) {
		text, err = charmap.Windows1252.NewDecoder().String(text)
	}
	return norm.NFC.String(text), err
}
