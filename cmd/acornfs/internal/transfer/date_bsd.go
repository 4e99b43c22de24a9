//go:build darwin || freebsd

package transfer

import (
	"time"

	"golang.org/x/sys/unix"
)

func (o output) setDate(date time.Time) error {
	when := unix.NsecToTimeval(date.UnixNano())
	return unix.Futimes(int(o.Fd()), []unix.Timeval{when, when})
}
