package transfer

import (
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// setDateOf goes by the descriptor, which saves the host from looking the name up. Package unix has no futimens.
func setDateOf(fd int, date time.Time) error {
	when, err := unix.TimeToTimespec(date)
	if err != nil {
		return nil //nolint:nilerr // a 32-bit host has no such date, and the details have it anyway
	}
	times := [2]unix.Timespec{when, when}
	_, _, errno := unix.Syscall6(unix.SYS_UTIMENSAT, uintptr(fd), 0, uintptr(unsafe.Pointer(&times)), 0, 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}
