//go:build linux || darwin || freebsd

package fusefs

import (
	"cmp"
	"errors"
	"io/fs"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file is the requests that change a directory.

// placeFor reads the name that a request would change. Only a volume's directories can be.
func (s *Server) placeFor(dir *node, host string) (place, error) {
	switch err := s.reach(dir); {
	case err != nil:
		return place{}, err
	case s.gone(dir):
		return place{}, syscall.ENOENT
	case !dir.inVolume():
		return place{}, syscall.EPERM
	}
	return s.place(dir, host), nil
}

// newMeta is what a file starts with: the format's defaults, or the addresses of
// the backup that it succeeds; then its mode; then any suffix or waiting sidecar.
func (s *Server) newMeta(p place, mode fs.FileMode) (meta catalogue.Meta, said metadata.Details, inherited bool) {
	t := p.dir.home.Traits
	meta = p.dir.home.volume.NewMeta(mode.IsDir())
	if !mode.IsDir() {
		// Plain cp gives a read-only file's mode to its copy, which is no reason to lock it, except where nothing else could.
		if meta.Attr = filing.Chmod(t, catalogue.Entry{Meta: meta}, mode) &^ catalogue.Locked; s.style == metadata.Suffixes {
			meta.Attr = filing.AttrOf(t, mode)
		}
		if backup := p.dir.heir(p.name); backup != nil && !s.gone(backup) {
			if old, err := s.entry(backup); err == nil {
				meta, inherited = inherit(t, meta, old.Meta), true
			}
		}
	}
	if p.suffix != nil {
		said = *p.suffix
	} else if waiting := p.dir.children[p.key(roleSidecar)]; waiting != nil && waiting.waits() {
		said, _ = waiting.parse() // it was parsed when it was closed
	}
	return said.Apply(t, meta, time.Now()), said, inherited
}

// newFile makes a node and opens it for writing.
func (s *Server) newFile(p place, mode fs.FileMode, flags int, pid uint32) (n *node, f *filing.File, err error) {
	if p.sidecar {
		if n, err = s.newSidecar(p); err == nil {
			n.maker = pid
		}
		return n, nil, err
	}
	meta, said, inherited := s.newMeta(p, mode.Perm())
	v, unfit := p.volume(), p.fits()
	old, missing := p.stat()
	switch {
	case unfit != nil && !mayBeHeld(p):
		return nil, nil, unfit
	case unfit != nil, p.dir.hider(p.name) != nil:
		if n, err = s.holdAside(p, meta); err == nil {
			f = n.held.Reopen(true)
		}
	case missing == nil && p.suffix != nil && flags&(syscall.O_TRUNC|syscall.O_EXCL) == syscall.O_TRUNC: // it has another suffix
		if f, err = v.Edit(p.path()); err == nil {
			n = s.objectNode(p, old)
			if err = cmp.Or(f.Truncate(0), f.SetMeta(meta)); err != nil {
				f.Discard()
				err = errors.Join(err, f.Close())
			}
		}
	default:
		if f, err = v.Create(p.path(), meta); err == nil {
			n = s.objectNode(p, f.Entry())
		}
	}
	if err != nil {
		return nil, nil, err
	}
	n.newness, n.modified = newness{isNew: true, fresh: !inherited, maker: pid}, time.Now()
	if flags&syscall.O_EXCL != 0 && said == (metadata.Details{}) {
		n.awaits = pid
	}
	if n.note(p.dir.home.Traits, said); n.dateSet {
		f.KeepDate()
	}
	s.sidecarServed(p)
	return n, f, nil
}

func (s *Server) create(dir *node, r *createRequest) error {
	p, err := s.placeFor(dir, r.Name)
	if err != nil {
		return err
	}
	n, f, err := s.newFile(p, r.Mode, int(r.Flags), r.Pid)
	if err != nil {
		return err
	}
	response := createResponse{OpenResponse: openResponse{Handle: s.addHandle(&handle{node: n, file: f, writable: true})}}
	// A file that is only being written need not be copied into the kernel's cache as well.
	if f == nil || r.Flags.IsWriteOnly() {
		response.Flags, n.spoiled = directIO, true
	}
	if response.LookupResponse, err = s.introduce(n, r.Name); err != nil {
		return errors.Join(err, s.closeHandle(response.Handle))
	}
	if !s.options.AllowOther {
		response.Attr.Valid = response.EntryValid // nothing is staged yet, and a write will make the kernel ask again
	}
	r.Respond(&response)
	return nil
}

// mknod is how tar makes a file whose attributes it wants to set before it writes.
func (s *Server) mknod(dir *node, r *mknodRequest) error {
	p, err := s.placeFor(dir, r.Name)
	if err != nil || !r.Mode.IsRegular() {
		return cmp.Or(err, error(syscall.EPERM))
	}
	n, f, err := s.newFile(p, r.Mode, syscall.O_EXCL, r.Pid)
	if err != nil {
		return err
	}
	if f != nil {
		if err := f.Close(); err != nil {
			s.detach(n)
			return err
		}
	}
	response, err := s.introduce(n, r.Name)
	if err == nil {
		r.Respond(&response)
	}
	return err
}

func (s *Server) mkdir(dir *node, r *mkdirRequest) error {
	p, err := s.placeFor(dir, r.Name)
	if err != nil {
		return err
	}
	if p.unfit != nil || p.sidecar || p.suffix != nil {
		return cmp.Or(p.unfit, catalogue.ErrBadName) // the last two would be taken for files
	}
	meta, said, _ := s.newMeta(p, fs.ModeDir)
	if err := p.volume().Mkdir(p.path(), meta); err != nil {
		return err
	}
	n := s.objectNode(p, catalogue.Entry{Name: p.name, Dir: true})
	if n.modified, n.maker = time.Now(), r.Pid; dir.maker == r.Pid && said == (metadata.Details{}) {
		n.awaits = r.Pid
	}
	s.sidecarServed(p)
	var response mkdirResponse
	if err = s.apply(n, said); err == nil {
		response.LookupResponse, err = s.introduce(n, r.Name)
	}
	if err == nil {
		r.Respond(&response)
	}
	return err
}

// vacate notes that a node is leaving its name, which a request may have spelt another way.
func (s *Server) vacate(n *node, host string) {
	if host != n.host && n.parent != nil {
		n.unsettled = true
		s.stale.add(n.parent.id, n.host)
	}
}

func (s *Server) remove(dir *node, r *removeRequest) error {
	p, err := s.placeFor(dir, r.Name)
	if err != nil {
		return err
	}
	n, err := s.find(dir, r.Name, r.Pid)
	if err == nil {
		err = s.unlink(p, n, r.Pid)
	}
	if err == nil {
		r.Respond()
	}
	return err
}

func (s *Server) unlink(p place, n *node, pid uint32) (err error) {
	switch {
	case n.role == roleSidecar:
		p.dir.extra().dismissed = farewell{key: n.key, pid: pid}
	case n.role == roleAside && n.hides != nil:
		err = n.home.volume.Remove(p.dir.path().Child(*n.hides))
	case n.role == roleAside:
	case len(n.loose()) > 0:
		err = syscall.ENOTEMPTY
	default:
		s.orphanSidecar(n, pid)
		if err = n.licensed(n.home.volume).Remove(n.path()); err == nil {
			p.dir.twinLeft(n.name)
		}
	}
	if err == nil {
		s.vacate(n, p.host)
		s.detach(n)
	}
	return err
}

// inherit gives a file that replaces another that one's addresses, or its type,
// and the attributes that a mode cannot carry.
func inherit(t *catalogue.Traits, meta, old catalogue.Meta) catalogue.Meta {
	const unspoken = catalogue.ExecuteOnly | catalogue.PublicExecute | catalogue.Private
	date, dated := t.Modified(meta)
	if meta.Load, meta.Exec, meta.Attr = old.Load, old.Exec, meta.Attr|old.Attr&unspoken; !dated {
		date = time.Now()
	}
	return t.Touch(meta, date)
}

func (s *Server) rename(dir *node, r *renameRequest) error {
	target := s.nodes[r.NewDir]
	if target == nil {
		return syscall.ESTALE
	}
	from, err := s.placeFor(dir, r.OldName)
	to, failed := s.placeFor(target, r.NewName)
	if err = cmp.Or(err, failed); err != nil {
		return err
	}
	if dir.home != target.home {
		return syscall.EXDEV
	}
	n, err := s.find(dir, r.OldName, r.Pid)
	if err != nil {
		return err
	}
	replaced, _ := s.find(target, r.NewName, r.Pid)
	if replaced != nil && replaced != n && len(replaced.loose()) > 0 {
		return syscall.ENOTEMPTY
	}
	left, oldHost, oldName, wasStored := n.parent, n.host, n.name, n.role == roleObject
	s.orphanSidecar(n, r.Pid)
	switch unfit := to.fits(); {
	case to.sidecar:
		err = s.renameToSidecar(from, n, to, r.Pid)
	case n.role == roleSidecar && !isTemporary(to.host):
		err = syscall.EPERM
	case n.role == roleSidecar:
		err = syscall.EXDEV // an editor will then make its backup by copying
	case unfit == nil:
		err = s.store(n, to, replaced)
	case !n.dir && mayBeHeld(to):
		err = s.renameAside(n, to, replaced)
	default:
		err = unfit
	}
	if err != nil {
		return err
	}
	if replaced != nil && replaced != n && replaced.role != roleSidecar {
		s.vacate(replaced, r.NewName)
		s.detach(replaced)
	}
	if wasStored && n.role == roleObject && (left != target || !n.home.Traits.Fold.Equal(oldName.Text, n.name.Text)) {
		left.twinLeft(oldName)
	}
	if r.OldName != oldHost {
		n.unsettled = true
		s.stale.add(left.id, oldHost)
	}
	if r.NewName != n.host && !n.dir {
		s.stale.add(target.id, r.NewName)
	}
	if left == target && !n.dir && isBackupName(to.host) {
		left.setHeir(oldName, n)
	}
	r.Respond()
	return nil
}

// store puts a node on the disc under a new name, in one transaction.
func (s *Server) store(n *node, to place, replaced *node) error {
	e, err := s.entry(n)
	if err != nil {
		return err
	}
	t, meta := n.home.Traits, e.Meta
	if old, err := to.dir.home.volume.Stat(to.path()); err == nil && n.fresh && replaced != n {
		meta = inherit(t, meta, old.Meta)
	} else if backup := to.dir.heir(to.name); n.fresh && backup != nil && backup != n {
		if old, err := s.entry(backup); err == nil {
			meta = inherit(t, meta, old.Meta)
		}
	}
	if to.suffix != nil {
		meta = to.suffix.Apply(t, meta, time.Now())
	}
	if waiting := to.dir.children[to.key(roleSidecar)]; waiting != nil && waiting.waits() {
		said, _ := waiting.parse()
		meta = said.Apply(t, meta, time.Now())
	}
	licence := filing.Replace | to.licence()
	if n.role == roleAside && n.hides == nil {
		if err = n.held.SetMeta(meta); err == nil {
			err = n.held.Link(to.path(), licence)
		}
	} else {
		err = s.move(n, to, licence, meta != e.Meta, meta)
	}
	if err != nil {
		return err
	}
	if hider := to.dir.hider(to.name); hider != nil {
		hider.hides = nil
	}
	s.sidecarServed(to)
	s.stored(n, to)
	n.fresh = n.fresh && meta == e.Meta
	return nil
}

func (s *Server) move(n *node, to place, licence filing.Licence, remeta bool, meta catalogue.Meta) error {
	from := n.path()
	if n.role == roleAside {
		from = n.parent.path().Child(*n.hides)
	}
	if e, _ := s.entry(n); !e.Dir && e.Attr&catalogue.Locked != 0 && !n.isNew {
		return catalogue.ErrLocked
	}
	// A new file's leave to be renamed though locked is no leave to replace another that is.
	if old, err := to.dir.home.volume.Stat(to.path()); err == nil && !old.Dir && old.Attr&catalogue.Locked != 0 && !n.home.Traits.Fold.Same(from, to.path()) {
		return catalogue.ErrLocked
	}
	rename := func(d *filing.Disc) error {
		v, err := d.Volume(n.home.drive)
		if err != nil {
			return err
		}
		if v = n.licensed(v.With(licence)); remeta {
			if err := v.SetMeta(from, meta); err != nil {
				return err
			}
			v = v.With(filing.IgnoreLocks)
		}
		return v.Rename(from, to.path())
	}
	err := n.source.disc.Update(rename)
	if errors.Is(err, filing.ErrChanged) {
		err = n.source.disc.Update(rename) // which first reads the disc afresh
	}
	return err
}

// stored makes a node the object that now has a name on the disc.
func (s *Server) stored(n *node, to place) {
	s.dropKept(n)
	if n.extras != nil && n.held != nil {
		_ = n.held.Close() // it has nothing staged
		n.held, n.hides, n.standsIn = nil, nil, nil
	}
	n.role, n.name = roleObject, to.name
	s.attach(n, to.dir, to.key(roleObject), to.host)
	if e, err := n.home.volume.Stat(to.path()); err == nil {
		n.host = s.hostName(n.home, e)
	}
	n.settle()
}
