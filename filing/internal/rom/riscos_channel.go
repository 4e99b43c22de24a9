package rom

import (
	"cmp"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/pattern"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file is RISC OS's calls that take a handle, and OS_GBPB's listings.

// handleIn refuses what does not fit a byte, since no handle is that large.
func handleIn(r *ARMRegisters) (uint8, error) {
	if r.R[1] > 0xFF {
		return 0, errChannel
	}
	return uint8(r.R[1]), nil
}

// channelIn returns the channel whose handle is in R1.
func (s *Session) channelIn(r *ARMRegisters, how use) (*channel, error) {
	handle, err := handleIn(r)
	if err != nil {
		return nil, err
	}
	return s.using(handle, how)
}

func (s *Session) swiFind(r *ARMRegisters) error {
	if r.R[0]&findMode == findClose {
		handle, err := handleIn(r)
		if err != nil {
			return err
		}
		return s.close(handle)
	}
	name := s.nameArgument(r, 1)
	handle, err := s.swiOpen(r, name)
	if err != nil {
		return named(err, name)
	}
	r.R[0] = uint32(handle)
	return nil
}

func (s *Session) swiOpen(r *ARMRegisters, name string) (uint8, error) {
	const searchBits = 3
	reason := uint8(r.R[0])
	if reason&findMode == findOutput {
		return s.swiOpenOutput(name, reason)
	}
	o, e, err := s.search(name, r.R[0]&searchBits, r.address(2))
	if s.absent(err) && reason&findMustExist == 0 {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	handle, err := s.openObject(o, reason)
	if err == nil && e.Dir {
		s.channels[handle].noRead = named(catalogue.ErrIsDirectory, s.canonical(o))
	}
	return handle, err
}

// swiOpenOutput counts emptying a file as writing to it, so it is stamped.
func (s *Session) swiOpenOutput(name string, reason uint8) (uint8, error) {
	o, err := s.place(name)
	if err != nil {
		return 0, err
	}
	handle, err := s.openObject(o, reason)
	if err != nil {
		return 0, err
	}
	s.markWritten(s.channels[handle])
	return handle, nil
}

func (s *Session) swiBPut(r *ARMRegisters) error {
	c, err := s.channelIn(r, useByteWrite)
	if err != nil {
		return err
	}
	return s.put(c, uint8(r.R[0]))
}

func (s *Session) swiBGet(r *ARMRegisters) error {
	c, err := s.channelIn(r, 0)
	if err != nil {
		return err
	}
	b, ok, err := c.get()
	r.R[0], r.Carry = uint32(b), !ok
	return err
}

func (s *Session) swiByte(r *ARMRegisters) error {
	switch r.R[0] {
	case byteEOF:
		c, err := s.channelIn(r, useEOFTest)
		if err != nil {
			return err
		}
		r.R[1] = truth(c.atEnd())
		return nil
	case byteOption:
		return s.system.option(s, uint8(r.R[1]), uint8(r.R[2]))
	}
	return &Error{0x400, "Bad OS_Byte call"}
}

func (s *Session) swiArgs(r *ARMRegisters) error {
	const fullName, imageStamp, status = 7, 8, 254
	reason := r.R[0]
	c, err := s.channelIn(r, useArgs)
	switch {
	case reason == argsNumber && r.R[1] == 0:
		r.R[0] = uint32(s.number)
		return nil
	case reason == argsFlush && r.R[1] == 0:
		return s.flush(0)
	case reason == status:
		const informationWord = 0x08920000 // what ADFS tells FileSwitch that it can do
		r.R[0], r.R[2] = channelStatus(c), informationWord|uint32(s.number)
		return nil
	case err != nil:
		return err
	}
	switch reason {
	case argsFlush:
		return s.system.flush(c)
	case argsReadPointer, argsWritePointer, argsReadExtent, argsWriteExtent, argsEOF:
		r.R[2], err = s.channelArgs(c, uint8(reason), r.R[2])
	case argsAllocated, argsReserve:
		_, err = s.channelArgs(c, uint8(reason), r.R[2])
		r.R[2] = uint32(runs.RoundUp(c.allocated(), c.v.Info().SectorSize))
	case fullName:
		r.R[5] = s.reply(r.address(2), r.R[5], s.canonical(c.object()))
	case imageStamp: // which concerns only image filing systems
	default:
		err = &Error{0x403, "Bad OSArgs call"}
	}
	return err
}

// channelStatus is OS_Args 254's word. c is nil for a handle that is not in use.
func channelStatus(c *channel) (word uint32) {
	const directory, readable, writable, written, warned, unallocated = 1 << 5, 1 << 6, 1 << 7, 1 << 8, 1 << 9, 1 << 11
	if c == nil {
		return unallocated
	}
	word |= directory & truth(c.file.Entry().Dir)
	word |= readable & truth(c.noRead == nil)
	word |= writable & truth(c.noWrite == nil)
	word |= written & truth(c.written)
	word |= warned & truth(c.warned)
	return word
}

func (s *Session) swiGBPB(r *ARMRegisters) error {
	if r.R[0] == 0 || r.R[0] > gbpbTypedEntries {
		return &Error{0x404, "Bad OSGBPB call"}
	}
	reason := uint8(r.R[0])
	if reason > gbpbNames {
		return s.listDirectory(r)
	}
	handle, err := handleIn(r)
	if err != nil && movesBytes(reason) {
		return err
	}
	t := transfer{Handle: handle, Address: r.address(2), Count: r.R[3], Pointer: r.R[4]}
	short, err := s.transfer(reason, &t)
	if err != nil || describes(reason) {
		return err
	}
	r.R[2] = uint32(t.Address)
	r.R[3] = t.Count
	r.R[4] = t.Pointer
	r.Carry = short
	return nil
}

// listDirectory is OS_GBPB 9 to 12. It gives up to R3 records from position R4, in a buffer of R5 bytes.
func (s *Session) listDirectory(r *ARMRegisters) error {
	name, wanted := s.nameArgument(r, 1), cmp.Or(s.argument(r, 6), "*")
	f, err := s.folder(s.current, name, s.current)
	if err != nil {
		return asDirectory(err, name)
	}
	listing, err := f.contents()
	if err != nil {
		return err
	}
	traits := f.v.Traits()
	var records []byte
	var count uint32
	next := int64(r.R[4])
	for ; next < int64(len(listing.Entries)) && count < r.R[3]; next++ {
		e := listing.Entries[next]
		if !pattern.Match(traits.Fold, wanted, traits.Bare(e.Name.Text)) {
			continue
		}
		record := s.record(uint8(r.R[0]), f, e)
		fits := int64(len(records)+len(record)) <= int64(r.R[5])
		if !fits && count == 0 {
			return &Error{0x1E4, "Buffer overflow"}
		}
		if !fits {
			break
		}
		records = append(records, record...)
		count++
	}
	s.poke(r.address(2), records)
	if next >= int64(len(listing.Entries)) {
		next = -1
	}
	r.R[3], r.R[4] = count, uint32(next)
	r.Carry = count > 0
	return nil
}
