package rom

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// riscOS is RISC OS 3.10's FileSwitch over ADFS, whatever the disc. This file is its rules, and
// the other riscos files are its calls. Their errors quote a name as the program gave it.
type riscOS struct{ usual }

var riscOSFacts = facts{
	name:        "ADFS",
	number:      8,
	addressMask: 0xFFFFFFFF,
	errors:      riscOSErrors,

	drives:         8,
	discNames:      true,
	wildcards:      true,
	specials:       `$&@^%\`,
	refused:        `:$&@^%\"|`,
	keepsTypedCase: true,

	readHandles:  handles(0xFF, 1),
	writeHandles: handles(0xFF, 1),
	disarming:    useBlockRead | useBlockWrite | useByteWrite,

	advances:    true,
	pointerStep: 1,
}

// FileCore's errors carry ADFS's filing system number; FileSwitch's own do not.
var riscOSErrors = []wording{
	{errNotAFile, 0xA8, "'%s' is a directory"},
	{catalogue.ErrIsDirectory, 0xA8, "'%s' is a directory"},
	{catalogue.ErrBadName, 0xCC, "Bad file name '%s'"},
	{catalogue.ErrNotFound, 0xD6, "File '%s' not found"},
	{catalogue.ErrNotDirectory, 0xD6, "File '%s' not found"},
	{errTooManyOpen, 0xC0, "Too many open files"},
	{errChannel, 0xDE, "Handle is either illegal or has been closed"},
	{errEOF, 0xDF, "End of file"},
	{errWildcards, 0xFD, "'%s' contains wild cards"},
	{errBadAttribute, 0x1EA, "'%s' is bad set of access attributes"},
	{catalogue.ErrFragmented, 0x10898, "Compaction required"},
	{catalogue.ErrBadRename, 0x108B0, "Bad RENAME"},
	{catalogue.ErrCatalogueFull, 0x108B3, "Directory full"},
	{catalogue.ErrNotEmpty, 0x108B4, "Directory not empty"},
	{errAccess, 0x108BD, "Access violation"},
	{errOpen, 0x108C2, "File open"},
	{catalogue.ErrLocked, 0x108C3, "Locked"},
	{catalogue.ErrExists, 0x108C4, "Already exists"},
	{catalogue.ErrDiscFull, 0x108C6, "Disc full"},
	{catalogue.ErrTooLong, 0x108C6, "Disc full"},
	{sector.ErrReadOnly, 0x108C9, "Protected disc"},
	{catalogue.ErrNameTooLong, 0x108CC, "Bad name"},
}

var errNoParent = &Error{0x108D6, "Not found"}

func errIsAFile(name string) error { return &Error{0x41C, "'" + name + "' is a file"} }

func (riscOS) facts() *facts { return &riscOSFacts }

// SWI names a RISC OS filing-system entry point.
type SWI string

// ARMRegisters are what RISC OS passes to a SWI and gets back.
type ARMRegisters struct {
	R     [10]uint32
	Carry bool
}

func (r *ARMRegisters) address(i int) catalogue.Address { return catalogue.Address(r.R[i]) }

var swis = map[SWI]func(*Session, *ARMRegisters) error{
	"FSEntry_File": (*Session).fsEntryFile,
	"OS_File":      (*Session).swiFile,
	"OS_Find":      (*Session).swiFind,
	"OS_Args":      (*Session).swiArgs,
	"OS_BGet":      (*Session).swiBGet,
	"OS_BPut":      (*Session).swiBPut,
	"OS_GBPB":      (*Session).swiGBPB,
	"OS_Byte":      (*Session).swiByte,
	"OS_FSControl": (*Session).swiFSControl,
}

// Known reports whether Session.SWI performs it.
func (name SWI) Known() bool { return swis[name] != nil }

// SWI performs a FileSwitch operation, on the same directories and channels as Call.
func (s *Session) SWI(name SWI, r *ARMRegisters) (Outcome, error) {
	if !name.Known() {
		return Outcome{}, fmt.Errorf("there is no SWI %q", name)
	}
	defer s.use(s.system)
	s.use(riscOS{})
	err := s.run(func() error { return swis[name](s, r) })
	return s.outcome, err
}

