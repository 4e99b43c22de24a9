//go:build linux || darwin || freebsd

package fusefs

import (
	"fmt"
	"io"
	"slices"
	"syscall"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// A sidecar is a view of its object's metadata. What is written to one is
// applied when it is closed, or if the object has yet to arrive, when it does.

// farewell lets one process see a sidecar behave as an ordinary file would.
// tar deletes one and expects it gone; rm deletes a file and expects its sidecar still there.
// (And cp -r, having made a file in a new directory, expects no sidecar yet: see newness.awaits.)
type farewell struct {
	key  key
	pid  uint32
	text []byte
}

// hasOwnSidecar reports whether a root has anything to say in its ".inf".
func hasOwnSidecar(v *filing.Volume) bool { return v.Info().Title != "" || v.Info().Boot != 0 }

// waits reports whether the node is a sidecar that has been written, and has no object yet.
func (n *node) waits() bool {
	return n.role == roleSidecar && n.extras != nil && len(n.text) > 0 && n.firstClose && !n.written
}

func (n *node) parse() (metadata.Details, error) {
	return metadata.ParseSidecar(n.text, n.host[:len(n.host)-len(".inf")])
}

// sidecarServed lets a waiting sidecar become a view, now that its object has come.
func (s *Server) sidecarServed(p place) {
	if n := p.dir.children[p.key(roleSidecar)]; n != nil && n.waits() {
		n.text, n.firstClose = nil, false
		s.dropKept(n)
	}
}

// subject returns the node that a sidecar describes.
func (s *Server) subject(p place) (*node, error) {
	if p.name.Text == "" && p.unfit == nil {
		return p.dir, nil
	}
	e, err := p.stat()
	if err != nil {
		return nil, err
	}
	return s.objectNode(p, e), nil
}

func (s *Server) findSidecar(p place, pid uint32) (*node, error) {
	k, x := p.key(roleSidecar), p.dir.extra()
	if n := p.dir.children[k]; n != nil && n.extra().text != nil {
		return n, nil
	}
	_, missing := p.stat()
	if p.name.Text == "" && p.dir.role == roleVolume && hasOwnSidecar(p.dir.home.volume) {
		missing = nil
	}
	switch subject := p.dir.children[p.key(roleObject)]; {
	case x.dismissed.key == k && x.dismissed.pid == pid, subject != nil && subject.awaits == pid && pid != 0:
		return nil, syscall.ENOENT
	case missing == nil, x.orphaned[k].pid == pid && wasGiven(pid, p.host):
		return s.child(p.dir, k, p.host, false), nil
	}
	return nil, syscall.ENOENT
}

func (s *Server) orphanSidecar(n *node, pid uint32) {
	if s.style != metadata.Sidecars || n.role != roleObject {
		return
	}
	if o, ok, _ := s.object(n); ok {
		x, k := n.parent.extra(), key{n.key.Name, roleSidecar}
		for _, earlier := range x.orphaned {
			if earlier.pid != pid {
				x.orphaned = nil
			}
			break
		}
		if x.orphaned == nil {
			x.orphaned = map[key]farewell{}
		}
		x.orphaned[k] = farewell{k, pid, o.Sidecar()}
	}
}

func (s *Server) sidecarText(n *node) ([]byte, error) {
	if n.extra().text != nil {
		return n.text, nil
	}
	if s.gone(n) {
		return nil, syscall.ESTALE
	}
	if err := s.reach(n); err != nil {
		return nil, err
	}
	subject, err := s.subject(s.place(n.parent, n.host))
	if err != nil {
		if last, found := n.parent.extra().orphaned[n.key]; found {
			return last.text, nil
		}
		return nil, syscall.ESTALE
	}
	defer s.prune(subject)
	o, _, err := s.object(subject)
	if err != nil {
		return nil, err
	}
	return o.Sidecar(), nil
}

func (s *Server) newSidecar(p place) (*node, error) {
	if p.name.Text != "" || p.unfit != nil {
		if _, missing := p.stat(); missing != nil && p.fits() != nil {
			return nil, p.fits()
		}
	}
	p.dir.extra().dismissed = farewell{}
	n := s.child(p.dir, p.key(roleSidecar), p.host, false)
	n.extra().text = []byte{}
	return n, p.dir.home.volume.ReadOnly()
}

func (s *Server) truncateSidecar(n *node, length int64) error {
	text, err := s.sidecarText(n)
	if length > metadata.MaxSidecar {
		err = fmt.Errorf("%w: it is over %d bytes", metadata.ErrSidecar, metadata.MaxSidecar)
	}
	if err == nil && n.hasWriter() {
		n.text = slices.Concat(text, make([]byte, length+1))[:length]
	}
	return err
}

func (s *Server) writeSidecar(n *node, data []byte, offset int64) error {
	text, _ := s.sidecarText(n)
	err := s.truncateSidecar(n, max(int64(len(text)), offset+int64(len(data))))
	if err == nil {
		copy(n.text[offset:], data)
	} else {
		n.text = nil
	}
	return err
}

func (s *Server) commitSidecar(n *node) error {
	if n.extra().text == nil || s.gone(n) {
		return nil
	}
	n.firstClose = true
	details, err := n.parse()
	if err != nil {
		n.text = nil
		return err
	}
	subject, missing := s.subject(s.place(n.parent, n.host))
	if missing != nil {
		if _, err = n.home.Traits.Fit(details.Apply(n.home.Traits, catalogue.Meta{}, n.source.modified)); err != nil {
			n.text = nil
			return err
		}
		if len(n.text) == 0 {
			return nil
		}
		return s.keep(n, false)
	}
	s.dropKept(n)
	defer s.prune(subject)
	if !n.hasWriter() {
		n.text = nil
	}
	if e, err := s.entry(subject); err == nil && e.Attr&catalogue.Locked == 0 && subject.maker != n.maker {
		subject.grace = n.maker
	}
	subject.awaits = 0
	return s.apply(subject, details)
}

// renameToSidecar takes a file's contents as a sidecar's, which is how rsync and editors write one.
func (s *Server) renameToSidecar(from place, n *node, to place, pid uint32) error {
	text, err := s.contents(n)
	if err != nil {
		return err
	}
	sidecar, err := s.newSidecar(to)
	if err != nil || sidecar == n {
		return err
	}
	sidecar.text = text
	if err := s.commitSidecar(sidecar); err != nil {
		return err
	}
	return s.unlink(from, n, pid)
}

func (s *Server) contents(n *node) ([]byte, error) {
	switch {
	case n.dir:
		return nil, syscall.ENOTDIR
	case n.role == roleSidecar:
		return s.sidecarText(n)
	}
	f, err := s.openFile(n, false, 0)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.NewSectionReader(f, 0, metadata.MaxSidecar+1))
}
