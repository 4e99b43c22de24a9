package view

import (
	"cmp"
	"fmt"
	"strings"
	"syscall"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// informative attributes are read-only, and not listed, so that copying tools do not try to set them.
var informative = map[string]func(*node) string{
	metadata.Prefix + "path": func(n *node) string {
		return hostname.Show(n.home.Traits, n.home.Traits.Format(n.path()))
	},
	metadata.Prefix + "sector": func(n *node) string { return fmt.Sprintf("%03X", n.home.volume.Sector(n.path())) },
	metadata.Prefix + "format": func(n *node) string { return string(n.home.volume.Info().Format) },
}

// object describes a node that has Acorn metadata. ok is false for any other.
func (v *View) object(n *node) (o metadata.Object, ok bool, err error) {
	readable := v.reach(n) == nil
	if !readable || !n.hasEntry() && n.role != roleVolume {
		return o, false, nil
	}
	e, err := v.entry(n)
	if err != nil {
		return o, false, err
	}
	return metadata.Describe(n.home.volume, n.path(), e), true, nil
}

// GetXattr reads an extended attribute.
func (v *View) GetXattr(id NodeID, name string) ([]byte, error) {
	n, err := v.node(id)
	inform := informative[name]
	switch {
	case err != nil:
		return nil, err
	case isApples(name):
		return nil, ErrNoAttribute
	case inform == nil && !metadata.Known(name):
		return nil, syscall.ENOTSUP
	}
	o, ok, err := v.object(n)
	if !ok {
		return nil, cmp.Or(err, ErrNoAttribute)
	}
	if inform != nil && n.inVolume() {
		return []byte(inform(n)), nil
	}
	if value, has := o.Get(name); has {
		return []byte(value), nil
	}
	return nil, ErrNoAttribute
}

// ListXattrs names the extended attributes that a copy of a node needs.
func (v *View) ListXattrs(id NodeID) ([]string, error) {
	n, err := v.node(id)
	if err != nil {
		return nil, err
	}
	if v.collection && n == n.source.top && n.role != roleVolume {
		return nil, nil // listing a collection must not open every image in it
	}
	o, ok, err := v.object(n)
	if !ok {
		return nil, err
	}
	return o.Names(), nil
}

// SetXattr writes an extended attribute. If mustBeNew is set, the node must not have it yet.
func (v *View) SetXattr(c Caller, id NodeID, name string, value []byte, mustBeNew bool) error {
	n, err := v.changing(id)
	switch {
	case err != nil || isApples(name):
		return err
	case informative[name] != nil:
		return syscall.EPERM
	case !metadata.Known(name):
		return syscall.ENOTSUP
	case isOnlyEmptying(name, value):
		return nil
	}
	o, ok, err := v.object(n)
	if !ok {
		return cmp.Or[error](err, syscall.ENOTSUP)
	}
	if _, has := o.Get(name); has && mustBeNew && !v.isUnfinished(c, n) {
		return syscall.EEXIST
	}
	details, err := o.Set(name, string(value))
	if err != nil {
		return err
	}
	if !n.dir && (details.Title != nil || details.Boot != nil) {
		return syscall.ENOTSUP
	}
	return v.apply(c, n, details)
}

// RemoveXattr does nothing, successfully: rsync -X and Apple's cp remove what the source lacks.
func (v *View) RemoveXattr(id NodeID, name string) error {
	if _, err := v.changing(id); err != nil {
		return err
	}
	if !strings.HasPrefix(name, metadata.Prefix) && !metadata.Known(name) && !isApples(name) {
		return syscall.ENOTSUP
	}
	return nil
}

// apply gives a node the details that it has a place for. A whole disc is often
// copied into a directory, or the reverse, so the rest are dropped.
func (v *View) apply(c Caller, n *node, d metadata.Details) error {
	volume, t, isRoot := n.home.volume, n.home.Traits, n.role == roleVolume
	if !isRoot {
		change := func(e catalogue.Entry) catalogue.Meta { return v.withDetails(c, n, e.Meta, d) }
		if err := v.changeMeta(n, change); err != nil {
			return err
		}
	}
	if d.Title != nil && n.dir && (isRoot || t.DirTitles) {
		if err := setTitle(n, *d.Title); err != nil {
			return err
		}
	}
	if d.Boot != nil && isRoot && *d.Boot != volume.Info().Boot {
		if err := volume.SetBoot(*d.Boot); err != nil {
			return err
		}
	}
	v.noteSaid(c, n, d)
	return nil
}

func setTitle(n *node, title string) error {
	if was, _ := n.home.volume.Title(n.path()); was == title {
		return nil
	}
	return n.home.volume.SetTitle(n.path(), title)
}
