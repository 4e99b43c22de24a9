package view

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file is finding names, and listing them.

// Entry is a node as the kernel is given it. Each must in the end be taken back with Forget.
type Entry struct {
	Node NodeID
	Attr Attr
	// Lifetime is how long the name may be remembered.
	Lifetime time.Duration
}

// Lookup finds a name in a directory.
func (v *View) Lookup(c Caller, id NodeID, name string) (Entry, error) {
	dir, err := v.node(id)
	if err != nil {
		return Entry{}, err
	}
	n, err := v.find(c, dir, name)
	if err != nil {
		return Entry{}, err
	}
	return v.introduce(n, name)
}

// Resolve is Lookup for a whole path from the root, for a library that names files so.
func (v *View) Resolve(c Caller, path string) (Entry, error) {
	n, err := v.node(Root)
	if err != nil {
		return Entry{}, err
	}
	for name := range strings.SplitSeq(path, "/") {
		next, err := v.find(c, n, name)
		if err != nil {
			v.prune(n)
			return Entry{}, err
		}
		n = next
	}
	return v.introduce(n, n.host)
}

// introduce gives the kernel a node under a name. Only the stored spelling may
// last: the kernel takes another for a different file, and would not drop it with the first.
func (v *View) introduce(n *node, host string) (Entry, error) {
	attr, err := v.attributes(n)
	if err != nil {
		v.prune(n)
		return Entry{}, err
	}
	n.lookups++
	e := Entry{Node: n.id, Attr: attr}
	if host == n.host {
		e.Lifetime = v.Lifetime()
	}
	return e, nil
}

// find returns the node that a name in any kind of directory leads to.
func (v *View) find(c Caller, dir *node, host string) (*node, error) {
	switch {
	case !dir.dir:
		return nil, syscall.ENOTDIR
	case dir.gone():
		return nil, syscall.ENOENT
	case host == "" || host == ".":
		return dir, nil
	case host == "..":
		return cmp.Or(dir.parent, dir), nil
	}
	if err := v.reach(dir); err != nil {
		if v.passesOver(dir, err) {
			return nil, syscall.ENOENT
		}
		return nil, err
	}
	switch dir.role {
	case roleFolder:
		return v.findMember(dir, host)
	case roleDisc:
		return v.findDrive(dir, host)
	default:
		return v.findAt(c, v.place(dir, host))
	}
}

func (v *View) findAt(c Caller, p place) (*node, error) {
	if n := cmp.Or(p.known(roleAside), p.ghost()); n != nil {
		return n, nil
	}
	if p.sidecar {
		return v.findSidecar(c, p)
	}
	e, err := p.stat()
	if errors.Is(err, catalogue.ErrNotFound) {
		return nil, syscall.ENOENT
	}
	if err != nil {
		return nil, err
	}
	// A name with the wrong suffix is another name.
	if p.suffix != nil && (e.Dir || p.suffix.Apply(p.traits(), e.Meta, time.Now()) != e.Meta) {
		return nil, syscall.ENOENT
	}
	return v.objectNode(p, e), nil
}

func driveKey(drive string) key { return key{catalogue.Name{Text: drive}, roleVolume} }

// findDrive accepts a drive's number alone as well as its full name.
func (v *View) findDrive(dir *node, host string) (*node, error) {
	start, _, _ := strings.Cut(host, "-")
	number, notNumbered := strconv.Atoi(start)
	for _, drive := range dir.source.disc.Drives() {
		byNumber := drive.Letter == ""
		if byNumber && (notNumbered != nil || number != drive.Number) {
			continue
		}
		name := driveName(dir.source, drive)
		if strings.EqualFold(name, host) || byNumber && start == host {
			n := v.child(dir, driveKey(drive.String()), name, true)
			n.home = dir.source.home(drive.String())
			return n, nil
		}
	}
	return nil, syscall.ENOENT
}

// Name is a line of a listing.
type Name struct {
	Name  string
	Inode uint32
	Dir   bool

	key key
}

// List returns the whole of an open directory, so that entries may be deleted while it is read.
// It returns what it could, even with an error.
func (v *View) List(id HandleID) ([]Name, error) {
	h, err := v.handle(id)
	if err != nil {
		return nil, err
	}
	dir := h.node
	if dir.gone() {
		return nil, syscall.ENOENT
	}
	names, err := v.list(dir)
	if v.passesOver(dir, err) {
		err = nil
	}
	if err != nil && len(names) == 0 {
		return nil, err
	}
	for i := range names {
		names[i].Inode = v.inodeFor(dir, names[i].key)
	}
	return append([]Name{
		{Name: ".", Inode: dir.inode, Dir: true},
		{Name: "..", Inode: cmp.Or(dir.parent, dir).inode, Dir: true},
	}, names...), err
}

func (v *View) list(dir *node) (names []Name, err error) {
	if err := v.reach(dir); err != nil {
		return nil, err
	}
	switch dir.role {
	case roleFolder:
		return v.listFolder(dir)
	case roleDisc:
		for _, drive := range dir.source.disc.Drives() {
			names = append(names, Name{Name: driveName(dir.source, drive), Dir: true, key: driveKey(drive.String())})
		}
	case roleVolume, roleObject:
		names, err = v.listStored(dir)
	case roleAside, roleSidecar:
	}
	for _, n := range dir.loose() {
		names = append(names, Name{Name: n.host, Dir: n.dir, key: n.key})
	}
	return names, err
}

// listStored lists what is on the disc. A sidecar comes before its file, so that a copy has its details in time.
func (v *View) listStored(dir *node) (names []Name, err error) {
	listing, err := dir.home.volume.List(dir.path())
	sidecars := v.style == metadata.Sidecars
	if sidecars && dir.hasOwnSidecar() {
		names = append(names, Name{Name: sidecarEnding, key: key{role: roleSidecar}})
	}
	for _, e := range listing.Entries {
		e.Name = dir.shown(e.Name)
		if (place{dir: dir, name: e.Name}).hider() != nil {
			continue
		}
		name, host := dir.fold(e.Name), v.hostName(dir.home, e)
		if sidecars {
			names = append(names, Name{Name: host + sidecarEnding, key: key{name, roleSidecar}})
		}
		names = append(names, Name{Name: host, Dir: e.Dir, key: key{name, roleObject}})
	}
	return names, err
}
