//go:build linux || darwin || freebsd

package fusefs

import (
	"fmt"
	"strings"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// informative attributes are read-only, and not listed, so that copying tools do not try to set them.
var informative = map[string]func(*node) string{
	metadata.Prefix + "path":   func(n *node) string { return hostname.Show(n.home.Traits, n.home.Traits.Format(n.path())) },
	metadata.Prefix + "sector": func(n *node) string { return fmt.Sprintf("%03X", n.home.volume.Sector(n.path())) },
	metadata.Prefix + "format": func(n *node) string { return string(n.home.volume.Info().Format) },
}

// object describes a node that has Acorn metadata. ok is false for any other.
func (s *Server) object(n *node) (o metadata.Object, ok bool, err error) {
	if readable := n.role != roleFolder && s.reach(n) == nil; !readable || n.role == roleSidecar || n.role == roleDisc {
		return o, false, nil
	}
	e, err := s.entry(n)
	if err != nil {
		return o, false, err
	}
	return metadata.Describe(n.home.volume, n.path(), e), true, nil
}

func (s *Server) getxattr(n *node, r *getxattrRequest) error {
	inform := informative[r.Name]
	if inform == nil && !metadata.Known(r.Name) {
		if strings.HasPrefix(r.Name, "com.apple.") {
			return errNoAttribute // or Finder goes looking for ._ files
		}
		return syscall.ENOTSUP
	}
	o, ok, err := s.object(n)
	if err != nil {
		return err
	}
	var value string
	if ok && inform != nil {
		value, ok = inform(n), n.inVolume()
	} else if ok {
		value, ok = o.Get(r.Name)
	}
	switch {
	case !ok:
		return errNoAttribute
	case r.Size != 0 && int(r.Size) < len(value):
		return syscall.ERANGE
	}
	r.Respond(&getxattrResponse{Xattr: []byte(value)})
	return nil
}

func (s *Server) listxattr(n *node, r *listxattrRequest) error {
	var response listxattrResponse
	// Listing a collection must not open every image in it.
	if !s.collection || n.role != roleDisc {
		o, ok, err := s.object(n)
		if err != nil {
			return err
		} else if ok {
			response.Append(o.Names()...)
		}
	}
	if r.Size != 0 && int(r.Size) < len(response.Xattr) {
		return syscall.ERANGE
	}
	r.Respond(&response)
	return nil
}

func (s *Server) setxattr(n *node, r *setxattrRequest) error {
	if informative[r.Name] != nil {
		return syscall.EPERM
	}
	if !metadata.Known(r.Name) {
		return syscall.ENOTSUP
	}
	o, ok, err := s.object(n)
	if err != nil {
		return err
	} else if !ok {
		return syscall.ENOTSUP
	}
	if _, has := o.Get(r.Name); has && r.Flags&xattrCreate != 0 && !n.isNew {
		return syscall.EEXIST
	}
	details, err := o.Set(r.Name, string(r.Xattr))
	if err == nil && !n.dir && (details.Title != nil || details.Boot != nil) {
		err = syscall.ENOTSUP
	}
	if err == nil {
		err = s.apply(n, details)
	}
	if err == nil {
		r.Respond()
	}
	return err
}

// removexattr does nothing, successfully: rsync -X removes what the source lacks.
func (s *Server) removexattr(r *removexattrRequest) error {
	if !strings.HasPrefix(r.Name, metadata.Prefix) && !metadata.Known(r.Name) {
		return syscall.ENOTSUP
	}
	r.Respond()
	return nil
}

// apply gives a node the details that it has a place for. A whole disc is often
// copied into a directory, or the reverse, so the rest are dropped.
func (s *Server) apply(n *node, d metadata.Details) error {
	e, err := s.entry(n)
	if err != nil {
		return err
	}
	v, t, root := n.home.volume, n.home.Traits, n.role == roleVolume
	if meta := d.Apply(t, e.Meta, time.Now()); meta != e.Meta && !root {
		err = s.setMeta(n, meta)
	}
	if title, _ := v.Title(n.path()); err == nil && d.Title != nil && *d.Title != title && n.dir && (root || t.DirTitles) {
		err = v.SetTitle(n.path(), *d.Title)
	}
	if err == nil && d.Boot != nil && root && *d.Boot != v.Info().Boot {
		err = v.SetBoot(*d.Boot)
	}
	if err == nil {
		n.note(t, d)
	}
	return err
}

// note remembers what has been said outright of a new file, since that outranks what a mode or a time implies.
func (n *node) note(t *catalogue.Traits, d metadata.Details) {
	n.fresh = n.fresh && d.Load == nil && d.Exec == nil && d.Type == nil
	n.accessSet, n.dateSet = n.accessSet || d.Attr != nil, n.dateSet || d.FixesDate(t)
	if f := n.file(); f != nil && n.isNew && n.dateSet {
		f.KeepDate()
	}
}
