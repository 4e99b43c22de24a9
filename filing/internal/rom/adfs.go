package rom

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// adfs is the 8-bit Acorn ADFS 1.50. It answers for every ADFS format, even those that it could not read.
type adfs struct{ usual }

var adfsFacts = facts{
	name:        "ADFS",
	number:      8,
	addressMask: 0xFFFF,
	errors:      adfsErrors,
	commands:    "BACK BYE CDIR DESTROY DISMOUNT LCAT LEX MOUNT",

	drives:    8,
	wildcards: true,
	specials:  "$&@^",
	refused:   ":$&@^",

	readHandles:  handles(0x39, 0x30),
	writeHandles: handles(0x39, 0x30),
	newFile:      catalogue.Meta{Exec: 0xFFFFFFFF},
	disarming:    useArgs | useEOFTest | useBlockRead | useBlockWrite,

	paddedNames: true,
	pointerStep: 1,
}

var adfsErrors = []wording{
	{catalogue.ErrMapFull, 0x99, "Map full"},
	{errDeleteLib, 0x97, "Can't delete Library"},
	{catalogue.ErrCatalogueFull, 0xB3, "Dir full"},
	{errTooManyOpen, 0xC0, "Too many open files"},
	{errOpen, 0xC2, "Can't - File open"},
	{sector.ErrReadOnly, 0xC9, "Disc protected"},
	{errBadOption, 0xCB, "Bad opt"},
	{errBadDrive, 0xCC, "Bad name"},
	{errNoDisc, 0xCD, "Drive not ready"},
	{errWildcards, 0xFD, "Wild cards"},
}

func (adfs) facts() *facts { return &adfsFacts }

func (adfs) raise(e *Error, handle uint8) *Error {
	if handle == 0 {
		return e
	}
	return &Error{e.Number, fmt.Sprintf("%s on channel %d", e.Message, handle)}
}

// Names.

func (adfs) libraryOf(s *Session) (folder, bool) { return s.library, !s.library.unset }

func (adfs) libraryName(s *Session) string {
	if s.library.unset {
		return unsetName
	}
	return s.library.name()
}

// Whole files. An execute-only file's details and access are out of reach.

func (adfs) typeOf(e catalogue.Entry) objectType {
	if !e.Dir && has(e, catalogue.ExecuteOnly) {
		return typeRunOnly
	}
	return plainType(e)
}

func (a adfs) checkReadable(e catalogue.Entry) error {
	if a.typeOf(e) == typeRunOnly {
		return errRunOnly
	}
	return a.usual.checkReadable(e)
}

func (a adfs) checkAttrWrite(_ *Session, _ object, e catalogue.Entry) error {
	if a.typeOf(e) == typeRunOnly {
		return errAccess
	}
	return nil
}

// attrWord gives the public the owner's bits.
func (adfs) attrWord(e catalogue.Entry) uint32 {
	owner := uint32(e.Attr & 0xF)
	return owner<<4 | owner
}

func (adfs) withAttrWord(e catalogue.Entry, word uint32) catalogue.Meta {
	const settable = ownerAccess | catalogue.Locked
	e.Attr = e.Attr&^settable | catalogue.Attr(word)&settable
	if e.Dir {
		e.Attr &^= catalogue.Write
	}
	return e.Meta
}

// withAccess ignores letters that it does not know. Once a file has E it keeps it, and can gain only L.
func (adfs) withAccess(_ *Session, _ object, e catalogue.Entry, letters string) (catalogue.Attr, error) {
	attr := e.Attr &^ (ownerAccess | catalogue.Locked)
	for _, letter := range strings.ToUpper(letters) {
		switch {
		case letter == 'L':
			attr |= catalogue.Locked
		case attr&catalogue.ExecuteOnly != 0:
		case letter == 'R':
			attr |= catalogue.Read
		case e.Dir:
		case letter == 'W':
			attr |= catalogue.Write
		case letter == 'E':
			attr |= catalogue.ExecuteOnly
		}
	}
	return attr, nil
}

// fileReply writes only the first byte of the attributes. A save returns the type of what it replaced.
func (adfs) fileReply(reason uint8, was objectType) (a uint8, filled int) {
	const toFirstAttrByte = 15
	switch {
	case was != typeRunOnly, reason == fileSave, reason == fileCreate:
		return uint8(was), toFirstAttrByte
	case reason == fileDelete:
		return uint8(typeFile), 0
	}
	return uint8(was), 0
}

// osfile finds $, but not a bare ^ or @.
func (a adfs) osfile(s *Session, r *Registers) error {
	if r.A >= fileWriteAll && r.A <= fileRead {
		_, name := s.fileArguments(r.xy())
		if o, _, err := s.resolve(s.current, name); err == nil && (o.special == '^' || o.special == '@') {
			r.A = uint8(typeNone)
			return nil
		}
	}
	return a.usual.osfile(s, r)
}

// Channels.

// admit lets a directory be read as bytes, and a locked file be updated.
func (a adfs) admit(_ *channel, e catalogue.Entry, reason uint8) error {
	switch {
	case reason == findOutput:
		return admitOutput(e)
	case reason == findUpdate && (e.Dir || !has(e, catalogue.Write)):
		return errAccess
	}
	return a.checkReadable(e)
}

const adfsGrowth = 0x10000

func (adfs) reservation(v Volume) int64 { return min(adfsGrowth, v.Info().Largest) }

