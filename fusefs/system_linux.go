package fusefs

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

const xattrCreate = 1

func checkSystem() error {
	if _, err := exec.LookPath(mountHelper); err != nil {
		return fmt.Errorf("%s is not installed; it is in the package fuse3", mountHelper)
	}
	if _, err := os.Stat("/dev/fuse"); err != nil {
		return errors.New("there is no /dev/fuse; run modprobe fuse, or give the container --device /dev/fuse")
	}
	return nil
}

func unmountCommand(dir string, force bool) *exec.Cmd {
	if force {
		return exec.Command(mountHelper, "-u", "-z", "--", dir)
	}
	return exec.Command(mountHelper, "-u", "--", dir)
}

// Mounted reports what is mounted at an absolute path, without touching it: its daemon may be dead.
func Mounted(dir string) (source string, ours, mounted bool) {
	table, _ := os.ReadFile("/proc/self/mounts")
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`, `\043`, "#").Replace
	for _, line := range slices.Backward(strings.Split(string(table), "\n")) {
		if fields := strings.Split(line, " "); len(fields) > 2 && unescape(fields[1]) == dir {
			return unescape(fields[0]), fields[2] == "fuse."+filesystemType, true
		}
	}
	return "", false, false
}

// wasGiven reports whether a process has the name on its command line.
func wasGiven(pid uint32, name string) bool {
	line, _ := os.ReadFile("/proc/" + strconv.Itoa(int(pid)) + "/cmdline")
	return strings.Contains(string(line), name+"\x00")
}
