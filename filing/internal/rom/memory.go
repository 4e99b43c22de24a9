package rom

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is the calls' access to the machine's memory. The first failure is
// kept as the session's fault: nothing more is written, and the call returns it.

// Memory is a machine's address space.
type Memory interface {
	io.ReaderAt
	io.WriterAt
}

var le = binary.LittleEndian

const (
	// maxTransfer is more than any machine here has, and bounds what a wild count can allocate.
	maxTransfer = 16 << 20
	maxText     = 1024
)

// at is where an address leads. A machine with one 6502 ignores its top half.
func (s *Session) at(address catalogue.Address) int64 { return int64(address & s.addressMask) }

func (s *Session) read(b []byte, at int64) {
	if _, err := s.memory.ReadAt(b, at); s.fault == nil {
		s.fault = err
	}
}

func (s *Session) peek(address catalogue.Address, n int) []byte {
	b := make([]byte, n)
	s.read(b, s.at(address))
	return b
}

func (s *Session) peekWord(address catalogue.Address) uint32 { return le.Uint32(s.peek(address, 4)) }

func (s *Session) poke(address catalogue.Address, b []byte) {
	if s.fault == nil && len(b) > 0 {
		_, s.fault = s.memory.WriteAt(b, s.at(address))
	}
}

func (s *Session) pokeWord(address catalogue.Address, word uint32) {
	s.poke(address, le.AppendUint32(nil, word))
}

// fetch reads a call's data from memory.
func (s *Session) fetch(address catalogue.Address, n int64) ([]byte, error) {
	b := s.peek(address, int(min(n, maxTransfer)))
	if n > maxTransfer && s.fault == nil {
		s.fault = fmt.Errorf("%d bytes from &%v are more than one call can move", n, address)
	}
	return b, s.fault
}

// deliver copies a file's bytes to memory.
func (s *Session) deliver(address catalogue.Address, from io.ReaderAt, off, n int64) error {
	b := make([]byte, min(n, maxTransfer))
	if got, err := from.ReadAt(b, off); got < len(b) {
		return err
	}
	s.poke(address, b)
	return s.fault
}

// text reads a name or command line, up to the control character that ends it.
func (s *Session) text(address catalogue.Address) string {
	var text []byte
	next := make([]byte, 1)
	for s.fault == nil && len(text) < maxText {
		s.read(next, s.at(address)+int64(len(text)))
		if next[0] < ' ' {
			break
		}
		text = append(text, next[0])
	}
	return string(text)
}
