package rom

import (
	"errors"
	"math"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/pattern"
)

// This file is OS_FSControl: the reasons that concern a disc.

const (
	controlDir          = 0
	controlLib          = 1
	controlRun          = 4
	controlCat          = 5
	controlEx           = 6
	controlLibraryCat   = 7
	controlLibraryEx    = 8
	controlInfo         = 9
	controlOpt          = 10
	controlTypeName     = 18
	controlShut         = 22
	controlShutDown     = 23
	controlAccess       = 24
	controlRename       = 25
	controlCopy         = 26
	controlWipe         = 27
	controlCount        = 28
	controlTypeNumber   = 31
	controlFileInfo     = 32
	controlCanonicalise = 37
	controlTypeOfEntry  = 38
	controlURD          = 39
	controlBack         = 40
	controlDefects      = 41
	controlAddDefect    = 42
	controlNoDir        = 43
	controlNoURD        = 44
	controlNoLib        = 45
	controlUsedMap      = 46
	controlReadBoot     = 47
	controlWriteBoot    = 48
	controlFreeSpace    = 49
	controlNameDisc     = 50
	controlStampDisc    = 51
	controlObjectAt     = 52
	controlSetFolder    = 53
	controlReadFolder   = 54
)

var errBadControl = &Error{0x401, "Bad FSControl call"}

// directoryControls are the reasons that are a star command whose argument is a directory.
var directoryControls = map[uint32]func(*Session, string) error{
	controlDir:        (*Session).starDir,
	controlLib:        (*Session).starLib,
	controlURD:        (*Session).starURD,
	controlCat:        (*Session).starCat,
	controlEx:         (*Session).starEx,
	controlLibraryCat: (*Session).starLibraryCat,
	controlLibraryEx:  (*Session).starLibraryEx,
}

func (s *Session) swiFSControl(r *ARMRegisters) error {
	switch r.R[0] {
	case controlOpt:
		return s.system.option(s, uint8(r.R[1]), uint8(r.R[2]))
	case controlTypeName:
		name := []byte(pad(catalogue.FileType(r.R[2]&0xFFF).Name(), 8))
		r.R[2], r.R[3] = le.Uint32(name), le.Uint32(name[4:])
	case controlShut, controlShutDown:
		return s.closeAll()
	case controlBack:
		return s.starBack("")
	case controlNoDir:
		s.current = unsetOn(s.current.v)
	case controlNoURD:
		s.userRoot = unsetOn(s.current.v)
	case controlNoLib:
		s.library = unsetOn(s.current.v)
	case controlReadFolder:
		return s.readFolder(r)
	default:
		return s.controlNamed(r, s.nameArgument(r, 1))
	}
	return nil
}

// controlNamed performs the reasons that have a name in R1.
func (s *Session) controlNamed(r *ARMRegisters, name string) error {
	if perform := directoryControls[r.R[0]]; perform != nil {
		return asDirectory(perform(s, name), name)
	}
	switch r.R[0] {
	case controlRun:
		err := s.runCommand(r.address(1))
		if errors.Is(err, errBadCommand) {
			err = catalogue.ErrNotFound
		}
		return named(err, name)
	case controlInfo:
		return named(s.starInfo(name), name)
	case controlFileInfo:
		return named(s.each(name, func(_ object, e catalogue.Entry, _ string) error {
			riscOS{}.printFileInfo(s, e)
			return nil
		}), name)
	case controlAccess:
		return s.asObject(s.starAccess(name+" "+s.argument(r, 2)), name)
	case controlRename:
		return s.controlRename(name, s.nameArgument(r, 2))
	case controlCopy, controlWipe, controlCount:
		return s.controlSweep(r, name)
	case controlTypeNumber:
		fileType, err := catalogue.ParseFileType(name)
		if err != nil {
			return &Error{0x41D, "Bad file type"}
		}
		r.R[2] = uint32(fileType)
	case controlTypeOfEntry:
		e := catalogue.Entry{Meta: catalogue.Meta{Load: r.address(2)}, Dir: r.R[6] == uint32(typeDirectory)}
		e.Name.Text = name[strings.LastIndex(name, ".")+1:]
		r.R[2] = fileTypeWord(e)
	case controlCanonicalise:
		return named(s.canonicalise(r, name), name)
	case controlSetFolder:
		return s.setFolder(r, name)
	default:
		return s.controlDisc(r, name)
	}
	return nil
}

