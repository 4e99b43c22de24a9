//go:build unix

package host

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// isUnsupported recognises the ways in which filing systems decline a call.
func isUnsupported(err error) bool {
	return slices.Contains([]error{unix.EINVAL, unix.ENOSYS, unix.ENOTSUP, unix.EOPNOTSUPP}, err)
}

// lock takes the writer's lock without waiting.
func lock(f *os.File) error {
	err := unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	switch {
	case errors.Is(err, unix.EWOULDBLOCK):
		return ErrLocked
	case errors.Is(err, unix.ENOLCK), isUnsupported(err):
		return errNoLocks
	}
	return err
}

// isLocked finds out whether there is a writer by taking a shared lock for a moment.
func isLocked(f *os.File) bool {
	err := unix.Flock(int(f.Fd()), unix.LOCK_SH|unix.LOCK_NB)
	if err == nil {
		_ = unix.Flock(int(f.Fd()), unix.LOCK_UN) // or closing it will
	}
	return errors.Is(err, unix.EWOULDBLOCK)
}

// syncFolder makes the names in a folder durable.
func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	err = Cause(folder.Sync())
	if isUnsupported(err) {
		err = nil // some network and FUSE filing systems have nothing to sync
	}
	return errors.Join(err, folder.Close())
}

func isWritable(folder string) bool { return unix.Access(folder, unix.W_OK|unix.X_OK) == nil }

// shareLike opens a private file to those who can use the model, so that any of
// them can recover it. Whatever the host refuses leaves the file more private.
func shareLike(f *os.File, model fs.FileInfo) {
	owner := model.Sys().(*syscall.Stat_t)
	// The model's permissions are safe only with the model's group.
	if err := f.Chown(-1, int(owner.Gid)); err == nil {
		_ = f.Chmod(model.Mode().Perm()&0o666 | 0o600)
	}
	_ = f.Chown(int(owner.Uid), -1)
}

const canRaise = true

// raise sends this process a signal, and gives it a moment to take effect.
func raise(signal os.Signal) {
	_ = unix.Kill(os.Getpid(), signal.(syscall.Signal)) // a process may always signal itself
	time.Sleep(200 * time.Millisecond)
}
