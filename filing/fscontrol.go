package filing

import (
	"fmt"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// swiFSControl is OS_FSControl: the reasons that concern a disc, by number.
func (s *Session) swiFSControl(r *ARMRegisters) error {
	text := func(i int) string {
		if r.R[i] == 0 {
			return ""
		}
		return s.text(r.address(i))
	}
	if perform, ok := map[uint32]func(string) error{
		0: s.starDir, 1: s.starLib, 5: s.starCat, 6: s.starEx, 7: s.starLibraryCat, 8: s.starLibraryEx,
		9: s.starInfo, 32: s.starFileInfo, 39: s.starURD,
	}[r.R[0]]; ok {
		return perform(text(1))
	}
	switch r.R[0] {
	case 4:
		return s.run(r.address(1), true)
	case 10:
		return s.option(uint8(r.R[1]), uint8(r.R[2]))
	case 18:
		name := []byte(pad(catalogue.FileType(r.R[2]&0xFFF).Name(), 8))
		r.R[2], r.R[3] = le.Uint32(name), le.Uint32(name[4:])
	case 22, 23:
		return s.closeAll()
	case 24:
		return s.starAccess(text(1) + " " + text(2))
	case 25:
		return s.rename(text(1), text(2))
	case 26:
		return s.copy(text(1), text(2), sweepOf(r))
	case 27:
		return s.wipe(text(1), sweepOf(r))
	case 28:
		files, bytes, err := s.count(text(1), sweepOf(r))
		r.R[2], r.R[3] = uint32(bytes), uint32(files)
		return err
	case 31:
		fileType, err := catalogue.ParseFileType(text(1))
		if r.R[2] = uint32(fileType); err != nil {
			return &Error{0x415, "File type is unrecognised"}
		}
	case 37:
		o, _, err := s.resolve(s.current, text(1))
		if err != nil {
			return err
		}
		_, _ = s.first(&o, nil) // an object need not exist to have a full name
		s.reply(r, s.canonical(o.v, o.path))
	case 38:
		r.R[2] = fileTypeWord(catalogue.Entry{
			Name: catalogue.Name{Text: text(1)[strings.LastIndex(text(1), ".")+1:]}, Meta: catalogue.Meta{Load: r.address(2)}, Dir: r.R[6] == uint32(typeDirectory),
		})
	case 40:
		return s.starBack("")
	case 43:
		s.current = rootOf(s.current.v)
	case 44:
		s.userRoot = rootOf(s.current.v)
	case 45:
		s.library = folder{}
	case 53, 54:
		return s.controlFolder(r, text)
	case 41, 42, 46, 47, 48, 49, 50, 51, 52:
		return s.controlDisc(r, text)
	default:
		return badReason("OS_FSControl")
	}
	return nil
}

// sweepOf reads the flags in R3, and the range of times in R4 to R7.
func sweepOf(r *ARMRegisters) sweep {
	const recurse, force, timed, move = 1 << 0, 1 << 1, 1 << 2, 1 << 7
	w := sweep{recurse: r.R[3]&recurse != 0, force: r.R[3]&force != 0, move: r.R[3]&move != 0}
	stamp := func(load, exec uint32) uint64 { return uint64(load&0xFF)<<32 | uint64(exec) }
	if from, to := stamp(r.R[4], r.R[5]), stamp(r.R[6], r.R[7]); r.R[3]&timed != 0 {
		w.wanted = func(e catalogue.Entry) bool {
			at := stamp(uint32(e.Load), uint32(e.Exec))
			return e.Load>>20 == 0xFFF && at >= from && at <= to
		}
	}
	return w
}

// controlFolder sets (53) or reads (54) one of @, \, & and %.
func (s *Session) controlFolder(r *ARMRegisters, text func(int) string) error {
	which := []*folder{&s.current, &s.previous, &s.userRoot, &s.library}
	if r.R[2] >= uint32(len(which)) {
		return badReason("OS_FSControl")
	}
	f := which[r.R[2]]
	if r.R[0] == 53 {
		o, _, err := s.resolve(s.current, text(1))
		if err == nil && !s.current.flat() {
			*f = folder{o.v, o.path, '$'}
			return nil
		}
		return s.choose(f, text(1))
	}
	if f.v == nil {
		r.R[1] = 0
		return nil
	}
	buffer := ARMRegisters{R: [10]uint32{2: r.R[1], 5: r.R[5]}}
	s.reply(&buffer, strings.TrimPrefix(s.canonical(f.v, f.path), s.dialect.name+":"))
	r.R[5] = buffer.R[5]
	return nil
}

// controlDisc performs the reasons that take the name of any object on a disc.
func (s *Session) controlDisc(r *ARMRegisters, text func(int) string) error {
	f, _, err := s.start(s.current, text(1))
	if err == nil {
		err = f.v.lost
	}
	if err != nil {
		return err
	}
	v, info := f.v, f.v.driver.Info()
	switch r.R[0] {
	case 41:
		var list []byte
		for _, region := range v.Check().Regions {
			if region.Use == catalogue.UseDefect {
				list = le.AppendUint32(list, uint32(region.Start))
			}
		}
		list = le.AppendUint32(list, 0x20000000)
		s.poke(r.address(2), list[:min(int64(len(list)), int64(r.R[5]))])
	case 42:
		return &Error{0x108A5, "An image has no defects to map out"}
	case 46:
		s.poke(r.address(2), usedSectors(v.Check().Regions, info, int64(min(r.R[5], maxTransfer))))
	case 47:
		r.R[2] = uint32(info.Boot)
	case 48:
		return v.SetBoot(catalogue.Boot(r.R[2]))
	case 49:
		r.R[0], r.R[1], r.R[2] = uint32(min(info.Free, 1<<32-1)), uint32(min(info.Largest, 1<<31-1)), uint32(min(info.Size, 1<<32-1))
	case 50:
		return v.SetTitle(nil, text(2))
	case 51:
		// The stamp tells other machines to drop their caches, and an image is on no other machine.
	case 52:
		s.objectAt(r, v)
	}
	return nil
}

// usedSectors has a bit for each sector, set unless it is free.
func usedSectors(regions []catalogue.Region, info catalogue.Info, size int64) []byte {
	bitmap := make([]byte, min(size, (info.Size/info.SectorSize+7)/8))
	for _, r := range regions {
		for i := r.Start / info.SectorSize; r.Use != catalogue.UseFree && i*info.SectorSize < r.Start+r.Len && i/8 < int64(len(bitmap)); i++ {
			bitmap[i/8] |= 1 << (i % 8)
		}
	}
	return bitmap
}

// objectAt says what is at the offset in R2: 0 nothing, 1 the filing system's own, 2 an object, named at R3.
func (s *Session) objectAt(r *ARMRegisters, v *Volume) {
	offset := int64(r.R[2])
	r.R[2] = 0
	for _, region := range v.Check().Regions {
		switch {
		case offset < region.Start || offset >= region.Start+region.Len || region.Use == catalogue.UseFree || region.Use == catalogue.UseDefect:
		case region.Use == catalogue.UseFile || region.Use == catalogue.UseDirectory:
			if name := fmt.Appendf(nil, "%s\x00", strings.TrimPrefix(region.Object, "$")); int64(len(name)) <= int64(r.R[4]) {
				s.poke(r.address(3), name)
			}
			r.R[2] = 2
		default:
			r.R[2] = 1
		}
	}
}
