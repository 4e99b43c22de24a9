package host

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

func identify(info fs.FileInfo) (id uint64, changed int64) {
	stat := info.Sys().(*syscall.Stat_t)
	return stat.Ino, stat.Ctim.Nano()
}

func bootID() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return strings.TrimSpace(string(id))
}

func reserve(f *os.File, off, n int64) error {
	err := unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_KEEP_SIZE, off, n)
	switch {
	case errors.Is(err, unix.EINTR):
		return reserve(f, off, n)
	case isUnsupported(err):
		return nil
	}
	return err
}

func deviceSize(f *os.File) (int64, error) { return f.Seek(0, io.SeekEnd) }

// isWriteProtected asks, since Linux lets a card whose switch is set be opened for writing.
func isWriteProtected(f *os.File) bool {
	protected, err := unix.IoctlGetUint32(int(f.Fd()), unix.BLKROGET)
	return err == nil && protected != 0
}
