//go:build linux || darwin || freebsd

package fusefs

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// place is a host name in a directory of a volume, and what it stands for.
type place struct {
	dir     *node
	host    string
	name    catalogue.Name
	exact   bool              // the name is spelt as we would spell it, so it may be an odd one
	unfit   error             // why it stands for nothing
	sidecar bool              // it is the .inf of name, or of the directory itself if that is empty
	suffix  *metadata.Details // what its suffix says
}

func (s *Server) place(dir *node, host string) place {
	p, bare := place{dir: dir, host: host}, host
	if s.style == metadata.Sidecars && hostname.IsSidecar(host) {
		if p.sidecar, bare = true, host[:len(host)-len(".inf")]; bare == "" {
			return p
		}
	}
	if s.style == metadata.Suffixes {
		if cut, details, found := metadata.CutSuffix(host); found {
			bare, p.suffix = cut, &details
		}
	}
	if p.name, p.exact, p.unfit = dir.home.Disc(bare); hostname.IsFinderLitter(host) {
		p.unfit, p.sidecar = catalogue.ErrBadName, false
	}
	return p
}

func (p place) path() catalogue.Path { return p.dir.path().Child(p.dir.onDisc(p.name)) }

func (p place) key(r role) key {
	if r == roleAside {
		return key{catalogue.Name{Text: p.host}, r}
	}
	return key{p.dir.home.Traits.Fold.Key(p.name), r}
}

// licence is what the name's spelling earns.
func (p place) licence() filing.Licence {
	if p.exact {
		return filing.OddNames
	}
	return 0
}

func (p place) volume() *filing.Volume { return p.dir.home.volume.With(p.licence()) }

// fits returns why nothing can be stored under the name.
func (p place) fits() error { return cmp.Or(p.unfit, p.volume().CheckName(p.dir.onDisc(p.name))) }

// stat describes the object of that name, unless it is being kept only until its successor is stored.
func (p place) stat() (catalogue.Entry, error) {
	if p.unfit != nil || p.dir.hider(p.name) != nil {
		return catalogue.Entry{}, syscall.ENOENT
	}
	return p.dir.home.volume.Stat(p.path())
}

func (s *Server) hostName(h *home, e catalogue.Entry) string {
	if s.style == metadata.Suffixes {
		return h.Host(e.Name) + metadata.Suffix(h.Traits, e)
	}
	return h.Host(e.Name)
}

func (s *Server) objectNode(p place, e catalogue.Entry) *node {
	e.Name.Twin = p.name.Twin
	n := s.child(p.dir, p.key(roleObject), s.hostName(p.dir.home, e), e.Dir)
	n.name, n.unsettled = e.Name, false
	return n
}

// find returns the node that a name in any kind of directory leads to.
func (s *Server) find(dir *node, host string, pid uint32) (*node, error) {
	if s.gone(dir) {
		return nil, syscall.ENOENT
	}
	switch err := s.reach(dir); {
	case err != nil:
		return nil, err
	case dir.role == roleFolder:
		return s.findMember(dir, host)
	case dir.role == roleDisc:
		return s.findDrive(dir, host)
	}
	p := s.place(dir, host)
	if n := dir.children[p.key(roleAside)]; n != nil {
		return n, nil
	}
	if p.sidecar {
		return s.findSidecar(p, pid)
	}
	e, err := p.stat()
	if errors.Is(err, catalogue.ErrNotFound) {
		return nil, syscall.ENOENT
	} else if err != nil {
		return nil, err
	}
	if p.suffix != nil && (e.Dir || p.suffix.Apply(dir.home.Traits, e.Meta, time.Now()) != e.Meta) {
		return nil, syscall.ENOENT
	}
	return s.objectNode(p, e), nil
}

