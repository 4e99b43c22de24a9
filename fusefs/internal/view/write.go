package view

import (
	"errors"
	"io"
	"slices"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/filing"
)

// This file is writing and closing. Writes are staged, and reach the disc together:
// at a flush that follows a write, or else when the last writer is released.

// Write stages bytes. unheard says that no program is waiting for the result, as when a mapping is written back.
func (v *View) Write(id HandleID, offset int64, data []byte, unheard bool) error {
	h, err := v.handle(id)
	if err != nil {
		return err
	}
	if !h.writable {
		return syscall.EBADF
	}
	n := h.node
	n.written = true
	n.touch()
	v.lastChange, v.lastWrite = n.modified, n.modified
	if h.file == nil {
		err = v.writeSidecar(n, data, offset)
	} else {
		_, err = h.file.WriteAt(data, offset)
	}
	if err == nil {
		return nil
	}
	if unheard || v.options.ErrorsMayBeLost {
		v.lose(n.relative(), err, nil)
	}
	n.dropped, n.told = true, true
	return err
}

// Truncate is staged if the file has a writer: O_TRUNC arrives this way, and the copy that follows may fail.
func (v *View) Truncate(c Caller, id NodeID, length int64) error {
	n, err := v.changing(id)
	switch {
	case err != nil:
		return err
	case n.dir:
		return syscall.EISDIR
	case n.role == roleSidecar:
		return v.truncateSidecar(n, length)
	}
	n.touch()
	if h := n.writer(); h != nil {
		err := h.file.Truncate(length)
		n.written = n.written || length > 0
		n.told = n.told || err != nil
		return err
	}
	f, err := v.openFile(c, n, true)
	if err != nil {
		return err
	}
	return errors.Join(f.Truncate(length), f.Close())
}

// commit stores what has been written through a handle.
func (v *View) commit(h *handle) error {
	n := h.node
	written := n.written
	n.written = false
	if h.file == nil {
		return v.commitSidecar(h.opener, n)
	}
	err := h.file.Commit()
	if err == nil && n.aside != nil {
		err = v.commitAside(h.opener, n, written)
	}
	n.size = h.file.Entry().Length
	if err != nil {
		n.dropped = true
		v.cache.DropNode(n.id)
	}
	return err
}

// commitAndTell is commit for a program that will be given the error.
func (v *View) commitAndTell(h *handle) (err error) {
	if v.options.ErrorsMayBeLost {
		err = v.guarding(h, func() error { return v.commit(h) })
	} else {
		err = v.commit(h)
	}
	if err != nil {
		h.node.told = true
	}
	return err
}

// guarding does something that may drop a file's writes when no program will hear of it, and saves them if it does.
func (v *View) guarding(h *handle, act func() error) error {
	n := h.node
	name, told := n.relative(), n.told
	var contents *io.SectionReader
	if h.file != nil && n.written && !told {
		var done func()
		contents, done = snapshot(h.file)
		defer done()
	}
	err := act()
	if err != nil && !told {
		v.lose(name, err, contents)
	}
	return err
}

// Flush is a program's close. It commits only after a write, because a shell's > flushes once before it writes.
func (v *View) Flush(id HandleID) error {
	h, err := v.handle(id)
	if err != nil || !h.writable || !h.node.written {
		return err
	}
	return v.commitAndTell(h)
}

// Sync commits a node, and makes all that has been committed survive a power cut.
func (v *View) Sync(id NodeID) error {
	n, err := v.node(id)
	if err != nil {
		return err
	}
	if h := n.writer(); h != nil {
		if err := v.commitAndTell(h); err != nil {
			return err
		}
	}
	if n.kept != "" {
		if err := v.keep(n, true); err != nil {
			return err
		}
	}
	if n.source.disc == nil {
		return nil
	}
	return n.source.disc.Sync()
}

// Release closes a handle. No program is left to hear of a failure, so that is reported when the mount ends.
func (v *View) Release(id HandleID) {
	if h, err := v.handle(id); err == nil {
		v.release(h)
	}
}

func (v *View) release(h *handle) {
	if h.writable {
		_ = v.guarding(h, func() error { return v.closeHandle(h) })
	} else {
		_ = v.closeHandle(h) // it has nothing to lose
	}
}

func (v *View) closeHandle(h *handle) (err error) {
	n := h.node
	delete(v.handles, h.id)
	n.handles = slices.DeleteFunc(n.handles, func(other *handle) bool { return other == h })
	isLastWriter := h.writable && !n.hasWriter()
	if isLastWriter {
		v.lastChange = time.Now()
		err = v.commit(h)
		n.told = false
		v.endWriting(n)
	}
	if h.file != nil {
		n.source.users--
		err = firstOf(err, h.file.Close())
	}
	if isLastWriter && err != nil {
		v.abandon(h)
	}
	v.prune(n)
	return err
}

// firstOf is for a second step that must be taken even if the first has failed.
func firstOf(first, second error) error {
	if first != nil {
		return first
	}
	return second
}

// abandon drops a file whose first contents could not be stored.
func (v *View) abandon(h *handle) {
	n := h.node
	if n.parent == nil {
		return
	}
	if _, err := v.entry(n); err == nil && !n.standsIn() {
		return
	}
	if n.role == roleObject && h.file != nil {
		n.rememberDeleted(h.file.Entry()) // a second attempt should get the addresses that this one had
	}
	v.cache.DropName(n.parent.id, n.host)
	v.detach(n)
}

// cutShort keeps a half-written file from replacing the whole one that the disc has.
func (v *View) cutShort(h *handle) {
	n := h.node
	if n.aside != nil {
		n.aside.standsIn = false
		return
	}
	if n.written && !n.told {
		contents, done := snapshot(h.file)
		defer done()
		v.lose(n.relative(), errors.New("it was still being written when the mount was stopped"), contents)
	}
	n.written = false
	h.file.Discard()
}

// discard closes a file without storing what has been done to it.
func discard(f *filing.File) {
	f.Discard()
	_ = f.Close() // it has nothing staged
}
