package view

import (
	"errors"
	"syscall"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// Rename moves a file or directory within a volume, replacing any that has the new name.
func (v *View) Rename(c Caller, oldDir NodeID, oldName string, newDir NodeID, newName string) error {
	from, err := v.placeToChange(oldDir, oldName)
	if err != nil {
		return err
	}
	to, err := v.placeToChange(newDir, newName)
	if err != nil {
		return err
	}
	if from.dir.home != to.dir.home {
		return syscall.EXDEV
	}
	n, err := v.find(c, from.dir, oldName)
	if err != nil {
		return err
	}
	if isGhostName(newName) && !n.dir {
		return v.makeGhost(c, from, n, to)
	}
	replaced, _ := v.find(c, to.dir, newName)
	if replaced == n {
		replaced = nil
	}
	if replaced != nil && len(replaced.loose()) > 0 {
		return syscall.ENOTEMPTY
	}
	was := *n
	if err := v.moveNode(c, from, n, to, replaced); err != nil {
		return err
	}
	if replaced != nil && replaced.role != roleSidecar {
		v.vacate(replaced, newName)
		v.detach(replaced)
	}
	v.renamed(&was, from, n, to)
	return nil
}

// moveNode does a rename's work, in the way that suits the two names.
func (v *View) moveNode(c Caller, from place, n *node, to place, replaced *node) error {
	v.orphanSidecar(c, n)
	unfit := to.fits()
	switch {
	case to.sidecar:
		return v.renameToSidecar(c, from, n, to)
	case n.role == roleSidecar && !isTemporary(to.host):
		return syscall.EPERM
	case n.role == roleSidecar, n.role == roleAside && n.dir:
		return syscall.EXDEV // the program will then copy it
	case unfit == nil:
		return v.store(c, n, to)
	case !n.dir && (to.mayBeHeld() || isUnaskedBackup(to.host)):
		return v.renameAside(c, n, to, replaced)
	}
	return unfit
}

// renamed brings the directories and the kernel up to date. was is the node as it had been.
func (v *View) renamed(was *node, from place, n *node, to place) {
	stored := was.role == roleObject && n.role == roleObject
	if stored && (from.dir != to.dir || n.fold(was.name).Text != n.fold(n.name).Text) {
		from.dir.twinLeft(was.name)
	}
	if from.host != was.host {
		n.respelt = true
		v.cache.DropName(from.dir.id, was.host)
	}
	if to.host != n.host && !n.dir {
		v.cache.DropName(to.dir.id, to.host)
	}
	if was.role == roleObject && n.isBackup() {
		from.dir.setBackup(was.name, n)
	}
	from.dir.touch()
	to.dir.touch()
}

// store puts a node on the disc under a new name, in one transaction.
func (v *View) store(c Caller, n *node, to place) error {
	e, err := v.entry(n)
	if err != nil {
		return err
	}
	meta := e.Meta
	if n.hasDefaultAddresses() {
		meta, _ = v.inherit(to, meta, n)
	}
	meta = v.saidOfPlace(c, to).Apply(to.traits(), meta, n.source.disc.Now())
	if n.role == roleAside && !n.hides() {
		err = v.link(c, n, to, meta)
	} else {
		err = v.move(c, n, e, to, meta)
	}
	if err != nil {
		return err
	}
	if hider := to.hider(); hider != nil {
		hider.aside.hidden = nil
	}
	v.arrived(to)
	v.becomeStored(n, to)
	if n.making != nil && meta != e.Meta {
		n.making.defaultAddresses = false
	}
	return nil
}

// replacing is the licence with which a caller may put something in a place.
func (v *View) replacing(c Caller, to place) filing.Licence {
	if old := to.known(roleObject); old != nil && v.mayReturn(c, old) {
		return filing.Replace | to.licence() | filing.IgnoreLocks
	}
	return filing.Replace | to.licence()
}

// link stores a file that has been held aside.
func (v *View) link(c Caller, n *node, to place, meta catalogue.Meta) error {
	if err := n.aside.held.SetMeta(meta); err != nil {
		return err
	}
	return n.aside.held.Link(to.path(), v.replacing(c, to))
}

func isLockedFile(e catalogue.Entry) bool { return !e.Dir && e.Attr&catalogue.Locked != 0 }

// move renames what is on the disc, and gives it new details. It checks the locks itself:
// a new file's leave to be renamed though locked is no leave to replace another that is.
func (v *View) move(c Caller, n *node, e catalogue.Entry, to place, meta catalogue.Meta) error {
	from := n.path()
	if n.hides() {
		from = n.aside.hidden.path()
	}
	if isLockedFile(e) && !v.isUnfinished(c, n) {
		return catalogue.ErrLocked
	}
	licence := v.replacing(c, to)
	old, missing := to.dir.home.volume.Stat(to.path())
	replaces := missing == nil && !to.traits().Fold.Same(from, to.path())
	if replaces && isLockedFile(old) && licence&filing.IgnoreLocks == 0 {
		return catalogue.ErrLocked
	}
	rename := func(d *filing.Disc) error {
		volume, err := d.Volume(n.home.drive)
		if err != nil {
			return err
		}
		if meta != e.Meta {
			if err := volume.SetMeta(from, meta); err != nil {
				return err
			}
		}
		return volume.With(licence|filing.IgnoreLocks).Rename(from, to.path())
	}
	err := n.source.disc.Update(rename)
	if errors.Is(err, filing.ErrChanged) {
		err = n.source.disc.Update(rename) // which first reads the disc afresh
	}
	return err
}

// becomeStored makes a node the object that now has a name on the disc.
func (v *View) becomeStored(n *node, to place) {
	v.dropKept(n)
	n.dropAside()
	n.role, n.name = roleObject, to.name
	v.attach(n, to.dir, to.key(roleObject), to.host)
	if e, err := n.home.volume.Stat(to.path()); err == nil {
		n.host = v.hostName(n.home, e)
	}
	n.gotName()
}
