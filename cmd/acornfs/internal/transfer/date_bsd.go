//go:build darwin || freebsd

package transfer

import (
	"time"

	"golang.org/x/sys/unix"
)

func setDateOf(fd int, date time.Time) error {
	when := unix.NsecToTimeval(date.UnixNano())
	return unix.Futimes(fd, []unix.Timeval{when, when})
}
