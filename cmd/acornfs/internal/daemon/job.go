// Package daemon runs a mount in the background, and stops it again.
//
// Go cannot fork, so the program starts itself a second time with the same
// arguments, and waits on a pipe to hear how the mount went. While it lives the
// daemon holds a lock on a small record named after its mount point. That is how
// [Stop] knows when it has gone, hears its last words, and tidies up if it died.
package daemon

import (
	"os"

	"github.com/acornfs/acornfs/fusefs"
)

// Job is a mount to be made.
type Job struct {
	Image, Dir string
	Options    fusefs.Options
	Foreground bool
	Log        string // a file; by default standard error in the foreground, or else one beside the records
	Verbose    bool
	Tell       func(notice string)
	Mounted    func() // if it is set, it is called once the mount answers, and not in the daemon
}

const childVariable = "ACORNFS_DAEMON"

// IsChild reports whether this process is the daemon that Run started.
func IsChild() bool { return os.Getenv(childVariable) != "" }
