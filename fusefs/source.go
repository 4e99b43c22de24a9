//go:build linux || darwin || freebsd

package fusefs

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

const (
	maxOpenSources = 32
	idleAfter      = 10 * time.Second
)

// source is a host folder, a zip archive or an image. In a collection the last
// two are opened on demand, and closed again.
type source struct {
	path, member string
	zipped       bool // it is an archive that is shown as a folder
	top          *node
	modified     time.Time

	disc    *filing.Disc
	archive archive
	homes   map[string]*home
	used    time.Time
	users   int // open files
}

// home is the volume that a node is in.
type home struct {
	drive  string
	volume *filing.Volume // nil while its source is closed
	hostname.Mapping
}

// openRoot decides what is being mounted.
func (s *Server) openRoot(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return errors.Unwrap(err)
	}
	src := &source{path: path, modified: info.ModTime(), zipped: !info.IsDir() && holdsSeveral(path)}
	s.lastID = 1
	s.root = &node{id: 1, inode: 1, role: roleDisc, dir: true, source: src}
	s.nodes[1], src.top = s.root, s.root
	if s.collection = info.IsDir() || src.zipped; s.collection {
		s.root.role, s.readOnly = roleFolder, true
		if s.options.Drive != "" {
			return errors.New("a drive can be chosen only from one image, not from a collection")
		}
		return nil
	}
	if err := s.reach(s.root); err != nil {
		return err
	}
	why := src.disc.ReadOnly()
	if s.root.role == roleVolume {
		why = s.root.home.volume.ReadOnly()
	}
	if notice := src.disc.Notice(); notice != "" {
		s.Notices = append(s.Notices, notice)
	}
	s.Notices, s.warnings = append(s.Notices, s.warnings...), nil
	s.unsaved.Image = path
	for _, folder := range host.UnsavedFolders(path) {
		s.Notices = append(s.Notices, "an earlier mount left files that are not on the disc in "+folder)
	}
	if why != nil && !s.readOnly {
		s.readOnly, s.Notices = true, append(s.Notices, "mounted "+why.Error())
	}
	return nil
}

// use opens a source if it is closed, and notes that it is wanted.
func (s *Server) use(src *source) (err error) {
	if s.collection {
		src.used = time.Now()
	}
	if src.disc != nil || src.archive != nil {
		return nil
	}
	if src.zipped {
		src.archive, err = readArchive(src.path)
	} else {
		options := s.options.Options
		options.ReadOnly, options.Member = s.readOnly, src.member
		options.Warn = func(warning string) { s.warn(src, warning) }
		src.disc, err = filing.Open(src.path, options)
	}
	if err != nil && s.collection {
		return fmt.Errorf("%w: %s", catalogue.ErrDamaged, err.Error()) // whatever it was, the reader sees EIO
	} else if err != nil {
		return err
	}
	if s.sources = append(s.sources, src); len(s.sources) > maxOpenSources {
		spare := slices.DeleteFunc(slices.Clone(s.sources), func(other *source) bool { return other.users > 0 || other == src })
		if len(spare) > 0 {
			s.retire(slices.MinFunc(spare, func(a, b *source) int { return a.used.Compare(b.used) }))
		}
	}
	return nil
}

func (s *Server) warn(src *source, warning string) {
	s.log.Warn(warning, zap.String("image", src.path))
	if !s.collection && !slices.Contains(s.warnings, warning) {
		s.warnings = append(s.warnings, warning)
	}
	if s.options.Warn != nil {
		s.options.Warn(warning)
	}
}

// reach makes a node usable: its image open, and its volume read.
func (s *Server) reach(n *node) (err error) {
	src := n.source
	if n.role == roleFolder && !src.zipped {
		return nil
	}
	if err := s.use(src); err != nil {
		return err
	}
	if n.role == roleDisc {
		drives := src.disc.Drives()
		if s.options.Drive == "" && (len(drives) != 1 || src.disc.Slots() > 0) {
			return nil
		}
		n.role, n.home = roleVolume, src.home(s.options.Drive)
	}
	if h := n.home; h != nil && h.volume == nil {
		if h.volume, err = src.disc.Volume(h.drive); err != nil {
			return err
		}
		h.Mapping = hostname.Mapping{Traits: h.volume.Traits(), Sidecars: s.style == metadata.Sidecars}
	}
	return nil
}

func (src *source) home(drive string) *home {
	if src.homes == nil {
		src.homes = map[string]*home{}
	}
	if src.homes[drive] == nil {
		src.homes[drive] = &home{drive: drive}
	}
	return src.homes[drive]
}

// driveName is the directory of one volume among several.
func driveName(src *source, drive filing.Drive) string {
	if src.disc.Slots() == 0 {
		return drive.String()
	}
	label := strings.ReplaceAll(catalogue.Escape(drive.Label), "/", "%2F")
	return strings.TrimSuffix(fmt.Sprintf("%03d-%s", drive.Number, label), "-")
}

func (src *source) close() (err error) {
	if src.disc != nil {
		err = src.disc.Close()
	}
	src.disc, src.archive = nil, nil
	for _, h := range src.homes {
		h.volume = nil
	}
	return err
}

// retire closes a source of a collection, and has the kernel let go of its files so that their nodes can go too.
func (s *Server) retire(src *source) {
	s.sources = slices.DeleteFunc(s.sources, func(other *source) bool { return other == src })
	_ = src.close() // nothing was written
	var shed func(*node)
	shed = func(dir *node) {
		for _, n := range dir.children {
			if n.dir && n.source == src {
				shed(n)
			} else if !n.dir {
				s.stale.add(dir.id, n.host)
			}
		}
	}
	shed(src.top)
}

func (s *Server) closeIdle() {
	for _, src := range slices.Clone(s.sources) {
		if s.collection && src.users == 0 && time.Since(src.used) > idleAfter {
			s.retire(src)
		}
	}
}

func (s *Server) closeSources() (err error) {
	for _, src := range s.sources {
		err = errors.Join(err, src.close())
	}
	s.sources = nil
	return err
}

// refresh shows any change that another program has made to an image.
func (s *Server) refresh(src *source) (changed bool) {
	if src.disc == nil {
		return false
	}
	changed, err := src.disc.Refresh()
	if !changed {
		return false
	}
	s.log.Info("another program changed the image", zap.String("image", src.path), zap.Error(err))
	src.modified = src.disc.Modified()
	for _, h := range src.homes {
		if h.volume != nil {
			h.Traits = h.volume.Traits()
		}
	}
	s.distrust(src.top)
	return true
}

// distrust has the kernel forget all that it knows from a node down, and drops what no longer exists.
func (s *Server) distrust(n *node) {
	n.modified, n.cached, n.spoiled = time.Time{}, false, true
	s.stale.add(n.id, "")
	if n.extras != nil {
		n.vacated = nil
		// An entry that was being kept out of sight may now be the other program's.
		if n.hides != nil && !stillHides(n) {
			n.hides = nil
		}
	}
	for _, child := range n.children {
		if child.role == roleObject && child.home.volume != nil {
			e, err := child.home.volume.Stat(child.path())
			if err != nil || e.Dir != child.dir || e.Name != child.name || child.file() != nil && child.file().Overtaken() {
				s.stale.add(n.id, child.host)
				s.detach(child)
				continue
			}
		}
		s.distrust(child)
	}
}
