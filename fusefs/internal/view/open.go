package view

import (
	"errors"
	"io"
	"slices"
	"syscall"

	"github.com/acornfs/acornfs/filing"
)

// This file is opening and reading. write.go has the rest of a handle's life.

// HandleID names an open file or directory.
type HandleID uint64

// handle is an open file or directory.
type handle struct {
	id       HandleID
	node     *node
	opener   Caller
	file     *filing.File // nil for a directory, a sidecar or a file that is shown as text
	text     []byte       // of a file that is shown as text
	writable bool
	uncached bool
}

// Opened is a new handle, and what the kernel may do with its cache.
type Opened struct {
	Handle HandleID
	// Uncached says to bypass the cache, so that a short read is not taken for the end.
	Uncached bool
	// KeepCache says that what the kernel has of the contents is still good.
	KeepCache bool
}

// smallFile is handed to the kernel when it is opened, to save asking.
const smallFile = 64 << 10

func (n *node) writer() *handle {
	if i := slices.IndexFunc(n.handles, func(h *handle) bool { return h.writable }); i >= 0 {
		return n.handles[i]
	}
	return nil
}

func (n *node) hasWriter() bool { return n.writer() != nil }

func (v *View) handle(id HandleID) (*handle, error) {
	switch h := v.handles[id]; {
	case v.closed:
		return nil, syscall.ENOTCONN
	case h == nil:
		return nil, syscall.EBADF
	default:
		return h, nil
	}
}

// NodeOf returns the node that a handle is open on.
func (v *View) NodeOf(id HandleID) (NodeID, error) {
	h, err := v.handle(id)
	if err != nil {
		return 0, err
	}
	return h.node.id, nil
}

func (v *View) addHandle(h *handle) HandleID {
	v.lastID++
	h.id = HandleID(v.lastID)
	v.handles[h.id] = h
	h.node.handles = append(h.node.handles, h)
	if h.file != nil {
		h.node.source.users++
	}
	return h.id
}

// Open opens a file or a directory.
func (v *View) Open(c Caller, id NodeID, writable bool) (opened Opened, err error) {
	n, err := v.node(id)
	if err != nil {
		return opened, err
	}
	h := &handle{node: n, opener: c, writable: writable && !n.dir}
	if h.writable {
		if v.readOnly {
			return opened, syscall.EROFS
		}
		v.beginWriting(c, n)
	}
	switch {
	// A deleted file is reopened only through /proc. Any other way is by a name that the kernel should have dropped.
	case n.gone() && (n.dir || n.respelt):
		return opened, syscall.ESTALE
	case n.dir:
		if err := v.reach(n); err != nil && !v.passesOver(n, err) {
			return opened, err
		}
	case n.role == roleSidecar:
		h.uncached = true
	default:
		opened.KeepCache, err = v.openContents(h)
		if err != nil {
			return opened, err
		}
	}
	opened.Handle, opened.Uncached = v.addHandle(h), h.uncached
	return opened, nil
}

func (v *View) openContents(h *handle) (keepCache bool, err error) {
	if text, converted := v.asReadable(h.node); converted {
		h.text = text
		return false, nil
	}
	h.file, err = v.openFile(h.opener, h.node, h.writable)
	if err != nil {
		return false, err
	}
	keepCache = v.prepareCache(h)
	if v.isOutOfDate(h) {
		_ = h.file.Close()           // nothing has been written
		return false, syscall.ESTALE // which has the kernel look the name up again
	}
	return keepCache, nil
}

func (v *View) openFile(c Caller, n *node, writable bool) (f *filing.File, err error) {
	e, err := v.entry(n)
	switch {
	case err != nil:
		return nil, err
	case writable && n.hides():
		return nil, syscall.EBUSY // that would change the file that it is the backup of
	case n.role == roleAside || n.gone():
		f = n.file().Reopen(writable)
	case !writable:
		return n.home.volume.Open(n.path())
	default:
		if err := checkWritable(c, n, e); err != nil {
			return nil, err
		}
		f, err = v.licensed(c, n, n.home.volume).Edit(n.path())
		if err != nil {
			return nil, err
		}
	}
	if n.isNew() && n.making.said.date {
		f.KeepDate()
	}
	return f, nil
}

// isOutOfDate reports whether opening a file has brought another program's change to light.
func (v *View) isOutOfDate(h *handle) bool {
	n := h.node
	overtaken := h.file.Overtaken() || n.file() != nil && n.file().Overtaken()
	resized := !n.hasWriter() && h.file.Entry().Length != n.size
	if !overtaken && !resized {
		return false
	}
	return v.refresh(n.source) || h.file.Overtaken()
}

func (v *View) scratchBuffer(size int) []byte {
	v.buffer = slices.Grow(v.buffer[:0], size)
	return v.buffer[:size]
}

// prepareCache decides what the kernel may keep of a file's contents.
// One that cannot all be read bypasses the cache, so that a program gets the part that can.
func (v *View) prepareCache(h *handle) (keep bool) {
	n, length := h.node, h.file.Entry().Length
	keep = !n.dropped && !v.collection
	if !keep {
		n.dropped, n.cached = false, false
	}
	if length == 0 || h.writable || n.cached {
		return keep
	}
	// With no other handle, no read can be waiting for us while it holds a page that an offer would need.
	if length > smallFile || len(n.handles) > 0 || !keep {
		_, err := h.file.ReadAt(v.scratchBuffer(1), length-1)
		h.uncached = err != nil
		return keep
	}
	data := v.scratchBuffer(int(length))
	_, err := h.file.ReadAt(data, 0)
	h.uncached = err != nil
	n.cached = !h.uncached && v.cache.Offer(n.id, data)
	return keep
}

// Read returns up to size bytes, which are good until the view is next used.
func (v *View) Read(id HandleID, offset int64, size int) ([]byte, error) {
	h, err := v.handle(id)
	if err != nil {
		return nil, err
	}
	if h.file != nil {
		data := v.scratchBuffer(size)
		n, err := h.file.ReadAt(data, offset)
		if errors.Is(err, io.EOF) || h.uncached && n > 0 {
			err = nil
		}
		return data[:n], err
	}
	text := h.text
	if h.node.role == roleSidecar {
		text, err = v.sidecarText(h.node)
	}
	text = text[min(offset, int64(len(text))):]
	return text[:min(size, len(text))], err
}

// readAll returns the start of a file.
func (v *View) readAll(n *node, limit int64) ([]byte, error) {
	f, err := v.openFile(Caller{}, n, false)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.NewSectionReader(f, 0, limit))
}
