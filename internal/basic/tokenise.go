package basic

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/internal/hosttext"
)

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isNamePart(c byte) bool { return isDigit(c) || c >= 'A' && c <= 'Z' || c >= '_' && c <= 'z' }

func (d Dialect) maxLine() int { return [...]int{EightBit: 32767, V: 65279}[d] }

// Tokenise turns host text into a program, as typing it in would. Lines are
// numbered in tens if none has a number. The dialect is the one to use unless
// the text is plainly BASIC V.
func Tokenise(source []byte, dialect Dialect) ([]byte, error) {
	text, err := hosttext.Decode(source)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(string(source), "\r\x00") {
		return nil, errors.New("it is tokenised already")
	}
	if regexp.MustCompile(`(?m)^[ \t\d]*END(IF|CASE|WHILE)[ \t]*$`).MatchString(text) {
		dialect = V
	}
	var lines []line
	unnumbered := false
	for i, text := range strings.Split(text, "\n") {
		if strings.TrimSpace(text) == "" {
			continue
		}
		l, err := readLine(text, dialect)
		if len(lines) == 0 {
			unnumbered = l.number < 0
		}
		if unnumbered != (l.number < 0) && err == nil {
			err = errors.New("either every line must have a number, or none")
		} else if unnumbered {
			l.number = 10 * (len(lines) + 1)
		}
		at, taken := slices.BinarySearchFunc(lines, l, func(a, b line) int { return a.number - b.number })
		switch {
		case err != nil:
			return nil, fmt.Errorf("line %d of the text: %w", i+1, err)
		case taken:
			return nil, fmt.Errorf("line %d of the text: there is already a line %d", i+1, l.number)
		case l.number > dialect.maxLine():
			return nil, fmt.Errorf("line %d of the text: line numbers stop at %d", i+1, dialect.maxLine())
		}
		lines = slices.Insert(lines, at, l)
	}
	var program []byte
	for _, l := range lines {
		program = append(append(program, '\r', byte(l.number>>8), byte(l.number), byte(headerSize+len(l.text))), l.text...)
	}
	return append(program, '\r', 0xFF), nil
}

// readLine gives a line with no number the number -1.
func readLine(text string, dialect Dialect) (line, error) {
	b, err := dialect.charset().Encode(strings.Map(func(r rune) rune {
		switch {
		case r == '\t':
			return ' '
		case r == deletePicture:
			return 0x7F
		case r >= controlPictures && r < controlPictures+' ':
			return r - controlPictures
		}
		return r
	}, text))
	t, l := tokeniser{dialect: dialect, atStart: true, numbers: dialect == EightBit}, line{number: -1}
	t.rest = strings.TrimLeft(string(b), " ")
	if digits := t.span(isDigit); digits == "" {
		t.rest = string(b)
	} else {
		l.number, _ = strconv.Atoi(digits) // too many digits give the largest int
		t.rest = t.rest[len(digits):]
	}
	for t.rest != "" {
		t.step()
	}
	if l.text = t.out; err == nil && len(l.text) > 0xFF-headerSize {
		err = fmt.Errorf("it is %d bytes when tokenised, and the limit is %d", len(l.text), 0xFF-headerSize)
	}
	return l, err
}

type tokeniser struct {
	dialect Dialect
	rest    string
	out     []byte
	atStart bool // of a statement
	numbers bool // a number here is a line's
}

// span returns the characters that come next and pass a test.
func (t *tokeniser) span(wanted func(byte) bool) string {
	n := 0
	for n < len(t.rest) && wanted(t.rest[n]) {
		n++
	}
	return t.rest[:n]
}

func (t *tokeniser) keep(n int) {
	n = min(n, len(t.rest))
	t.out, t.rest = append(t.out, t.rest[:n]...), t.rest[n:]
}

func (t *tokeniser) keepOperand(n int) {
	t.keep(n)
	t.atStart, t.numbers = false, false
}

func (t *tokeniser) step() {
	c := t.rest[0]
	number, tooLong := strconv.Atoi(t.span(isDigit))
	switch {
	case c == ' ' || c == ',':
		t.keep(1)
	case c == '&':
		t.keep(1)
		t.keep(len(t.span(func(c byte) bool { return isDigit(c) || c >= 'A' && c <= 'F' })))
	case c == '"':
		t.keep(1)
		t.keep(len(t.span(func(c byte) bool { return c != '"' })) + 1)
	case c == ':':
		t.keep(1)
		t.atStart, t.numbers = true, false
	case c == '*' && t.atStart:
		t.keep(len(t.rest))
	case t.numbers && tooLong == nil && number <= t.dialect.maxLine():
		t.out, t.rest = append(t.out, encodeNumber(number)...), t.rest[len(t.span(isDigit)):]
	case c == '.' || isDigit(c):
		t.keepOperand(len(t.span(func(c byte) bool { return isDigit(c) || c == '.' })))
	case !t.keyword():
		t.keepOperand(max(len(t.span(isNamePart)), 1))
	}
}

// match finds the keyword that comes next, and how many characters spell it.
func (t *tokeniser) match() (found keyword, length int) {
	for _, k := range vocabularies()[t.dialect].keywords {
		same := 0
		for same < min(len(k.text), len(t.rest)) && k.text[same] == t.rest[same] {
			same++
		}
		if same < len(k.text) && same > 0 && strings.HasPrefix(t.rest[same:], ".") && length == 0 {
			return k, same + 1
		}
		// The 8-bit table's order settles every overlap. BASIC V's additions follow it, so there the longest wins.
		if same == len(k.text) && same > length {
			if found, length = k, same; t.dialect == EightBit {
				break
			}
		}
	}
	return found, length
}

func (t *tokeniser) keyword() bool {
	k, length := t.match()
	if length == 0 || k.rule&whole != 0 && length < len(t.rest) && isNamePart(t.rest[length]) {
		return false
	}
	if t.dialect == V && k.token == elseToken && strings.TrimLeft(string(t.out), " ") == "" {
		k.token = blockElseToken
	}
	if t.out, t.rest = append(t.out, k.token...), t.rest[length:]; k.rule&assignable != 0 && t.atStart {
		t.out[len(t.out)-1] += assignedOffset
	}
	if k.rule&(middle|start) != 0 {
		t.atStart, t.numbers = k.rule&start != 0, false
	}
	if k.rule&named != 0 {
		t.keep(len(t.span(isNamePart)))
	}
	if t.numbers = t.numbers || k.rule&numbered != 0; k.rule&final != 0 {
		t.keep(len(t.rest))
	}
	return true
}