// grow moves the file if it must, and settles for what is needed if it cannot have more.
func (adfs) grow(c *channel, length int64) error {
	generous := runs.RoundUp(length, adfsGrowth)
	if c.file.Reserve(generous, generous, true) == nil {
		return nil
	}
	return c.file.Reserve(length, length, true)
}

// osgbpb returns 0 in A even for a reason that it does not know.
func (a adfs) osgbpb(s *Session, r *Registers) error {
	if !isUsualTransfer(r.A) {
		r.A = 0
		return nil
	}
	return a.usual.osgbpb(s, r)
}

// Listings. Each directory has a title, and the current one's stands for the disc's.

func (adfs) titleOf(f folder, listing catalogue.Listing) string {
	switch {
	case len(f.path) == 0:
		return f.v.Info().Title
	case f.v.Traits().DirTitles:
		return listing.Title
	}
	return f.name()
}

func (adfs) setTitle(s *Session, line string) error {
	return s.current.v.SetTitle(s.current.path, strings.Trim(line, `"`))
}

func (a adfs) titleReply(s *Session) []byte {
	listing, _ := s.current.contents()
	return s.titled(a.titleOf(s.current, listing))
}

func (a adfs) folderReply(s *Session, f folder, isLibrary bool) []byte {
	name := f.name()
	if isLibrary {
		name = a.libraryName(s)
	}
	return s.placed(f, pad(name, 10))
}

func (a adfs) printHeading(s *Session, f folder, listing catalogue.Listing) {
	boot := f.v.Info().Boot
	s.printf("%s (%02X)\n", pad(a.titleOf(f, listing), 19), listing.Cycle)
	s.printf("Drive:%-14dOption %02d (%-4s)\n", s.driveNumber(f.v), boot, bootNames[boot])
	s.printf("Dir. %s Lib. %s\n\n", pad(s.current.name(), 14), a.libraryName(s))
}

func (adfs) cell(e catalogue.Entry) string {
	var letters []byte
	shown := []bool{
		has(e, catalogue.ExecuteOnly), e.Dir, has(e, catalogue.Locked), has(e, catalogue.Write), has(e, catalogue.Read),
	}
	for i, letter := range []byte("EDLWR") {
		if shown[i] {
			letters = append(letters, letter)
		}
	}
	return fmt.Sprintf("%s %-3s(%02X)", pad(e.Name.Text, 10), letters, e.Cycle)
}

func (a adfs) printCatalogue(s *Session, f folder, listing catalogue.Listing) {
	a.printHeading(s, f, listing)
	s.columns(4, 20, listing.Entries, a.cell)
}

func (a adfs) printExamine(s *Session, f folder, listing catalogue.Listing) error {
	a.printHeading(s, f, listing)
	s.printEntries(f, listing.Entries)
	return nil
}

func (a adfs) printInfo(s *Session, o object, e catalogue.Entry) {
	switch a.typeOf(e) {
	case typeRunOnly:
		s.printf("%s\n", a.cell(e))
	case typeDirectory:
		s.printf("%s  %06X\n", a.cell(e), o.v.Sector(o.path))
	default:
		s.printf("%s  %v  %v  %08X  %06X\n", a.cell(e), e.Load, e.Exec, e.Length, o.v.Sector(o.path))
	}
}

// OSWORD.

func (a adfs) osword(s *Session, r *Registers) error {
	const state, freeSpace, controller = 0x70, 0x71, 0x72
	switch r.A {
	case state:
		const verbose = 1 << 2 // the other bits tell of hardware, and of work that is yet to be written
		listing, err := s.current.contents()
		if err != nil {
			return err
		}
		s.poke(r.xy(), []byte{listing.Cycle, verbose & byte(truth(s.verbose))})
	case freeSpace:
		if err := s.current.v.Readable(); err != nil {
			return err
		}
		s.pokeWord(r.xy(), uint32(min(s.current.v.Info().Free, math.MaxUint32)))
	case controller:
		s.poke(r.xy(), []byte{adfsResults.of(a.controlSCSI(s, r.xy()))})
	default:
		return a.usual.osword(s, r)
	}
	return nil
}

var adfsResults = sectorResults{noDisc: 0x65, noSector: 0x61, protected: 0x40, unreadable: 0x48}

// controlSCSI is OSWORD &72. Its block has a byte for the result, a data address,
// a SCSI command of six bytes, and a length that is used if the command's count is 0.
func (adfs) controlSCSI(s *Session, at catalogue.Address) error {
	const testReady, read, write, seek, park = 0x00, 0x08, 0x0A, 0x0B, 0x1B
	b := s.peek(at, 15)
	first := int64(b[6]&0x1F)<<16 | int64(b[7])<<8 | int64(b[8])
	move := sectorMove{
		v:       s.current.v,
		address: catalogue.Address(le.Uint32(b[1:])),
		start:   first * sector.Size,
		len:     cmp.Or(int64(b[9])*sector.Size, int64(le.Uint32(b[11:]))),
	}
	// The drive is ORed with the current one. Floppies are 4 and 5 as well as 0 and 1.
	if drive := b[6] >> 5; drive&3 != 0 {
		return errNoDisc
	}
	switch b[5] {
	case read:
		return s.readSectors(move)
	case write:
		return s.writeSectors(move)
	case testReady, seek, park:
		_, _, err := move.v.Sectors()
		return err
	}
	s.outcome.Unanswered = true
	return errBadCommand
}
