//go:build cgo && (darwin || freebsd || (linux && macfuse))

package fusefs

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"runtime"
	"syscall"
	"time"

	"github.com/winfsp/cgofuse/fuse"
	"go.uber.org/zap"

	"github.com/acornfs/acornfs/fusefs/internal/view"
)

// This file translates between libfuse and a view. Requests name paths, come from many threads,
// and never say that a node can be forgotten, so each looks its node up and lets go of it again.

func findBackend() (backend, error) {
	if err := checkSystem(); err != nil {
		return backend{}, err
	}
	return libfuseBackend(runtime.GOOS, func(path string) bool {
		_, err := os.Stat(path)
		return err == nil
	})
}

// libfuse is the adapter. Its methods return 0 or a negated errno.
type libfuse struct {
	fuse.FileSystemBase
	*Server
	ready chan struct{}
}

var (
	_ fuse.FileSystemOpenEx    = (*libfuse)(nil)
	_ fuse.FileSystemChflags   = (*libfuse)(nil)
	_ fuse.FileSystemSetcrtime = (*libfuse)(nil)
)

// noHandle is what libfuse gives for a file that a request names only by its path.
const noHandle = ^uint64(0)

func (s *Server) connect() error {
	const patience = time.Minute // macOS may be asking the user whether to allow it
	l := &libfuse{Server: s, ready: make(chan struct{})}
	go func() { s.served <- l.serve() }()
	giveUp, ready := time.After(patience), l.ready
	var check <-chan time.Time
	for {
		select {
		case err := <-s.served:
			return cmp.Or(err, errors.New("the mount ended at once"))
		case <-giveUp:
			return fmt.Errorf("%s did not finish the mount; see whether the system's settings allow it", s.backend.name)
		case <-ready:
			// macOS asks questions before it lets a mount appear.
			ready, check = nil, time.Tick(5*time.Millisecond)
		case <-check:
			if isOurs(s.dir) {
				return nil
			}
		}
	}
}

// serve returns when the mount has ended, or could not be made.
func (l *libfuse) serve() (err error) {
	defer func() {
		if recover() != nil { // which is how cgofuse says that it cannot load the library
			err = fmt.Errorf("cannot load %s; is version 2 of its library installed?", l.backend.name)
		}
	}()
	host := fuse.NewFileSystemHost(l)
	host.SetCapCaseInsensitive(true)
	request := mountRequest{
		source: l.sourceName(), readOnly: l.view.ReadOnly(), allowOther: l.options.AllowOther, lifetime: l.view.Lifetime(),
	}
	if host.Mount(l.dir, l.backend.arguments(request)) {
		return nil
	}
	select {
	case <-l.ready:
		return nil // the library calls it a failure when it is stopped by a signal
	default:
		return fmt.Errorf("%s refused the mount; see whether the system's settings allow it, or try --foreground",
			l.backend.name)
	}
}

func (l *libfuse) Init() { close(l.ready) }

// request does one request's work. That returns the node that an error is about.
func (l *libfuse) request(name, path string, work func(c view.Caller) (view.NodeID, error)) int {
	uid, _, pid := fuse.Getcontext()
	l.mu.Lock()
	defer l.mu.Unlock()
	id, err := work(view.Caller{UID: uid, PID: uint32(max(pid, 0))})
	if entry := l.options.Log.Check(zap.DebugLevel, "request"); entry != nil {
		entry.Write(zap.String("request", name), zap.String("path", path), zap.Int("pid", pid), zap.Error(err))
	}
	switch {
	case err == nil:
		return 0
	case errors.Is(err, view.ErrNoAttribute):
		return -fuse.ENOATTR
	case errors.Is(err, syscall.ESTALE):
		return -fuse.ENOENT // macFUSE drops a node for nothing else
	}
	return -int(l.view.Errno(id, err))
}

// at does a request's work on the node that a handle is open on, or else that a path leads to.
func (l *libfuse) at(name, path string, handle uint64, work func(view.Caller, view.NodeID) error) int {
	return l.request(name, path, func(c view.Caller) (view.NodeID, error) {
		if id, err := l.view.NodeOf(view.HandleID(handle)); err == nil {
			return id, work(c, id)
		}
		id, err := l.with(c, path, func(id view.NodeID) error { return work(c, id) })
		if errors.Is(err, syscall.ESTALE) { // another program has changed the image, so look again
			return l.with(c, path, func(id view.NodeID) error { return work(c, id) })
		}
		return id, err
	})
}

func (l *libfuse) with(c view.Caller, path string, work func(view.NodeID) error) (view.NodeID, error) {
	e, err := l.view.Resolve(c, path)
	if err != nil {
		return view.Root, err
	}
	defer l.view.Forget(e.Node, 1)
	return e.Node, work(e.Node)
}

type maker func(c view.Caller, dir view.NodeID, leaf string) (view.Entry, error)