// findDrive accepts a drive's number alone as well as its full name.
func (s *Server) findDrive(dir *node, host string) (*node, error) {
	for _, drive := range dir.source.disc.Drives() {
		if number, _, _ := strings.Cut(host, "-"); strings.TrimLeft(number, "0") != strings.TrimLeft(drive.String(), "0") && drive.Letter == "" {
			continue
		}
		name := driveName(dir.source, drive)
		if number, err := strconv.Atoi(host); strings.EqualFold(name, host) || err == nil && number == drive.Number && drive.Letter == "" {
			n := s.child(dir, key{catalogue.Name{Text: drive.String()}, roleVolume}, name, true)
			n.home = dir.source.home(drive.String())
			return n, nil
		}
	}
	return nil, syscall.ENOENT
}

// lifetime is how long the kernel may remember names and attributes.
func (s *Server) lifetime() time.Duration {
	switch {
	case s.style != metadata.Xattr && !s.readOnly:
		return 0
	case s.collection:
		return time.Second
	}
	return time.Hour
}

// introduce gives the kernel a node under a name. Only the stored spelling may
// last: the kernel takes another for a different file, and would not drop it with the first.
func (s *Server) introduce(n *node, host string) (response lookupResponse, err error) {
	if response.Attr, err = s.attributes(n); err != nil {
		s.prune(n)
		return response, err
	}
	if host == n.host {
		response.EntryValid = s.lifetime()
	}
	n.lookups, response.Node = n.lookups+1, n.id
	return response, nil
}

func (s *Server) lookup(dir *node, r *lookupRequest) error {
	n, err := s.find(dir, r.Name, r.Pid)
	if err != nil {
		return err
	}
	response, err := s.introduce(n, r.Name)
	if err == nil {
		r.Respond(&response)
	}
	return err
}

// item is a line of a listing.
type item struct {
	key  key
	host string
	dir  bool
}

// list returns what it could, even with an error.
func (s *Server) list(dir *node) (items []item, err error) {
	switch err := s.reach(dir); {
	case err != nil:
		return nil, err
	case dir.role == roleFolder:
		return s.listFolder(dir)
	case dir.role == roleDisc:
		for _, drive := range dir.source.disc.Drives() {
			items = append(items, item{key{catalogue.Name{Text: drive.String()}, roleVolume}, driveName(dir.source, drive), true})
		}
		return items, nil
	}
	h := dir.home
	listing, err := h.volume.List(dir.path())
	if s.style == metadata.Sidecars && dir.role == roleVolume && hasOwnSidecar(h.volume) {
		items = append(items, item{key{role: roleSidecar}, ".inf", false})
	}
	for _, e := range listing.Entries {
		e.Name = dir.shown(e.Name)
		name, host := h.Traits.Fold.Key(e.Name), s.hostName(h, e)
		if dir.hider(e.Name) != nil {
			continue
		}
		if s.style == metadata.Sidecars {
			items = append(items, item{key{name, roleSidecar}, host + ".inf", false})
		}
		items = append(items, item{key{name, roleObject}, host, e.Dir})
	}
	for _, n := range dir.loose() {
		items = append(items, item{n.key, n.host, false})
	}
	return items, err
}

// readDirectory takes a whole listing at once, so that entries may be deleted while it is read.
func (s *Server) readDirectory(h *handle, r *readRequest) error {
	if r.Offset == 0 || h.listing == nil {
		if s.gone(h.node) {
			return syscall.ENOENT
		}
		dir := h.node
		items, err := s.list(dir)
		if h.unlisted = err; err != nil && len(items) == 0 {
			return err
		}
		h.listing = appendDirent(nil, dirent{Inode: dir.inode, Type: direntDirectory, Name: "."})
		h.listing = appendDirent(h.listing, dirent{Inode: cmp.Or(dir.parent, dir).inode, Type: direntDirectory, Name: ".."})
		for _, it := range items {
			entry := dirent{Inode: s.inodeFor(dir, it.key), Type: direntFile, Name: it.host}
			if it.dir {
				entry.Type = direntDirectory
			}
			h.listing = appendDirent(h.listing, entry)
		}
	}
	rest := h.listing[min(r.Offset, int64(len(h.listing))):]
	if len(rest) == 0 && h.unlisted != nil {
		return h.unlisted
	}
	r.Respond(&readResponse{Data: rest[:min(r.Size, len(rest))]})
	return nil
}
