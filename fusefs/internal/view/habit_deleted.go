package view

// Habit: a file that is deleted while it is open is renamed instead.
//
// libfuse and macOS's NFS client name files by path, so they give such a file a
// hidden name, and delete that when it is closed.
//
// Rule: a rename to such a name is a deletion. The file is a ghost: it
// is found under that name until that is deleted, but it is never listed.

var isGhostName = nameMatcher(`\.fuse_hidden[0-9a-f]{16}`, `\.nfs\.[0-9a-f]{8}\.[0-9a-f]{4}`)

// makeGhost deletes a file, and keeps a handle to it so that its contents last.
func (v *View) makeGhost(c Caller, from place, n *node, to place) error {
	opened, err := v.Open(c, n.id, false)
	if err != nil {
		return err
	}
	h := v.handles[opened.Handle]
	if err := v.unlink(c, from, n); err != nil {
		v.release(h)
		return err
	}
	n.ghost, n.respelt = true, false
	set(&to.dir.history().ghosts, to.host, h)
	return nil
}

func (p place) ghost() *node {
	if p.dir.past == nil || p.dir.past.ghosts[p.host] == nil {
		return nil
	}
	return p.dir.past.ghosts[p.host].node
}

// removeGhost reports whether there was one.
func (v *View) removeGhost(p place) bool {
	n := p.ghost()
	if n == nil {
		return false
	}
	n.ghost = false
	v.release(p.dir.past.ghosts[p.host])
	delete(p.dir.past.ghosts, p.host)
	return true
}
