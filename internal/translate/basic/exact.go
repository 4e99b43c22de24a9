package basic

import (
	"bytes"
	"slices"
	"strings"
)

// This file finds where a line needs escapes, by running the tokeniser beside the listing as it grows.

// speller is a line that is being listed.
type speller struct {
	t       tokeniser // as it will be when it has read what has been listed
	wanted  []byte
	rest    []piece
	listing strings.Builder
	cut     bool // the last thing must not run on into the next
}

func withEscapes(all []piece, wanted []byte, dialect Dialect) string {
	s := &speller{t: newTokeniser(dialect), wanted: wanted, rest: all}
	for len(s.rest) > 0 {
		if !s.addPlain() {
			s.addEscape()
		}
	}
	return s.listing.String()
}

// longestStep is as many pieces as the tokeniser is shown at once. A longer name is only cut by a gap.
const longestStep = 64

// addPlain lists what the tokeniser would take in its next step, or failing that the start of it.
func (s *speller) addPlain() bool {
	shown := min(len(s.rest), longestStep)
	t, used, ok := s.try(shown)
	// A name or a number has swallowed the token after it, or a keyword has been taken for part of a name.
	cut := !ok
	if cut {
		beforeToken := slices.IndexFunc(s.rest[1:shown], func(p piece) bool { return p.isToken }) + 1
		if s.rest[0].isToken {
			beforeToken = 1
		}
		t, used, ok = s.try(beforeToken)
		cut = used == beforeToken
	}
	if !ok {
		return false
	}
	if s.cut {
		s.listing.WriteString(gap)
	}
	s.listing.WriteString(plainText(s.rest[:used]))
	s.t, s.rest = t, s.rest[used:]
	s.cut = len(s.rest) > 0 && (cut || used == longestStep)
	if s.cut {
		s.t.naming = false // as any escape does
	}
	return true
}

// try takes a step over the plain text of so many pieces. It is right if it gives the bytes of a whole number of them.
func (s *speller) try(shown int) (t tokeniser, used int, ok bool) {
	t = s.t
	text := t.dialect.typed(plainText(s.rest[:shown]))
	if text == "" {
		return t, 0, false
	}
	t.rest, t.out = text, slices.Clip(t.out)
	t.step()
	read, made := 0, len(s.t.out)
	for used < shown && read < len(text)-len(t.rest) {
		read += len(t.dialect.typed(s.rest[used].text))
		made += len(s.rest[used].bytes)
		used++
	}
	inStep := read == len(text)-len(t.rest) && made == len(t.out)
	return t, used, t.err == nil && used > 0 && inStep && bytes.HasPrefix(s.wanted, t.out)
}

// addEscape lists the next piece, or the word that it starts, as an escape.
func (s *speller) addEscape() {
	first := s.rest[0]
	used, escape := 1, escaped(first.text)
	if !first.isToken {
		used = slices.IndexFunc(s.rest, func(p piece) bool { return p.isToken || !isNamePart(p.bytes[0]) })
		if used < 0 {
			used = len(s.rest)
		}
		escape = lettersEscape(s.wanted[len(s.t.out):][:used])
	}
	if used == 0 || !s.takes(escape, used) {
		used, escape = 1, hexEscape(first.bytes)
		s.takes(escape, used)
	}
	s.listing.WriteString(escape)
	s.rest, s.cut = s.rest[used:], false
}

// takes has the tokeniser read an escape, if that gives the bytes of so many pieces.
func (s *speller) takes(escape string, used int) bool {
	t := s.t
	t.out, t.naming = slices.Clip(t.out), false
	made := len(t.out)
	for _, p := range s.rest[:used] {
		made += len(p.bytes)
	}
	inside := escape[len(opening) : len(escape)-len(closing)]
	if t.escape(inside) != nil || !bytes.Equal(t.out, s.wanted[:made]) {
		return false
	}
	s.t = t
	return true
}
