package rom

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// hadfs is the Harston Advanced Disk Filing System 6.10. Its additions to the calls are in hadfs_calls.go.
type hadfs struct {
	usual
	number   uint8 // *OPT 2 changes it
	disabled bool  // by OSBYTE &5A
}

var hadfsFacts = facts{
	name:        "HADFS",
	number:      16,
	addressMask: 0xFFFF,
	errors:      hadfsErrors,
	commands:    "BYE CDIR ENABLE I AM MOUNT SETDATE SHUT STAMP URD",

	drives:    36,
	wildcards: true,
	specials:  "$&@^%",

	readHandles:  []uint8{25, 27, 28, 29, 26},
	writeHandles: []uint8{27, 28, 29, 26},
	newFile:      catalogue.Meta{Load: 0xFFFFFFFF, Exec: 0xFFFFFFFF},
	disarming:    useArgs | useBlockWrite | useByteWrite,

	advances:    true,
	pointerStep: 1,
}

var hadfsErrors = []wording{
	{catalogue.ErrBadRename, 0xB0, "Circular rename"},
	{errOtherDisc, 0xB0, "Rename across disks"},
	{catalogue.ErrNotEmpty, 0xB4, "Dir. not empty"},
	{errNotAFile, 0xB5, "%s is not a file"},
	{errAccess, 0xBD, "Insufficient access"},
	{errRunOnly, 0xBD, "File execute only"},
	{catalogue.ErrNotDirectory, 0xBE, "%s is not a directory"},
	{catalogue.ErrLocked, 0xC3, "Entry locked"},
	{catalogue.ErrExists, 0xC4, "File exists"},
	{catalogue.ErrTooLong, 0xC6, "Length too long"},
	{catalogue.ErrDiscFull, 0xC6, "Disk full"},
	{catalogue.ErrFragmented, 0xC6, "Disk full"},
	{sector.ErrChanged, 0xC8, "Disk changed"},
	{sector.ErrReadOnly, 0xC9, "Disk read only"},
	{catalogue.ErrBadName, 0xCC, "Bad filename"},
	{catalogue.ErrNameTooLong, 0xCC, "Bad filename"},
	{errNoDisc, 0xD2, "Drive %s not present"},
	{catalogue.ErrNotFound, 0xD6, "%s not found"},
}

func (*hadfs) facts() *facts { return &hadfsFacts }

// Whole files.

// typeOf takes a file for execute-only if its owner has neither R nor W, whether or not it has E.
func (*hadfs) typeOf(e catalogue.Entry) objectType {
	if !e.Dir && e.Attr&ownerAccess == 0 {
		return typeRunOnly
	}
	return plainType(e)
}

func (h *hadfs) checkReadable(e catalogue.Entry) error {
	if h.typeOf(e) == typeRunOnly {
		return errRunOnly
	}
	return h.usual.checkReadable(e)
}

// The second and third bytes of the attribute word are a date, from 1981.
const (
	dateBits  = 0xFFFF00
	firstYear = 1981
)

func packDate(date time.Time) uint32 {
	if date.IsZero() {
		return 0
	}
	year := uint32(date.Year() - firstYear)
	low := uint32(date.Day()) | year>>4&7<<5
	high := uint32(date.Month()) | year&15<<4
	return low<<8 | high<<16
}

func unpackDate(word uint32) time.Time {
	low, high := int(word>>8&0xFF), int(word>>16&0xFF)
	day, month := low&31, time.Month(high&15)
	if day == 0 || month == 0 || month > time.December {
		return time.Time{}
	}
	year := low>>5<<4 | high>>4
	return time.Date(firstYear+year, month, day, 0, 0, 0, 0, time.UTC)
}

func (*hadfs) attrWord(e catalogue.Entry) uint32 { return uint32(e.Attr) | packDate(e.Date) }

// withAttrWord keeps the time of day if the date is the same.
func (*hadfs) withAttrWord(e catalogue.Entry, word uint32) catalogue.Meta {
	e.Attr = catalogue.Attr(word)
	if packDate(e.Date) != word&dateBits {
		e.Date = unpackDate(word)
	}
	return e.Meta
}

func (h *hadfs) withAccess(s *Session, o object, e catalogue.Entry, letters string) (catalogue.Attr, error) {
	if err := s.checkClosed(o); err != nil {
		return 0, err
	}
	return h.usual.withAccess(s, o, e, letters)
}

func (*hadfs) savedAttr(old catalogue.Entry, _ catalogue.Attr) catalogue.Attr { return old.Attr }

func (*hadfs) fileReply(reason uint8, was objectType) (a uint8, filled int) {
	if reason == fileSave || reason == fileCreate {
		return uint8(typeFile), 0
	}
	return uint8(was), fileBlockSize
}

// runFile does not search the library.
func (*hadfs) runFile(s *Session, at catalogue.Address) error {
	o, e, err := s.find(s.current, s.text(at))
	if err != nil {
		return err
	}
	if e.Dir {
		return o.failure(errNotAFile)
	}
	return s.launch(o, e, at)
}

// Channels.

// open obeys the low bits of the reason. A missing directory is an error, though a missing file is not.
func (*hadfs) open(s *Session, reason uint8, name string) (uint8, error) {
	if _, _, err := s.resolve(s.current, name); err != nil && reason&findMode != findOutput {
		return 0, err
	}
	handle, err := s.openNamed(reason, name)
	if err == nil && reason&findMode == findOutput {
		s.channels[handle].noRead = errOutputOnly
	}
	return handle, err
}

