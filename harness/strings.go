package harness

import (
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
)

// This file is the MOS's string reader, GSINIT and GSREAD. A string may be in quotes, and | starts an escape.

var errBadString = &filing.Error{Number: 0xFD, Message: "Bad string"}

// stringReader is a string that is being read. A CR ends the line that it is in.
type stringReader struct {
	line   []byte
	next   int
	quoted bool
	spaces bool // a space does not end it, though it has no quotes
}

// The bits in which the reader's state is kept between calls.
const stateQuoted, stateSpaces = 0x80, 0x40

func (r *stringReader) peek() byte {
	if r.next >= len(r.line) {
		return '\r'
	}
	return r.line[r.next]
}

func (r *stringReader) take(c byte) bool {
	if r.peek() != c {
		return false
	}
	r.next++
	return true
}

func (r *stringReader) skipSpaces() {
	for r.peek() == ' ' {
		r.next++
	}
}

func (r *stringReader) start() {
	r.skipSpaces()
	r.quoted = r.take('"')
}

// read returns the next character. At the end it moves on to whatever follows the string.
func (r *stringReader) read() (c byte, ok bool, err error) {
	c = r.peek()
	switch {
	case c == '\r' && !r.quoted, c == ' ' && !r.quoted && !r.spaces:
		r.skipSpaces()
		return 0, false, nil
	case c < ' ':
		return 0, false, errBadString
	}
	r.next++
	switch {
	case c == '"' && r.quoted && !r.take('"'): // two quotes stand for one
		r.skipSpaces()
		return 0, false, nil
	case c == '|':
		return r.readEscape()
	}
	return c, true, nil
}

func (r *stringReader) readEscape() (c byte, ok bool, err error) {
	c = r.peek()
	r.next++
	switch {
	case c < ' ':
		return 0, false, errBadString
	case c == '!':
		c, ok, err = r.read()
		return c | 0x80, ok, err
	case c == '?':
		c = del
	case c >= '@' && c < del && c != '|':
		c &= 0x1F
	}
	return c, true, nil
}

// translateString reads the whole of a line as one string.
func translateString(line string) (text []byte, err error) {
	r := stringReader{line: []byte(line), spaces: true}
	r.start()
	for {
		c, ok, err := r.read()
		if !ok {
			return text, err
		}
		text = append(text, c)
	}
}

// stringInMemory is the string at (&F2),Y.
func (m *Machine) stringInMemory() stringReader {
	at, state := int(m.cpu.Word(textPointer)), m.cpu.Memory[stringState]
	return stringReader{
		line:   m.cpu.Memory[at:min(at+256, len(m.cpu.Memory))],
		next:   int(m.cpu.Y),
		quoted: state&stateQuoted != 0,
		spaces: state&stateSpaces != 0,
	}
}

// returnCharacter leaves Y at the reader's place and a character in A, with Z set if that is the end of the line.
func (m *Machine) returnCharacter(r stringReader, c byte) {
	m.cpu.A, m.cpu.Y = c, uint8(r.next)
	m.cpu.SetFlag(m6502.Zero, c == '\r')
}

// startString is GSINIT. Carry says that a space does not end the string.
func (m *Machine) startString() {
	r := m.stringInMemory()
	r.start()
	var state byte
	first := r.peek()
	if r.quoted {
		state, first = stateQuoted, '"'
	}
	if m.registers().Carry {
		state |= stateSpaces
	}
	m.cpu.Memory[stringState] = state
	m.returnCharacter(r, first)
}

// readString is GSREAD, which sets carry at the end.
func (m *Machine) readString() error {
	r := m.stringInMemory()
	c, ok, err := r.read()
	if !ok {
		c = r.peek()
	}
	m.returnCharacter(r, c)
	m.cpu.SetFlag(m6502.Carry, !ok)
	return err
}
