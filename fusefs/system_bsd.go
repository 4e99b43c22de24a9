//go:build darwin || freebsd

package fusefs

import (
	"os/exec"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// checkSystem has nothing to look for: libfuseBackend finds macFUSE or FUSE-T.
func checkSystem() error { return nil }

func unmountCommand(dir string, force bool) (*exec.Cmd, error) {
	if force {
		return exec.Command("umount", "-f", dir), nil
	}
	return exec.Command("umount", dir), nil
}

// mountTable lists all that is mounted, the earliest first.
func mountTable() (table []mountEntry) {
	n, _ := unix.Getfsstat(nil, unix.MNT_NOWAIT)
	all := make([]unix.Statfs_t, n)
	n, _ = unix.Getfsstat(all, unix.MNT_NOWAIT)
	for _, m := range all[:max(n, 0)] {
		source := unix.ByteSliceToString(m.Mntfromname[:])
		ours := strings.Contains(unix.ByteSliceToString(m.Fstypename[:])+source, "fuse")
		table = append(table, mountEntry{source, unix.ByteSliceToString(m.Mntonname[:]), ours})
	}
	return table
}

// wasGiven reports whether a process has the name on its command line.
func wasGiven(pid uint32, name string) bool {
	line, _ := exec.Command("ps", "-ww", "-o", "args=", "-p", strconv.Itoa(int(pid))).Output()
	return strings.Contains(string(line), name)
}
