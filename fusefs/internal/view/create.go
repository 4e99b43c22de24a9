package view

import (
	"cmp"
	"io/fs"
	"os"
	"syscall"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file makes files and directories.

// Create makes a file and opens it for writing. flags are those of open(2).
func (v *View) Create(c Caller, dir NodeID, name string, mode fs.FileMode, flags int) (Entry, Opened, error) {
	p, err := v.placeToChange(dir, name)
	if err != nil {
		return Entry{}, Opened{}, err
	}
	n, f, err := v.newFile(c, p, mode.Perm(), flags)
	if err != nil {
		return Entry{}, Opened{}, err
	}
	h := &handle{node: n, opener: c, file: f, writable: true, uncached: f == nil}
	opened := Opened{Handle: v.addHandle(h), Uncached: h.uncached}
	n.dropped = true // an adapter may have the kernel bypass its cache for this handle
	e, err := v.introduce(n, name)
	if err != nil {
		return Entry{}, Opened{}, firstOf(err, v.closeHandle(h))
	}
	if !v.options.AllowOther {
		e.Attr.Lifetime = e.Lifetime // nothing is staged yet, and a write will make the kernel ask again
	}
	return e, opened, nil
}

// Mknod is how tar makes a file whose attributes it wants to set before it writes.
func (v *View) Mknod(c Caller, dir NodeID, name string, mode fs.FileMode) (Entry, error) {
	p, err := v.placeToChange(dir, name)
	if err != nil {
		return Entry{}, err
	}
	if !mode.IsRegular() {
		return Entry{}, syscall.EPERM
	}
	n, f, err := v.newFile(c, p, mode.Perm(), os.O_EXCL)
	if err != nil {
		return Entry{}, err
	}
	if f != nil {
		if err := f.Close(); err != nil {
			v.detach(n)
			return Entry{}, err
		}
	}
	return v.introduce(n, name)
}

// newFile makes a node and opens it for writing. A sidecar has no file.
func (v *View) newFile(c Caller, p place, mode fs.FileMode, flags int) (n *node, f *filing.File, err error) {
	if p.sidecar {
		n, err = v.newSidecar(p)
		return n, nil, err
	}
	meta := v.metaFromMode(p, mode)
	meta, inherited := v.inherit(p, meta, nil)
	said := v.saidOfPlace(c, p)
	meta = said.Apply(p.traits(), meta, p.dir.source.disc.Now())

	temporary := v.isTemporaryFile(p, mode, flags)
	n, f, err = v.makeFile(p, meta, flags, temporary)
	if err != nil {
		return nil, nil, err
	}
	n.making = &making{isNew: true, temporary: temporary, defaultAddresses: !inherited, maker: v.markOf(c)}
	if flags&os.O_EXCL != 0 && said == (metadata.Details{}) {
		n.making.awaitsSidecar = n.making.maker
	}
	v.noteSaid(c, n, said)
	if n.making.said.date {
		f.KeepDate()
	}
	v.arrived(p)
	n.touch()
	p.dir.touch()
	return n, f, nil
}

// metaFromMode is the format's defaults, with the access that a mode stands for.
func (v *View) metaFromMode(p place, mode fs.FileMode) catalogue.Meta {
	meta := p.dir.home.volume.NewMeta(false)
	if v.style == metadata.Suffixes {
		meta.Attr = filing.AttrOf(p.traits(), mode) // nothing else could say that it is locked
	} else {
		// Plain cp gives a read-only file's mode to its copy, which is no reason to lock it.
		meta.Attr = filing.Chmod(p.traits(), catalogue.Entry{Meta: meta}, mode) &^ catalogue.Locked
	}
	return meta
}

// saidOfPlace is what has been said of an object before it arrives.
func (v *View) saidOfPlace(c Caller, p place) metadata.Details {
	if p.suffix != nil {
		return *p.suffix
	}
	return cmp.Or(p.waitingSidecar(), v.waitingAppleDouble(p), v.sidecarOfDeleted(c, p))
}

// arrived lets go of what was waiting for an object.
func (v *View) arrived(p place) {
	v.sidecarServed(p)
	v.appleDoubleServed(p)
	p.forgetDeleted()
}

func (v *View) makeFile(p place, meta catalogue.Meta, flags int, temporary bool) (*node, *filing.File, error) {
	unfit := p.fits()
	if unfit != nil && !temporary && !p.mayBeHeld() {
		return nil, nil, unfit
	}
	if unfit != nil || p.hider() != nil {
		return v.holdAside(p, meta)
	}
	if p.suffix != nil && flags&(os.O_TRUNC|os.O_EXCL) == os.O_TRUNC {
		if old, err := p.stat(); err == nil {
			return v.overwrite(p, old, meta)
		}
	}
	f, err := p.volume().Create(p.path(), meta)
	if err != nil {
		return nil, nil, err
	}
	return v.objectNode(p, f.Entry()), f, nil
}

// overwrite empties a file that has the same name with another suffix.
func (v *View) overwrite(p place, old catalogue.Entry, meta catalogue.Meta) (*node, *filing.File, error) {
	f, err := p.volume().Edit(p.path())
	if err != nil {
		return nil, nil, err
	}
	if err := firstOf(f.Truncate(0), f.SetMeta(meta)); err != nil {
		discard(f)
		return nil, nil, err
	}
	return v.objectNode(p, old), f, nil
}

// Mkdir makes a directory.
func (v *View) Mkdir(c Caller, dir NodeID, name string) (Entry, error) {
	p, err := v.placeToChange(dir, name)
	if err != nil {
		return Entry{}, err
	}
	n, err := v.newDirectory(c, p)
	if err != nil {
		return Entry{}, err
	}
	n.touch()
	p.dir.touch()
	return v.introduce(n, name)
}

func (v *View) newDirectory(c Caller, p place) (*node, error) {
	fits := p.fits() == nil
	switch {
	case p.isApplesFolder():
		return nil, syscall.EPERM
	case p.isTemporaryFolder() && !fits:
		p.dir.history()
		return v.child(p.dir, p.key(roleAside), p.host, true), nil
	case p.unfit != nil:
		return nil, p.unfit
	case p.sidecar || p.suffix != nil:
		return nil, catalogue.ErrBadName // it would be taken for a file
	}
	said := v.saidOfPlace(c, p)
	meta := said.Apply(p.traits(), p.dir.home.volume.NewMeta(true), p.dir.source.disc.Now())
	if err := p.volume().Mkdir(p.path(), meta); err != nil {
		return nil, err
	}
	n := v.objectNode(p, catalogue.Entry{Name: p.name, Dir: true})
	n.making = &making{maker: v.markOf(c), bySidecar: p.waitingSidecar() != metadata.Details{}}
	if parent := p.dir.making; parent != nil && v.isSame(parent.maker, c) && said == (metadata.Details{}) {
		n.making.awaitsSidecar = n.making.maker
	}
	v.arrived(p)
	return n, v.apply(c, n, said)
}
