package view

import (
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// This file holds files aside: in memory and on the host, under names that the disc cannot have.
//
// A file that is renamed from the disc to such a name stays on the disc, hidden under its old
// one, until its successor is stored. So a crash in the middle of a save does not lose it.

// aside is the state of a file that is held aside.
type aside struct {
	held *filing.File // its contents
	// hidden is the entry that it still has on the disc.
	hidden *place
	// standsIn: it has the name of a hidden entry, and replaces that when it is committed.
	standsIn bool
	// hasAddresses: it is an AppleDouble file whose Acorn details have yet to be applied.
	hasAddresses bool
}

func (n *node) hides() bool    { return n.aside != nil && n.aside.hidden != nil }
func (n *node) standsIn() bool { return n.aside != nil && n.aside.standsIn }

func (n *node) dropAside() {
	if n.aside != nil {
		_ = n.aside.held.Close() // it has no name, or has nothing staged
		n.aside = nil
	}
}

// hider returns the backup whose entry is still on the disc at this place.
func (p place) hider() *node {
	if backup := p.backup(); backup != nil && backup.hides() {
		return backup
	}
	return nil
}

// loose lists what a directory holds that is not on the disc, but for what is of no value.
func (n *node) loose() (nodes []*node) {
	if n.past == nil {
		return nil
	}
	for _, child := range n.children {
		if child.role == roleAside && !child.isLitter() || child.waits() {
			nodes = append(nodes, child)
		}
	}
	slices.SortFunc(nodes, func(a, b *node) int { return strings.Compare(a.host, b.host) })
	return nodes
}

// holdAside makes a file that is not on the disc, and opens it for writing.
func (v *View) holdAside(p place, meta catalogue.Meta) (*node, *filing.File, error) {
	f, err := p.dir.home.volume.Scratch(meta)
	if err != nil {
		return nil, nil, err
	}
	p.dir.history()
	n := v.child(p.dir, p.key(roleAside), p.host, false)
	n.dropAside()
	n.aside = &aside{held: f.Reopen(false), standsIn: p.hider() != nil}
	return n, f, nil
}

// commitAside follows a commit, and puts the file where it will outlive a crash.
func (v *View) commitAside(c Caller, n *node, written bool) error {
	if n.standsIn() {
		return v.replaceHidden(c, n)
	}
	if !written && n.kept != "" {
		return nil
	}
	v.readAppleDouble(c, n)
	return v.keep(n, false)
}

func (v *View) replaceHidden(c Caller, n *node) error {
	v.refresh(n.source)
	if n.parent == nil {
		return nil
	}
	to := v.place(n.parent, n.host)
	if _, err := to.stat(); err == nil {
		return filing.ErrChanged // the entry is no longer the one that its backup hid
	}
	return v.store(c, n, to)
}

// removeHidden deletes the entry that a backup has been keeping on the disc.
func (v *View) removeHidden(n *node) error {
	p := *n.aside.hidden
	if err := n.home.volume.Remove(p.path()); err != nil {
		return err
	}
	set(&p.dir.history().deleted, n.fold(p.name), departed{meta: n.aside.held.Entry().Meta})
	return nil
}

// renameAside gives a file a name that the disc cannot hold.
func (v *View) renameAside(c Caller, n *node, to place, replaced *node) error {
	if n.role == roleObject || n.hides() {
		if err := v.checkMayHide(c, n, to); err != nil {
			return err
		}
	}
	if replaced != nil && replaced.hides() {
		if err := v.removeHidden(replaced); err != nil {
			return err
		}
	}
	if n.role == roleObject {
		f, err := copyAside(n)
		if err != nil {
			return err
		}
		n.role = roleAside
		n.aside = &aside{held: f, hidden: &place{dir: n.parent, name: n.name}}
		n.parent.history()
	}
	n.aside.standsIn = false
	to.dir.history()
	v.attach(n, to.dir, to.key(roleAside), to.host)
	v.readAppleDouble(c, n)
	_ = v.keep(n, false) // it has the copy that it had, or is still on the disc
	return nil
}

// checkMayHide allows a file to leave the disc only to be a backup, beside its place or in a temporary folder.
func (v *View) checkMayHide(c Caller, n *node, to place) error {
	e, err := v.entry(n)
	if err != nil {
		return err
	}
	isBackup := to.dir == n.parent && isBackupName(to.host) || to.dir.role == roleAside
	if !isBackup || n.name.Twin > 0 {
		return to.fits()
	}
	if isLockedFile(e) && !v.isUnfinished(c, n) {
		return catalogue.ErrLocked
	}
	return nil
}

func copyAside(n *node) (*filing.File, error) {
	original, err := n.home.volume.Open(n.path())
	if err != nil {
		return nil, err
	}
	defer func() { _ = original.Close() }()
	e := original.Entry()
	f, err := n.home.volume.Scratch(e.Meta)
	if err != nil {
		return nil, err
	}
	f.KeepDate()
	if _, err := io.Copy(io.NewOffsetWriter(f, 0), io.NewSectionReader(original, 0, e.Length)); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f.Reopen(false), f.Close()
}

// stillHides reports whether the entry that a backup hides is as it was, after another program's change.
func stillHides(n *node) bool {
	original, err := n.home.volume.Open(n.aside.hidden.path())
	if err != nil {
		return false
	}
	defer func() { _ = original.Close() }()
	theirs, ours := original.Entry(), n.aside.held.Entry()
	if theirs.Meta != ours.Meta || theirs.Length != ours.Length {
		return false
	}
	sum := func(f *filing.File) uint32 {
		hash := crc32.NewIEEE()
		_, _ = io.Copy(hash, io.NewSectionReader(f, 0, ours.Length)) // what cannot be read differs
		return hash.Sum32()
	}
	return sum(original) == sum(n.aside.held)
}
