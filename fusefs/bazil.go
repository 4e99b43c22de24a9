//go:build linux && !macfuse

package fusefs

import (
	"bytes"
	"errors"
	"io"
	"log"
	"strings"
	"syscall"
	"time"

	"bazil.org/fuse"
	"go.uber.org/zap"

	"github.com/acornfs/acornfs/fusefs/internal/view"
)

// This file translates between Linux's FUSE protocol and a view.

func findBackend() (backend, error) { return backend{}, checkSystem() }

// bazil is the adapter. Its handlers respond, unless they return an error.
type bazil struct {
	*Server
	conn     *fuse.Conn
	device   device
	listings map[fuse.HandleID]*listing
}

// listing is an open directory, in the kernel's format.
type listing struct {
	entries []byte
	cutBy   error // why it stops short
}

func (s *Server) connect() error {
	conn, err := s.mountBazil()
	if err != nil {
		return err
	}
	dev, err := deviceOf(conn)
	if err != nil {
		return errors.Join(err, fuse.Unmount(s.dir), conn.Close())
	}
	b := &bazil{Server: s, conn: conn, device: dev, listings: map[fuse.HandleID]*listing{}}
	cache := newKernelCache(conn, dev)
	s.view.SetCache(cache)
	go func() {
		err := b.serve()
		cache.stop()
		s.served <- errors.Join(err, conn.Close())
	}()
	return nil
}

func (s *Server) mountBazil() (*fuse.Conn, error) {
	options := []fuse.MountOption{
		fuse.FSName(s.sourceName()), fuse.Subtype(filesystemType), fuse.AsyncRead(), fuse.MaxReadahead(1 << 20),
		// No file here has privileges to lose, and saying so saves a round trip at every write.
		fuse.HandleKillPriv(),
	}
	if s.view.ReadOnly() {
		options = append(options, fuse.ReadOnly())
	}
	if s.options.AllowOther {
		options = append(options, fuse.AllowOther(), fuse.DefaultPermissions())
	}
	// The library passes on the helper's complaints only by way of the standard log.
	var complaints bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&complaints)
	conn, err := fuse.Mount(s.dir, options...)
	if _, complaint, found := strings.Cut(complaints.String(), "helper error: "); err != nil && found {
		complaint, _, _ = strings.Cut(complaint, "\n")
		return nil, errors.New(complaint)
	}
	return conn, err
}

func (b *bazil) serve() error {
	for {
		r, err := b.conn.ReadRequest()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		b.answer(r)
		b.device.linger()
	}
}

