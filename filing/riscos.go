package filing

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// SWI names a RISC OS filing-system entry point.
type SWI string

// ARMRegisters are what RISC OS passes to a SWI and gets back.
type ARMRegisters struct {
	R     [10]uint32
	Carry bool
}

func (r *ARMRegisters) address(i int) catalogue.Address { return catalogue.Address(r.R[i]) }

func (s *Session) swis() map[SWI]func(*ARMRegisters) error {
	return map[SWI]func(*ARMRegisters) error{
		"FSEntry_File": s.fsEntryFile, "OS_File": s.swiFile, "OS_Find": s.swiFind, "OS_Args": s.swiArgs, "OS_BGet": s.swiBGet,
		"OS_BPut": s.swiBPut, "OS_GBPB": s.swiGBPB, "OS_Byte": s.swiByte, "OS_FSControl": s.swiFSControl,
	}
}

// Known reports whether Session.SWI performs it: FSEntry_File, OS_File, OS_Find,
// OS_Args, OS_BGet, OS_BPut, OS_GBPB, OS_Byte and OS_FSControl.
func (name SWI) Known() bool { return new(Session).swis()[name] != nil }

// SWI performs a FileSwitch operation, on the same directories and channels as Call.
func (s *Session) SWI(name SWI, r *ARMRegisters) (Outcome, error) {
	if !name.Known() {
		return Outcome{}, fmt.Errorf("there is no SWI %q", name)
	}
	native := s.dialect
	s.dialect = riscOS
	defer func() { s.dialect = native }()
	return s.enter(0, func() error { return s.swis()[name](r) })
}

func badReason(call SWI) error { return &Error{0x400, "Bad " + string(call) + " call"} }

// fileTypeWord is -1 for an untyped file, &1000 for a directory and &2000 for an application.
func fileTypeWord(e catalogue.Entry) uint32 {
	switch {
	case e.Dir && strings.HasPrefix(e.Name.Text, "!"):
		return 0x2000
	case e.Dir:
		return 0x1000
	case e.Load>>20 == 0xFFF:
		return uint32(e.Load >> 8 & 0xFFF)
	}
	return 0xFFFFFFFF
}

func (r *ARMRegisters) setEntry(e catalogue.Entry) {
	r.R[0], r.R[2], r.R[3], r.R[4], r.R[5] = uint32(plainType(e)), uint32(e.Load), uint32(e.Exec), uint32(e.Length), uint32(e.Attr)
}

// The ways that a SWI may search for a name. No system variable is set, so those that name one search nowhere else.
const searchList = 1

// search tries a name under each prefix of a comma-separated list, and returns the first that exists.
func (s *Session) search(name string, how uint32, list catalogue.Address) string {
	if how == searchList {
		for prefix := range strings.SplitSeq(s.text(list), ",") {
			if _, _, err := s.find(s.current, strings.TrimSpace(prefix)+name); err == nil {
				return strings.TrimSpace(prefix) + name
			}
		}
	}
	return name
}

// OS_File's reasons beyond those that it shares with OSFILE.
const (
	fileStamp, fileSaveStamped, fileCreateStamped = 9, 10, 11
	fileSetType, fileMakeError, fileBlockLength   = 18, 19, 24
)

func (s *Session) swiFile(r *ARMRegisters) error {
	reason, name := r.R[0], s.text(r.address(1))
	b := fileBlock{0, r.address(2), r.address(3), r.R[4], r.R[5]}
	if slices.Contains([]uint32{12, 13, 21}, reason) {
		name = s.search(name, searchList, r.address(4))
	}
	switch reason {
	case fileSaveStamped, fileCreateStamped:
		meta := s.typed(catalogue.Meta{}, catalogue.FileType(r.R[2]))
		b.Load, b.Exec = meta.Load, meta.Exec
		fallthrough
	case fileSave, fileCreate:
		_, _, err := s.saveMemory(name, b, reason == fileCreate || reason == fileCreateStamped)
		return err
	case fileDelete:
		e, was, err := s.delete(name)
		if r.R[0] = 0; was != typeNone {
			r.setEntry(e)
		}
		return err
	case fileMakeDirectory:
		return s.makeDirectory(name, true)
	case fileLoad, 12, 14, 16:
		e, err := s.loadNamed(s.current, name, b)
		if err == nil {
			r.setEntry(e)
		}
		return err
	case fileMakeError:
		if r.R[2] == uint32(typeFile) {
			return &Error{0xC5, "'" + name + "' is a file"}
		}
		return namedError{[]error{catalogue.ErrNotFound, errNotAFile}[min(r.R[2], 1)], name}
	case fileBlockLength:
		r.R[2] = uint32(s.current.v.driver.Info().SectorSize)
		return nil
	case fileWriteAll, fileWriteLoad, fileWriteExec, fileWriteAttr, fileRead, fileStamp, fileSetType, 13, 15, 17, 20, 21, 22, 23:
		return s.swiDetails(r, name, b)
	}
	return badReason("OS_File")
}

