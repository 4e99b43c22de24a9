package basic

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/acornfs/acornfs/internal/translate/hosttext"
)

// This file tokenises one line, as BASIC's own tokeniser does, quirks included.

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// isNamePart allows the character between '_' and 'a' too, which on the BBC Micro is the pound sign.
func isNamePart(c byte) bool {
	upper := c >= 'A' && c <= 'Z'
	lower := c >= '_' && c <= 'z'
	return isDigit(c) || upper || lower
}

func (d Dialect) isHexDigit(c byte) bool {
	return isDigit(c) || c >= 'A' && c <= 'F' || d == V && c >= 'a' && c <= 'f'
}

// zone is the kind of text that the tokeniser is in. Only in code are there keywords.
type zone uint8

const (
	inCode      zone = iota
	inArguments      // of DATA or a star command
	inComment
)

type tokeniser struct {
	dialect Dialect
	rest    string // UTF-8, up to the next escape
	out     []byte
	err     error

	zone    zone
	closers string // the characters that would end the string that it is in, if it is in one
	atStart bool   // of a statement
	numbers bool   // a number here is a line's
	naming  bool   // a procedure's name comes next
}

func newTokeniser(dialect Dialect) tokeniser {
	return tokeniser{dialect: dialect, atStart: true, numbers: true}
}

// tokeniseLine tokenises what follows a line's number.
func tokeniseLine(text string, dialect Dialect) ([]byte, error) {
	t := newTokeniser(dialect)
	if dialect == V {
		_, first := utf8.DecodeRuneInString(text) // which it leaves, so as not to delete the line
		text = text[:first] + strings.TrimRight(text[first:], spaces)
	}
	for text != "" && t.err == nil {
		plain, after, hasEscape := strings.Cut(text, opening)
		t.feed(plain)
		if !hasEscape || t.err != nil {
			break
		}
		inside, rest, closed := strings.Cut(after, closing)
		if !closed {
			return nil, fmt.Errorf("a %s has no %s", opening, closing)
		}
		t.naming = false
		t.err, text = t.escape(inside), rest
	}
	if t.err == nil && len(t.out) > maxText {
		return nil, fmt.Errorf("it is %d bytes when tokenised, and the limit is %d", len(t.out), maxText)
	}
	return t.out, t.err
}

// spaces are what stands for one outside a string.
const spaces = " \t\u00A0"

func (t *tokeniser) feed(plain string) {
	t.rest = t.dialect.typed(plain)
	for t.rest != "" && t.err == nil {
		t.step()
	}
}

// typed gives the BBC Micro's pound sign its one byte, since it can be part of a name.
func (d Dialect) typed(text string) string {
	if d == V {
		return text
	}
	return strings.ReplaceAll(text, "£", "`")
}

// span returns the characters that come next and pass a test.
func (t *tokeniser) span(wanted func(byte) bool) string {
	n := 0
	for n < len(t.rest) && wanted(t.rest[n]) {
		n++
	}
	return t.rest[:n]
}

// replace passes on some bytes in place of n of the text's.
func (t *tokeniser) replace(n int, with string) {
	t.out = append(t.out, with...)
	t.rest = t.rest[n:]
}

func (t *tokeniser) keep(n int) { t.replace(n, t.rest[:n]) }

func (t *tokeniser) inOperand() { t.atStart, t.numbers = false, false }

// step deals with the next thing on the line: a keyword, a number, a name or one character.
func (t *tokeniser) step() {
	c := t.rest[0]
	naming := t.naming
	t.naming = false
	switch {
	case t.closers != "" || t.zone != inCode || c == '"' || c == '\t' || c >= utf8.RuneSelf:
		t.character()
	case naming && isNamePart(c):
		t.keep(len(t.span(isNamePart)))
	case c == ' ' || c == ',':
		t.keep(1)
	case c == '&':
		t.keep(1)
		t.keep(len(t.span(t.dialect.isHexDigit)))
	case c == ':':
		t.keep(1)
		t.atStart, t.numbers = true, false
	case c == '*' && t.atStart:
		t.keep(1)
		t.zone = inArguments
	case c == '.' || isDigit(c):
		t.number()
	default:
		t.word()
	}
}