func (b *bazil) answer(r fuse.Request) {
	if entry := b.options.Log.Check(zap.DebugLevel, "request"); entry != nil {
		entry.Write(zap.Stringer("request", r))
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	id := view.NodeID(r.Hdr().Node)
	switch err := b.dispatch(view.Caller{UID: r.Hdr().Uid, PID: r.Hdr().Pid}, id, r); {
	case errors.Is(err, view.ErrNoAttribute):
		r.RespondError(fuse.ErrNoXattr)
	case err != nil:
		r.RespondError(b.view.Errno(id, err))
	}
}

// done responds to a request whose only result is its success.
func done(r interface{ Respond() }, err error) error {
	if err == nil {
		r.Respond()
	}
	return err
}

// reply responds with a result, if there is one.
func reply[T any](r interface{ Respond(*T) }, response T, err error) error {
	if err == nil {
		r.Respond(&response)
	}
	return err
}

func (b *bazil) dispatch(c view.Caller, id view.NodeID, r fuse.Request) error {
	const xattrCreate = 1
	v := b.view
	switch r := r.(type) {
	case *fuse.LookupRequest:
		e, err := v.Lookup(c, id, r.Name)
		return reply(r, b.entry(e), err)
	case *fuse.ForgetRequest:
		v.Forget(id, r.N)
		return done(r, nil)
	case *fuse.BatchForgetRequest:
		for _, item := range r.Forget {
			v.Forget(view.NodeID(item.NodeID), item.N)
		}
		return done(r, nil)
	case *fuse.GetattrRequest:
		a, err := v.Stat(id)
		return reply(r, fuse.GetattrResponse{Attr: b.attr(a)}, err)
	case *fuse.SetattrRequest:
		return b.setattr(c, id, r)
	case *fuse.AccessRequest:
		return done(r, v.Access(c, id, r.Mask))
	case *fuse.StatfsRequest:
		return reply(r, statfs(v.Space(id)), nil)

	case *fuse.OpenRequest:
		return b.open(c, id, r)
	case *fuse.ReadRequest:
		return b.read(r)
	case *fuse.WriteRequest:
		err := v.Write(view.HandleID(r.Handle), r.Offset, r.Data, r.Flags&fuse.WriteCache != 0)
		return reply(r, fuse.WriteResponse{Size: len(r.Data)}, err)
	case *fuse.FlushRequest:
		return done(r, v.Flush(view.HandleID(r.Handle)))
	case *fuse.FsyncRequest:
		return done(r, v.Sync(id))
	case *fuse.ReleaseRequest:
		delete(b.listings, r.Handle)
		v.Release(view.HandleID(r.Handle))
		return done(r, nil)

	case *fuse.CreateRequest:
		return b.create(c, id, r)
	case *fuse.MknodRequest:
		e, err := v.Mknod(c, id, r.Name, r.Mode)
		return reply(r, b.entry(e), err)
	case *fuse.MkdirRequest:
		e, err := v.Mkdir(c, id, r.Name)
		return reply(r, fuse.MkdirResponse{LookupResponse: b.entry(e)}, err)
	case *fuse.RemoveRequest:
		return done(r, v.Remove(c, id, r.Name))
	case *fuse.RenameRequest:
		return done(r, v.Rename(c, id, r.OldName, view.NodeID(r.NewDir), r.NewName))
	case *fuse.SymlinkRequest, *fuse.LinkRequest:
		return syscall.EPERM

	case *fuse.GetxattrRequest:
		value, err := v.GetXattr(id, r.Name)
		return reply(r, fuse.GetxattrResponse{Xattr: value}, fitting(value, r.Size, err))
	case *fuse.ListxattrRequest:
		names, err := v.ListXattrs(id)
		var response fuse.ListxattrResponse
		response.Append(names...)
		return reply(r, response, fitting(response.Xattr, r.Size, err))
	case *fuse.SetxattrRequest:
		return done(r, v.SetXattr(c, id, r.Name, r.Xattr, r.Flags&xattrCreate != 0))
	case *fuse.RemovexattrRequest:
		return done(r, v.RemoveXattr(id, r.Name))

	case *fuse.InterruptRequest: // what it would interrupt has been answered
		return done(r, nil)
	case *fuse.DestroyRequest:
		return done(r, nil)
	}
	return syscall.ENOSYS
}

// fitting refuses a value that is too long for the program's buffer. A size of 0 only asks how long it is.
func fitting(value []byte, size uint32, err error) error {
	if err == nil && size != 0 && len(value) > int(size) {
		return syscall.ERANGE
	}
	return err
}

func (b *bazil) attr(a view.Attr) fuse.Attr {
	return fuse.Attr{
		Valid: a.Lifetime, Inode: uint64(a.Inode), Mode: a.Mode, Nlink: a.Links,
		Size: uint64(a.Size), Blocks: uint64(a.Size+511) / 512, BlockSize: ioSize,
		Atime: a.Modified, Mtime: a.Modified, Ctime: a.Modified,
		Uid: b.options.UID, Gid: b.options.GID,
	}
}

func (b *bazil) entry(e view.Entry) fuse.LookupResponse {
	return fuse.LookupResponse{Node: fuse.NodeID(e.Node), EntryValid: e.Lifetime, Attr: b.attr(e.Attr)}
}

func statfs(s view.Space) fuse.StatfsResponse {
	return fuse.StatfsResponse{
		Blocks: s.Blocks, Bfree: s.FreeBlocks, Bavail: s.FreeBlocks, Files: s.Files, Ffree: s.FreeFiles,
		Bsize: view.BlockSize, Frsize: view.BlockSize, Namelen: longestName,
	}
}

// setattr accepts any owner, and keeps none: cp -a and tar fail if root cannot set one.
func (b *bazil) setattr(c view.Caller, id view.NodeID, r *fuse.SetattrRequest) (err error) {
	switch {
	case r.Valid.Size(): // which dates the file itself
		err = b.view.Truncate(c, id, int64(r.Size))
	case r.Valid.MtimeNow():
		err = b.view.SetTime(c, id, time.Time{})
	case r.Valid.Mtime():
		err = b.view.SetTime(c, id, r.Mtime)
	}
	if err != nil {
		return err
	}
	if r.Valid.Mode() {
		if err := b.view.Chmod(c, id, r.Mode); err != nil {
			return err
		}
	}
	a, err := b.view.Stat(id)
	return reply(r, fuse.SetattrResponse{Attr: b.attr(a)}, err)
}

func opened(o view.Opened) fuse.OpenResponse {
	response := fuse.OpenResponse{Handle: fuse.HandleID(o.Handle)}
	if o.Uncached {
		response.Flags = fuse.OpenDirectIO
	} else if o.KeepCache {
		response.Flags = fuse.OpenKeepCache
	}
	return response
}

func (b *bazil) open(c view.Caller, id view.NodeID, r *fuse.OpenRequest) error {
	const noFlush = 1 << 5 // FOPEN_NOFLUSH, which the library does not name
	o, err := b.view.Open(c, id, !r.Flags.IsReadOnly())
	response := opened(o)
	if r.Flags.IsReadOnly() && !r.Dir {
		response.Flags |= noFlush
	}
	return reply(r, response, err)
}

func (b *bazil) create(c view.Caller, dir view.NodeID, r *fuse.CreateRequest) error {
	e, o, err := b.view.Create(c, dir, r.Name, r.Mode, int(r.Flags))
	// A file that is only being written need not be copied into the kernel's cache as well.
	o.Uncached = o.Uncached || r.Flags.IsWriteOnly()
	return reply(r, fuse.CreateResponse{LookupResponse: b.entry(e), OpenResponse: opened(o)}, err)
}

func (b *bazil) read(r *fuse.ReadRequest) error {
	if !r.Dir {
		data, err := b.view.Read(view.HandleID(r.Handle), r.Offset, r.Size)
		if err == nil {
			b.device.answerRead(r, data)
		}
		return err
	}
	l := b.listings[r.Handle]
	if l == nil || r.Offset == 0 {
		l = b.list(r.Handle)
		b.listings[r.Handle] = l
	}
	rest := l.entries[min(r.Offset, int64(len(l.entries))):]
	if len(rest) == 0 && l.cutBy != nil {
		return l.cutBy
	}
	return reply(r, fuse.ReadResponse{Data: rest[:min(r.Size, len(rest))]}, nil)
}

func (b *bazil) list(handle fuse.HandleID) *listing {
	names, err := b.view.List(view.HandleID(handle))
	l := &listing{cutBy: err}
	for _, name := range names {
		entry := fuse.Dirent{Inode: uint64(name.Inode), Type: fuse.DT_File, Name: name.Name}
		if name.Dir {
			entry.Type = fuse.DT_Dir
		}
		l.entries = fuse.AppendDirent(l.entries, entry)
	}
	return l
}
