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

const headerSize = 4

func splitLines(program []byte) (lines []line, err error) {
	for at := 0; ; {
		rest := program[at:]
		switch {
		case len(rest) >= 2 && rest[0] == '\r' && rest[1] == 0xFF:
			return lines, nil
		case len(rest) >= headerSize && rest[0] == '\r' && rest[3] >= headerSize && int(rest[3]) <= len(rest):
			lines = append(lines, line{int(rest[1])<<8 | int(rest[2]), rest[headerSize:rest[3]]})
			at += int(rest[3])
		case len(rest) >= 2 && rest[0] == '\r' && rest[1] >= 0x80 && at > 0: // 8-bit BASIC stops at any top bit
			return lines, nil
		case at == 0:
			return nil, errors.New("it is not a tokenised BBC BASIC program")
		default:
			return lines, fmt.Errorf("the program is broken after line %d, at byte %d", lines[len(lines)-1].number, at)
		}
	}
}

// showsFive reports whether a line has what only BASIC V would: a block's end, or a two-byte statement.
func (l line) showsFive() bool {
	text := bytes.TrimLeft(l.text, " ")
	return len(text) > 0 && (text[0] == 0x7F || text[0] == 0xCE && len(text) == 1 ||
		len(text) > 1 && text[0] == 0xC8 && vocabularies()[V].texts[string(text[:2])] != "" || text[0] == 0xCD && len(text) == 1)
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
		out = append(listLine(fmt.Appendf(out, "%5d", l.number), l.text, dialect), '\n')
	}
	return out, err
}

func listLine(out, text []byte, dialect Dialect) []byte {
	const rem, data = 0xF4, 0xDC
	texts, quoted, verbatim := vocabularies()[dialect].texts, false, false
	for i := 0; i < len(text); i++ {
		c := text[i]
		quoted = quoted != (c == '"')
		one, two := texts[string(text[i:i+1])], texts[string(text[i:min(i+2, len(text))])]
		switch literal := quoted || verbatim; {
		case !literal && c == lineNumberToken && i+3 < len(text):
			out, i = strconv.AppendInt(out, int64(decodeNumber(text[i+1:])), 10), i+3
		case !literal && one != "":
			out, verbatim = append(out, one...), c == rem || c == data
		case !literal && two != "":
			out, i = append(out, two...), i+1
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
