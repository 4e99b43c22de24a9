package filing

import (
	"errors"

	"github.com/acornfs/acornfs/catalogue"
)

// What only the ROMs refuse.
var (
	errAccess       = errors.New("access")
	errBadAttribute = errors.New("bad attribute")
	errBadCommand   = errors.New("bad command")
	errBadDirectory = errors.New("bad directory")
	errBadDrive     = errors.New("bad drive")
	errBadNumber    = errors.New("bad number")
	errBadOption    = errors.New("bad option")
	errBadString    = errors.New("bad string")
	errChannel      = errors.New("channel")
	errDeleteCSD    = errors.New("current directory")
	errDeleteLib    = errors.New("library")
	errDeleteURD    = errors.New("user root")
	errEOF          = errors.New("end of file")
	errInputOnly    = errors.New("input only")
	errNoDisc       = errors.New("no disc")
	errNotAFile     = errors.New("not a file")
	errOpen         = errors.New("open")
	errOtherDisc    = errors.New("other disc")
	errOutputOnly   = errors.New("output only")
	errOutside      = errors.New("outside file")
	errRunOnly      = errors.New("execute only")
	errTooManyOpen  = errors.New("too many open")
	errWildcards    = errors.New("wildcards")
)

// namedError carries the name that a message may quote.
type namedError struct {
	error
	name string
}

func (e namedError) Unwrap() error { return e.error }

// wording is a ROM's number and text for a cause. %s stands for the name.
type wording struct {
	cause  error
	number uint32
	text   string
}

var dfsErrors = []wording{
	{catalogue.ErrCatalogueFull, 0xBE, "Cat full"},
	{errInputOnly, 0xC1, "Read only"},
	{errOpen, 0xC2, "Open"},
	{catalogue.ErrExists, 0xC4, "Exists"},
	{catalogue.ErrFragmented, 0xC6, "Disc full"},
	{errNoDisc, 0xC7, "Disc fault 18 at :%s 00/00"},
	{errOtherDisc, 0xCD, "Bad drive"},
	{errRunOnly, 0xBC, "Execute only"},
}

var dfsSyntax = map[string]string{
	"ACCESS": "<afsp> (L)", "DELETE": "<fsp>", "DESTROY": "<afsp>", "DRIVE": "<drive>", "INFO": "<afsp>",
	"RENAME": "<old fsp> <new fsp>", "TITLE": "<title>", "WIPE": "<afsp>",
}

var adfsErrors = []wording{
	{catalogue.ErrMapFull, 0x99, "Map full"},
	{errDeleteLib, 0x97, "Can't delete Library"},
	{catalogue.ErrCatalogueFull, 0xB3, "Dir full"},
	{errTooManyOpen, 0xC0, "Too many open files"},
	{errOpen, 0xC2, "Can't - File open"},
	{ErrReadOnly, 0xC9, "Disc protected"},
	{errBadOption, 0xCB, "Bad opt"},
	{errBadDrive, 0xCC, "Bad name"},
	{errNoDisc, 0xCD, "Drive not ready"},
	{errWildcards, 0xFD, "Wild cards"},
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
	{ErrChanged, 0xC8, "Disk changed"},
	{ErrReadOnly, 0xC9, "Disk read only"},
	{catalogue.ErrBadName, 0xCC, "Bad filename"},
	{catalogue.ErrNameTooLong, 0xCC, "Bad filename"},
	{errNoDisc, 0xD2, "Drive %s not present"},
	{catalogue.ErrNotFound, 0xD6, "%s not found"},
}

