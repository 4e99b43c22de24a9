package view

import (
	"fmt"
	"slices"
	"syscall"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Habit: NAME and NAME.inf are copied, moved and deleted as a pair, in either order.
//
// With --meta inf, a sidecar is only a view of its object's details, but programs expect two ordinary files.
//
// Rule: what is written to a sidecar is applied when it is closed, or if its object has yet to arrive,
// when that does. And to the one program that is handling a pair, a sidecar behaves as a file would:
//   - one that it has deleted is gone (tar deletes each file before it writes it);
//   - one whose file it has just made is not there yet (cp -r creates files without looking first);
//   - one whose file it has deleted or moved is still there (rm NAME NAME.inf);
//   - the file that it has described by one may be written or replaced, though that locked it.

// hasOwnSidecar reports whether a node is a root that has anything to say in its ".inf".
func (n *node) hasOwnSidecar() bool {
	if n.role != roleVolume {
		return false
	}
	info := n.home.volume.Info()
	return info.Title != "" || info.Boot != 0
}

// waits reports whether the node is a sidecar that has been written, and has no object yet.
func (n *node) waits() bool {
	return n.role == roleSidecar && len(n.text) > 0 && n.making != nil && n.making.closed && !n.written
}

func (n *node) parse() (metadata.Details, error) {
	return metadata.ParseSidecar(n.text, n.host[:len(n.host)-len(sidecarEnding)])
}

func (p place) waitingSidecar() (d metadata.Details) {
	if n := p.known(roleSidecar); n != nil && n.waits() && p.unfit == nil {
		d, _ = n.parse() // it was parsed when it was closed
	}
	return d
}

// sidecarOfDeleted is what a caller's sidecar said of the file that it has since deleted from a place.
func (v *View) sidecarOfDeleted(c Caller, p place) metadata.Details {
	if d, _ := p.deleted(); d.paired != nil && v.isSame(d.pairer, c) {
		return *d.paired
	}
	if old := p.known(roleObject); old != nil && v.mayReturn(c, old) && old.making.paired != nil {
		return *old.making.paired // it is being replaced by a rename
	}
	return metadata.Details{}
}

// sidecarServed lets a waiting sidecar become a view, now that its object has come.
func (v *View) sidecarServed(p place) {
	if n := p.known(roleSidecar); n != nil && n.waits() && p.unfit == nil {
		n.text, n.making = nil, nil
		v.dropKept(n)
	}
}

func (p place) isDirectorysOwn() bool { return p.name.Text == "" && p.unfit == nil }

// subject returns the node that a sidecar describes.
func (v *View) subject(sidecar *node) (*node, error) {
	p := v.place(sidecar.parent, sidecar.host)
	if p.isDirectorysOwn() {
		return p.dir, nil
	}
	e, err := p.stat()
	if err != nil {
		return nil, err
	}
	return v.objectNode(p, e), nil
}

func (v *View) findSidecar(c Caller, p place) (*node, error) {
	if n := p.known(roleSidecar); n != nil && n.text != nil {
		return n, nil
	}
	if v.expectsNoSidecar(c, p) {
		return nil, syscall.ENOENT
	}
	_, missing := p.stat()
	if missing == nil || p.isDirectorysOwn() && p.dir.hasOwnSidecar() || v.expectsOrphan(c, p) {
		return v.child(p.dir, p.key(roleSidecar), p.host, false), nil
	}
	return nil, syscall.ENOENT
}

func (v *View) expectsNoSidecar(c Caller, p place) bool {
	if past := p.dir.past; past != nil && past.removedSidecar == p.key(roleSidecar) && v.isSame(past.remover, c) {
		return true
	}
	subject := p.known(roleObject)
	return subject != nil && subject.making != nil && v.isSame(subject.making.awaitsSidecar, c)
}

func (v *View) expectsOrphan(c Caller, p place) bool {
	past := p.dir.past
	if past == nil || past.orphans[p.key(roleSidecar)] == nil || !v.isSame(past.orphaner, c) {
		return false
	}
	// rsync and shells look for a sidecar to learn whether it is there, and must be told the truth.
	return c.PID == 0 || v.options.WasGiven == nil || v.options.WasGiven(c.PID, p.host)
}

func (v *View) noteSidecarRemoved(c Caller, n *node) {
	past := n.parent.history()
	past.removedSidecar, past.remover = n.key, v.markOf(c)
	delete(past.orphans, n.key)
}

// orphanSidecar keeps the sidecar of an object that is about to leave its name.
func (v *View) orphanSidecar(c Caller, n *node) {
	if v.style != metadata.Sidecars || n.role != roleObject {
		return
	}
	o, ok, _ := v.object(n)
	if !ok {
		return
	}
	past := n.parent.history()
	if !v.isSame(past.orphaner, c) {
		past.orphans = nil
	}
	past.orphaner = v.markOf(c)
	set(&past.orphans, key{n.key.Name, roleSidecar}, o.Sidecar())
}

func (v *View) sidecarText(n *node) ([]byte, error) {
	if n.text != nil {
		return n.text, nil
	}
	if n.gone() {
		return nil, syscall.ESTALE
	}
	if err := v.reach(n); err != nil {
		return nil, err
	}
	subject, missing := v.subject(n)
	if missing != nil {
		if past := n.parent.past; past != nil && past.orphans[n.key] != nil {
			return past.orphans[n.key], nil
		}
		return nil, syscall.ESTALE
	}
	defer v.prune(subject)
	o, _, err := v.object(subject)
	if err != nil {
		return nil, err
	}
	return o.Sidecar(), nil
}

func (v *View) newSidecar(p place) (*node, error) {
	if _, missing := p.stat(); missing != nil && !p.isDirectorysOwn() && p.fits() != nil {
		return nil, p.fits()
	}
	if err := p.dir.home.volume.ReadOnly(); err != nil {
		return nil, err
	}
	p.dir.history().remover = mark{}
	n := v.child(p.dir, p.key(roleSidecar), p.host, false)
	n.text = []byte{}
	return n, nil
}

func (v *View) truncateSidecar(n *node, length int64) error {
	text, err := v.sidecarText(n)
	if err != nil {
		return err
	}
	if length > metadata.MaxSidecar {
		return fmt.Errorf("%w: it is over %d bytes", metadata.ErrSidecar, metadata.MaxSidecar)
	}
	if n.hasWriter() {
		n.text = slices.Concat(text, make([]byte, length+1))[:length] // never nil, even if empty
	}
	return nil
}

func (v *View) writeSidecar(n *node, data []byte, offset int64) error {
	text, _ := v.sidecarText(n)
	if err := v.truncateSidecar(n, max(int64(len(text)), offset+int64(len(data)))); err != nil {
		n.text = nil
		return err
	}
	copy(n.text[offset:], data)
	return nil
}

// commitSidecar applies what a caller has written to a sidecar, or leaves it to wait.
func (v *View) commitSidecar(c Caller, n *node) error {
	if n.text == nil || n.gone() {
		return nil
	}
	n.made().closed = true
	n.parent.history()
	details, err := n.parse()
	if err != nil {
		n.text = nil
		return err
	}
	subject, missing := v.subject(n)
	if missing != nil {
		return v.leaveWaiting(n, details)
	}
	v.dropKept(n)
	if !n.hasWriter() {
		n.text = nil
	}
	e, err := v.entry(subject)
	if err != nil {
		return err
	}
	m := subject.made()
	if fileIsToCome := !v.isSame(m.maker, c); fileIsToCome && !isLockedFile(e) {
		m.returning, m.paired = v.markOf(c), &details
	}
	m.awaitsSidecar = mark{}
	m.bySidecar = true
	return v.apply(c, subject, details)
}

// leaveWaiting refuses now what could not be applied later, since then there may be nobody to tell.
func (v *View) leaveWaiting(n *node, details metadata.Details) error {
	t := n.home.Traits
	if _, err := t.Fit(details.Apply(t, catalogue.Meta{}, n.source.modified)); err != nil {
		n.text = nil
		return err
	}
	if len(n.text) == 0 {
		return nil
	}
	return v.keep(n, false)
}

// renameToSidecar takes a file's contents as a sidecar's, which is how rsync and editors write one.
func (v *View) renameToSidecar(c Caller, from place, n *node, to place) (err error) {
	var text []byte
	switch {
	case n.dir:
		return syscall.ENOTDIR
	case n.role == roleSidecar:
		text, err = v.sidecarText(n)
	default:
		text, err = v.readAll(n, metadata.MaxSidecar+1)
	}
	if err != nil {
		return err
	}
	sidecar, err := v.newSidecar(to)
	if err != nil {
		return err
	}
	sidecar.text = text
	if err := v.commitSidecar(c, sidecar); err != nil || sidecar == n {
		return err
	}
	return v.unlink(c, from, n)
}
