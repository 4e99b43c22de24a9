//go:build linux || darwin || freebsd

package fusefs

import (
	"errors"
	"io/fs"
	"strconv"
	"syscall"
	"time"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

func (s *Server) serve() error {
	for {
		r, err := s.conn.ReadRequest()
		if err != nil {
			return err
		}
		s.mu.Lock()
		s.answer(r)
		s.mu.Unlock()
	}
}

func (s *Server) answer(r request) {
	if entry := s.log.Check(zap.DebugLevel, "request"); entry != nil {
		entry.Write(zap.Stringer("request", r))
	}
	var err error
	switch r := r.(type) {
	case *forgetRequest:
		s.forget(r.Node, r.N)
		r.Respond()
	case *batchForgetRequest:
		for _, item := range r.Forget {
			s.forget(item.NodeID, item.N)
		}
		r.Respond()
	case *interruptRequest:
		r.Respond() // what it would interrupt has been answered
	case *destroyRequest:
		r.Respond()
	default:
		if n := s.nodes[r.Hdr().Node]; s.stopped {
			err = syscall.ENOTCONN
		} else if n == nil {
			err = syscall.ESTALE
		} else if err = s.dispatch(n, r); err != nil {
			err = s.explain(n, err)
		}
	}
	if err != nil {
		r.RespondError(err)
	}
}

// dispatch passes a request to its handler, which responds unless it returns an error.
func (s *Server) dispatch(n *node, r request) error {
	switch r := r.(type) {
	case *lookupRequest:
		return s.lookup(n, r)
	case *getattrRequest:
		return s.getattr(n, r)
	case *accessRequest:
		return s.access(n, r)
	case *openRequest:
		return s.open(n, r)
	case *readRequest:
		return s.read(r)
	case *flushRequest:
		return s.flush(r)
	case *releaseRequest:
		return s.release(r)
	case *getxattrRequest:
		return s.getxattr(n, r)
	case *listxattrRequest:
		return s.listxattr(n, r)
	case *statfsRequest:
		return s.statfs(n, r)
	case *fsyncRequest:
		return s.fsync(n, r)
	case *symlinkRequest, *linkRequest:
		return syscall.EPERM
	}
	if s.readOnly {
		return syscall.ENOSYS // the kernel refuses changes itself, so this is none
	}
	s.lastChange = time.Now()
	switch r := r.(type) {
	case *createRequest:
		return s.create(n, r)
	case *mknodRequest:
		return s.mknod(n, r)
	case *writeRequest:
		return s.write(r)
	case *setattrRequest:
		return s.setattr(n, r)
	case *mkdirRequest:
		return s.mkdir(n, r)
	case *removeRequest:
		return s.remove(n, r)
	case *renameRequest:
		return s.rename(n, r)
	case *setxattrRequest:
		return s.setxattr(n, r)
	case *removexattrRequest:
		return s.removexattr(r)
	}
	return syscall.ENOSYS
}

// errnos is in order of precedence. Those that are told get a line in the log, since an errno says too little.
var errnos = []struct {
	cause error
	errno syscall.Errno
	told  bool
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
}

// explain turns an error into an errno, and logs it if that loses anything.
func (s *Server) explain(n *node, err error) syscall.Errno {
	if errno, plain := err.(syscall.Errno); plain { //nolint:errorlint // a wrapped one came from the host
		return errno
	}
	errno, told := syscall.EIO, true
	for _, hostErrno := range []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EACCES, syscall.EROFS, syscall.EFBIG} {
		if errors.Is(err, hostErrno) {
			errno = hostErrno
		}
	}
	for _, e := range errnos {
		if errors.Is(err, e.cause) {
			errno, told = e.errno, e.told
			break
		}
	}
	if told {
		s.log.Warn(err.Error(), zap.String("path", s.hostPath(n)))
	}
	return errno
}
