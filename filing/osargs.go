package filing

import (
	"errors"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is the calls that take a handle in a register: OSFIND, OSBGET, OSBPUT and OSARGS.

func (s *Session) osfind(r *Registers) (err error) {
	switch {
	case r.A&findUpdate != 0:
		r.A, err = s.open(s.current, r.A, s.text(r.xy()))
	case r.A == 0:
		err = s.close(r.Y)
	default:
		r.A = 0
	}
	return err
}

func (s *Session) osbget(r *Registers) error {
	c, err := s.channel(r.Y)
	if err != nil {
		return err
	}
	b, ok, err := c.get()
	if errors.Is(err, catalogue.ErrIsDirectory) {
		_ = s.close(r.Y) // as HADFS does
	}
	r.A, r.Carry = b, !ok
	return err
}

func (s *Session) osbput(r *Registers) error {
	c, err := s.channel(r.Y)
	if err != nil {
		return err
	}
	return s.write(c, []byte{r.A})
}

// OSARGS's reasons for a channel. RISC OS uses the same numbers.
const (
	argsReadPointer = iota
	argsWritePointer
	argsReadExtent
	argsWriteExtent
	argsAllocated
	argsEOF
	argsReserve
	argsVersion   = 0xFD
	argsLastDrive = 0xFE
	argsFlush     = 0xFF
)

// channelArgs performs reasons 0 to 6, and returns the word that results.
func (s *Session) channelArgs(c *channel, reason uint8, word uint32) (uint32, error) {
	switch reason {
	case argsReadPointer:
		return uint32(c.pointer), nil
	case argsWritePointer:
		return word, s.setPointer(c, int64(word))
	case argsReadExtent:
		return uint32(c.extent()), nil
	case argsWriteExtent:
		return word, s.setExtent(c, int64(word))
	case argsEOF:
		return -uint32(flag(c.pointer >= c.extent(), 1)), nil
	case argsReserve:
		if err := s.reserve(c, int64(word)); err != nil {
			return word, err
		}
	}
	return uint32(c.allocated()), nil
}

func (s *Session) osargs(r *Registers) error {
	at, reason, extended := catalogue.Address(r.X), r.A, s.dialect.extended
	put := func(word uint32) { s.poke(at, le.AppendUint32(nil, word)) }
	switch {
	case reason == argsFlush:
		r.A = flag(extended, reason)
		return s.flush(r.Y)
	case r.Y == 0:
		s.systemArgs(r, put)
		return nil
	case reason == argsVersion && extended && r.Y&0x7F >= 4 && r.Y&0x7F <= 13:
		s.readVariable(r.Y, put)
		return nil
	}
	c, err := s.channel(r.Y)
	if err != nil || reason > argsReserve || reason > argsWriteExtent && !extended {
		return err
	}
	var word uint32
	writes, before := reason == argsWritePointer || reason == argsWriteExtent, c.extent()
	if writes || reason == argsReserve {
		word = le.Uint32(s.peek(at, 4))
	}
	if word, err = s.channelArgs(c, reason, word); err != nil {
		return err
	}
	if r.A = flag(extended, reason); writes {
		r.A = flag(extended && c.extent() <= before, 0xFF)
	} else {
		put(word)
	}
	return nil
}

// What HADFS 6.10 says of itself: its capabilities and version.
const hadfsVersion, hadfsCapabilities = 61, 0x10066CF9

func (s *Session) systemArgs(r *Registers, put func(uint32)) {
	const number, commandTail, version, libraryNumber, used, free = 0, 1, 2, 3, 4, 5
	switch info := s.current.v.driver.Info(); {
	case r.A == number || r.A == libraryNumber:
		r.A = s.number
	case r.A == commandTail:
		put(0xFFFF0000 | uint32(s.tail))
		r.A = flag(s.dialect.extended, r.A)
	case r.A == version:
		r.A = flag(!s.dialect.extended, 1)
	case !s.dialect.extended:
	case r.A == used:
		put(uint32(info.Size - info.Free))
	case r.A == free:
		put(uint32(info.Free))
	case r.A == argsVersion:
		put(hadfsCapabilities)
		r.A = hadfsVersion
	case r.A == argsLastDrive:
		s.poke(catalogue.Address(r.X), []byte{byte(s.driveNumber(s.current.v))})
	}
}

// readVariable gives the disc address of one of HADFS's directories. As on 6.10, none can be written.
func (s *Session) readVariable(variable uint8, put func(uint32)) {
	if f, ok := map[uint8]folder{6: s.current, 8: s.current, 9: s.library, 10: s.userRoot}[variable]; ok && f.v != nil {
		put(uint32(f.v.Sector(f.path)) | uint32(s.driveNumber(f.v))<<24)
	}
}
