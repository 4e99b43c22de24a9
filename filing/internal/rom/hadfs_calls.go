package rom

import (
	"errors"
	"strconv"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// This file is the reasons that HADFS adds to the calls, and the results in which it differs.

// hadfsIdentity is its number among the ROMs that share OSBYTE and OSWORD &5A.
const hadfsIdentity = 6

// diskAddress is an object's sector, with its drive in the top byte.
func (s *Session) diskAddress(o object) uint32 {
	return uint32(o.v.Sector(o.path)) | uint32(s.driveNumber(o.v))<<24
}

func (h *hadfs) osfile(s *Session, r *Registers) error {
	const fileExtra = 0xFD
	_, name := s.fileArguments(r.xy())
	switch {
	case r.A == fileMakeDirectory:
		r.A = uint8(typeDirectory)
		return s.starCdir(name)
	case r.A == fileRead, r.A == fileExtra:
		return h.describe(s, r, name)
	case isUsualFileReason(r.A):
		return h.usual.osfile(s, r)
	}
	return nil
}

// describe is OSFILE 5, for which the root stands for the disc, and OSFILE &FD.
func (h *hadfs) describe(s *Session, r *Registers, name string) error {
	o, e, err := s.find(s.current, name)
	if s.absent(err) || errors.Is(err, errNoDisc) {
		r.A = uint8(typeNone)
		return nil
	}
	if err != nil {
		return err
	}
	b := s.blockOf(e)
	switch {
	case r.A != fileRead:
		b = fileBlock{Length: b.Length, Attr: s.diskAddress(o)} // the accounts read as 0
	case len(o.path) == 0:
		info := o.v.Info()
		e.Load = catalogue.Address(info.Size)
		e.Exec = catalogue.Address(info.ID) | catalogue.Address(o.v.Flags())<<16
		e.Date = info.Date
		b = s.blockOf(e)
	}
	s.fill(r.xy(), b, fileBlockSize)
	r.A = uint8(h.typeOf(e))
	return nil
}

// The reasons that HADFS adds to OSARGS when Y is 0. With a variable's number in Y, argsVersion reads that.
const (
	argsUsed      = 4
	argsFree      = 5
	argsVersion   = 0xFD
	argsLastDrive = 0xFE
)

// osargs leaves A alone for a channel, except to say whether a file has been extended.
func (h *hadfs) osargs(s *Session, r *Registers) error {
	at := catalogue.Address(r.X)
	variable := r.Y &^ 0x80 // the top bit asks to write it, which 6.10 ignores
	switch {
	case r.Y == 0:
		return h.systemArgs(s, r, at)
	case r.A == argsFlush:
		return s.flush(r.Y)
	case r.A == argsVersion && variable >= 4 && variable <= 13:
		h.readVariable(s, r.Y, at)
		return nil
	}
	c, err := s.using(r.Y, useArgs)
	if err != nil || r.A > argsReserve {
		return err
	}
	before := c.extent()
	if err := s.channelArgsAt(c, r.A, at); err != nil {
		return err
	}
	if r.A == argsWritePointer || r.A == argsWriteExtent {
		r.A = uint8(truth(c.extent() <= before))
	}
	return nil
}

func (h *hadfs) systemArgs(s *Session, r *Registers, at catalogue.Address) error {
	const version, capabilities = 61, 0x10066CF9
	free, used := freeAndUsed(s.current.v)
	switch r.A {
	case argsNumber, argsLibraryNumber:
		r.A = h.number
	case argsVersionCode:
		r.A = 0
	case argsUsed:
		s.pokeWord(at, uint32(used))
		r.A = 0
	case argsFree:
		s.pokeWord(at, uint32(free))
		r.A = 0
	case argsVersion:
		s.pokeWord(at, capabilities)
		r.A = version
	case argsLastDrive:
		s.poke(at, []byte{byte(s.driveNumber(s.current.v))})
	default:
		return h.usual.osargs(s, r)
	}
	return nil
}

// readVariable gives the disc address of one of the selected directories.
func (*hadfs) readVariable(s *Session, variable uint8, at catalogue.Address) {
	const inMemory, current, library, userRoot = 6, 8, 9, 10
	switch variable {
	case inMemory, current:
		s.pokeWord(at, s.diskAddress(s.current.object()))
	case library:
		s.pokeWord(at, s.diskAddress(s.library.object()))
	case userRoot:
		s.pokeWord(at, s.diskAddress(s.userRoot.object()))
	}
}

// osgbpb moves the data address on for every reason.
func (h *hadfs) osgbpb(s *Session, r *Registers) error {
	if r.A == 0 || r.A > gbpbFullEntries {
		return nil
	}
	return s.withTransfer(r, func(t *transfer) (err error) {
		switch {
		case describes(r.A):
			reply, err := s.description(r.A)
			s.poke(t.Address, reply)
			t.Address += catalogue.Address(len(reply))
			r.Carry = false
			return err
		case r.A > gbpbNames:
			wanted := t.Count
			err = h.listOpenDirectory(s, r.A, t)
			r.Carry = t.Count < wanted
			return err
		}
		r.Carry, err = s.transfer(r.A, t)
		if movesBytes(r.A) {
			t.Address |= ioProcessor
		}
		return err
	})
}

// listOpenDirectory is reasons 9 to 11, for which the count returns how many were delivered.
func (*hadfs) listOpenDirectory(s *Session, reason uint8, t *transfer) error {
	f := s.current
	if t.Handle != 0 {
		c, err := s.channel(t.Handle)
		if err != nil {
			return err
		}
		if e := c.file.Entry(); !e.Dir {
			return named(catalogue.ErrNotDirectory, e.Name.Text)
		}
		f = folder{v: c.v, path: c.file.Path()}
	}
	listing, err := f.contents()
	if err != nil {
		return err
	}
	wanted := t.Count
	for t.Count = 0; t.Count < wanted && int64(t.Pointer) < int64(len(listing.Entries)); t.Count++ {
		record := s.record(reason, f, listing.Entries[t.Pointer])
		s.poke(t.Address, record)
		t.Address += catalogue.Address(len(record))
		t.Pointer++
	}
	return nil
}

func (h *hadfs) option(s *Session, option, value uint8) error {
	const number = 2
	if option == number && value >= 5 && value <= 16 {
		h.number = value
		return nil
	}
	return h.usual.option(s, option, value)
}

// byteControl and wordSectors are shared by several ROMs, each of which answers to its own identity.
const byteControl, wordSectors = 0x5A, 0x5A

func (h *hadfs) osbyte(s *Session, r *Registers) error {
	switch {
	case r.A == byteControl && r.X == 0 && r.Y == 0:
		s.printf("%d: Harston ADFS 6.10\n", hadfsIdentity)
		return nil
	case r.A == byteControl && r.X == hadfsIdentity:
		return h.control(s, r)
	}
	return h.usual.osbyte(s, r)
}

// control is OSBYTE &5A, with a function in Y. Most return the state as it was.
func (h *hadfs) control(s *Session, r *Registers) error {
	const enable, disable, boot, choose, status = 0, 1, 2, 3, 0xFF
	const currentDrive, libraryDrive, userDrive = 64, 65, 66
	const enabledState, disabledState = 0x60, 0x80 // enabled, it has the workspace and four channels
	state := uint8(enabledState)
	if h.disabled {
		state = disabledState
	}
	switch r.Y {
	case status:
		r.X = state
	case enable, disable, choose:
		r.X, h.disabled = state, r.Y == disable
	case boot:
		r.X, h.disabled = state, false
		return s.starIAm("BOOT")
	case currentDrive:
		r.X = uint8(s.driveNumber(s.current.v))
	case libraryDrive:
		r.X = uint8(s.driveNumber(s.library.v))
	case userDrive:
		r.X = uint8(s.driveNumber(s.userRoot.v))
	default:
		s.outcome.Unanswered = true
	}
	return nil
}

func (h *hadfs) osword(s *Session, r *Registers) error {
	if r.A != wordSectors || h.disabled {
		return h.usual.osword(s, r)
	}
	h.moveSectors(s, r.xy())
	return nil
}

var hadfsResults = sectorResults{noDisc: 0xFE, noSector: 0x18, protected: 0x12, unreadable: 0x0E}

// moveSectors is OSWORD &5A. After 0 and the identity, its block has a data address,
// a sector of three bytes, a drive, a count, and a command that the result replaces.
func (*hadfs) moveSectors(s *Session, at catalogue.Address) {
	const read, write = 0x80, 0x81
	b := s.peek(at, 12)
	command := b[11]
	if b[0] != 0 || b[1] != hadfsIdentity || command != read && command != write {
		s.outcome.Unanswered = true
		return
	}
	move := sectorMove{
		address: catalogue.Address(le.Uint32(b[2:])),
		start:   int64(le.Uint32(b[6:])&0xFFFFFF) * sector.Size,
		len:     int64(b[10]) * sector.Size,
	}
	var err error
	move.v, err = s.drive(strconv.FormatInt(int64(b[9]), 36))
	switch {
	case err != nil:
	case command == read:
		err = s.readSectors(move)
	default:
		err = s.writeSectors(move)
	}
	if err == nil {
		le.PutUint32(b[2:], uint32(move.address)+uint32(move.len))
		b[10] = 0
	}
	b[11] = hadfsResults.of(err)
	s.poke(at+2, b[2:])
}
