package view

import (
	"encoding/binary"
	"hash/fnv"
	"path"
	"slices"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// NodeID names a file or directory for as long as the kernel knows it. It is never used again.
type NodeID uint64

// Root is the top of the view.
const Root NodeID = 1

type role uint8

const (
	roleFolder role = iota // of the host or of a zip archive, in a collection
	roleDisc               // an image that has several volumes, or has yet to be opened
	roleVolume             // a volume's root
	roleObject             // a file or directory of a volume
	roleAside              // a file or folder under a name that is not on the disc
	roleSidecar
)

// key identifies a node within its directory, whatever its spelling.
type key struct {
	catalogue.Name
	role role
}

// node is an inode that the kernel knows, or that holds something found nowhere else.
type node struct {
	id       NodeID
	lookups  uint64
	parent   *node // nil once it has been deleted, and for the root
	key      key
	host     string // its spelling
	children map[key]*node
	source   *source
	home     *home
	name     catalogue.Name
	inode    uint32
	role     role
	dir      bool

	handles []*handle
	size    int64 // as the kernel was last told
	written bool  // since the last commit
	told    bool  // a program has been given the error that dropped its writes
	cached  bool  // the kernel has been given its contents
	dropped bool  // the kernel may have contents that are no longer true
	// respelt: it left its name under another spelling, and the kernel may still hold the stored one.
	respelt bool
	// ghost: it has been deleted, and is found under a hidden name. See habit_deleted.go.
	ghost bool

	renumbered bool      // its inode number does not follow from its name
	modified   time.Time // see dates.go
	textSize   int64     // see textview.go

	making *making  // if it was made or written through this view
	aside  *aside   // if it is a file that is held aside
	text   []byte   // what has been written to a sidecar
	kept   string   // the copy on the host, of a file that is not on the disc
	past   *history // of a directory
}

// history is what a directory remembers of the names that have left it. The habits' files describe each part.
type history struct {
	backups map[catalogue.Name]*node
	deleted map[catalogue.Name]departed
	ghosts  map[string]*handle
	vacated map[string][]int // see twins.go

	removedSidecar key
	remover        mark
	orphans        map[key][]byte
	orphaner       mark
}

// history gives a directory one if it has none. From then on it may hold files that are not on the disc.
func (n *node) history() *history {
	if n.past == nil {
		n.past = &history{}
	}
	return n.past
}

// set adds to a map that may not have been made yet.
func set[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

func (v *View) node(id NodeID) (*node, error) {
	switch n := v.nodes[id]; {
	case v.closed:
		return nil, syscall.ENOTCONN
	case n == nil:
		return nil, syscall.ESTALE
	default:
		return n, nil
	}
}

// changing returns a node that a request is about to change.
func (v *View) changing(id NodeID) (*node, error) {
	if v.readOnly {
		return nil, syscall.EROFS
	}
	v.lastChange = time.Now()
	return v.node(id)
}

func (n *node) inVolume() bool { return n.role == roleVolume || n.role == roleObject }

func (n *node) fold(name catalogue.Name) catalogue.Name { return n.home.Traits.Fold.Key(name) }

// gone reports whether the node has been deleted, or its directory has.
func (n *node) gone() bool {
	for n.parent != nil {
		n = n.parent
	}
	return n.id != Root
}

// path is where the node is on its volume.
func (n *node) path() (p catalogue.Path) {
	for ; n != nil && n.role == roleObject; n = n.parent {
		p = append(p, n.parent.onDisc(n.name))
	}
	slices.Reverse(p)
	return p
}

// relative is the node's path from the mount point.
func (n *node) relative() string {
	if n.parent == nil {
		return n.host
	}
	return path.Join(n.parent.relative(), n.host)
}

// file is a handle to the node's contents, if anyone has one.
func (n *node) file() *filing.File {
	if n.aside != nil {
		return n.aside.held
	}
	if len(n.handles) > 0 {
		return n.handles[0].file
	}
	return nil
}

// naturalInode is a hash, so that a file has the same number in every mount. It has
// 32 bits, since programs that were built without large-file support can take no more.
func naturalInode(parent *node, k key) uint32 {
	b := binary.LittleEndian.AppendUint32(make([]byte, 0, 32), parent.inode)
	b = append(b, byte(k.role), byte(k.Twin), byte(k.Twin>>8))
	hash := fnv.New64a()
	_, _ = hash.Write(append(b, k.Text...))
	return uint32(hash.Sum64() ^ hash.Sum64()>>32)
}

// inodeFor is the number that a child has, or would be given.
func (v *View) inodeFor(parent *node, k key) uint32 {
	if child := parent.children[k]; child != nil {
		return child.inode
	}
	inode := naturalInode(parent, k)
	for inode <= v.root.inode || v.inodes[inode] {
		inode++
	}
	return inode
}

// child returns a directory's node for a key, making it if need be.
func (v *View) child(parent *node, k key, host string, dir bool) *node {
	n := parent.children[k]
	if n != nil && n.dir != dir {
		v.detach(n)
		n = nil
	}
	if n == nil {
		v.lastID++
		n = &node{
			id: NodeID(v.lastID), inode: v.inodeFor(parent, k),
			role: k.role, dir: dir, source: parent.source, home: parent.home,
		}
		v.nodes[n.id] = n
		v.inodes[n.inode] = true
		v.attach(n, parent, k, host)
	}
	n.host = host
	return n
}

// attach files a node in a directory, in place of any other with that key.
func (v *View) attach(n, parent *node, k key, host string) {
	if old := parent.children[k]; old != nil && old != n {
		v.detach(old)
	}
	was := n.parent
	if was != nil {
		delete(was.children, n.key)
	}
	set(&parent.children, k, n)
	n.parent = parent
	n.key, n.host = k, host
	n.renumbered = n.inode != naturalInode(parent, k)
	v.prune(was)
}

// detach takes a node out of the tree. It lives on for as long as the kernel knows it.
func (v *View) detach(n *node) {
	for _, child := range n.children {
		v.detach(child)
	}
	if n.parent != nil {
		delete(n.parent.children, n.key)
		n.parent = nil
	}
	v.dropKept(n)
	n.dropAside()
	if len(n.handles) == 0 {
		delete(v.inodes, n.inode)
		n.inode = 0
	}
	v.prune(n)
}

// Forget takes back so many of the times that the kernel has been given a node.
func (v *View) Forget(id NodeID, lookups uint64) {
	if n := v.nodes[id]; n != nil {
		n.lookups -= min(lookups, n.lookups)
		n.cached = n.cached && n.lookups > 0
		v.prune(n)
	}
}

// isNeeded reports whether a node is in use, or knows something that could not be read from the disc again.
func (n *node) isNeeded() bool {
	if n.id == Root || n.lookups > 0 || len(n.children) > 0 || len(n.handles) > 0 {
		return true
	}
	knows := n.role == roleAside || n.text != nil || n.making != nil || n.past != nil
	return n.parent != nil && (knows || n.renumbered || !n.modified.IsZero())
}

// prune drops a node that nothing needs, and then any directories that only it needed.
func (v *View) prune(n *node) {
	for n != nil && !n.isNeeded() {
		parent := n.parent
		if parent != nil {
			delete(parent.children, n.key)
		}
		delete(v.nodes, n.id)
		delete(v.inodes, n.inode)
		n.inode, n.parent = 0, nil
		n = parent
	}
}
