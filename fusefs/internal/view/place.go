package view

import (
	"syscall"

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
	unfit   error             // why it stands for nothing on the disc
	sidecar bool              // it is the .inf of name, or of the directory itself if that is empty
	suffix  *metadata.Details // what its suffix says
}

const sidecarEnding = ".inf"

func (v *View) place(dir *node, host string) place {
	p, bare := place{dir: dir, host: host}, host
	switch {
	case dir.role == roleAside, hostname.IsFinderLitter(host):
		p.unfit = catalogue.ErrBadName
		return p
	case v.style == metadata.Sidecars && hostname.IsSidecar(host):
		p.sidecar, bare = true, host[:len(host)-len(sidecarEnding)]
		if bare == "" {
			return p
		}
	case v.style == metadata.Suffixes:
		if cut, details, found := metadata.CutSuffix(host); found {
			bare, p.suffix = cut, &details
		}
	}
	p.name, p.exact, p.unfit = dir.home.Disc(bare)
	return p
}

// placeToChange reads a name that a request would make, delete or move. Only a volume's directories can be changed.
func (v *View) placeToChange(id NodeID, host string) (place, error) {
	dir, err := v.changing(id)
	if err != nil {
		return place{}, err
	}
	if err := v.reach(dir); err != nil {
		return place{}, err
	}
	switch {
	case dir.gone():
		return place{}, syscall.ENOENT
	case !dir.inVolume() && dir.role != roleAside:
		return place{}, syscall.EPERM
	}
	return v.place(dir, host), nil
}

func (p place) path() catalogue.Path { return p.dir.path().Child(p.dir.onDisc(p.name)) }

func (p place) traits() *catalogue.Traits { return p.dir.home.Traits }

func (p place) key(r role) key {
	if r == roleAside {
		return key{catalogue.Name{Text: p.host}, r}
	}
	return key{p.dir.fold(p.name), r}
}

// known returns the node that the place has in a role, if there is one in memory.
func (p place) known(r role) *node { return p.dir.children[p.key(r)] }

// licence is what the name's spelling earns.
func (p place) licence() filing.Licence {
	if p.exact {
		return filing.OddNames
	}
	return 0
}

func (p place) volume() *filing.Volume { return p.dir.home.volume.With(p.licence()) }

// fits returns why nothing can be stored under the name.
func (p place) fits() error {
	if p.unfit != nil {
		return p.unfit
	}
	return p.volume().CheckName(p.dir.onDisc(p.name))
}

// stat describes the object of that name, unless it is being kept only until its successor is stored.
func (p place) stat() (catalogue.Entry, error) {
	if p.unfit != nil || p.hider() != nil {
		return catalogue.Entry{}, syscall.ENOENT
	}
	return p.dir.home.volume.Stat(p.path())
}

func (v *View) hostName(h *home, e catalogue.Entry) string {
	if v.style == metadata.Suffixes {
		return h.Host(e.Name) + metadata.Suffix(h.Traits, e)
	}
	return h.Host(e.Name)
}

// objectNode returns the node of the entry that is at a place.
func (v *View) objectNode(p place, e catalogue.Entry) *node {
	e.Name.Twin = p.name.Twin
	n := v.child(p.dir, p.key(roleObject), v.hostName(p.dir.home, e), e.Dir)
	n.name, n.respelt = e.Name, false
	return n
}
