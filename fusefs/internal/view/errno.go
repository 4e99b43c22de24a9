package view

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"strconv"
	"syscall"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// ErrNoAttribute is for an extended attribute that an object lacks. Each system has its own errno for that.
var ErrNoAttribute = errors.New("no such extended attribute")

// errnos is in order of precedence. Those that are logged are the ones of which an errno says too little.
var errnos = []struct {
	cause  error
	errno  syscall.Errno
	logged bool
}{
	{filing.ErrReadOnly, syscall.EROFS, true},
	{filing.ErrChanged, syscall.EIO, true},
	{catalogue.ErrDamaged, syscall.EIO, true},
	{metadata.ErrSidecar, syscall.EINVAL, true},
	{metadata.ErrNoSuchAttribute, syscall.ENOTSUP, false},
	{catalogue.ErrNotFound, syscall.ENOENT, false},
	{catalogue.ErrExists, syscall.EEXIST, false},
	{catalogue.ErrNotDirectory, syscall.ENOTDIR, false},
	{catalogue.ErrIsDirectory, syscall.EISDIR, false},
	{catalogue.ErrNotEmpty, syscall.ENOTEMPTY, false},
	{catalogue.ErrNameTooLong, syscall.ENAMETOOLONG, true},
	{catalogue.ErrBadName, syscall.EINVAL, true},
	{catalogue.ErrBadRename, syscall.EINVAL, false},
	{catalogue.ErrLocked, syscall.EPERM, false},
	{catalogue.ErrUnsupported, syscall.EPERM, true},
	{catalogue.ErrRange, syscall.ERANGE, true},
	{strconv.ErrRange, syscall.ERANGE, true},
	{strconv.ErrSyntax, syscall.EINVAL, true},
	{fs.ErrInvalid, syscall.EINVAL, false},
	{catalogue.ErrDiscFull, syscall.ENOSPC, true},
	{catalogue.ErrCatalogueFull, syscall.ENOSPC, true},
	{catalogue.ErrMapFull, syscall.ENOSPC, true},
	{catalogue.ErrTooLong, syscall.EFBIG, true},

	// The host's own, where they mean something to the program.
	{syscall.ENOSPC, syscall.ENOSPC, true},
	{syscall.EDQUOT, syscall.EDQUOT, true},
	{syscall.EACCES, syscall.EACCES, true},
	{syscall.EROFS, syscall.EROFS, true},
	{syscall.EFBIG, syscall.EFBIG, true},
}

// Errno turns an error from a request about a node into an errno, and logs it if that loses anything.
func (v *View) Errno(id NodeID, err error) syscall.Errno {
	if errno, plain := err.(syscall.Errno); plain { //nolint:errorlint // a wrapped one came from the host
		return errno
	}
	errno, logged := syscall.EIO, true
	for _, e := range errnos {
		if errors.Is(err, e.cause) {
			errno, logged = e.errno, e.logged
			break
		}
	}
	if logged {
		v.logFault(cmp.Or(v.nodes[id], v.root), err)
	}
	return errno
}

func (v *View) logFault(n *node, err error) {
	v.log.Warn(err.Error(), zap.String("path", path.Join(v.options.MountPoint, n.relative())))
}
