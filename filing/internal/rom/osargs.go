package rom

import (
	"errors"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is the calls that take a handle in a register: OSFIND, OSBGET, OSBPUT and OSARGS.

func (s *Session) osfind(r *Registers) (err error) {
	switch {
	case r.A&findMode != 0:
		r.A, err = s.system.open(s, r.A, s.text(r.xy()))
	case r.A == findClose:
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
		_ = s.closeChannel(c) // as HADFS does, which alone refuses to read one
	}
	r.A, r.Carry = b, !ok
	return err
}

func (s *Session) osbput(r *Registers) error {
	c, err := s.using(r.Y, useByteWrite)
	if err != nil {
		return err
	}
	return s.put(c, r.A)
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
	argsFlush = 0xFF
)

// OSARGS's reasons when Y is 0.
const (
	argsNumber = iota
	argsCommandTail
	argsVersionCode
	argsLibraryNumber
)

// ioProcessor is the top half of an address in the machine itself, and not in a second processor.
const ioProcessor = 0xFFFF0000

// osargs returns 0 in A for the reasons that it knows, and leaves it alone for others.
func (usual) osargs(s *Session, r *Registers) error {
	at := catalogue.Address(r.X)
	switch {
	case r.A == argsFlush:
		r.A = 0
		return s.flush(r.Y)
	case r.Y != 0:
		c, err := s.using(r.Y, useArgs)
		if err != nil || r.A > argsWriteExtent {
			return err
		}
		reason := r.A
		r.A = 0
		return s.channelArgsAt(c, reason, at)
	case r.A == argsNumber, r.A == argsLibraryNumber:
		r.A = s.number
	case r.A == argsCommandTail:
		s.pokeWord(at, ioProcessor|uint32(s.tail))
		r.A = 0
	case r.A == argsVersionCode:
		r.A = 1
	}
	return nil
}

// channelArgsAt performs reasons 0 to 6 with the word that is at an address.
func (s *Session) channelArgsAt(c *channel, reason uint8, at catalogue.Address) error {
	sets := reason == argsWritePointer || reason == argsWriteExtent
	var word uint32
	if sets || reason == argsReserve {
		word = s.peekWord(at)
	}
	word, err := s.channelArgs(c, reason, word)
	if err == nil && !sets {
		s.pokeWord(at, word)
	}
	return err
}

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
		return truth(c.atEnd()), nil
	case argsReserve:
		if err := s.reserveExactly(c, int64(word)); err != nil {
			return word, err
		}
	}
	return uint32(c.allocated()), nil
}

// reserveExactly takes no more room than a program has asked for, if it can be had where the file is.
func (s *Session) reserveExactly(c *channel, length int64) error {
	if c.noWrite == nil && length > c.allocated() && c.file.Reserve(length, length, false) == nil {
		return nil
	}
	return s.reserve(c, length)
}

// truth is BBC BASIC's TRUE or FALSE: all bits set, or none.
func truth(b bool) uint32 {
	if b {
		return 0xFFFFFFFF
	}
	return 0
}
