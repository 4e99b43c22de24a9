package rom

import (
	"slices"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is OS_File, and FSEntry_File, which is the form in which FileSwitch passes it to a filing system.

// OS_File's reasons beyond those that it shares with OSFILE.
const (
	fileStamp         = 9
	fileSaveStamped   = 10
	fileCreateStamped = 11
	fileSetType       = 18
	fileMakeError     = 19
	fileBlockLength   = 24
)

// Loading and reading each have a reason for every way of searching. So has reading with the file type.
var (
	loadReasons      = []uint32{searchFilePath: fileLoad, searchList: 12, searchVariable: 14, searchNowhere: 16}
	readReasons      = []uint32{searchFilePath: fileRead, searchList: 13, searchVariable: 15, searchNowhere: 17}
	readTypedReasons = []uint32{searchFilePath: 20, searchList: 21, searchVariable: 22, searchNowhere: 23}
)

func (r *ARMRegisters) fileBlock() fileBlock {
	return fileBlock{Load: r.address(2), Exec: r.address(3), Length: r.R[4], Attr: r.R[5]}
}

func (r *ARMRegisters) setEntry(e catalogue.Entry) {
	r.R[0] = uint32(plainType(e))
	r.R[2] = uint32(e.Load)
	r.R[3] = uint32(e.Exec)
	r.R[4] = uint32(e.Length)
	r.R[5] = uint32(e.Attr)
}

func (s *Session) swiFile(r *ARMRegisters) error {
	name := s.nameArgument(r, 1)
	return named(s.fileReason(r, name), name)
}

func (s *Session) fileReason(r *ARMRegisters, name string) error {
	reason := r.R[0]
	if how := slices.Index(loadReasons, reason); how >= 0 {
		return s.swiLoad(r, name, uint32(how))
	}
	if how := slices.Index(readReasons, reason); how >= 0 {
		_, _, err := s.swiRead(r, name, uint32(how))
		return err
	}
	if how := slices.Index(readTypedReasons, reason); how >= 0 {
		return s.swiReadTyped(r, name, uint32(how))
	}
	switch reason {
	case fileSave, fileCreate, fileSaveStamped, fileCreateStamped, fileMakeDirectory:
		return s.swiMake(r, name)
	case fileWriteAll, fileWriteLoad, fileWriteExec, fileWriteAttr, fileStamp, fileSetType:
		return s.swiWriteDetails(r, name)
	case fileDelete:
		e, was, err := s.delete(name)
		r.R[0] = uint32(typeNone)
		if was != typeNone {
			r.setEntry(e)
		}
		return err
	case fileMakeError:
		return errorForType(objectType(r.R[2]), name)
	case fileBlockLength:
		r.R[2] = uint32(s.current.v.Info().SectorSize)
		return nil
	}
	return &Error{0x402, "Bad OSFile call"}
}

// errorForType is the complaint of a program that has found the wrong type of object.
func errorForType(found objectType, name string) error {
	switch found {
	case typeNone:
		return catalogue.ErrNotFound
	case typeFile:
		return errIsAFile(name)
	default:
		return errNotAFile
	}
}

func (s *Session) swiLoad(r *ARMRegisters, name string, how uint32) error {
	o, e, err := s.search(name, how, r.address(4))
	if err != nil {
		return err
	}
	if err := s.checkFile(o, e); err != nil {
		return err
	}
	if r.fileBlock().ownAddress() && looksTyped(e.Meta) {
		return &Error{0x409, "No load action specified for this file type"}
	}
	if err := s.loadAsAsked(o, e, r.fileBlock()); err != nil {
		return err
	}
	r.setEntry(e)
	return nil
}

func (s *Session) swiRead(r *ARMRegisters, name string, how uint32) (e catalogue.Entry, found bool, err error) {
	_, e, err = s.search(name, how, r.address(4))
	if s.absent(err) {
		r.R[0] = uint32(typeNone)
		return e, false, nil
	}
	if err != nil {
		return e, false, err
	}
	r.setEntry(e)
	return e, true, nil
}

// swiReadTyped gives the type a register of its own, which leaves only the date in R2 and R3.
func (s *Session) swiReadTyped(r *ARMRegisters, name string, how uint32) error {
	e, found, err := s.swiRead(r, name, how)
	if !found {
		return err
	}
	r.R[6] = fileTypeWord(e)
	if looksTyped(e.Meta) {
		r.R[2] &= 0xFF
	}
	return nil
}

// swiMake is the reasons that make a file or a directory.
func (s *Session) swiMake(r *ARMRegisters, name string) error {
	reason, b := r.R[0], r.fileBlock()
	o, err := s.place(name)
	if err != nil {
		return err
	}
	if old, err := o.v.Stat(o.path); err == nil && old.Dir != (reason == fileMakeDirectory) {
		kind := "file"
		if old.Dir {
			kind = "directory"
		}
		return &Error{0xAF, "Can't create '" + name + "' as it already exists as a " + kind}
	}
	switch reason {
	case fileMakeDirectory:
		return s.makeDirectory(o, true)
	case fileSaveStamped, fileCreateStamped:
		stamp := s.typed(catalogue.Meta{}, catalogue.FileType(r.R[2]))
		b.Load, b.Exec = stamp.Load, stamp.Exec
	}
	_, err = s.saveMemory(o, b, reason == fileCreate || reason == fileCreateStamped)
	return err
}

func (s *Session) swiWriteDetails(r *ARMRegisters, name string) error {
	o, e, err := s.find(s.current, name)
	if err != nil {
		return err
	}
	switch r.R[0] {
	case fileStamp:
		return s.rewrite(o, s.stamped(o.v, e.Meta))
	case fileSetType:
		return s.rewrite(o, s.typed(e.Meta, catalogue.FileType(r.R[2])))
	}
	_, err = s.writeDetails(o, e, uint8(r.R[0]), r.fileBlock())
	return err
}

// leafBuffer is where FSEntry_File leaves the name that it returns in R6.
const leafBuffer catalogue.Address = 0xC00

func (s *Session) fsEntryFile(r *ARMRegisters) error {
	const readWithoutLength, blockLength = 9, 10
	before := *r
	switch reason := r.R[0]; reason {
	case fileSave, fileLoad:
		return s.fsEntryTransfer(r)
	case fileWriteAll, fileWriteLoad, fileWriteExec, fileWriteAttr:
		if err := s.swiFile(r); !s.absent(err) {
			return err
		}
		return nil
	case fileRead, fileDelete, fileCreate, fileMakeDirectory:
		return s.swiFile(r)
	case readWithoutLength:
		r.R[0] = fileRead
		err := s.swiFile(r)
		r.R[4] = before.R[4]
		return err
	case blockLength:
		r.R[2] = uint32(s.current.v.Info().SectorSize)
		return nil
	}
	return &Error{0x400, "Bad FSEntry_File call"}
}

// fsEntryTransfer saves or loads, and returns the file's name as the disc spells it.
func (s *Session) fsEntryTransfer(r *ARMRegisters) error {
	reason := r.R[0]
	if err := s.swiFile(r); err != nil {
		return err
	}
	_, e, err := s.find(s.current, s.nameArgument(r, 1))
	s.poke(leafBuffer, []byte(e.Name.Text+"\x00"))
	r.R[0], r.R[6] = reason, uint32(leafBuffer)
	return err
}