// admit opens a directory so that OSGBPB can list it.
// A file that cannot be written opens for update, and refuses each write.
func (h *hadfs) admit(c *channel, e catalogue.Entry, reason uint8) error {
	switch {
	case e.Dir && (c.writer || reason&findMustBeFile != 0):
		return errNotAFile
	case e.Dir:
		c.noRead = catalogue.ErrIsDirectory
		return nil
	case reason&findMode == findOutput:
		return admitOutput(e)
	case !has(e, catalogue.Write):
		c.noWrite = errInputOnly
	case c.writer && has(e, catalogue.Locked):
		c.noWrite = catalogue.ErrLocked
	}
	return h.checkReadable(e)
}

const hadfsGrowth = 0x4000

func (*hadfs) reservation(v Volume) int64 { return min(hadfsGrowth, v.Info().Largest) }

// grow takes up to &4000 more at a time, and never moves a file.
func (*hadfs) grow(c *channel, length int64) error {
	most := c.allocated() + runs.RoundUp(length-c.allocated(), hadfsGrowth)
	err := c.file.Reserve(length, most, false)
	if errors.Is(err, catalogue.ErrDiscFull) {
		return catalogue.ErrCannotExtend
	}
	return err
}

// resizing stands in for the ROM's way of leaving whatever was on the disc in the new part.
func (*hadfs) resizing(s *Session, c *channel, length int64) error {
	if length <= c.extent() || s.Filler == 0 {
		return nil
	}
	_, err := c.file.WriteAt(bytes.Repeat([]byte{s.Filler}, int(length-c.extent())), c.extent())
	return err
}

func (*hadfs) touched(s *Session, v Volume, m catalogue.Meta) catalogue.Meta {
	return v.Traits().Touch(m, s.now())
}

// Listings.

func (*hadfs) folderReply(s *Session, f folder, _ bool) []byte {
	const owner = 0 // and not a member of the public
	return append(s.placed(f, f.name()), owner)
}

func (*hadfs) printHeading(s *Session, f folder) {
	info := f.v.Info()
	disc := fmt.Sprintf(":%d %s", s.driveNumber(f.v), info.Title)
	s.printf("%-20sOption %d (%s)\n", disc, info.Boot, bootNames[info.Boot])
	s.printf("Dir. %-15sLib. %s\n\n", s.current.name(), s.library.name())
}

func (h *hadfs) printCatalogue(s *Session, f folder, listing catalogue.Listing) {
	h.printHeading(s, f)
	cell := func(e catalogue.Entry) string { return pad(e.Name.Text, 11) + slashLetters(e) }
	s.columns(4, 20, sortedByName(f.v, listing.Entries), cell)
}

func (h *hadfs) printExamine(s *Session, f folder, listing catalogue.Listing) error {
	h.printHeading(s, f)
	s.printEntries(f, listing.Entries)
	return nil
}

func (*hadfs) printInfo(s *Session, o object, e catalogue.Entry) {
	date := "00/00/1981"
	if !e.Date.IsZero() {
		date = e.Date.Format("02/01/2006")
	}
	s.printf("%-10s %v %v   %06X   %-8s %s %06X\n",
		e.Name.Text, e.Load, e.Exec, e.Length, slashLetters(e), date, o.v.Sector(o.path))
}

func (*hadfs) printFree(s *Session, v Volume) error {
	free, used := freeAndUsed(v)
	s.printf("%06X Sectors%14s bytes free\n", free/sector.Size, commas(free))
	s.printf("%06X Sectors%14s bytes used\n", used/sector.Size, commas(used))
	return nil
}

// Commands.

// starIAm logs on as a user, whose directory in the root becomes current. A user who has none gets the root.
func (s *Session) starIAm(line string) error {
	name, _, err := s.word(line)
	if err != nil {
		return err
	}
	root, name, err := s.start(rootOf(s.current.v), name)
	if err != nil {
		return err
	}
	if err := root.v.Readable(); err != nil {
		return err
	}
	orRoot := func(name string) folder {
		if f, err := s.folder(root, name, root); err == nil {
			return f
		}
		return root
	}
	s.userRoot, s.library = orRoot(name), orRoot("Library")
	s.previous, s.current = s.current, s.userRoot
	return nil
}

// starSetDate gives the date to a machine that has no clock. It takes 3/2/95 or 03/02/1995, after any weekday.
func (s *Session) starSetDate(line string) error {
	fields := strings.FieldsFunc(line, func(r rune) bool { return r < '0' || r > '9' })
	if len(fields) < 3 {
		return &Error{0xDC, "Syntax: SETDATE <dd>/<mm>/<yyyy>"}
	}
	fields = fields[len(fields)-3:]
	if year := fields[2]; len(year) == 2 && year > "80" {
		fields[2] = "19" + year
	} else if len(year) == 2 {
		fields[2] = "20" + year
	}
	date, err := time.Parse("2 1 2006", strings.Join(fields, " "))
	if err != nil || !unpackDate(packDate(date)).Equal(date) {
		return errBadNumber
	}
	s.date = date
	return nil
}
