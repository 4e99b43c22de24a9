package view

import (
	"errors"
	"io/fs"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// This file is what stat, access and chmod see and do.

// Attr is what stat shows. The owner is the adapter's affair.
type Attr struct {
	Inode    uint32
	Mode     fs.FileMode
	Size     int64
	Links    uint32
	Modified time.Time
	// Lifetime is how long it may be remembered.
	Lifetime time.Duration
}

// entry describes a file or directory of a volume as it now is.
func (v *View) entry(n *node) (catalogue.Entry, error) {
	if f := n.file(); f != nil {
		return f.Entry(), nil
	}
	// ESTALE has the kernel look the name up again.
	if n.gone() || n.respelt && !n.dir {
		return catalogue.Entry{}, syscall.ESTALE
	}
	if n.role == roleAside {
		return catalogue.Entry{Dir: true}, nil
	}
	if err := v.reach(n); err != nil {
		return catalogue.Entry{}, err
	}
	e, err := n.home.volume.Stat(n.path())
	if errors.Is(err, catalogue.ErrNotFound) {
		return e, syscall.ESTALE
	}
	return e, err
}

// hasEntry reports whether a node has details of its own, on the disc or held aside.
func (n *node) hasEntry() bool { return n.role == roleObject || n.role == roleAside && !n.dir }

func (v *View) setMeta(n *node, meta catalogue.Meta) error {
	if n.lookups > 0 {
		v.cache.DropAttributes(n.id) // the mode and the time follow from it
	}
	f := n.file()
	if f == nil {
		return n.home.volume.SetMeta(n.path(), meta)
	}
	if n.hasWriter() && n.isNew() {
		n.written = true
	}
	return f.SetMeta(meta)
}

// Stat describes a node.
func (v *View) Stat(id NodeID) (Attr, error) {
	n, err := v.node(id)
	if err != nil {
		return Attr{}, err
	}
	return v.attributes(n)
}

func (v *View) attributes(n *node) (Attr, error) {
	a := Attr{Inode: n.inode, Mode: fs.ModeDir | 0o755, Links: 1, Modified: n.plainTime(), Lifetime: v.Lifetime()}
	switch {
	case n.role == roleSidecar:
		text, err := v.sidecarText(n)
		if err != nil {
			return a, err
		}
		a.Mode, a.Size = 0o644, int64(len(text))
	case n.hasEntry():
		if err := v.describeEntry(n, &a); err != nil {
			return a, err
		}
	}
	if n.gone() && !n.ghost {
		a.Links = 0
	}
	a.Mode &^= v.options.Umask
	n.size = a.Size
	return a, nil
}

func (v *View) describeEntry(n *node, a *Attr) error {
	e, err := v.entry(n)
	if deletedButOpen := n.dir && len(n.handles) > 0; err != nil && !deletedButOpen {
		return err
	}
	e.Dir = n.dir
	a.Mode = filing.Mode(n.home.Traits, e)
	a.Size = v.shownSize(n, e)
	a.Modified = n.timeOf(e.Meta)
	// With allow_other the kernel enforces the mode, and must let a new file's maker finish.
	enforced := v.options.AllowOther && n.isNew()
	if enforced && !n.making.closed {
		a.Mode |= 0o200
	}
	if enforced || n.hasWriter() {
		a.Lifetime = 0 // what is staged may yet be dropped
	}
	return nil
}

// checkWritable is the mode's part in opening for writing. A lock is filing's.
func checkWritable(c Caller, n *node, e catalogue.Entry) error {
	if !n.isNew() && c.UID != 0 && e.Attr&(catalogue.Write|catalogue.Locked) == 0 {
		return syscall.EACCES
	}
	return nil
}

// The bits that Access may be asked about, besides reading, which is always allowed.
const (
	MayExecute = 1
	MayWrite   = 2
)

// Access says whether a caller may do something to a node.
func (v *View) Access(c Caller, id NodeID, mask uint32) error {
	n, err := v.node(id)
	switch {
	case err != nil || n.dir:
		return err
	case mask&MayExecute != 0:
		return syscall.EACCES
	case mask&MayWrite == 0 || n.role != roleObject || v.isUnfinished(c, n):
		return nil
	}
	e, err := v.entry(n)
	if err != nil {
		return err
	}
	if e.Attr&catalogue.Locked != 0 {
		return syscall.EACCES
	}
	return checkWritable(c, n, e)
}

// Chmod changes the attributes that a mode stands for.
func (v *View) Chmod(c Caller, id NodeID, mode fs.FileMode) error {
	n, err := v.changing(id)
	if err != nil || !n.hasEntry() || v.said(c, n).access {
		return err
	}
	return v.changeMeta(n, func(e catalogue.Entry) catalogue.Meta {
		// What the umask hides is not the caller's to change.
		t, umask := n.home.Traits, v.options.Umask
		e.Attr = filing.Chmod(t, e, mode&^umask|filing.Mode(t, e)&umask)
		return e.Meta
	})
}

// changeMeta writes to the disc only if the details do change.
func (v *View) changeMeta(n *node, change func(catalogue.Entry) catalogue.Meta) error {
	e, err := v.entry(n)
	if err != nil {
		return err
	}
	if meta := change(e); meta != e.Meta {
		return v.setMeta(n, meta)
	}
	return nil
}