// argument reads the string that a register points to, if it points to one.
func (s *Session) argument(r *ARMRegisters, i int) string {
	if r.R[i] == 0 {
		return ""
	}
	return s.text(r.address(i))
}

// nameArgument is argument for a name, which a space ends.
func (s *Session) nameArgument(r *ARMRegisters, i int) string {
	name, _, _ := strings.Cut(strings.TrimLeft(s.argument(r, i), " "), " ")
	return name
}

// reply stores text in a buffer if it fits, and returns the spare room, which may be negative.
func (s *Session) reply(buffer catalogue.Address, size uint32, text string) (spare uint32) {
	if int64(int32(size)) > int64(len(text)) {
		s.poke(buffer, []byte(text+"\x00"))
	}
	return size - uint32(len(text))
}

// Names.

// plainName takes off "ADFS:". No other filing system is present.
func (riscOS) plainName(name string) (string, error) {
	prefix, rest, found := strings.Cut(name, ":")
	switch {
	case !found, prefix == "", strings.Contains(prefix, "."):
		return name, nil
	case strings.EqualFold(prefix, riscOSFacts.name):
		return rest, nil
	}
	return "", &Error{0xF8, "Filing system or path " + prefix + ": not present"}
}

// libraryOf takes $.Library for a library that is unset, or failing that the current directory.
func (riscOS) libraryOf(s *Session) (folder, bool) {
	if !s.library.unset {
		return s.library, true
	}
	f := folder{v: s.current.v, path: catalogue.NewPath("Library"), letter: '$'}
	if e, err := f.v.Stat(f.path); err == nil && e.Dir {
		return f, true
	}
	return s.current, true
}

// onDisc is a path with its disc, such as ":Work.$.Docs".
func (s *Session) onDisc(o object) string {
	disc := cmp.Or(o.v.Info().Title, strconv.Itoa(s.driveNumber(o.v)))
	return ":" + disc + "." + o.traits().Format(o.path)
}

// canonical is a path with its filing system and disc.
func (s *Session) canonical(o object) string { return s.name + ":" + s.onDisc(o) }

// The ways that a SWI may search for a name.
const (
	searchFilePath = iota
	searchList
	searchVariable
	searchNowhere
)

// pathVariables are the system variables that are set, with their values at power-on.
var pathVariables = map[string]string{"run$path": ",%."}

