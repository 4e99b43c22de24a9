package basic

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// List returns a program as LIST shows it, in UTF-8, with escapes where that would not tokenise to the same bytes.
// The first dialect is the one to assume unless the program is plainly another. The listing tokenises
// the same whichever of them is assumed then. It returns what it could, even with an error.
func List(b []byte, assumed ...Dialect) ([]byte, error) {
	if len(b) > maxProgram {
		return nil, fmt.Errorf("it is too long to be a program: the limit is %dM", maxProgram>>20)
	}
	p, err := parse(b, assumed[0])
	if err != nil && len(p.lines) == 0 {
		return nil, err
	}
	if p.dialect == EightBit && slices.ContainsFunc(p.lines, line.showsFive) {
		p.dialect = V
	}
	listing := p.list()
	if len(listing) > maxListing {
		return nil, fmt.Errorf("its listing is too long: the limit is %dM", maxListing>>20)
	}
	for _, dialect := range assumed {
		if again, _ := Tokenise(listing, dialect); !bytes.Equal(again, b) {
			return slices.Concat([]byte(dialectEscapes[p.dialect]+"\n"), listing), err
		}
	}
	return listing, err
}

func (p program) list() (out []byte) {
	if !p.isInOrder() {
		out = append(out, asStored+"\n"...)
	}
	for _, l := range p.lines {
		out = fmt.Appendf(out, "%5d%s\n", l.number, listLine(l.text, p.dialect))
		if len(out) > maxListing {
			return out
		}
	}
	if bytes.Equal(p.end, p.dialect.usualEnd()) {
		return out
	}
	out = append(out, endOfLines+"\n"...)
	for row := range slices.Chunk(p.end, 32) {
		out = append(out, hexEscape(row)+"\n"...)
	}
	return out
}

// isInOrder reports whether the lines could have been typed.
func (p program) isInOrder() bool {
	previous := noNumber
	for _, l := range p.lines {
		if l.number <= previous || l.number > p.dialect.maxLine() {
			return false
		}
		previous = l.number
	}
	return true
}

// showsFive reports whether a line has what only BASIC V would: a block's end, or a token of two bytes.
func (l line) showsFive() bool {
	text := bytes.TrimLeft(l.text, " ")
	if len(text) == 0 {
		return false
	}
	if text[0] == otherwiseToken || len(text) == 1 && (text[0] == endIfToken || text[0] == endWhileToken) {
		return true
	}
	return slices.ContainsFunc(pieces(text, V), func(p piece) bool { return len(p.bytes) == 2 })
}

// piece is the least that can be listed: a token, a line number or a character.
type piece struct {
	bytes   []byte
	text    string
	isToken bool
}

// pieces divides a line as LIST does, except that a comment or DATA is taken to have no tokens.
func pieces(text []byte, dialect Dialect) (all []piece) {
	texts := dialect.words().texts
	quoted, verbatim := false, false
	for len(text) > 0 {
		c, pair := text[0], text[:min(2, len(text))]
		p := piece{bytes: text[:1], isToken: true}
		switch literal := quoted || verbatim || c < otherwiseToken; {
		case !literal && c == lineNumberToken && len(text) >= 4:
			p.bytes, p.text = text[:4], strconv.Itoa(decodeNumber(text[1:]))
		case !literal && texts[string(text[:1])] != "":
			p.text = texts[string(text[:1])]
			verbatim = c == remToken || c == dataToken
		case !literal && texts[string(pair)] != "":
			p.bytes, p.text = pair, texts[string(pair)]
		default:
			p.text, p.isToken = string(dialect.character(c)), false
			quoted = quoted != (c == '"')
		}
		all = append(all, p)
		text = text[len(p.bytes):]
	}
	return all
}

func plainText(pieces []piece) string {
	var b strings.Builder
	for _, p := range pieces {
		b.WriteString(p.text)
	}
	return b.String()
}

// listLine spells a line's text in the plainest way that gives it back.
func listLine(text []byte, dialect Dialect) string {
	gives := func(listing string) bool {
		again, err := tokeniseLine(listing, dialect)
		return err == nil && bytes.Equal(again, text)
	}
	all := pieces(text, dialect)
	listing := plainText(all)
	if !gives(listing) {
		listing = withEscapes(all, text, dialect)
		if !gives(listing) {
			listing += gap // BASIC V would drop its last spaces
		}
		if !gives(listing) {
			listing = hexEscape(text)
		}
	}
	if listing != "" && isDigit(listing[0]) {
		return gap + listing // or it would be taken for more of the line's number
	}
	return listing
}
