//go:build linux || darwin || freebsd

package fusefs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// No loss is quiet. What a program wrote is on the disc or in a host folder, unless that
// program was itself given the error. If it is not on the disc, the mount ends by naming it.

func (s *Server) relative(n *node) string { return strings.TrimPrefix(s.hostPath(n), s.dir+"/") }

// keep copies a file that is not on the disc to the host, where it will outlive a crash.
func (s *Server) keep(n *node, sync bool) error {
	if hostname.IsFinderLitter(n.host) || s.gone(n) {
		return nil
	}
	contents := io.NewSectionReader(bytes.NewReader(n.text), 0, int64(len(n.text)))
	if n.role == roleAside {
		contents = io.NewSectionReader(n.held, 0, n.held.Entry().Length)
	}
	path, err := s.unsaved.Save(s.relative(n), contents, sync)
	if err != nil {
		return fmt.Errorf("cannot keep a copy of a file that is not on the disc: %w", err)
	}
	if n.kept != path {
		s.dropKept(n)
	}
	n.kept = path
	return nil
}

func (s *Server) dropKept(n *node) {
	if n.extras != nil && n.kept != "" {
		s.unsaved.Drop(n.kept)
		n.kept = ""
	}
}

// snapshot copies an open file, before something that may drop what has been written to it.
func snapshot(h *handle) (contents *io.SectionReader, done func()) {
	spool, length := new(host.Spool), h.file.Entry().Length
	done = func() { _ = spool.Close() }
	if host.Copy(spool, 0, h.file, 0, length) != nil {
		return nil, done
	}
	return io.NewSectionReader(spool, 0, length), done
}

// lose records a change that will not reach the disc, and saves the file's contents if they are known.
func (s *Server) lose(name string, why error, contents *io.SectionReader) {
	loss := fmt.Sprintf("%s was not stored (%v)", name, why)
	if contents != nil {
		// A number keeps it apart from any file that has the name later.
		numbered := fmt.Sprintf("dropped-%d/%s", len(s.losses)+1, name)
		if path, err := s.unsaved.Save(numbered, contents, true); err == nil {
			loss += "; it is saved as " + path
		}
	}
	if !slices.Contains(s.losses, loss) {
		s.log.Error(loss)
		s.losses = append(s.losses, loss)
	}
}

// account names all that is not on the disc, as the mount ends.
func (s *Server) account() error {
	var strays []*node
	for _, n := range s.nodes {
		strays = append(strays, n.loose()...)
	}
	slices.SortFunc(strays, func(a, b *node) int { return strings.Compare(s.relative(a), s.relative(b)) })
	for _, n := range strays {
		err := s.keep(n, true)
		loss := fmt.Sprintf("%s was not stored (the disc has no place for it); it is saved as %s", s.relative(n), n.kept)
		if n.kept == "" {
			loss = fmt.Sprintf("%s was not stored (%v)", s.relative(n), err)
		}
		s.log.Warn(loss, zap.Error(err))
		s.losses = append(s.losses, loss)
	}
	if len(s.losses) == 0 {
		return nil
	}
	return errors.New(strings.Join(s.losses, "\n"))
}
