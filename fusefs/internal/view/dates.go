package view

import (
	"cmp"
	"time"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is modification times. make, rsync and macOS's NFS client notice a change only if
// the time moves, and most formats store a coarse date or none. So while the mount lasts,
// node.modified is when a file was last written, or a directory's entries last changed.

// touch notes that a node has just changed.
func (n *node) touch() { n.modified = time.Now() }

// plainTime is the time of a node that has no date of its own.
func (n *node) plainTime() time.Time { return cmp.Or(n.modified, n.source.modified) }

// timeOf is the time of a node that has these details.
func (n *node) timeOf(meta catalogue.Meta) time.Time {
	t := n.home.Traits
	date, dated := t.Modified(meta)
	if !dated {
		return n.plainTime()
	}
	// A file's own date stands, unless it is only a coarser form of ours.
	if !n.modified.IsZero() && (n.dir || t.Touch(meta, n.modified) == meta) {
		return n.modified
	}
	return date
}

// SetTime dates a node. The zero time means now.
func (v *View) SetTime(c Caller, id NodeID, date time.Time) error {
	n, err := v.changing(id)
	if err != nil {
		return err
	}
	n.modified = date
	if date.IsZero() {
		n.touch()
		date = n.source.disc.Now()
	}
	if !n.hasEntry() {
		return nil
	}
	outranked := v.said(c, n).date
	return v.changeMeta(n, func(e catalogue.Entry) catalogue.Meta {
		t := n.home.Traits
		if !outranked {
			e.Meta = t.Touch(e.Meta, date)
		}
		if _, dated := t.Modified(e.Meta); dated {
			n.modified = time.Time{} // so that it shows what the disc will remember
		}
		return e.Meta
	})
}
