package rom

import (
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is the MOS's part of a star command: it passes each to the vector that it belongs to.

func (s *Session) oscli(r *Registers) error {
	whole := s.text(r.xy())
	line := strings.TrimLeft(whole, "* ")
	if line == "" || line[0] == '|' || s.fault != nil {
		return s.fault
	}
	c, arguments, _ := s.lookUp(line)
	r.A = c.fsc
	switch {
	case line[0] == '/':
		r.A, arguments = fscSlash, strings.TrimLeft(line[1:], " ")
	case c.fsc == 0 && c.parse == nil:
		r.A, arguments = fscCommand, line
	}
	r.setXY(r.xy() + catalogue.Address(len(whole)-len(arguments)))
	s.outcome.Next = OSFSC
	if c.parse != nil {
		return c.parse(s, r, arguments)
	}
	return nil
}

// mosBlock is where the MOS builds the control block of *LOAD and *SAVE.
const mosBlock catalogue.Address = 0x2EE

func (s *Session) passToOSFILE(r *Registers, reason uint8, b fileBlock) {
	b.Name = uint16(r.xy())
	s.poke(mosBlock, b.bytes())
	r.setXY(mosBlock)
	r.A, s.outcome.Next = reason, OSFILE
}

var errBadAddress = &Error{0xFC, "Bad address"}

func hexNumbers(text string) (numbers []catalogue.Address, ok bool) {
	for field := range strings.FieldsSeq(text) {
		n, err := strconv.ParseUint(strings.TrimPrefix(field, "&"), 16, 32)
		if err != nil {
			return nil, false
		}
		numbers = append(numbers, catalogue.Address(n))
	}
	return numbers, true
}

func (s *Session) parseLoad(r *Registers, arguments string) error {
	_, rest, err := s.word(arguments)
	if err != nil {
		return err
	}
	numbers, ok := hexNumbers(rest)
	if !ok || len(numbers) > 1 {
		return errBadAddress
	}
	b := fileBlock{Exec: 0xFF} // at its own address
	if len(numbers) == 1 {
		b = fileBlock{Load: numbers[0]}
	}
	s.passToOSFILE(r, fileLoad, b)
	return nil
}

func (s *Session) parseSave(r *Registers, arguments string) error {
	_, rest, err := s.word(arguments)
	if err != nil {
		return err
	}
	numbers, ok := hexNumbers(strings.Replace(rest, "+", " ", 1))
	if !ok || len(numbers) < 2 || len(numbers) > 4 {
		return errBadCommand
	}
	start, end := numbers[0], numbers[1]
	if strings.Contains(rest, "+") {
		end += start
	}
	numbers = append(numbers, start, start) // for an exec or load address that is left out
	s.passToOSFILE(r, fileSave, fileBlock{Exec: numbers[2], Load: numbers[3], Length: uint32(start), Attr: uint32(end)})
	return nil
}

// ByteArguments reads up to count decimal or &hexadecimal bytes, as *OPT and *FX take them.
func ByteArguments(text string, count int) ([]uint8, error) {
	values := make([]uint8, count)
	for i, field := range strings.Fields(strings.ReplaceAll(text, ",", " ")) {
		base := 10
		if digits, hex := strings.CutPrefix(field, "&"); hex {
			field, base = digits, 16
		}
		n, err := strconv.ParseUint(field, base, 8)
		if err != nil || i >= count {
			return nil, &Error{0xFE, "Bad command"}
		}
		values[i] = uint8(n)
	}
	return values, nil
}

func (s *Session) parseOpt(r *Registers, arguments string) error {
	values, err := ByteArguments(arguments, 2)
	if err != nil {
		return err
	}
	r.A = fscOption
	r.X, r.Y = values[0], values[1]
	return nil
}
