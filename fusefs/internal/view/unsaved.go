package view

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
)

// No loss is quiet. What a program wrote is on the disc or in a host folder, unless that
// program was itself given the error. If it is not on the disc, the mount ends by naming it.

// keep copies a file that is not on the disc to the host, where it will outlive a crash.
func (v *View) keep(n *node, sync bool) error {
	if n.isLitter() || n.gone() {
		return nil
	}
	contents := io.NewSectionReader(bytes.NewReader(n.text), 0, int64(len(n.text)))
	if n.aside != nil {
		contents = io.NewSectionReader(n.file(), 0, n.file().Entry().Length)
	}
	path, err := v.unsaved.Save(n.relative(), contents, sync)
	if err != nil {
		return fmt.Errorf("cannot keep a copy of a file that is not on the disc: %w", err)
	}
	if n.kept != path {
		v.dropKept(n)
	}
	n.kept = path
	return nil
}

func (v *View) dropKept(n *node) {
	if n.kept != "" {
		v.unsaved.Drop(n.kept)
		n.kept = ""
	}
}

// snapshot copies an open file, before something that may drop what has been written to it.
func snapshot(f *filing.File) (contents *io.SectionReader, done func()) {
	spool, length := new(host.Spool), f.Entry().Length
	done = func() { _ = spool.Close() }
	if host.Copy(spool, 0, f, 0, length) != nil {
		return nil, done
	}
	return io.NewSectionReader(spool, 0, length), done
}

// lose records a change that will not reach the disc, and saves the file's contents if they are known.
func (v *View) lose(name string, why error, contents *io.SectionReader) {
	loss := fmt.Sprintf("%s was not stored (%v)", name, why)
	if contents != nil {
		// A number keeps it apart from any file that has the name later.
		numbered := fmt.Sprintf("dropped-%d/%s", len(v.losses)+1, name)
		if path, err := v.unsaved.Save(numbered, contents, true); err == nil {
			loss += "; it is saved as " + path
		}
	}
	if !slices.Contains(v.losses, loss) {
		v.log.Error(loss)
		v.losses = append(v.losses, loss)
	}
}

// account names all that is not on the disc, as the mount ends.
func (v *View) account() error {
	var strays []*node
	for _, n := range v.nodes {
		strays = append(strays, n.loose()...)
	}
	strays = slices.DeleteFunc(strays, func(n *node) bool { return n.dir })
	slices.SortFunc(strays, func(a, b *node) int { return strings.Compare(a.relative(), b.relative()) })
	for _, n := range strays {
		err := v.keep(n, true)
		loss := fmt.Sprintf("%s was not stored (the disc has no place for it); it is saved as %s", n.relative(), n.kept)
		if n.kept == "" {
			loss = fmt.Sprintf("%s was not stored (%v)", n.relative(), err)
		}
		v.log.Warn(loss, zap.Error(err))
		v.losses = append(v.losses, loss)
	}
	if len(v.losses) == 0 {
		return nil
	}
	return errors.New(strings.Join(v.losses, "\n"))
}
