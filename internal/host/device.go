package host

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"
)

// This file is block devices, such as a CompactFlash card in its reader.

var errDeviceBusy = errors.New("the device is in use by another program; unmount it and any partitions first")

func isDevice(info fs.FileInfo) bool { return info.Mode().Type() == fs.ModeDevice }

// device is an open block device. It is never grown or truncated.
type device struct {
	File
	file *os.File
}

// openDevice opens a device exclusively if it is to be written, which keeps out the host's own filing systems too.
// Like guard, it waits a little for a daemon that is finishing.
func openDevice(path string, mode Mode) (File, error) {
	if mode == Read {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		return device{osFile{File: f}, f}, nil
	}
	f, err := os.OpenFile(path, os.O_RDWR|os.O_EXCL, 0)
	for tries := 0; errors.Is(err, syscall.EBUSY) && tries < lockTries; tries++ {
		time.Sleep(lockPause)
		f, err = os.OpenFile(path, os.O_RDWR|os.O_EXCL, 0)
	}
	switch {
	case errors.Is(err, syscall.EBUSY):
		return nil, errDeviceBusy
	case err != nil:
		return nil, err
	case isWriteProtected(f):
		return nil, errors.Join(fs.ErrPermission, f.Close())
	}
	locked, err := guard(f)
	if err != nil {
		return nil, err
	}
	return device{locked, f}, nil
}

// started stands for the date of every device.
var started = time.Now()

func (d device) Stamp() (Stamp, error) {
	stamp, err := d.File.Stamp()
	if err != nil {
		return Stamp{}, err
	}
	size, err := deviceSize(d.file)
	return Stamp{ID: stamp.ID, Size: size, Modified: started, Device: true}, err
}

func (d device) Truncate(int64) error {
	return fmt.Errorf("the disc goes beyond the end of the device: %w", syscall.ENOSPC)
}

func (d device) Reserve(int64, int64) error { return nil }
