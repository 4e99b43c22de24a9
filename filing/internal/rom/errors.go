package rom

import (
	"errors"
	"fmt"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// Error is an error as a ROM raises it.
type Error struct {
	Number  uint32
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%s (&%02X)", e.Message, e.Number) }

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

// namedError carries the name that a message may quote. The outermost name is the one that is used.
type namedError struct {
	error
	name string
}

func (e namedError) Unwrap() error { return e.error }

// named attaches a name to an error, if there is one.
func named(err error, name string) error {
	if err == nil {
		return nil
	}
	return namedError{err, name}
}

// wording is a ROM's number and text for a cause. %s stands for the name.
type wording struct {
	cause  error
	number uint32
	text   string
}

// notFound is the number of the error for an object that is not there.
const notFound = 0xD6

// inWords gives an error the number and text that the system has for it.
func (s *Session) inWords(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	about, _ := errors.AsType[namedError](err)
	for _, table := range [][]wording{s.errors, usualErrors} {
		for _, w := range table {
			if errors.Is(err, w.cause) {
				return &Error{w.number, strings.Replace(w.text, "%s", about.name, 1)}
			}
		}
	}
	return &Error{0xC7, "Disc error: " + err.Error()}
}

// absent reports whether an error means, to this system, only that there is no such object.
func (s *Session) absent(err error) bool { return err != nil && s.inWords(err).Number == notFound }

// usualErrors are used where a system has no words of its own.
var usualErrors = []wording{
	{errDeleteCSD, 0x96, "Can't delete CSD"},
	{errDeleteLib, 0x97, "Can't delete LIB"},
	{catalogue.ErrDiscFull, 0xC6, "Disc full"},
	{catalogue.ErrTooLong, 0xC6, "Disc full"},
	{catalogue.ErrFragmented, 0x98, "Compaction required"},
	{catalogue.ErrMapFull, 0x98, "Compaction required"},
	{errDeleteURD, 0xA2, "Can't delete URD"},
	{sector.ErrReadOnly, 0xC9, "Disc read only"},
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
	{sector.ErrChanged, 0xC8, "Disc changed"},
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