func (t *tokeniser) number() {
	digits := t.span(isDigit)
	if number, err := strconv.Atoi(digits); t.numbers && err == nil && number <= t.dialect.maxLine() {
		t.replace(len(digits), string(encodeNumber(number)))
		return
	}
	t.keep(len(t.span(func(c byte) bool { return isDigit(c) || c == '.' })))
	t.inOperand()
}

func (t *tokeniser) word() {
	k, length := t.match()
	nameGoesOn := length < len(t.rest) && isNamePart(t.rest[length])
	if length > 0 && (k.rule&whole == 0 || !nameGoesOn) {
		t.rest = t.rest[length:]
		t.token(k)
		return
	}
	t.keep(max(len(t.span(isNamePart)), 1))
	t.inOperand()
}

// match finds the first keyword that comes next, in full or cut short by a dot, and how many characters spell it.
func (t *tokeniser) match() (found keyword, length int) {
	for _, k := range t.dialect.words().byInitial[t.rest[0]] {
		same := 1
		for same < min(len(k.text), len(t.rest)) && k.text[same] == t.rest[same] {
			same++
		}
		if same == len(k.text) {
			return k, same
		}
		if strings.HasPrefix(t.rest[same:], ".") {
			return k, same + 1
		}
	}
	return found, 0
}

// token passes on a keyword's token, and applies its rules.
func (t *tokeniser) token(k keyword) {
	if t.zone != inCode || t.closers != "" { // which only an escape can ask for
		t.out = append(t.out, k.token...)
		return
	}
	if t.dialect == V && k.token == elseToken && strings.TrimLeft(string(t.out), " ") == "" {
		k.token = blockElseToken
	}
	t.out = append(t.out, k.token...)
	if k.rule&assignable != 0 && t.atStart {
		t.out[len(t.out)-1] += assignedOffset
	}
	if k.rule&(middle|start) != 0 {
		t.atStart, t.numbers = k.rule&start != 0, false
	}
	t.naming = k.rule&named != 0
	t.numbers = t.numbers || k.rule&numbered != 0
	switch {
	case k.rule&final == 0:
	case k.token[0] == dataToken:
		t.zone = inArguments
	default:
		t.zone = inComment
	}
}

// character passes on one character that is no part of a keyword, a name or a number.
//
// Outside a string the code of a curly quote, a dash or a hard space is a token, so what a word
// processor has put there is read as the plain character. A string or a comment may really have it.
func (t *tokeniser) character() {
	r, n := utf8.DecodeRuneInString(t.rest)
	c, exists := t.dialect.code(r)
	plain, hasPlain := hosttext.Plain(r)
	if t.closers != "" && strings.ContainsRune(t.closers, r) {
		t.replace(n, `"`)
		t.closers = ""
		if t.dialect == V { // to the 8-bit BASICs a string changes nothing
			t.inOperand()
		}
		return
	}
	isProse := t.closers != "" || t.zone == inComment && plain != " "
	switch {
	case r == '\t':
		t.replace(n, " ")
	case isProse && exists:
		t.replace(n, string([]byte{c}))
	case r == '"':
		t.replace(n, `"`)
		t.closers = `"`
	case plain == `"` && !isProse:
		t.replace(n, plain)
		t.closers = `"”“`
	case hasPlain && (plain != `"` || t.closers == ""):
		t.rest = plain + t.rest[n:]
	case !exists:
		t.err = fmt.Errorf("the machine has no character %q", r)
	case t.zone == inCode && c >= 0x80 && r != '£' && !unicode.IsLetter(r):
		t.err = fmt.Errorf("%q is outside a string, where its code would be a keyword's", r)
	default:
		t.replace(n, string([]byte{c}))
		if t.zone == inCode {
			t.inOperand()
		}
	}
}
