//go:build linux || darwin || freebsd

package fusefs

import (
	"errors"
	"io"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/filing"
)

const (
	noFlush    = 1 << 5   // FOPEN_NOFLUSH, which neither library names
	writeCache = 1        // FUSE_WRITE_CACHE
	smallFile  = 64 << 10 // is handed to the kernel when it is opened, to save asking
)

// handle is an open file or directory.
type handle struct {
	node     *node
	file     *filing.File // nil for a directory or a sidecar
	writable bool
	direct   bool // it bypasses the kernel's cache, so a short read is not the end

	listing  []byte
	unlisted error // why the listing stops short
}

func (n *node) hasWriter() bool {
	return slices.ContainsFunc(n.handles, func(h *handle) bool { return h.writable })
}

func (s *Server) addHandle(h *handle) handleID {
	s.lastID++
	s.handles[handleID(s.lastID)], h.node.handles = h, append(h.node.handles, h)
	if h.file != nil {
		h.node.source.users++
	}
	return handleID(s.lastID)
}

// licensed is the node's volume, with the leave that an unfinished file has.
func (n *node) licensed(v *filing.Volume) *filing.Volume {
	if n.isNew {
		return v.With(filing.IgnoreLocks)
	}
	return v
}

func (s *Server) openFile(n *node, writable bool, uid uint32) (f *filing.File, err error) {
	e, err := s.entry(n)
	switch {
	case err != nil:
		return nil, err
	case n.role == roleAside && writable && n.hides != nil:
		return nil, syscall.EBUSY // that would change the file that it is the backup of
	case n.role == roleAside || s.gone(n):
		f = n.file().Reopen(writable)
	case !writable:
		return n.home.volume.Open(n.path())
	default:
		if err := s.checkWritable(n, e, uid); err != nil {
			return nil, err
		}
		f, err = n.licensed(n.home.volume).Edit(n.path())
	}
	if err == nil && n.isNew && n.dateSet {
		f.KeepDate()
	}
	return f, err
}

func (s *Server) open(n *node, r *openRequest) (err error) {
	h := &handle{node: n, writable: !n.dir && !r.Flags.IsReadOnly(), direct: n.role == roleSidecar}
	var response openResponse
	if h.writable {
		if n.maker = r.Pid; n.grace == r.Pid && r.Pid != 0 {
			n.isNew, n.firstClose, n.grace = true, false, 0
		}
	}
	switch {
	case n.dir && s.gone(n):
		return syscall.ESTALE
	case n.dir:
		err = s.reach(n)
	case n.role != roleSidecar:
		// An orphan is reopened only through /proc. Any other way is by a name that the kernel should have dropped.
		if s.gone(n) && n.unsettled {
			return syscall.ESTALE
		}
		if h.file, err = s.openFile(n, h.writable, r.Uid); err == nil {
			s.prepareCache(h, &response)
			err = s.checkCurrent(h)
		}
	}
	if err != nil {
		return err
	}
	if h.direct {
		response.Flags = directIO
	}
	if !h.writable && !n.dir {
		response.Flags |= noFlush
	}
	response.Handle = s.addHandle(h)
	r.Respond(&response)
	return nil
}

// checkCurrent has the kernel look a name up again, if opening the file brought another program's change to light.
func (s *Server) checkCurrent(h *handle) error {
	n := h.node
	suspect := h.file.Overtaken() || n.file() != nil && n.file().Overtaken() || !n.hasWriter() && h.file.Entry().Length != n.size
	if !suspect || !s.refresh(n.source) && !h.file.Overtaken() {
		return nil
	}
	_ = h.file.Close() // nothing has been written
	return syscall.ESTALE
}

func (s *Server) scratchBuffer(size int) []byte {
	s.buffer = slices.Grow(s.buffer[:0], size)
	return s.buffer[:size]
}

// prepareCache decides what the kernel may keep of a file's contents.
func (s *Server) prepareCache(h *handle, response *openResponse) {
	n, length := h.node, h.file.Entry().Length
	if n.spoiled || s.collection {
		n.spoiled, n.cached = false, false
	} else {
		response.Flags |= keepCache
	}
	if length == 0 || h.writable {
		return
	}
	// With no other handle, no read can be waiting for us while it holds a page that this would need.
	if length <= smallFile && !n.cached && len(n.handles) == 0 && response.Flags&keepCache != 0 {
		data := s.scratchBuffer(int(length))
		_, err := h.file.ReadAt(data, 0)
		n.cached, h.direct = err == nil && s.conn.NotifyStore(n.id, 0, data) == nil, err != nil
	} else if !n.cached {
		_, err := h.file.ReadAt(s.scratchBuffer(1), length-1)
		h.direct = err != nil
	}
}

