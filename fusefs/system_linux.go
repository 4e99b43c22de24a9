package fusefs

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

const mountHelper = "fusermount3"

func checkSystem() error {
	if _, err := exec.LookPath(mountHelper); err != nil {
		return fmt.Errorf("%s is not installed; it is in the package fuse3", mountHelper)
	}
	if _, err := os.Stat("/dev/fuse"); err != nil {
		return errors.New("there is no /dev/fuse; run modprobe fuse, or give the container --device /dev/fuse")
	}
	return nil
}

func unmountCommand(dir string, force bool) (*exec.Cmd, error) {
	if force {
		return exec.Command(mountHelper, "-u", "-z", "--", dir), nil
	}
	return exec.Command(mountHelper, "-u", "--", dir), nil
}

// mountTable lists all that is mounted, the earliest first.
func mountTable() (table []mountEntry) {
	text, _ := os.ReadFile("/proc/self/mounts")
	for line := range strings.Lines(string(text)) {
		if fields := strings.Split(line, " "); len(fields) > 2 {
			ours := fields[2] == "fuse."+filesystemType
			table = append(table, mountEntry{source: unescape(fields[0]), dir: unescape(fields[1]), ours: ours})
		}
	}
	return table
}

var unescape = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`, `\043`, "#").Replace

// wasGiven reports whether a process has the name on its command line.
func wasGiven(pid uint32, name string) bool {
	line, _ := os.ReadFile("/proc/" + strconv.Itoa(int(pid)) + "/cmdline")
	return strings.Contains(string(line), name+"\x00")
}
