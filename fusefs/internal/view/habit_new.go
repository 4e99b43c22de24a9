package view

import (
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Habit: a file is made, and then given its details in any order.
//
// tar locks a file and then writes it. rsync locks its temporary file and then renames it.
// Finder closes an empty file, sets its attributes and opens it again. All of them chmod last.
//
// Rule: a file is new until a writer has closed it and it has its final name. While it is
// new, its lock is recorded but not enforced. A program that locks an empty file that it
// has made may come back to write it. And what a program has said in an extended attribute
// outranks the mode or time that it sets afterwards, until it has finished with the file.
// rsync sets exec, filetype and load in that order, so there the type does not date the file.

// making is the state of an object that has been made, written or described through this view.
type making struct {
	isNew            bool
	closed           bool // a writer has closed it
	temporary        bool // it has yet to get its final name
	defaultAddresses bool // nothing has given it any

	maker     mark // made it, or last opened it for writing
	returning mark // may treat it as new again

	said      statements
	sayer     mark
	halfSayer mark // has set the exec address, and has yet to set the load address
	bySidecar bool
	paired    *metadata.Details // what returning's sidecar said

	awaitsSidecar mark // see habit_sidecars.go
}

// statements is what has been said outright of an object.
type statements struct{ access, date bool }

func (n *node) made() *making {
	if n.making == nil {
		n.making = &making{}
	}
	return n.making
}

func (n *node) isNew() bool { return n.making != nil && n.making.isNew }

func (n *node) hasDefaultAddresses() bool { return n.making != nil && n.making.defaultAddresses }

func (v *View) mayReturn(c Caller, n *node) bool {
	return n.making != nil && v.isSame(n.making.returning, c)
}

// isUnfinished reports whether a caller is excused a file's lock.
func (v *View) isUnfinished(c Caller, n *node) bool { return n.isNew() || v.mayReturn(c, n) }

// licensed is a volume with the leave that an unfinished file has.
func (v *View) licensed(c Caller, n *node, volume *filing.Volume) *filing.Volume {
	if v.isUnfinished(c, n) {
		return volume.With(filing.IgnoreLocks)
	}
	return volume
}

// beginWriting comes before a file is opened for writing.
func (v *View) beginWriting(c Caller, n *node) {
	m := n.made()
	switch {
	case v.mayReturn(c, n):
		m.isNew, m.closed = true, false
		m.returning = mark{}
	case !m.isNew && !n.hasWriter():
		m.said = statements{}
	}
	m.maker = v.markOf(c)
}

// endWriting comes after the last writer has closed.
func (v *View) endWriting(n *node) {
	m := n.made()
	m.closed = true
	m.isNew = m.isNew && m.temporary
	v.renew(&m.maker)
	v.renew(&m.awaitsSidecar)
}

// gotName comes after a file has been renamed to something that the disc can hold.
func (n *node) gotName() {
	if m := n.making; m != nil {
		m.temporary = isUnfinishedName(n.host)
		m.isNew = m.isNew && (!m.closed || m.temporary)
	}
}

// isUnfinishedName is for the temporary names that a file has on its way in. A backup is finished.
func isUnfinishedName(host string) bool { return isTemporary(host) && !strings.HasSuffix(host, "~") }

// noteSaid remembers what an attribute, a suffix or a sidecar has said of a node.
func (v *View) noteSaid(c Caller, n *node, d metadata.Details) {
	m := n.made()
	m.said = v.said(c, n)
	m.said.access = m.said.access || d.Attr != nil
	m.said.date = m.said.date || d.FixesDate(n.home.Traits)
	m.sayer = v.markOf(c)
	if d.Load != nil {
		m.halfSayer = mark{}
	} else if d.Exec != nil {
		m.halfSayer = m.sayer
	}
	if d.Load != nil || d.Exec != nil || d.Type != nil {
		m.defaultAddresses = false
	}
	if d.FixesDate(n.home.Traits) && n.dir {
		n.modified = time.Time{}
	}
	if h := n.writer(); h != nil && h.file != nil && m.said.date {
		h.file.KeepDate()
	}
	if m.closed && n.size == 0 && !n.dir && v.isSame(m.maker, c) {
		m.returning = m.sayer
	}
}

// withDetails is what a node's metadata becomes when a caller says something of it.
func (v *View) withDetails(c Caller, n *node, was catalogue.Meta, d metadata.Details) catalogue.Meta {
	meta := d.Apply(n.home.Traits, was, n.source.disc.Now())
	if d == (metadata.Details{Type: d.Type}) && n.making != nil && v.isSame(n.making.halfSayer, c) {
		meta.Exec = was.Exec
	}
	return meta
}

// said returns the statements that outrank a caller's mode and time.
func (v *View) said(c Caller, n *node) statements {
	m := n.making
	if m == nil {
		return statements{}
	}
	// A directory is never closed, so a program is never known to have finished with it.
	inHand := n.hasWriter() || n.dir || v.mayReturn(c, n)
	// rsync writes a directory's sidecar from one process, and at the very end dates the directory from another.
	stillCopying := n.dir && m.bySidecar && time.Since(v.lastWrite) < moment
	if m.isNew || stillCopying || inHand && v.isSame(m.sayer, c) {
		return m.said
	}
	return statements{}
}
