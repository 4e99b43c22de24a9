//go:build linux || darwin || freebsd

package transfer

import (
	"errors"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// listXattrs finds none where the host has no such things.
func listXattrs(path string) []string {
	size, err := unix.Listxattr(path, nil)
	if err != nil || size == 0 {
		return nil
	}
	names := make([]byte, size)
	size, _ = unix.Listxattr(path, names)
	return strings.Split(string(names[:max(size, 0)]), "\x00")
}

func getXattr(path, name string) (string, error) {
	value := make([]byte, 1024)
	size, err := unix.Getxattr(path, name, value)
	return string(value[:max(size, 0)]), err
}

func setXattr(f *os.File, name, value string) error {
	return unix.Fsetxattr(int(f.Fd()), name, []byte(value), 0)
}

// hostSafe has nothing to do: Unix can hold any name that package hostname gives.
func hostSafe(name string) string { return name }

// keepOwner gives a file the owner of the one that it replaces, as far as this user may.
func keepOwner(file *os.File, old fs.FileInfo) {
	owner := old.Sys().(*syscall.Stat_t)
	_ = file.Chown(int(owner.Uid), int(owner.Gid))
}

// clearXattrs takes away whatever details a file has, as far as it can.
func clearXattrs(f *os.File) {
	names := make([]byte, 4096)
	size, _ := unix.Flistxattr(int(f.Fd()), names)
	for name := range strings.SplitSeq(string(names[:max(size, 0)]), "\x00") {
		if metadata.Known(name) {
			_ = unix.Fremovexattr(int(f.Fd()), name)
		}
	}
}

func (o output) setDate(date time.Time) error { return setDateOf(int(o.Fd()), date) }

// writeNew makes a small file whole, in the fewest system calls, unless its name is taken or anything else goes wrong.
// The caller then takes the long way, which can replace a file and can say what is wrong.
func (f hostFolder) writeNew(name string, contents []byte, date time.Time) (done bool) {
	if f.file == nil || strings.Contains(name, "/") {
		return false
	}
	folder := int(f.file.Fd())
	fd, err := unix.Openat(folder, name, unix.O_WRONLY|unix.O_CREAT|unix.O_EXCL|unix.O_CLOEXEC, 0o666)
	if err != nil {
		return false
	}
	n, err := unix.Write(fd, contents)
	if err == nil && !date.IsZero() {
		err = setDateOf(fd, date)
	}
	if errors.Join(err, unix.Close(fd)) != nil || n < len(contents) {
		_ = unix.Unlinkat(folder, name, 0)
		return false
	}
	return true
}
