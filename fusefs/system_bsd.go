//go:build darwin || freebsd

package fusefs

import (
	"os/exec"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

const xattrCreate = 2

// checkSystem leaves it to the library to find macFUSE or FUSE-T.
func checkSystem() error { return nil }

func unmountCommand(dir string, force bool) *exec.Cmd {
	if force {
		return exec.Command("umount", "-f", dir)
	}
	return exec.Command("umount", dir)
}

// Mounted reports what is mounted at an absolute path, without touching it: its daemon may be dead.
func Mounted(dir string) (source string, ours, mounted bool) {
	n, _ := unix.Getfsstat(nil, unix.MNT_NOWAIT)
	table := make([]unix.Statfs_t, n)
	n, _ = unix.Getfsstat(table, unix.MNT_NOWAIT)
	for _, m := range table[:max(n, 0)] {
		if unix.ByteSliceToString(m.Mntonname[:]) == dir {
			source = unix.ByteSliceToString(m.Mntfromname[:])
			return source, strings.Contains(unix.ByteSliceToString(m.Fstypename[:])+source, "fuse"), true
		}
	}
	return "", false, false
}

// wasGiven reports whether a process has the name on its command line.
func wasGiven(pid uint32, name string) bool {
	line, _ := exec.Command("ps", "-ww", "-o", "args=", "-p", strconv.Itoa(int(pid))).Output()
	return strings.Contains(string(line), name)
}
