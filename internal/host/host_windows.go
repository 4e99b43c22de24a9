package host

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// lock takes a byte far beyond any image, as Windows locks keep readers out.
func lock(f *os.File) error {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: 1 << 30})
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return ErrLocked
	}
	return err
}

// Windows cannot sync a folder, nor replace a file that is open.
func syncFolder(string) error { return nil }

func identify(fs.FileInfo) (id uint64, changed int64) { return 0, 0 }

func bootID() string { return "" }

func isLocked(f *os.File) bool {
	err := lock(f)
	if err == nil {
		_ = windows.UnlockFileEx(windows.Handle(f.Fd()), 0, 1, 0, &windows.Overlapped{OffsetHigh: 1 << 30})
	}
	return errors.Is(err, ErrLocked)
}

// Files are not sparse there, and take their privacy from their folder.
func reserve(*os.File, int64, int64) error { return nil }
func shareLike(*os.File, fs.FileInfo)      {}
func isWritable(string) bool               { return true }

const canRaise = false

func raise(os.Signal) {}

// Windows has no block devices.
func deviceSize(*os.File) (int64, error) { return 0, errors.ErrUnsupported }
func isWriteProtected(*os.File) bool     { return false }
