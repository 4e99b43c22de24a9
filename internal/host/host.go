// Package host is all that acornfs asks of the host's own filing system. It is
// an interface so that tests can put a failing or crashing machine beneath an
// image.
package host

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// ErrLocked means that another process has the file open for Update.
var ErrLocked = errors.New("in use by another acornfs; if it is mounted, unmount it first")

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
}

// File is an open file.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Truncate(size int64) error
	Sync() error
	Stamp() (Stamp, error)
}

// System is a machine's files. Remove and Rename are durable on return.
type System interface {
	Open(path string, mode Mode) (File, error)
	Stamp(path string) (Stamp, error)
	Remove(path string) error
	Rename(from, to string) error
	// Resolve returns the absolute path, free of links, of an existing file.
	Resolve(path string) (string, error)
	// BootID changes when the machine restarts. It is empty where unknown.
	BootID() string
}

// OS is the real machine.
type OS struct{}

type osFile struct{ *os.File }

func (f osFile) Stamp() (Stamp, error) { return stampOf(f.Stat()) }

func stampOf(info fs.FileInfo, err error) (Stamp, error) {
	if err != nil {
		return Stamp{}, err
	}
	id, changed := identify(info)
	return Stamp{id, info.Size(), info.ModTime(), changed}, nil
}

// Open implements System.
func (OS) Open(path string, mode Mode) (File, error) {
	if mode != Create {
		// Look first: opening a pipe would wait for its other end.
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return nil, err
		case info.IsDir():
			return nil, errors.New("is a folder, not a disc image")
		case !info.Mode().IsRegular():
			return nil, errors.New("is not an ordinary file")
		case mode == Update && info.Mode()&0o222 == 0:
			// Taking away the write bits is how archivists protect a disc, so it binds root too.
			return nil, fs.ErrPermission
		}
	}
	flags := [...]int{Read: os.O_RDONLY, Update: os.O_RDWR, Create: os.O_RDWR | os.O_CREATE | os.O_EXCL}
	f, err := os.OpenFile(path, flags[mode], 0o666)
	if err != nil {
		return nil, err
	}
	if mode != Read {
		err = lockPatiently(f)
	}
	if err == nil && mode == Create {
		err = syncFolder(filepath.Dir(path))
	}
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	return osFile{f}, nil
}

// lockPatiently allows for a daemon that has been unmounted and is still finishing.
func lockPatiently(f *os.File) error {
	for tries := 0; ; tries++ {
		if err := lock(f); !errors.Is(err, ErrLocked) || tries == 50 {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// Stamp implements System.
func (OS) Stamp(path string) (Stamp, error) { return stampOf(os.Stat(path)) }

// Remove implements System.
func (OS) Remove(path string) error {
	if err := os.Remove(path); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(path))
}

// Rename implements System.
func (OS) Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(to))
}

// Resolve implements System.
func (OS) Resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// BootID implements System.
func (OS) BootID() string { return bootID() }

// Cause strips the operation and path from an error of package os, for
// messages that name the file themselves.
func Cause(err error) error {
	if pathErr, ok := err.(*fs.PathError); ok { //nolint:errorlint // a wrapped one already has its context
		return pathErr.Err
	}
	return err
}