func (s *Server) read(r *readRequest) (err error) {
	h := s.handles[r.Handle]
	if r.Dir {
		return s.readDirectory(h, r)
	}
	var data []byte
	if h.file == nil {
		data, err = s.sidecarText(h.node)
		data = data[min(r.Offset, int64(len(data))):min(r.Offset+int64(r.Size), int64(len(data)))]
	} else {
		data = s.scratchBuffer(r.Size)
		var n int
		if n, err = h.file.ReadAt(data, r.Offset); errors.Is(err, io.EOF) || h.direct && n > 0 {
			err = nil
		}
		data = data[:n]
	}
	if err == nil {
		r.Respond(&readResponse{Data: data})
	}
	return err
}

func (s *Server) write(r *writeRequest) (err error) {
	h := s.handles[r.Handle]
	if h.node.written = true; h.file == nil {
		err = s.writeSidecar(h.node, r.Data, r.Offset)
	} else if _, err = h.file.WriteAt(r.Data, r.Offset); err != nil {
		h.node.spoiled = true
	}
	if err != nil && r.Flags&writeCache != 0 {
		s.lose(s.relative(h.node), err, nil) // it was written through a mapping, and no program is waiting
	}
	h.node.told = h.node.told || err != nil
	if err == nil {
		r.Respond(&writeResponse{Size: len(r.Data)})
	}
	return err
}

// truncate is staged if the file has a writer: O_TRUNC arrives this way, and the copy that follows may fail.
func (s *Server) truncate(n *node, length int64, uid uint32) error {
	switch {
	case n.dir:
		return syscall.EISDIR
	case n.role == roleSidecar:
		return s.truncateSidecar(n, length)
	}
	n.modified = time.Now()
	if i := slices.IndexFunc(n.handles, func(h *handle) bool { return h.writable }); i >= 0 {
		n.written = n.written || length > 0
		err := n.handles[i].file.Truncate(length)
		n.told = n.told || err != nil
		return err
	}
	f, err := s.openFile(n, true, uid)
	if err != nil {
		return err
	}
	return errors.Join(f.Truncate(length), f.Close())
}

// commit stores what has been written to a node.
func (s *Server) commit(n *node, f *filing.File) (err error) {
	written := n.written
	n.written = false
	if f == nil {
		return s.commitSidecar(n)
	}
	if err = f.Commit(); err == nil && n.role == roleAside && n.standsIn != nil {
		err = s.succeed(n)
	} else if err == nil && n.role == roleAside && (written || n.kept == "") {
		err = s.keep(n, false)
	}
	n.size = f.Entry().Length
	if err != nil {
		n.spoiled = true
		s.stale.add(n.id, "")
	}
	return err
}

// flush commits only after a write, because a shell's > flushes once before it writes.
func (s *Server) flush(r *flushRequest) error {
	if h := s.handles[r.Handle]; h.writable && h.node.written {
		if err := s.commit(h.node, h.file); err != nil {
			h.node.told = true
			return err
		}
	}
	r.Respond()
	return nil
}

func (s *Server) fsync(n *node, r *fsyncRequest) (err error) {
	if n.hasWriter() {
		err = s.commit(n, n.file())
		n.told = n.told || err != nil
	}
	if err == nil && n.extras != nil && n.kept != "" {
		err = s.keep(n, true)
	}
	if disc := n.source.disc; err == nil && disc != nil {
		err = disc.Sync()
	}
	if err == nil {
		r.Respond()
	}
	return err
}

func (s *Server) release(r *releaseRequest) error {
	s.releaseHandle(r.Handle)
	r.Respond()
	return nil
}

// releaseHandle closes a file when no program is left to hear of a failure.
func (s *Server) releaseHandle(id handleID) {
	h := s.handles[id]
	n, name := h.node, s.relative(h.node)
	var contents *io.SectionReader
	if h.writable && h.file != nil && n.written && !n.told {
		var done func()
		contents, done = snapshot(h)
		defer done()
	}
	told := n.told
	if err := s.closeHandle(id); err != nil && !told {
		s.lose(name, err, contents)
	}
}

func (s *Server) closeHandle(id handleID) (err error) {
	h, n := s.handles[id], s.handles[id].node
	delete(s.handles, id)
	n.handles = slices.DeleteFunc(n.handles, func(other *handle) bool { return other == h })
	last := h.writable && !n.hasWriter()
	if last {
		s.lastChange = time.Now()
		err = s.commit(n, h.file)
		n.firstClose, n.told = true, false
		n.settle()
	}
	if h.file != nil {
		n.source.users--
		if failed := h.file.Close(); err == nil {
			err = failed
		}
	}
	if last && err != nil {
		s.abandon(n)
	}
	s.prune(n)
	return err
}

// settle ends a file's newness once it has been written and has its final name.
func (n *node) settle() {
	n.isNew = n.isNew && (!n.firstClose || isTemporary(n.host) && !strings.HasSuffix(n.host, "~"))
}

// abandon drops a file whose first contents could not be stored.
func (s *Server) abandon(n *node) {
	if n.parent == nil {
		return
	}
	if _, err := s.entry(n); err != nil || n.role == roleAside && n.standsIn != nil {
		s.stale.add(n.parent.id, n.host)
		s.detach(n)
	}
}
