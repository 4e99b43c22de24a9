package view

import "syscall"

// Remove deletes a file or an empty directory.
func (v *View) Remove(c Caller, dir NodeID, name string) error {
	p, err := v.placeToChange(dir, name)
	if err != nil {
		return err
	}
	if v.removeGhost(p) {
		return nil
	}
	n, err := v.find(c, p.dir, name)
	if err != nil {
		return err
	}
	return v.unlink(c, p, n)
}

func (v *View) unlink(c Caller, p place, n *node) (err error) {
	switch {
	case len(n.loose()) > 0:
		return syscall.ENOTEMPTY
	case n.role == roleSidecar:
		v.noteSidecarRemoved(c, n)
	case n.hides():
		err = v.removeHidden(n)
	case n.role == roleObject:
		err = v.removeStored(c, n)
	}
	if err != nil {
		return err
	}
	p.dir.touch()
	v.vacate(n, p.host)
	v.detach(n)
	return nil
}

func (v *View) removeStored(c Caller, n *node) error {
	e, err := v.entry(n)
	if err != nil {
		return err
	}
	v.orphanSidecar(c, n)
	if err := v.licensed(c, n, n.home.volume).Remove(n.path()); err != nil {
		return err
	}
	n.parent.twinLeft(n.name)
	n.rememberDeleted(e)
	return nil
}

// vacate notes that a node is leaving its name, which a request may have spelt another way.
func (v *View) vacate(n *node, host string) {
	if host != n.host && n.parent != nil {
		n.respelt = true
		v.cache.DropName(n.parent.id, n.host)
	}
}