// FileCore's errors carry ADFS's filing system number; FileSwitch's own do not.
var riscOSErrors = []wording{
	{errNotAFile, 0xA8, "'%s' is a directory"},
	{catalogue.ErrIsDirectory, 0xA8, "'%s' is a directory"},
	{catalogue.ErrNotFound, 0xD6, "File '%s' not found"},
	{catalogue.ErrNotDirectory, 0xD6, "File '%s' not found"},
	{errTooManyOpen, 0xC0, "Too many open files"},
	{errEOF, 0xDF, "End of file"},
	{errDeleteCSD, 0x10896, "Can't delete current directory"},
	{errDeleteLib, 0x10897, "Can't delete library"},
	{catalogue.ErrFragmented, 0x10898, "Compaction required"},
	{catalogue.ErrBadRename, 0x108B0, "Bad rename"},
	{catalogue.ErrCatalogueFull, 0x108B3, "Directory full"},
	{catalogue.ErrNotEmpty, 0x108B4, "Directory not empty"},
	{errAccess, 0x108BD, "Access violation"},
	{errOpen, 0x108C2, "File open"},
	{catalogue.ErrLocked, 0x108C3, "Locked"},
	{catalogue.ErrExists, 0x108C4, "Already exists"},
	{catalogue.ErrDiscFull, 0x108C6, "Disc full"},
	{ErrReadOnly, 0x108C9, "Protected disc"},
	{catalogue.ErrBadName, 0x108CC, "Bad name"},
	{catalogue.ErrNameTooLong, 0x108CC, "Bad name"},
	{errWildcards, 0x108FD, "Wild cards"},
}

// commonErrors are used where a dialect has no words of its own.
var commonErrors = []wording{
	{errDeleteCSD, 0x96, "Can't delete CSD"},
	{errDeleteLib, 0x97, "Can't delete LIB"},
	{catalogue.ErrDiscFull, 0xC6, "Disc full"},
	{catalogue.ErrTooLong, 0xC6, "Disc full"},
	{catalogue.ErrFragmented, 0x98, "Compaction required"},
	{catalogue.ErrMapFull, 0x98, "Compaction required"},
	{errDeleteURD, 0xA2, "Can't delete URD"},
	{ErrReadOnly, 0xC9, "Disc read only"},
	{catalogue.ErrDamaged, 0xA8, "Broken directory"},
	{catalogue.ErrBadRename, 0xB0, "Bad rename"},
	{errOtherDisc, 0xB0, "Bad rename"},
	{catalogue.ErrCatalogueFull, 0xB3, "Directory full"},
	{catalogue.ErrNotEmpty, 0xB4, "Dir not empty"},
	{catalogue.ErrIsDirectory, 0xB5, "Is a directory"},
	{errOutside, 0xB7, "Outside file"},
	{errAccess, 0xBD, "Access violation"},
	{errRunOnly, 0xBD, "Access violation"},
	{errOutputOnly, 0xBD, "Not open for reading"},
	{catalogue.ErrCannotExtend, 0xBF, "Can't extend"},
	{errTooManyOpen, 0xC0, "Too many open"},
	{errInputOnly, 0xC1, "Not open for update"},
	{errOpen, 0xC2, "File open"},
	{catalogue.ErrLocked, 0xC3, "Locked"},
	{catalogue.ErrExists, 0xC4, "Already exists"},
	{ErrChanged, 0xC8, "Disc changed"},
	{errBadOption, 0xCB, "Bad option"},
	{catalogue.ErrBadName, 0xCC, "Bad name"},
	{catalogue.ErrNameTooLong, 0xCC, "Bad name"},
	{errBadDrive, 0xCD, "Bad drive"},
	{errNoDisc, 0xCD, "Bad drive"},
	{errBadDirectory, 0xCE, "Bad dir"},
	{errBadAttribute, 0xCF, "Bad attribute"},
	{catalogue.ErrNotFound, 0xD6, "Not found"},
	{catalogue.ErrNotDirectory, 0xD6, "Not found"},
	{errNotAFile, 0xD6, "Not found"},
	{errChannel, 0xDE, "Channel"},
	{errEOF, 0xDF, "EOF"},
	{errBadNumber, 0xFC, "Bad number"},
	{catalogue.ErrRange, 0xFC, "Bad number"},
	{errBadString, 0xFD, "Bad string"},
	{errWildcards, 0xFD, "Wildcards"},
	{errBadCommand, 0xFE, "Bad command"},
	{catalogue.ErrUnsupported, 0xFE, "Bad command"},
}

func isNoDisc(err error) bool { return errors.Is(err, errNoDisc) }