// search finds a name under the first prefix of a path that has it. path is in memory, and how says what it is.
func (s *Session) search(name string, how uint32, path catalogue.Address) (object, catalogue.Entry, error) {
	var prefixes string
	switch {
	case name != "" && strings.ContainsAny(name[:1], `$&@%\`), strings.Contains(name, ":"): // it says where it is
	case how == searchList:
		prefixes = s.text(path)
	case how == searchVariable:
		prefixes = pathVariables[strings.ToLower(s.text(path))]
	}
	for prefix := range strings.SplitSeq(prefixes, ",") {
		o, e, err := s.find(s.current, strings.TrimSpace(prefix)+name)
		if !s.absent(err) {
			return o, e, err
		}
	}
	return object{}, catalogue.Entry{}, catalogue.ErrNotFound
}

// place resolves the name of something about to be made.
func (s *Session) place(name string) (object, error) {
	if name == "" {
		return object{}, &Error{0xCC, "Filing system ADFS: must be given a filename"}
	}
	o, err := s.exact(name)
	if s.absent(err) {
		return o, errNoParent
	}
	return o, err
}

// asDirectory words the error from looking for a directory.
func asDirectory(err error, name string) error {
	switch {
	case errors.Is(err, catalogue.ErrNotDirectory):
		return errIsAFile(name)
	case errors.Is(err, catalogue.ErrNotFound):
		return &Error{notFound, "Directory '" + name + "' not found"}
	}
	return named(err, name)
}

// Whole files.

// fileTypeWord is -1 for an untyped file, &1000 for a directory and &2000 for an application.
func fileTypeWord(e catalogue.Entry) uint32 {
	switch {
	case e.Dir && strings.HasPrefix(e.Name.Text, "!"):
		return 0x2000
	case e.Dir:
		return 0x1000
	case looksTyped(e.Meta):
		return uint32(e.Load >> 8 & 0xFFF)
	}
	return 0xFFFFFFFF
}

// checkUnselected allows anything: the selected directories are only names.
func (riscOS) checkUnselected(*Session, object) error { return nil }

// Channels.

// admit opens a file that cannot be written for update, but as if for input.
func (r riscOS) admit(c *channel, e catalogue.Entry, reason uint8) error {
	switch {
	case e.Dir && (c.writer || reason&findMustBeFile != 0):
		return errNotAFile
	case e.Dir:
		c.noRead = catalogue.ErrIsDirectory
		return nil
	case reason&findMode == findOutput:
		return admitOutput(e)
	case has(e, catalogue.Locked), !has(e, catalogue.Write):
		c.writer, c.noWrite = false, errInputOnly
	}
	return r.checkReadable(e)
}

func (riscOS) reservation(Volume) int64 { return 0 }

func (riscOS) grow(c *channel, length int64) error {
	length = runs.RoundUp(length, c.v.Info().SectorSize)
	return c.file.Reserve(length, length, true)
}

func (riscOS) touched(s *Session, v Volume, m catalogue.Meta) catalogue.Meta { return s.stamped(v, m) }

// moveBytes reads nothing from beyond the end, and leaves the pointer where it was.
func (r riscOS) moveBytes(s *Session, c *channel, reason uint8, t *transfer) error {
	if reason == gbpbReadAt && int64(t.Pointer) > c.extent() {
		return c.noRead
	}
	return r.usual.moveBytes(s, c, reason, t)
}

// Listings, for a screen of 80 columns.

func (riscOS) titleReply(s *Session) []byte {
	if s.current.unset {
		return append(counted(unsetName), 0)
	}
	info := s.current.v.Info()
	return append(counted(info.Title), byte(info.Boot))
}

// folderReply has an empty name where the 8-bit systems have the drive, and ends by saying that the user is the owner.
func (riscOS) folderReply(_ *Session, f folder, _ bool) []byte {
	name := f.name()
	if f.unset {
		name = unsetName
	}
	return slices.Concat(counted(""), counted(name), []byte{0})
}

func (riscOS) printHeading(s *Session, f folder) {
	nameOf := func(f folder) string {
		if f.unset {
			return s.name + ":" + unsetName
		}
		return s.canonical(f.object())
	}
	boot := f.v.Info().Boot
	s.printf("Dir. %s Option %02d (%s)\n", s.canonical(f.object()), boot, bootNames[boot])
	s.printf("CSD  %s\nLib. %s\nURD  %s\n", nameOf(s.current), nameOf(s.library), nameOf(s.userRoot))
}

func (riscOS) cell(e catalogue.Entry) string {
	return pad(e.Name.Text, 12) + " " + pad(strings.ToUpper(slashLetters(e)), 7)
}

func (r riscOS) printCatalogue(s *Session, f folder, listing catalogue.Listing) {
	r.printHeading(s, f)
	s.columns(3, 21, listing.Entries, r.cell)
}

func (r riscOS) printExamine(s *Session, f folder, listing catalogue.Listing) error {
	r.printHeading(s, f)
	s.printEntries(f, listing.Entries)
	return nil
}

// details is an object's type and date, or else its addresses.
func (riscOS) details(e catalogue.Entry, dateLayout string) string {
	var kind string
	when := fmt.Sprintf("%*v %v", len(dateLayout)-9, e.Load, e.Exec)
	if fileType, date, stamped := e.Stamp(); stamped {
		kind, when = fileType.Name(), date.Format(dateLayout)
	}
	if e.Dir {
		kind = "Directory"
	}
	return pad(kind, 10) + when
}

func (r riscOS) printInfo(s *Session, _ object, e catalogue.Entry) {
	size, units := e.Length, " KMG"
	for size > 4096 {
		size, units = (size+512)/1024, units[1:]
	}
	s.printf("%s %s %4d %cbytes\n", r.cell(e), r.details(e, "15:04:05 02-Jan-2006"), size, units[0])
}

func (r riscOS) printFileInfo(s *Session, e catalogue.Entry) {
	s.printf("%s %s %08X\n", r.cell(e), r.details(e, "15:04:05.00 02-Jan-2006"), e.Length)
}
