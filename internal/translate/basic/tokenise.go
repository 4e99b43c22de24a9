package basic

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/internal/translate/hosttext"
)

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isHexDigit(c byte) bool { return isDigit(c) || c >= 'A' && c <= 'F' }

// isNamePart allows the character between '_' and 'a' too, which on the BBC Micro is the pound sign.
func isNamePart(c byte) bool {
	upper := c >= 'A' && c <= 'Z'
	lower := c >= '_' && c <= 'z'
	return isDigit(c) || upper || lower
}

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
	lines, err := readLines(text, dialect)
	if err != nil {
		return nil, err
	}
	var program []byte
	for _, l := range lines {
		program = append(program, '\r', byte(l.number>>8), byte(l.number), byte(headerSize+len(l.text)))
		program = append(program, l.text...)
	}
	return append(program, '\r', endMark), nil
}

// noNumber is the number of a line that was typed without one.
const noNumber = -1

// readLines tokenises each line that is not blank, and puts them in the order of their numbers.
func readLines(source string, dialect Dialect) ([]line, error) {
	var lines []line
	unnumbered := false // the first line decides
	for i, text := range strings.Split(source, "\n") {
		if strings.TrimSpace(text) == "" {
			continue
		}
		l, err := readLine(text, dialect)
		if err != nil {
			return nil, fmt.Errorf("line %d of the text: %w", i+1, err)
		}
		if len(lines) == 0 {
			unnumbered = l.number == noNumber
		}
		if unnumbered != (l.number == noNumber) {
			return nil, fmt.Errorf("line %d of the text: either every line must have a number, or none", i+1)
		}
		if unnumbered {
			l.number = 10 * (len(lines) + 1)
		}
		at, taken := slices.BinarySearchFunc(lines, l, func(a, b line) int { return a.number - b.number })
		if taken {
			return nil, fmt.Errorf("line %d of the text: there is already a line %d", i+1, l.number)
		}
		if l.number > dialect.maxLine() {
			return nil, fmt.Errorf("line %d of the text: line numbers stop at %d", i+1, dialect.maxLine())
		}
		lines = slices.Insert(lines, at, l)
	}
	return lines, nil
}

// fromListing turns the pictures that List shows back into control codes, and a tab into a space.
func fromListing(r rune) rune {
	switch {
	case r == '\t':
		return ' '
	case r == deletePicture:
		return 0x7F
	case r >= controlPictures && r < controlPictures+' ':
		return r - controlPictures
	}
	return r
}

// readLine takes off a line's number, if it has one, and tokenises the rest.
func readLine(text string, dialect Dialect) (line, error) {
	const longest = 0xFF - headerSize
	b, err := dialect.charset().Encode(strings.Map(fromListing, text))
	if err != nil {
		return line{}, err
	}
	t := tokeniser{dialect: dialect, atStart: true, numbers: dialect == EightBit}
	t.rest = strings.TrimLeft(string(b), " ")
	number := noNumber
	if digits := t.span(isDigit); digits == "" {
		t.rest = string(b) // with its indentation
	} else {
		number, _ = strconv.Atoi(digits) // too many digits give the largest int
		t.rest = t.rest[len(digits):]
	}
	for t.rest != "" {
		t.step()
	}
	if len(t.out) > longest {
		return line{}, fmt.Errorf("it is %d bytes when tokenised, and the limit is %d", len(t.out), longest)
	}
	return line{number: number, text: t.out}, nil
}

// tokeniser works through one line as BASIC's own does, quirks included.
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

// keep passes on up to n characters as they are.
func (t *tokeniser) keep(n int) {
	n = min(n, len(t.rest))
	t.replace(n, t.rest[:n])
}

// replace passes on a token in place of n characters.
func (t *tokeniser) replace(n int, token string) {
	t.out = append(t.out, token...)
	t.rest = t.rest[n:]
}

func (t *tokeniser) keepOperand(n int) {
	t.keep(n)
	t.atStart, t.numbers = false, false
}

// step deals with the next thing on the line: a keyword, a number, a string, a name or one character.
func (t *tokeniser) step() {
	c := t.rest[0]
	digits := t.span(isDigit)
	number, err := strconv.Atoi(digits)
	isLineNumber := t.numbers && err == nil && number <= t.dialect.maxLine()
	switch {
	case c == ' ' || c == ',':
		t.keep(1)
	case c == '&': // a hexadecimal number
		t.keep(1)
		t.keep(len(t.span(isHexDigit)))
	case c == '"':
		t.keep(1)
		t.keep(len(t.span(func(c byte) bool { return c != '"' })) + 1)
	case c == ':':
		t.keep(1)
		t.atStart, t.numbers = true, false
	case c == '*' && t.atStart: // a command for the operating system
		t.keep(len(t.rest))
	case isLineNumber:
		t.replace(len(digits), string(encodeNumber(number)))
	case c == '.' || isDigit(c):
		t.keepOperand(len(t.span(func(c byte) bool { return isDigit(c) || c == '.' })))
	default:
		if k, length := t.match(); t.isKeyword(k, length) {
			t.keyword(k, length)
		} else {
			t.keepOperand(max(len(t.span(isNamePart)), 1))
		}
	}
}

// match finds the keyword that comes next, and how many characters spell it.
func (t *tokeniser) match() (found keyword, length int) {
	for _, k := range vocabularies()[t.dialect].keywords {
		same := 0
		for same < min(len(k.text), len(t.rest)) && k.text[same] == t.rest[same] {
			same++
		}
		abbreviated := same > 0 && same < len(k.text) && strings.HasPrefix(t.rest[same:], ".")
		if abbreviated && length == 0 {
			return k, same + 1
		}
		// The 8-bit table's order settles every overlap. BASIC V's additions follow it, so there the longest wins.
		if same == len(k.text) && same > length {
			found, length = k, same
			if t.dialect == EightBit {
				break
			}
		}
	}
	return found, length
}

// isKeyword reports whether match found a keyword, and not just the start of a name, as TIME is of TIMER.
func (t *tokeniser) isKeyword(k keyword, length int) bool {
	if length == 0 {
		return false
	}
	nameGoesOn := length < len(t.rest) && isNamePart(t.rest[length])
	return k.rule&whole == 0 || !nameGoesOn
}

// keyword passes on a keyword's token, and applies its rules.
func (t *tokeniser) keyword(k keyword, length int) {
	if t.dialect == V && k.token == elseToken && strings.TrimLeft(string(t.out), " ") == "" {
		k.token = blockElseToken
	}
	t.replace(length, k.token)
	if k.rule&assignable != 0 && t.atStart {
		t.out[len(t.out)-1] += assignedOffset
	}
	if k.rule&(middle|start) != 0 {
		t.atStart = k.rule&start != 0
		t.numbers = false
	}
	if k.rule&named != 0 {
		t.keep(len(t.span(isNamePart)))
	}
	if k.rule&numbered != 0 {
		t.numbers = true
	}
	if k.rule&final != 0 {
		t.keep(len(t.rest))
	}
}