// asObject words the error from looking for something that may be a file or a directory.
func (s *Session) asObject(err error, name string) error {
	switch {
	case s.absent(err):
		return &Error{notFound, "'" + name + "' not found"}
	case errors.Is(err, errBadAttribute):
		return err // it quotes the letters
	}
	return named(err, name)
}

func (s *Session) controlRename(oldName, newName string) error {
	from, e, err := s.findExact(oldName)
	if err != nil {
		return s.asObject(err, oldName)
	}
	to, err := s.place(newName)
	if err != nil {
		return named(err, newName)
	}
	if _, err := to.v.Stat(to.path); err == nil && !to.is(from.v, from.path) {
		return &Error{0xB0, "Can't rename as '" + newName + "' already exists"}
	}
	return s.rename(from, e, to)
}

// canonicalise gives the full name of an object, which need not exist. R3 and R4 may say where to search.
func (s *Session) canonicalise(r *ARMRegisters, name string) error {
	how, path := uint32(searchNowhere), catalogue.Address(0)
	switch {
	case r.R[3] != 0 && pathVariables[strings.ToLower(s.argument(r, 3))] != "":
		how, path = searchVariable, r.address(3)
	case r.R[4] != 0:
		how, path = searchList, r.address(4)
	}
	o, _, err := s.search(name, how, path)
	if s.absent(err) {
		o, _, err = s.resolve(s.current, name)
	}
	if err != nil && !s.absent(err) {
		return err
	}
	r.R[5] = s.reply(r.address(2), r.R[5], s.canonical(o))
	return nil
}

// sweepOf reads the flags in R3, and the range of times in R4 to R7.
func sweepOf(r *ARMRegisters) sweep {
	const recurse, force, timed, move = 1 << 0, 1 << 1, 1 << 2, 1 << 7
	flags := r.R[3]
	w := sweep{recurse: flags&recurse != 0, replace: flags&force != 0, unlock: flags&force != 0, move: flags&move != 0}
	if flags&timed != 0 {
		stamp := func(load, exec catalogue.Address) uint64 { return uint64(load&0xFF)<<32 | uint64(exec) }
		from, to := stamp(r.address(4), r.address(5)), stamp(r.address(6), r.address(7))
		w.wanted = func(e catalogue.Entry) bool {
			at := stamp(e.Load, e.Exec)
			return looksTyped(e.Meta) && at >= from && at <= to
		}
	}
	return w
}

// controlSweep is copying, wiping and counting, which name what they cannot find with its disc.
func (s *Session) controlSweep(r *ARMRegisters, name string) (err error) {
	switch r.R[0] {
	case controlCopy:
		err = s.controlCopy(name, s.nameArgument(r, 2), sweepOf(r))
	case controlWipe:
		err = s.wipe(name, sweepOf(r))
	case controlCount:
		var files, bytes int64
		files, bytes, err = s.count(name, sweepOf(r))
		r.R[2], r.R[3] = uint32(bytes), uint32(files)
	}
	if s.absent(err) {
		if o, _, _ := s.resolve(s.current, name); o.v != nil {
			name = s.onDisc(o)
		}
	}
	return named(err, name)
}

// controlCopy allows no pattern as its target but a bare *.
func (s *Session) controlCopy(source, target string, w sweep) error {
	to, _, err := s.resolve(s.current, target)
	if s.absent(err) {
		return errNoParent
	}
	if err != nil {
		return err
	}
	if leaf := to.path.Leaf().Text; pattern.IsWild(leaf) && leaf != "*" {
		return &Error{0xB1, "Bad copy"}
	}
	return s.copy(source, to, w)
}

// selectedIn returns @, \, & or %, as R2 says.
func (s *Session) selectedIn(r *ARMRegisters) (*folder, error) {
	if all := s.selected(); r.R[2] < uint32(len(all)) {
		return all[r.R[2]], nil
	}
	return nil, errBadControl
}

