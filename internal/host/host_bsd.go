//go:build darwin || freebsd

package host

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func identify(info fs.FileInfo) (id uint64, changed int64) {
	stat := info.Sys().(*syscall.Stat_t)
	return stat.Ino, stat.Ctimespec.Nano()
}

func bootID() string {
	id, _ := unix.Sysctl("kern.bootsessionuuid")
	return id
}

// reserve cannot fill a hole on these systems. A write that finds no room is undone.
func reserve(*os.File, int64, int64) error { return nil }

// deviceSize asks as macOS's sys/disk.h says. FreeBSD has no block devices.
func deviceSize(f *os.File) (int64, error) {
	const getBlockSize, getBlockCount = 0x40046418, 0x40086419
	size, err := unix.IoctlGetInt(int(f.Fd()), getBlockSize)
	if err != nil {
		return 0, err
	}
	count, err := unix.IoctlGetInt(int(f.Fd()), getBlockCount)
	return int64(size) * int64(count), err
}

// isWriteProtected has nothing to add: such a device cannot be opened for writing.
func isWriteProtected(*os.File) bool { return false }
