package basic

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"
)

type line struct {
	number int
	text   []byte
}

// headerSize covers a line's CR, number and length. The length counts these too.
const headerSize = 4

// endMark follows the last CR of a program.
const endMark = 0xFF

// splitLines returns the lines that it could read, even with an error.
func splitLines(program []byte) (lines []line, err error) {
	for at := 0; ; {
		rest := program[at:]
		marked := len(rest) >= 2 && rest[0] == '\r'
		length := 0
		if marked && len(rest) >= headerSize {
			length = int(rest[3])
		}
		switch {
		case marked && rest[1] == endMark:
			return lines, nil
		case length >= headerSize && length <= len(rest):
			lines = append(lines, line{number: int(rest[1])<<8 | int(rest[2]), text: rest[headerSize:length]})
			at += length
		case at == 0:
			return nil, errors.New("it is not a tokenised BBC BASIC program")
		case marked && rest[1] >= 0x80: // 8-bit BASIC stops at any top bit
			return lines, nil
		default:
			return lines, fmt.Errorf("the program is broken after line %d, at byte %d", lines[len(lines)-1].number, at)
		}
	}
}

// showsFive reports whether a line has what only BASIC V would: a block's end, or a two-byte statement.
func (l line) showsFive() bool {
	text := bytes.TrimLeft(l.text, " ")
	if len(text) == 0 {
		return false
	}
	switch text[0] {
	case otherwiseToken:
		return true
	case endIfToken, endWhileToken:
		return len(text) == 1
	case statementPrefix:
		return len(text) > 1 && vocabularies()[V].texts[string(text[:2])] != ""
	}
	return false
}

// List returns a program as LIST shows it, in UTF-8. The dialect is the one to
// assume unless the program is plainly BASIC V. It returns what it could, even with an error.
func List(program []byte, dialect Dialect) ([]byte, error) {
	lines, err := splitLines(program)
	for _, l := range lines {
		if l.showsFive() {
			dialect = V
		}
	}
	var out []byte
	for _, l := range lines {
		out = fmt.Appendf(out, "%5d", l.number)
		out = listLine(out, l.text, dialect)
		out = append(out, '\n')
	}
	return out, err
}

// listLine appends the text of a line to out, with its tokens spelt out.
func listLine(out, text []byte, dialect Dialect) []byte {
	texts := vocabularies()[dialect].texts
	quoted := false
	verbatim := false // the rest of the line follows REM or DATA
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '"' {
			quoted = !quoted
		}
		literal := quoted || verbatim
		oneByte := texts[string(text[i:i+1])]
		twoBytes := texts[string(text[i:min(i+2, len(text))])]
		switch {
		case !literal && c == lineNumberToken && i+3 < len(text):
			out = strconv.AppendInt(out, int64(decodeNumber(text[i+1:])), 10)
			i += 3
		case !literal && oneByte != "":
			out = append(out, oneByte...)
			verbatim = c == remToken || c == dataToken
		case !literal && twoBytes != "":
			out = append(out, twoBytes...)
			i++
		case c < ' ':
			out = utf8.AppendRune(out, controlPictures+rune(c))
		case c == 0x7F:
			out = utf8.AppendRune(out, deletePicture)
		default:
			out = utf8.AppendRune(out, dialect.charset().Rune(c))
		}
	}
	return out
}