// setFolder does not check that the directory exists.
func (s *Session) setFolder(r *ARMRegisters, name string) error {
	f, err := s.selectedIn(r)
	if err != nil {
		return err
	}
	if s.current.flat() {
		return s.choose(f, name)
	}
	o, _, err := s.resolve(s.current, name)
	if err != nil && !s.absent(err) {
		return named(err, name)
	}
	*f = folder{v: o.v, path: o.path, letter: '$'}
	return nil
}

func (s *Session) readFolder(r *ARMRegisters) error {
	f, err := s.selectedIn(r)
	if err != nil {
		return err
	}
	if f.unset {
		r.R[1] = 0
		return nil
	}
	r.R[5] = s.reply(r.address(1), r.R[5], s.onDisc(f.object()))
	return nil
}

// controlDisc performs the reasons that take the name of any object on a disc.
func (s *Session) controlDisc(r *ARMRegisters, name string) error {
	if r.R[0] < controlDefects || r.R[0] > controlObjectAt {
		return errBadControl
	}
	f, _, err := s.start(s.current, name)
	if err != nil {
		return err
	}
	v, info := f.v, f.v.Info()
	if err := v.Readable(); err != nil {
		return err
	}
	switch r.R[0] {
	case controlDefects:
		list := defectList(v.Regions())
		s.poke(r.address(2), list[:min(int64(len(list)), int64(r.R[5]))])
	case controlAddDefect:
		return &Error{0x108A5, "An image has no defects to map out"}
	case controlUsedMap:
		s.poke(r.address(2), usedSectors(v.Regions(), info, int64(min(r.R[5], maxTransfer))))
	case controlReadBoot:
		r.R[2] = uint32(info.Boot)
	case controlWriteBoot:
		return v.SetBoot(catalogue.Boot(r.R[2]))
	case controlFreeSpace:
		r.R[0] = uint32(min(info.Free, math.MaxUint32))
		r.R[1] = uint32(min(info.Largest, math.MaxInt32))
		r.R[2] = uint32(min(info.Size, math.MaxUint32))
	case controlNameDisc:
		return v.SetTitle(nil, s.argument(r, 2))
	case controlStampDisc:
		// The stamp tells other machines to drop their caches, and every first write changes it anyway.
	case controlObjectAt:
		s.objectAt(r, v)
	}
	return nil
}

func defectList(regions []catalogue.Region) (list []byte) {
	const end = 0x20000000
	for _, region := range regions {
		if region.Use == catalogue.UseDefect {
			list = le.AppendUint32(list, uint32(region.Start))
		}
	}
	return le.AppendUint32(list, end)
}

// usedSectors has a bit for each sector, set unless it is free, in at most size bytes.
func usedSectors(regions []catalogue.Region, info catalogue.Info, size int64) []byte {
	bitmap := make([]byte, min(size, (info.Size/info.SectorSize+7)/8))
	for _, r := range regions {
		if r.Use == catalogue.UseFree {
			continue
		}
		end := min((r.Start+r.Len+info.SectorSize-1)/info.SectorSize, 8*int64(len(bitmap)))
		for i := r.Start / info.SectorSize; i < end; i++ {
			bitmap[i/8] |= 1 << (i % 8)
		}
	}
	return bitmap
}

// objectAt says what is at the offset in R2. If that is an object, its name goes in the buffer at R3.
func (s *Session) objectAt(r *ARMRegisters, v Volume) {
	const nothing, systemsOwn, anObject = 0, 1, 2
	offset := int64(r.R[2])
	r.R[2] = nothing
	for _, region := range v.Regions() {
		if offset < region.Start || offset >= region.Start+region.Len {
			continue
		}
		switch region.Use {
		case catalogue.UseFree, catalogue.UseDefect:
		case catalogue.UseFile, catalogue.UseDirectory:
			s.reply(r.address(3), r.R[4], s.canonical(object{v: v})+strings.TrimPrefix(region.Object, "$"))
			r.R[2] = anObject
		default:
			r.R[2] = systemsOwn
		}
	}
}
