//go:build linux || darwin || freebsd

package fusefs

import (
	"errors"
	"hash/crc32"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// Programs save under temporary names that no disc can hold. Such a file is
// held aside, and stored when it is given a real name.

// temporary matches the names of rsync, sed, vim's swap files, backups and GNOME's editors.
var temporary = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\..+\.[0-9A-Za-z]{6}|sed[0-9A-Za-z]{6}|\..+\.sw[a-z]x?|.+~|\.goutputstream-.+)$`)
})

func isTemporary(host string) bool {
	return (strings.HasPrefix(host, ".") || strings.HasPrefix(host, "sed") || strings.HasSuffix(host, "~")) && temporary().MatchString(host)
}

func isBackupName(host string) bool {
	return isTemporary(host) || strings.HasSuffix(strings.ToLower(host), ".bak")
}

func mayBeHeld(p place) bool { return isTemporary(p.host) || hostname.IsFinderLitter(p.host) }

// loose lists the files of a directory that are not on the disc, but for Finder's.
func (n *node) loose() (nodes []*node) {
	if n.extras == nil {
		return nil
	}
	for _, child := range n.children {
		if child.role == roleAside && !hostname.IsFinderLitter(child.host) || child.waits() {
			nodes = append(nodes, child)
		}
	}
	slices.SortFunc(nodes, func(a, b *node) int { return strings.Compare(a.host, b.host) })
	return nodes
}

func (n *node) heir(name catalogue.Name) *node {
	if n.extras == nil {
		return nil
	}
	if backup := n.heirs[n.home.Traits.Fold.Key(name)]; backup != nil && backup.parent == n && isBackupName(backup.host) {
		return backup
	}
	return nil
}

// setHeir notes that a file was renamed out of the way, so that the next of its name takes its addresses.
func (n *node) setHeir(name catalogue.Name, backup *node) {
	if n.extra().heirs == nil {
		n.heirs = map[catalogue.Name]*node{}
	}
	maps.DeleteFunc(n.heirs, func(_ catalogue.Name, other *node) bool { return other.parent != n })
	n.heirs[n.home.Traits.Fold.Key(name)] = backup
}

// hider returns the backup whose entry is still on the disc under the given name.
func (n *node) hider(name catalogue.Name) *node {
	if backup := n.heir(name); backup != nil && backup.role == roleAside && backup.hides != nil {
		return backup
	}
	return nil
}

// holdAside makes a file that is not on the disc. If it has a hidden entry's name, it replaces that when it is committed.
func (s *Server) holdAside(p place, meta catalogue.Meta) (*node, error) {
	f, err := p.dir.home.volume.Scratch(meta)
	if err != nil {
		return nil, err
	}
	p.dir.extra()
	n := s.child(p.dir, p.key(roleAside), p.host, false)
	n.extra().held, n.standsIn = f.Reopen(false), p.dir.hider(p.name)
	return n, f.Close()
}

func (s *Server) succeed(n *node) error {
	if n.parent == nil {
		return nil
	}
	s.refresh(n.source)
	to := s.place(n.parent, n.host)
	if _, err := to.stat(); err == nil {
		return filing.ErrChanged // the entry is no longer the one that its backup hid
	}
	return s.store(n, to, nil)
}

// renameAside gives a file a name that the disc cannot hold. One that is on the
// disc stays there, hidden, until another replaces it: a crash must not lose it.
func (s *Server) renameAside(n *node, to place, replaced *node) error {
	if n.role == roleObject || n.hides != nil {
		e, err := s.entry(n)
		switch {
		case err != nil:
			return err
		case to.dir != n.parent || !isTemporary(to.host) || n.name.Twin > 0:
			return to.fits()
		case e.Attr&catalogue.Locked != 0 && !n.isNew:
			return catalogue.ErrLocked
		}
	}
	if replaced != nil && replaced.role == roleAside && replaced.hides != nil {
		if err := n.home.volume.Remove(to.dir.path().Child(*replaced.hides)); err != nil {
			return err
		}
	}
	if n.role == roleObject {
		f, err := copyAside(n)
		if err != nil {
			return err
		}
		n.role, n.extra().held, n.hides = roleAside, f, new(n.name)
	}
	n.standsIn = nil
	to.dir.extra()
	s.attach(n, to.dir, to.key(roleAside), to.host)
	_ = s.keep(n, false) // it has the copy that it had, or is still on the disc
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
	original, err := n.home.volume.Open(n.parent.path().Child(*n.hides))
	if err != nil {
		return false
	}
	defer func() { _ = original.Close() }()
	theirs, ours := original.Entry(), n.held.Entry()
	if theirs.Meta != ours.Meta || theirs.Length != ours.Length {
		return false
	}
	sum := func(f *filing.File) uint32 {
		hash := crc32.NewIEEE()
		_, _ = io.Copy(hash, io.NewSectionReader(f, 0, ours.Length)) // what cannot be read differs
		return hash.Sum32()
	}
	return sum(original) == sum(n.held)
}