// making does the work of a request that makes the last name of a path.
func (l *libfuse) making(name, whole string, work maker) int {
	return l.at(name, path.Dir(whole), noHandle, func(c view.Caller, dir view.NodeID) error {
		e, err := work(c, dir, path.Base(whole))
		l.view.Forget(e.Node, 1)
		return err
	})
}

// through does the work of a request that needs a handle.
func (l *libfuse) through(name, path string, handle uint64, work func(view.HandleID) error) int {
	return l.request(name, path, func(view.Caller) (view.NodeID, error) {
		id, _ := l.view.NodeOf(view.HandleID(handle))
		return id, work(view.HandleID(handle))
	})
}

func (l *libfuse) Getattr(path string, stat *fuse.Stat_t, handle uint64) int {
	return l.at("getattr", path, handle, func(_ view.Caller, id view.NodeID) error {
		a, err := l.view.Stat(id)
		date := fuse.NewTimespec(a.Modified)
		*stat = fuse.Stat_t{
			Ino: uint64(a.Inode), Mode: kindOf(a.Mode.IsDir()) | uint32(a.Mode.Perm()), Nlink: a.Links,
			Size: a.Size, Blocks: (a.Size + 511) / 512, Blksize: ioSize,
			Atim: date, Mtim: date, Ctim: date, Birthtim: date,
			Uid: l.options.UID, Gid: l.options.GID,
		}
		return err
	})
}

func kindOf(dir bool) uint32 {
	if dir {
		return fuse.S_IFDIR
	}
	return fuse.S_IFREG
}

func (l *libfuse) Statfs(path string, stat *fuse.Statfs_t) int {
	return l.at("statfs", path, noHandle, func(_ view.Caller, id view.NodeID) error {
		s := l.view.Space(id)
		*stat = fuse.Statfs_t{
			Blocks: s.Blocks, Bfree: s.FreeBlocks, Bavail: s.FreeBlocks,
			Files: s.Files, Ffree: s.FreeFiles, Favail: s.FreeFiles,
			Bsize: view.BlockSize, Frsize: view.BlockSize, Namemax: longestName,
		}
		return nil
	})
}

func (l *libfuse) Access(path string, mask uint32) int {
	if l.backend.asksToWrite {
		mask &^= view.MayWrite
	}
	return l.at("access", path, noHandle, func(c view.Caller, id view.NodeID) error { return l.view.Access(c, id, mask) })
}

func (l *libfuse) Chmod(path string, mode uint32) int {
	return l.at("chmod", path, noHandle, func(c view.Caller, id view.NodeID) error {
		return l.view.Chmod(c, id, fs.FileMode(mode).Perm())
	})
}

func (l *libfuse) Utimens(path string, times []fuse.Timespec) int {
	date := times[1].Time()
	switch {
	case times[1].Nsec == fuse.UTIME_OMIT:
		return 0
	case times[1].Nsec == fuse.UTIME_NOW, time.Since(date).Abs() < 10*time.Millisecond: // libfuse spells out "now"
		date = time.Time{}
	}
	return l.at("utimens", path, noHandle, func(c view.Caller, id view.NodeID) error {
		return l.view.SetTime(c, id, date)
	})
}

// A disc has no place for these, and cp -p and mv fail if they cannot set them.

func (*libfuse) Chown(string, uint32, uint32) int     { return 0 }
func (*libfuse) Chflags(string, uint32) int           { return 0 }
func (*libfuse) Setcrtime(string, fuse.Timespec) int  { return 0 }
func (*libfuse) Setchgtime(string, fuse.Timespec) int { return 0 }

func (*libfuse) Link(string, string) int    { return -fuse.EPERM }
func (*libfuse) Symlink(string, string) int { return -fuse.EPERM }

func (l *libfuse) Truncate(path string, size int64, handle uint64) int {
	return l.at("truncate", path, handle, func(c view.Caller, id view.NodeID) error {
		return l.view.Truncate(c, id, size)
	})
}

func (l *libfuse) describe(o view.Opened, info *fuse.FileInfo_t) {
	info.Fh = uint64(o.Handle)
	info.DirectIo = o.Uncached && l.backend.mayBypassCache
}

func (l *libfuse) OpenEx(path string, info *fuse.FileInfo_t) int {
	writable := info.Flags&fuse.O_ACCMODE != fuse.O_RDONLY
	return l.at("open", path, noHandle, func(c view.Caller, id view.NodeID) error {
		o, err := l.view.Open(c, id, writable)
		l.describe(o, info)
		if err != nil || !writable || info.Flags&fuse.O_TRUNC == 0 {
			return err
		}
		err = l.view.Truncate(c, id, 0)
		if err != nil {
			l.view.Release(o.Handle)
		}
		return err
	})
}

