package filing

import (
	"bytes"
	"encoding/binary"
	"io"
	"time"

	"github.com/acornfs/acornfs/catalogue"
)

var le = binary.LittleEndian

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
	fileExtra = 0xFD
	fileLoad  = 0xFF
)

// fileBlock is OSFILE's control block. A save has the data's start and end in place of Length and Attr.
type fileBlock struct {
	Name       uint16
	Load, Exec catalogue.Address
	Length     uint32
	Attr       uint32
}

const fileBlockSize, fileBlockAttr = 18, 14

func (b fileBlock) bytes() []byte {
	encoded, _ := binary.Append(nil, le, b)
	return encoded
}

// packDate is HADFS's date as the second and third bytes of an attribute word hold it.
func packDate(date time.Time) uint32 {
	if date.IsZero() {
		return 0
	}
	year := uint32(date.Year() - 1981)
	return uint32(date.Day())<<8 | year>>4&7<<13 | uint32(date.Month())<<16 | year&15<<20
}

func unpackDate(word uint32) time.Time {
	year, month, day := word>>13&7<<4|word>>20&15, word>>16&15, word>>8&31
	if day == 0 || month == 0 || month > 12 {
		return time.Time{}
	}
	return time.Date(1981+int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
}

func (s *Session) attrWord(e catalogue.Entry) uint32 {
	if s.dialect.dated {
		return uint32(s.dialect.toByte(e)) | packDate(e.Date)
	}
	return uint32(s.dialect.toByte(e))
}

func (s *Session) fill(at catalogue.Address, e catalogue.Entry) {
	if typeOf(e) != typeRunOnly || !s.dialect.hidesRunOnly {
		s.poke(at+2, fileBlock{0, e.Load, e.Exec, uint32(e.Length), s.attrWord(e)}.bytes()[2:fileBlockAttr+s.dialect.attrBytes])
	}
}

func (s *Session) osfile(r *Registers) error {
	var b fileBlock
	_, _ = binary.Decode(s.peek(r.xy(), fileBlockSize), le, &b)
	name, at, d := s.text(catalogue.Address(b.Name)), r.xy(), s.dialect
	switch {
	case r.A == fileSave || r.A == fileCreate:
		o, was, err := s.saveMemory(name, b, r.A == fileCreate)
		if err != nil {
			return err
		}
		if e, err := o.v.stored(o.path); err == nil && d.fillsOnSave {
			s.fill(at, e)
		}
		r.A = d.saveResult(r.A == fileCreate, was)
	case r.A == fileDelete:
		e, was, err := s.delete(name)
		if err != nil {
			return err
		}
		if r.A = uint8(was); was != typeNone {
			s.fill(at, e)
		}
		if was == typeRunOnly && d.hidesRunOnly {
			r.A = uint8(typeFile)
		}
	case r.A == fileLoad:
		e, err := s.loadNamed(s.current, name, b)
		if err != nil {
			return err
		}
		s.fill(at, e)
		r.A = uint8(typeFile)
	case r.A == fileMakeDirectory && d.extended:
		r.A = uint8(typeDirectory)
		return s.makeDirectory(name, true)
	case r.A <= fileRead || r.A == fileExtra && d.extended:
		return s.osfileDetails(r, name, b)
	case !d.keepsUnknown:
		r.A = 0
	}
	return nil
}

// repeated is an endless run of one byte.
type repeated byte

func (r repeated) ReadAt(p []byte, _ int64) (int, error) {
	for i := range p {
		p[i] = byte(r)
	}
	return len(p), nil
}

func (s *Session) saveMemory(name string, b fileBlock, create bool) (object, objectType, error) {
	o, err := s.exact(name)
	if err != nil {
		return o, typeNone, err
	}
	length := int64(b.Attr - b.Length)
	var data io.ReaderAt = repeated(s.Filler)
	if !create {
		// Programs give the two ends different top halves, and mean the same processor.
		if length > int64(s.dialect.addressMask)+1 {
			length &= int64(s.dialect.addressMask)
		}
		contents, err := s.fetch(catalogue.Address(b.Length), length)
		if err != nil {
			return o, typeNone, err
		}
		data = bytes.NewReader(contents)
	}
	was, err := s.save(o, catalogue.Meta{Load: b.Load, Exec: b.Exec}, data, length)
	return o, was, err
}

func (s *Session) loadNamed(from folder, name string, b fileBlock) (catalogue.Entry, error) {
	o, e, err := s.find(from, name)
	if err == nil {
		err = checkReadable(o, e)
	}
	if err != nil {
		return e, err
	}
	if b.Exec&0xFF != 0 {
		b.Load = e.Load
	}
	return e, s.load(o, e, b.Load)
}

// writeDetails is reasons 1 to 4. It returns the entry as it becomes.
func (s *Session) writeDetails(o object, e catalogue.Entry, reason uint8, b fileBlock) (catalogue.Entry, error) {
	d := s.dialect
	if reason == fileWriteAll || reason == fileWriteLoad {
		e.Load = b.Load
	}
	if reason == fileWriteAll || reason == fileWriteExec {
		e.Exec = b.Exec
	}
	switch {
	case reason == fileWriteAttr && d.guardsOpen && s.isOpen(o, false):
		return e, errOpen
	case reason == fileWriteAttr && d.hidesRunOnly && typeOf(e) == typeRunOnly:
		return e, errAccess
	case reason == fileWriteAll || reason == fileWriteAttr:
		if e.Attr = d.fromByte(e, uint8(b.Attr)); d.dated && packDate(e.Date) != b.Attr&0xFFFF00 {
			e.Date = unpackDate(b.Attr)
		}
	}
	e.Meta = o.narrowed(e.Meta)
	return e, s.rewrite(o, e.Meta)
}

func (s *Session) osfileDetails(r *Registers, name string, b fileBlock) error {
	o, e, err := s.find(s.current, name)
	if s.absent(err) || err == nil && o.bare && s.dialect.hidesBare || s.dialect.extended && r.A == fileRead && isNoDisc(err) {
		r.A = uint8(typeNone)
		return nil
	}
	if err == nil && r.A < fileRead {
		e, err = s.writeDetails(o, e, r.A, b)
	}
	switch {
	case err != nil:
		return err
	case r.A == fileExtra:
		place := uint32(o.v.Sector(o.path)) | uint32(s.driveNumber(o.v))<<24
		s.poke(r.xy()+2, fileBlock{Length: uint32(e.Length), Attr: place}.bytes()[2:])
	case len(o.path) == 0 && s.dialect.extended:
		info := o.v.driver.Info()
		e.Load, e.Exec, e.Date = catalogue.Address(info.Size), catalogue.Address(info.ID), info.Date
		fallthrough
	case r.A == fileRead || s.dialect.fillsOnWrite:
		s.fill(r.xy(), e)
	}
	r.A = uint8(typeOf(e))
	return nil
}
