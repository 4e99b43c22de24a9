package transfer

import (
	"io/fs"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// setDate goes by the descriptor, which saves the host from looking the name up. Package unix has no futimens.
func (o output) setDate(date time.Time) error {
	when, err := unix.TimeToTimespec(date)
	if err != nil {
		return nil //nolint:nilerr // a 32-bit host has no such date, and the details have it anyway
	}
	times := [2]unix.Timespec{when, when}
	if _, _, errno := unix.Syscall6(unix.SYS_UTIMENSAT, o.Fd(), 0, uintptr(unsafe.Pointer(&times)), 0, 0, 0); errno != 0 {
		return &fs.PathError{Op: "utimensat", Path: o.Name(), Err: errno}
	}
	return nil
}