func (s *Session) swiDetails(r *ARMRegisters, name string, b fileBlock) error {
	reason := r.R[0]
	writes := reason < fileRead || reason == fileStamp || reason == fileSetType
	o, e, err := s.find(s.current, name)
	switch {
	case s.absent(err) && !writes:
		r.R[0] = uint32(typeNone)
	case s.absent(err) && reason < fileRead:
	case err != nil:
		return err
	case reason == fileStamp:
		return s.rewrite(o, s.stamped(o, e.Meta))
	case reason == fileSetType:
		return s.rewrite(o, s.typed(e.Meta, catalogue.FileType(r.R[2])))
	case writes:
		_, err = s.writeDetails(o, e, uint8(reason), b)
		return err
	default:
		if r.setEntry(e); reason >= 20 {
			r.R[6] = fileTypeWord(e)
		}
	}
	return nil
}

// leafBuffer is where FSEntry_File leaves the name that it returns in R6.
const leafBuffer catalogue.Address = 0xC00

func (s *Session) fsEntryFile(r *ARMRegisters) error {
	const readWithoutLength, blockLength = 9, 10
	reason, length := r.R[0], r.R[4]
	switch {
	case reason == readWithoutLength:
		r.R[0] = fileRead
		defer func() { r.R[4] = length }()
	case reason == blockLength:
		r.R[0] = fileBlockLength
		defer func() { r.R[0] = reason }()
	case reason > blockLength && reason != fileLoad:
		return badReason("FSEntry_File")
	}
	if err := s.swiFile(r); err != nil || reason != fileSave && reason != fileLoad {
		return err
	}
	_, e, err := s.find(s.current, s.text(r.address(1)))
	s.poke(leafBuffer, []byte(e.Name.Text+"\x00"))
	r.R[0], r.R[6] = reason, uint32(leafBuffer)
	return err
}

// handleIn refuses what does not fit a byte, since no handle is that large.
func handleIn(register uint32) (uint8, error) {
	if register > 0xFF {
		return 0, errChannel
	}
	return uint8(register), nil
}

func (s *Session) swiFind(r *ARMRegisters) error {
	if r.R[0]&findUpdate == 0 {
		handle, err := handleIn(r.R[1])
		if err != nil {
			return err
		}
		return s.close(handle)
	}
	name := s.search(s.text(r.address(1)), r.R[0]&3, r.address(2))
	handle, err := s.open(s.current, uint8(r.R[0]), name)
	r.R[0] = uint32(handle)
	return err
}

// eightBit makes a call that differs from the 6502's only in its registers.
func eightBit(call func(*Registers) error, r *ARMRegisters) error {
	handle, err := handleIn(r.R[1])
	small := Registers{A: uint8(r.R[0]), Y: handle}
	if err = cmp.Or(err, call(&small)); small.A != uint8(r.R[0]) {
		r.R[0] = uint32(small.A)
	}
	r.Carry = small.Carry
	return err
}

func (s *Session) swiBPut(r *ARMRegisters) error { return eightBit(s.osbput, r) }

func (s *Session) swiBGet(r *ARMRegisters) error {
	r.R[0] = 0
	return eightBit(s.osbget, r)
}

