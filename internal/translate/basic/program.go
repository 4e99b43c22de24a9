package basic

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/acornfs/acornfs/internal/translate/hosttext"
)

// This file is the layout of a program.
//
// On Acorn's machines a line is a CR, its number high byte first, its length and its text;
// a CR and &FF end the program. In BBC BASIC (Z80) a line is its length, its number
// low byte first, its text and a CR; 00 FF FF ends the program.

// These bound the memory that a conversion takes. They are many times the longest real programs.
const (
	maxProgram = 8 << 20
	maxListing = 16 << 20
)

// A line's length counts its number, the length itself and a CR.
const (
	overhead = 4
	maxText  = 0xFF - overhead
)

type line struct {
	number int
	text   []byte
}

type program struct {
	dialect Dialect
	lines   []line
	// end is all that follows the last line: the end mark, and any machine code or data.
	end []byte
}

func (d Dialect) usualEnd() []byte {
	if d == z80 {
		return []byte{0, 0xFF, 0xFF}
	}
	return []byte{'\r', 0xFF}
}

func (p program) bytes() (b []byte) {
	for _, l := range p.lines {
		high, low, length := byte(l.number>>8), byte(l.number), byte(overhead+len(l.text))
		if p.dialect == z80 {
			b = append(append(append(b, length, low, high), l.text...), '\r')
		} else {
			b = append(append(b, '\r', high, low, length), l.text...)
		}
	}
	return append(b, p.end...)
}

// firstLine reads the line that b starts with, if it does.
func (d Dialect) firstLine(b []byte) (l line, ok bool) {
	if len(b) < overhead {
		return l, false
	}
	if d == z80 {
		length := int(b[0])
		if length < overhead || length > len(b) || b[length-1] != '\r' {
			return l, false
		}
		return line{number: int(b[2])<<8 | int(b[1]), text: b[3 : length-1]}, true
	}
	length := int(b[3])
	if b[0] != '\r' || b[1] == 0xFF || length < overhead || length > len(b) {
		return l, false
	}
	// 8-bit BASIC stops at any top bit, so what follows one is a line only if another comes after it.
	if followed := length < len(b) && b[length] == '\r'; b[1] >= 0x80 && !followed {
		return l, false
	}
	return line{number: int(b[1])<<8 | int(b[2]), text: b[overhead:length]}, true
}

func split(b []byte, dialect Dialect) program {
	p := program{dialect: dialect}
	for {
		l, ok := dialect.firstLine(b)
		if !ok {
			p.end = b
			return p
		}
		p.lines = append(p.lines, l)
		b = b[overhead+len(l.text):]
	}
}

// isWhole reports whether the lines are followed by an end mark.
func (p program) isWhole() bool {
	if len(p.lines) == 0 || p.dialect == z80 {
		return bytes.HasPrefix(p.end, p.dialect.usualEnd())
	}
	// Some were saved a byte short, and load all the same if the next byte in memory has its top bit set.
	return len(p.end) > 0 && p.end[0] == '\r' && (len(p.end) == 1 || p.end[1] >= 0x80)
}

// parse returns the lines that it could read, even with an error.
func parse(b []byte, dialect Dialect) (program, error) {
	p := split(b, dialect)
	if p.isWhole() {
		return p, nil
	}
	if other := split(b, z80); other.isWhole() {
		return other, nil
	}
	if len(p.lines) == 0 {
		return p, errors.New("it is not a tokenised BBC BASIC program")
	}
	last := p.lines[len(p.lines)-1]
	return p, fmt.Errorf("the program is broken after line %d, at byte %d", last.number, len(b)-len(p.end))
}

// IsProgram reports whether a file is a tokenised program, even a broken one.
func IsProgram(b []byte) bool {
	if bytes.Equal(b, EightBit.usualEnd()) {
		return true
	}
	p, _ := parse(b[:min(len(b), maxProgram)], EightBit)
	// Text that starts with a blank line may begin like one, but does not go on like one.
	marked := p.isWhole() && len(p.end) > 1
	return len(p.lines) > 0 && (marked || !hosttext.IsText(b))
}

// MayStart reports whether the first 256 bytes of a file, or more, could be those of a program.
func MayStart(b []byte) bool {
	_, acorn := EightBit.firstLine(b)
	_, other := z80.firstLine(b)
	return acorn || other
}
