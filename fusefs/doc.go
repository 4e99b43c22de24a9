// Package fusefs mounts a disc, or a folder of discs, as a Unix filesystem.
//
// What programs see is package view's affair (in internal/view), and docs/mounting.md has its
// rules. This package only connects a view to a kernel, through one of two adapters that translate:
//
//   - bazil.go speaks to Linux itself, with no C library. One goroutine answers requests in order.
//   - libfuse.go calls the libfuse of macFUSE, FUSE-T or FreeBSD, through cgo. With the
//     build tag macfuse it is used on Linux too, which is how it is tested.
//
// On Windows, or where libfuse is needed and there is no cgo, the package builds, and [Mount] says that it cannot.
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
	View  string // "text" to show BASIC as listings and text as UTF-8, read-only

	UID, GID   uint32 // the owner of everything
	Umask      fs.FileMode
	AllowOther bool // other users may enter, and the mode bits are enforced

	Log *zap.Logger // nil for none
}