func (s *Session) swiByte(r *ARMRegisters) error {
	switch r.R[0] {
	case byteEOF:
		small := Registers{A: fscEOF, X: uint8(r.R[1])}
		err := s.osfsc(&small)
		r.R[1] = uint32(small.X)
		return err
	case byteOption:
		return s.option(uint8(r.R[1]), uint8(r.R[2]))
	}
	return badReason("OS_Byte")
}

// canonical is a path with its filing system and disc, as FileSwitch spells it.
func (s *Session) canonical(v *Volume, path catalogue.Path) string {
	disc := cmp.Or(v.driver.Info().Title, fmt.Sprint(s.driveNumber(v)))
	return s.dialect.name + "::" + disc + "." + v.driver.Traits().Format(path)
}

// reply stores text in the buffer at R2 of size R5, and leaves the spare room in R5.
func (s *Session) reply(r *ARMRegisters, text string) {
	if int64(int32(r.R[5])) > int64(len(text)) {
		s.poke(r.address(2), []byte(text+"\x00"))
	}
	r.R[5] -= uint32(len(text))
}

func (s *Session) swiArgs(r *ARMRegisters) error {
	const fullName, imageStamp, status = 7, 8, 254
	handle, err := handleIn(r.R[1])
	switch {
	case err != nil:
		return err
	case r.R[0] == argsFlush:
		return s.flush(handle)
	case r.R[0] == 0 && handle == 0:
		r.R[0] = uint32(s.dialect.number)
		return nil
	}
	c, err := s.channel(handle)
	switch {
	case r.R[0] == status:
		r.R[0], r.R[2] = channelStatus(c), uint32(s.dialect.number)
		return nil
	case err != nil:
	case r.R[0] <= argsReserve:
		r.R[2], err = s.channelArgs(c, uint8(r.R[0]), r.R[2])
	case r.R[0] == fullName:
		s.reply(r, s.canonical(c.file.v, c.file.s.path))
	case r.R[0] != imageStamp:
		err = badReason("OS_Args")
	}
	return err
}

func channelStatus(c *channel) (word uint32) {
	const directory, readable, writable, written, warned, unallocated = 5, 6, 7, 8, 9, 11
	if c == nil {
		return 1 << unallocated
	}
	for bit, set := range map[int]bool{
		directory: c.file.s.entry.Dir, readable: c.noRead == nil, writable: c.noWrite == nil, written: c.file.s.changed, warned: c.warned,
	} {
		word |= uint32(flag(set, 1)) << bit
	}
	return word
}

func (s *Session) swiGBPB(r *ARMRegisters) error {
	reason := r.R[0]
	switch {
	case reason == 0 || reason > gbpbTypedEntries:
		return badReason("OS_GBPB")
	case reason > gbpbNames:
		return s.listDirectory(r)
	case reason <= gbpbRead && r.R[1] > 0xFF:
		return errChannel
	}
	t := transfer{uint8(r.R[1]), r.address(2), r.R[3], r.R[4]}
	if err := s.transfer(uint8(reason), &t); err != nil || reason > gbpbRead && reason < gbpbNames {
		return err
	}
	r.R[2], r.R[3], r.R[4], r.Carry = uint32(t.Address), t.Count, t.Pointer, t.Count != 0
	return nil
}

// listDirectory is OS_GBPB 9 to 12.
func (s *Session) listDirectory(r *ARMRegisters) error {
	pattern := "*"
	if r.R[6] != 0 {
		pattern = cmp.Or(s.text(r.address(6)), pattern)
	}
	f, err := s.folder(s.current, s.text(r.address(1)), s.current)
	if err != nil {
		return err
	}
	listing, err := f.contents()
	traits, next, count := f.v.driver.Traits(), int64(r.R[4]), uint32(0)
	var records []byte
	for ; next < int64(len(listing.Entries)) && count < r.R[3]; next++ {
		if e := listing.Entries[next]; match(traits.Fold, pattern, traits.Bare(e.Name.Text)) {
			record := s.record(uint8(r.R[0]), f, e)
			if int64(len(records)+len(record)) > int64(r.R[5]) {
				break
			}
			records, count = append(records, record...), count+1
		}
	}
	if s.poke(r.address(2), records); next >= int64(len(listing.Entries)) {
		next = -1
	}
	r.R[3], r.R[4], r.Carry = count, uint32(next), count > 0
	return err
}