func (l *libfuse) CreateEx(path string, mode uint32, info *fuse.FileInfo_t) int {
	return l.making("create", path, func(c view.Caller, dir view.NodeID, leaf string) (view.Entry, error) {
		e, o, err := l.view.Create(c, dir, leaf, fs.FileMode(mode).Perm(), info.Flags)
		l.describe(o, info)
		return e, err
	})
}

func (l *libfuse) Mknod(path string, mode uint32, _ uint64) int {
	if mode&fuse.S_IFMT != fuse.S_IFREG {
		return -fuse.EPERM
	}
	return l.making("mknod", path, func(c view.Caller, dir view.NodeID, leaf string) (view.Entry, error) {
		return l.view.Mknod(c, dir, leaf, fs.FileMode(mode).Perm())
	})
}

func (l *libfuse) Mkdir(path string, _ uint32) int { return l.making("mkdir", path, l.view.Mkdir) }

func (l *libfuse) Unlink(whole string) int {
	return l.at("remove", path.Dir(whole), noHandle, func(c view.Caller, dir view.NodeID) error {
		return l.view.Remove(c, dir, path.Base(whole))
	})
}

func (l *libfuse) Rmdir(path string) int { return l.Unlink(path) }

func (l *libfuse) Rename(from, to string) int {
	return l.at("rename", path.Dir(from), noHandle, func(c view.Caller, fromDir view.NodeID) error {
		_, err := l.with(c, path.Dir(to), func(toDir view.NodeID) error {
			return l.view.Rename(c, fromDir, path.Base(from), toDir, path.Base(to))
		})
		return err
	})
}

func (l *libfuse) Read(path string, buffer []byte, offset int64, handle uint64) (n int) {
	failure := l.through("read", path, handle, func(h view.HandleID) error {
		data, err := l.view.Read(h, offset, len(buffer))
		n = copy(buffer, data)
		return err
	})
	return cmp.Or(failure, n)
}

func (l *libfuse) Write(path string, data []byte, offset int64, handle uint64) int {
	failure := l.through("write", path, handle, func(h view.HandleID) error {
		return l.view.Write(h, offset, data, false)
	})
	return cmp.Or(failure, len(data))
}

func (l *libfuse) Flush(path string, handle uint64) int {
	return l.through("flush", path, handle, l.view.Flush)
}

func (l *libfuse) Release(path string, handle uint64) int {
	return l.through("release", path, handle, func(h view.HandleID) error {
		l.view.Release(h)
		return nil
	})
}

func (l *libfuse) Fsync(path string, _ bool, handle uint64) int {
	return l.at("fsync", path, handle, func(_ view.Caller, id view.NodeID) error { return l.view.Sync(id) })
}

func (l *libfuse) Opendir(path string) (int, uint64) {
	var info fuse.FileInfo_t
	failure := l.OpenEx(path, &info)
	return failure, info.Fh
}

// Readdir gives libfuse all of a listing at once. If that stops short, what there is matters more than the error.
func (l *libfuse) Readdir(path string, fill func(string, *fuse.Stat_t, int64) bool, _ int64, handle uint64) int {
	return l.through("readdir", path, handle, func(h view.HandleID) error {
		names, err := l.view.List(h)
		for _, name := range names {
			fill(name.Name, &fuse.Stat_t{Ino: uint64(name.Inode), Mode: kindOf(name.Dir)}, 0)
		}
		if err != nil && len(names) > 0 {
			l.options.Log.Warn(err.Error(), zap.String("path", path))
			return nil
		}
		return err
	})
}

func (l *libfuse) Fsyncdir(path string, data bool, handle uint64) int {
	return l.Fsync(path, data, handle)
}
func (l *libfuse) Releasedir(path string, handle uint64) int { return l.Release(path, handle) }

func (l *libfuse) Getxattr(path, name string) (failure int, value []byte) {
	failure = l.at("getxattr", path, noHandle, func(_ view.Caller, id view.NodeID) (err error) {
		value, err = l.view.GetXattr(id, name)
		return err
	})
	return failure, value
}

func (l *libfuse) Listxattr(path string, fill func(name string) bool) int {
	return l.at("listxattr", path, noHandle, func(_ view.Caller, id view.NodeID) error {
		names, err := l.view.ListXattrs(id)
		for _, name := range names {
			if !fill(name) {
				return syscall.ERANGE
			}
		}
		return err
	})
}

func (l *libfuse) Setxattr(path, name string, value []byte, flags int) int {
	return l.at("setxattr", path, noHandle, func(c view.Caller, id view.NodeID) error {
		return l.view.SetXattr(c, id, name, value, flags&fuse.XATTR_CREATE != 0)
	})
}

func (l *libfuse) Removexattr(path, name string) int {
	return l.at("removexattr", path, noHandle, func(_ view.Caller, id view.NodeID) error {
		return l.view.RemoveXattr(id, name)
	})
}
