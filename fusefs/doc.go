// Package fusefs shows a disc, or a folder of discs, as a Unix filesystem. It
// does everything through package filing.
//
// One goroutine answers the kernel's requests in order. It keeps a node for
// each inode that the kernel knows, and no other cache: names and attributes
// come from filing each time, and it is the kernel that remembers them.
//
// What this layer adds is Unix's habits. Programs make a file and then dress
// it, so a file counts as new, and its lock is not enforced, until it is
// finished. They save under temporary names that no disc can hold, so those are
// held aside. docs/mounting.md has the rules.
//
// On Windows the package builds, and [Mount] says that it cannot.
package fusefs

import (
	"io/fs"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/filing"
)

// Options says how to mount.
type Options struct {
	filing.Options
	Drive string // the one volume to show, if not all
	Meta  string // "inf" or "suffix" to show metadata in names as well as in extended attributes

	UID, GID   uint32 // the owner of everything
	Umask      fs.FileMode
	AllowOther bool // other users may enter, and the mode bits are enforced

	Log *zap.Logger // nil for none
}
