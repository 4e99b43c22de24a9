// Package host is all that acornfs asks of the host's own filing system. It is
// an interface so that tests can put a failing or crashing machine beneath an
// image.
package host

import (
	"errors"
	"io"
	"io/fs"
	"time"
)

// ErrLocked means that another process has the file open for Update.
var ErrLocked = errors.New("in use by another acornfs; if it is mounted, change its files in the mounted folder " +
	"(acornfs cp --basic works there too), or unmount it first")

// Mode says how to open a file.
type Mode int

// Update and Create both take the writer's lock.
const (
	Read   Mode = iota
	Update      // an existing file
	Create      // a new file, whose name is durable on return
)

// Stamp changes whenever a file does.
type Stamp struct {
	ID       uint64 // differs when a name comes to mean another file
	Size     int64
	Modified time.Time
	Changed  int64 // moves even when a program puts Modified back
	Device   bool  // it is a block device, whose size is fixed and whose dates say nothing
}

// File is an open file.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Truncate(size int64) error
	Sync() error
	Stamp() (Stamp, error)
	// Reserve sets aside room for a stretch that may be a hole, where the host is able to.
	Reserve(off, n int64) error
	// Unguarded reports whether the writer's lock was wanted, and the host has no locks.
	Unguarded() bool
	// InUse reports whether someone else holds the writer's lock.
	InUse() bool
}

// Datable is a File whose date can be set.
type Datable interface {
	SetModified(date time.Time) error
}

// System is a machine's files. Remove and Rename are durable on return.
type System interface {
	Open(path string, mode Mode) (File, error)
	// CreateLike is Open with Create, for a file that must be no less private than another.
	CreateLike(path, model string) (File, error)
	Stamp(path string) (Stamp, error)
	Remove(path string) error
	Rename(from, to string) error
	// Resolve returns the absolute path, free of links, of an existing file.
	Resolve(path string) (string, error)
	// BootID changes when the machine restarts. It is empty where unknown.
	BootID() string
	// List returns the names in a folder, and none if it cannot be read.
	List(folder string) []string
	// StateFolder is the user's own place for what cannot be kept beside an image. It may not exist yet.
	StateFolder() string
	// CanCreateIn reports whether files can be made in a folder, once it has been made itself.
	CanCreateIn(folder string) bool
}

// Cause strips the operation and path from an error of package os, for
// messages that name the file themselves.
func Cause(err error) error {
	if pathErr, ok := err.(*fs.PathError); ok { //nolint:errorlint // a wrapped one already has its context
		return pathErr.Err
	}
	return err
}
