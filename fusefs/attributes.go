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
)

// entry describes a file or directory of a volume as it now is.
func (s *Server) entry(n *node) (catalogue.Entry, error) {
	if f := n.file(); f != nil {
		return f.Entry(), nil
	}
	// ESTALE has the kernel look the name up again.
	if s.gone(n) || n.unsettled && !n.dir {
		return catalogue.Entry{}, syscall.ESTALE
	}
	if err := s.reach(n); err != nil {
		return catalogue.Entry{}, err
	}
	e, err := n.home.volume.Stat(n.path())
	if errors.Is(err, catalogue.ErrNotFound) {
		return e, syscall.ESTALE
	}
	return e, err
}

func (s *Server) setMeta(n *node, meta catalogue.Meta) error {
	// The mode and time follow from it. With no data to drop, the kernel needs no lock that our caller holds.
	if n.lookups > 0 {
		_ = s.conn.InvalidateNode(n.id, -1, 0)
	}
	if f := n.file(); f != nil {
		n.written = n.written || n.hasWriter() && n.isNew
		return f.SetMeta(meta)
	}
	return n.home.volume.SetMeta(n.path(), meta)
}

func (s *Server) attributes(n *node) (attributes, error) {
	a := attributes{
		Valid: s.lifetime(), Inode: n.inode, Nlink: 1, Uid: s.options.UID, Gid: s.options.GID, BlockSize: 128 << 10,
		Mode: fs.ModeDir | 0o755, Mtime: cmp.Or(n.modified, n.source.modified),
	}
	switch n.role {
	case roleSidecar:
		text, err := s.sidecarText(n)
		if err != nil {
			return a, err
		}
		a.Mode, a.Size = 0o644, uint64(len(text))
	case roleObject, roleAside:
		e, err := s.entry(n)
		if err != nil && (!n.dir || len(n.handles) == 0) {
			return a, err
		}
		e.Dir = n.dir
		a.Mode, a.Size = filing.Mode(n.home.Traits, e), uint64(e.Length)
		if date, dated := n.home.Traits.Modified(e.Meta); dated {
			a.Mtime = date
		}
		// With allow_other the kernel enforces the mode, and must let the maker finish.
		if n.isNew && !n.firstClose && s.options.AllowOther {
			a.Mode |= 0o200
		}
		if n.hasWriter() || n.isNew && s.options.AllowOther {
			a.Valid = 0 // what is staged may yet be dropped
		}
	case roleFolder, roleDisc, roleVolume:
	}
	if s.gone(n) {
		a.Nlink = 0
	}
	n.size = int64(a.Size)
	a.Mode &^= s.options.Umask
	a.Atime, a.Ctime, a.Blocks = a.Mtime, a.Mtime, (a.Size+511)/512
	return a, nil
}

func (s *Server) getattr(n *node, r *getattrRequest) error {
	a, err := s.attributes(n)
	if err == nil {
		r.Respond(&getattrResponse{Attr: a})
	}
	return err
}

// checkWritable is the mode's part in opening for writing. A lock is filing's.
func (s *Server) checkWritable(n *node, e catalogue.Entry, uid uint32) error {
	if !n.isNew && uid != 0 && e.Attr&(catalogue.Write|catalogue.Locked) == 0 {
		return syscall.EACCES
	}
	return nil
}

func (s *Server) access(n *node, r *accessRequest) error {
	const execute, write = 1, 2
	if !n.dir && r.Mask&execute != 0 {
		return syscall.EACCES
	}
	if n.role == roleObject && !n.dir && r.Mask&write != 0 && !n.isNew {
		e, err := s.entry(n)
		if e.Attr&catalogue.Locked != 0 {
			return syscall.EACCES
		}
		if err = cmp.Or(err, s.checkWritable(n, e, r.Uid)); err != nil {
			return err
		}
	}
	r.Respond()
	return nil
}

// setattr accepts any owner, and keeps none: cp -a and tar fail if root cannot set one.
func (s *Server) setattr(n *node, r *setattrRequest) error {
	if r.Valid.Size() {
		if err := s.truncate(n, int64(r.Size), r.Uid); err != nil {
			return err
		}
	}
	date := r.Mtime
	if r.Valid.MtimeNow() {
		date = time.Now()
	}
	outranked := n.dateSet && (n.isNew || n.dir && n.maker == r.Pid)
	redate := (r.Valid.Mtime() || r.Valid.MtimeNow()) && !r.Valid.Size() && !outranked
	if redate {
		n.modified = date
	}
	if (redate || r.Valid.Mode()) && (n.role == roleObject || n.role == roleAside) {
		e, err := s.entry(n)
		if err != nil {
			return err
		}
		t, meta := n.home.Traits, e.Meta
		if r.Valid.Mode() && (!n.isNew || !n.accessSet) {
			// What the umask hides is not the caller's to change.
			meta.Attr = filing.Chmod(t, e, r.Mode&^s.options.Umask|filing.Mode(t, e)&s.options.Umask)
		}
		if redate {
			meta = t.Touch(meta, date)
		}
		if meta != e.Meta {
			if err := s.setMeta(n, meta); err != nil {
				return err
			}
		}
	}
	a, err := s.attributes(n)
	if err == nil {
		r.Respond(&setattrResponse{Attr: a})
	}
	return err
}

func (s *Server) statfs(n *node, r *statfsRequest) error {
	const sector, slotSectors, longestName = 256, 800, 255
	response := statfsResponse{Bsize: sector, Frsize: sector, Namelen: longestName}
	count := func(v *filing.Volume) {
		bytes, entries := v.Room()
		response.Blocks, response.Bfree = response.Blocks+uint64(v.Info().Size/sector), response.Bfree+uint64(bytes/sector)
		if v.Traits().Flat {
			listing, _ := v.List(nil)
			response.Files, response.Ffree = response.Files+uint64(entries+len(listing.Entries)), response.Ffree+uint64(entries)
		}
	}
	switch readable := s.reach(n) == nil; {
	case !readable || n.role == roleFolder:
	case n.role != roleDisc:
		count(n.home.volume)
	case n.source.disc.Slots() > 0:
		response.Blocks = uint64(len(n.source.disc.Drives())) * slotSectors
	default:
		for _, drive := range n.source.disc.Drives() {
			if v, err := n.source.disc.Volume(drive.String()); err == nil {
				count(v)
			}
		}
	}
	response.Bavail = response.Bfree
	r.Respond(&response)
	return nil
}
