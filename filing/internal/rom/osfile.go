package rom

import (
	"encoding/binary"

	"github.com/acornfs/acornfs/catalogue"
)

// OSFILE's reasons. RISC OS uses the same numbers.
const (
	fileSave = iota
	fileWriteAll
	fileWriteLoad
	fileWriteExec
	fileWriteAttr
	fileRead
	fileDelete
	fileCreate
	fileMakeDirectory
	fileLoad = 0xFF
)

// fileBlock is OSFILE's control block.
type fileBlock struct {
	Name       uint16
	Load, Exec catalogue.Address
	Length     uint32
	Attr       uint32
}

const (
	fileBlockSize = 18
	fileNameSize  = 2 // the part of the block that is never filled
)

// A save has the data's start and end in place of Length and Attr.
func (b fileBlock) start() catalogue.Address { return catalogue.Address(b.Length) }
func (b fileBlock) end() catalogue.Address   { return catalogue.Address(b.Attr) }

// ownAddress reports whether a load is to go where the file says, and not to b.Load.
func (b fileBlock) ownAddress() bool { return b.Exec&0xFF != 0 }

func (b fileBlock) bytes() []byte {
	encoded, _ := binary.Append(nil, le, b)
	return encoded
}

func (s *Session) blockOf(e catalogue.Entry) fileBlock {
	return fileBlock{Load: e.Load, Exec: e.Exec, Length: uint32(e.Length), Attr: s.system.attrWord(e)}
}

// fileArguments reads the block at an address, and the name that it points to.
func (s *Session) fileArguments(at catalogue.Address) (b fileBlock, name string) {
	_, _ = binary.Decode(s.peek(at, fileBlockSize), le, &b) // it is the right size
	return b, s.text(catalogue.Address(b.Name))
}

// fill writes the first n bytes of a block, apart from its name.
func (s *Session) fill(at catalogue.Address, b fileBlock, n int) {
	if n > 0 {
		s.poke(at+fileNameSize, b.bytes()[fileNameSize:n])
	}
}

func (usual) attrWord(e catalogue.Entry) uint32 { return uint32(e.Attr) }

func (usual) withAttrWord(e catalogue.Entry, word uint32) catalogue.Meta {
	e.Attr = catalogue.Attr(word)
	return e.Meta
}

func (usual) checkAttrWrite(*Session, object, catalogue.Entry) error { return nil }

func (usual) fileReply(_ uint8, was objectType) (a uint8, filled int) {
	return uint8(was), fileBlockSize
}

func isUsualFileReason(reason uint8) bool { return reason <= fileCreate || reason == fileLoad }

func (usual) osfile(s *Session, r *Registers) error {
	b, name := s.fileArguments(r.xy())
	reason := r.A
	if !isUsualFileReason(reason) {
		r.A = 0
		return nil
	}
	e, was, err := s.fileOperation(reason, name, b)
	if err != nil {
		return err
	}
	if was == typeNone && reason != fileSave && reason != fileCreate {
		r.A = uint8(typeNone)
		return nil
	}
	a, filled := s.system.fileReply(reason, was)
	s.fill(r.xy(), s.blockOf(e), filled)
	r.A = a
	return nil
}

// fileOperation does OSFILE's work. It returns the entry to report, and the type of what it found.
func (s *Session) fileOperation(reason uint8, name string, b fileBlock) (e catalogue.Entry, was objectType, err error) {
	switch reason {
	case fileSave, fileCreate:
		o, err := s.exact(name)
		if err != nil {
			return e, was, err
		}
		was, err = s.saveMemory(o, b, reason == fileCreate)
		if err != nil {
			return e, was, err
		}
		e, err = o.v.Stat(o.path)
		return e, was, err
	case fileDelete:
		return s.delete(name)
	case fileLoad:
		o, e, err := s.findFile(name)
		if err != nil {
			return e, was, err
		}
		return e, typeFile, s.loadAsAsked(o, e, b)
	}
	o, e, err := s.find(s.current, name)
	if s.absent(err) {
		return e, typeNone, nil
	}
	if err == nil && reason != fileRead {
		e, err = s.writeDetails(o, e, reason, b)
	}
	return e, s.system.typeOf(e), err
}

func (s *Session) loadAsAsked(o object, e catalogue.Entry, b fileBlock) error {
	if b.ownAddress() {
		return s.load(o, e, e.Load)
	}
	return s.load(o, e, b.Load)
}

// writeDetails is reasons 1 to 4. It returns the entry as it becomes.
func (s *Session) writeDetails(o object, e catalogue.Entry, reason uint8, b fileBlock) (catalogue.Entry, error) {
	switch reason {
	case fileWriteAll:
		e.Load, e.Exec = b.Load, b.Exec
		e.Meta = s.system.withAttrWord(e, b.Attr)
	case fileWriteLoad:
		e.Load = b.Load
	case fileWriteExec:
		e.Exec = b.Exec
	case fileWriteAttr:
		if err := s.system.checkAttrWrite(s, o, e); err != nil {
			return e, err
		}
		e.Meta = s.system.withAttrWord(e, b.Attr)
	}
	e.Meta = o.narrowed(e.Meta)
	return e, s.rewrite(o, e.Meta)
}
