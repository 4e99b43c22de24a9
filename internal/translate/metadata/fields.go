package metadata

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/hosttext"
)

// This file divides a sidecar into words. inf.go says what they mean.

// firstLine returns the first line that is not blank, in the disc's character set.
func firstLine(b []byte) (string, error) {
	if len(b) > MaxSidecar {
		return "", fmt.Errorf("it is over %d bytes", MaxSidecar)
	}
	text, err := hosttext.Lines(b)
	if err != nil {
		return "", err
	}
	line, _, _ := strings.Cut(strings.TrimLeft(text, " \t\n"), "\n")
	if !utf8.ValidString(line) {
		return line, nil
	}
	// An editor has saved it as Unicode.
	var narrow []byte
	for _, r := range line {
		c, ok := hostname.Byte(r)
		if r < 0x80 {
			c = byte(r)
		} else if !ok {
			return "", fmt.Errorf("it has the character %q", r)
		}
		narrow = append(narrow, c)
	}
	return string(narrow), nil
}

// field is a word of a sidecar: a value, and the key before it if there is one.
type field struct {
	key, value string
	quoted     bool
}

const blanks = " \t"

// splitFields divides a line into words. A tape's sidecar may start with TAPE, and
// may end with NEXT and the name of another file, which is dropped.
func splitFields(line string) (fields []field, err error) {
	for {
		line = strings.TrimLeft(line, blanks)
		if line == "" {
			return fields, nil
		}
		afterTape := len(fields) == 1 && fields[0] == field{value: "TAPE"}
		isName := len(fields) == 0 || afterTape
		var f field
		if !isName { // a name may have "=" in it
			f.key, line = cutKey(line)
		}
		line, f.quoted = strings.CutPrefix(line, `"`)
		f.value, line, err = cutValue(line, f.quoted)
		if err != nil {
			return nil, err
		}
		plain := f.key == "" && !f.quoted
		if plain && !isName && strings.EqualFold(f.value, "NEXT") {
			return fields, nil
		}
		fields = append(fields, f)
	}
}

// cutKey takes "KEY=" from the start of a line, if it is there.
func cutKey(line string) (key, rest string) {
	key, rest, found := strings.Cut(line, "=")
	if !found || key == "" || strings.ContainsAny(key, blanks+`"`) {
		return "", line
	}
	key = strings.ToUpper(key)
	if key == "CRC" {
		rest = strings.TrimLeft(rest, blanks) // some tools pad it to four columns
	}
	return key, rest
}

// cutValue takes a word from the start of a line, or what follows an opening quotation mark.
func cutValue(line string, quoted bool) (value, rest string, err error) {
	if !quoted {
		end := strings.IndexAny(line+" ", blanks)
		return line[:end], line[end:], nil
	}
	value, rest, closed := strings.Cut(line, `"`)
	if !closed {
		return "", "", errors.New("a quotation mark is not closed")
	}
	value, err = url.PathUnescape(value)
	if err != nil {
		return "", "", errors.New("in quotes, % must start an escape such as %25")
	}
	return value, rest, nil
}
