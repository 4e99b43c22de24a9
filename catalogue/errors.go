package catalogue

import "errors"

// The reasons that an operation on a disc can fail.
var (
	ErrNotFound     = errors.New("not found")
	ErrExists       = errors.New("already exists")
	ErrNotDirectory = errors.New("not a directory")
	ErrIsDirectory  = errors.New("is a directory")
	ErrNotEmpty     = errors.New("directory not empty")
	ErrBadName      = errors.New("bad name")
	ErrNameTooLong  = errors.New("name too long")
	ErrBadRename    = errors.New("a directory cannot be moved into itself")
	ErrLocked       = errors.New("locked")
	ErrRange        = errors.New("the format cannot store that value")
	ErrUnsupported  = errors.New("not possible in this format")

	ErrDiscFull      = errors.New("disc full")
	ErrCatalogueFull = errors.New("catalogue full")
	ErrTooLong       = errors.New("file too long for the format")
	ErrFragmented    = errors.New("the free space is in pieces")
	ErrCannotExtend  = errors.New("no room after the file")
	ErrMapFull       = errors.New("free space map full")

	ErrUnrecognised = errors.New("not a DFS, ADFS or HADFS disc image")
	ErrDamaged      = errors.New("damaged")
)
