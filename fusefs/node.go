//go:build linux || darwin || freebsd

package fusefs

import (
	"hash/fnv"
	"path"
	"slices"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

type role uint8

const (
	roleFolder role = iota // of the host or of a zip archive, in a collection
	roleDisc               // an image that has several volumes, or has yet to be opened
	roleVolume             // a volume's root
	roleObject             // a file or directory of a volume
	roleAside              // a file under a name that is not on the disc
	roleSidecar
)

// key identifies a node within its directory, whatever its spelling.
type key struct {
	catalogue.Name
	role role
}

// node is an inode that the kernel knows, or that holds something found nowhere else.
type node struct {
	id       nodeID
	inode    uint64
	lookups  uint64
	parent   *node // nil once it has been deleted, and for the root
	key      key
	host     string // its spelling
	children map[key]*node
	source   *source
	home     *home
	name     catalogue.Name
	role     role
	dir      bool

	handles []*handle
	written bool  // since the last commit
	told    bool  // a program has been given the error that dropped its writes
	size    int64 // as the kernel was last told
	cached  bool  // the kernel has been given its contents
	spoiled bool  // the kernel has contents that were then dropped
	// unsettled: it was renamed under another spelling, and the kernel may still hold the old name.
	unsettled bool

	// The rest stop the node being forgotten.
	renumbered bool      // its inode number does not follow from its name
	modified   time.Time // given to an object that has no date of its own
	*extras
	newness
}

// extras are the parts of a node that few have.
type extras struct {
	held     *filing.File    // the contents of an aside file
	standsIn *node           // the aside file that this one, once stored, replaces on the disc
	kept     string          // the copy on the host, of a file that is not on the disc
	hides    *catalogue.Name // the entry that an aside file still has on the disc
	text     []byte          // what has been written to a sidecar

	// Of a directory.
	heirs     map[catalogue.Name]*node // backups, by the name that they had
	dismissed farewell                 // the sidecar that was last deleted
	orphaned  map[key]farewell         // the sidecars of the files that one process has just deleted
	vacated   map[string][]int         // the numbers that deleted twins had, by name
}

// newness is the state of a file that was made through this mount.
type newness struct {
	isNew      bool // it is not finished, so its access is recorded but not enforced
	fresh      bool // its addresses are still the defaults
	accessSet  bool // an attribute has given its access, which outranks a mode
	dateSet    bool // and likewise its date
	firstClose bool // a writer has closed it

	// Processes. A directory is never closed, so it is new to its maker.
	maker  uint32 // made it, or last opened it for writing
	awaits uint32 // is copying a pair, and will create the sidecar next
	grace  uint32 // is copying a pair, and has locked the file by way of its sidecar
}

func (n *node) extra() *extras {
	if n.extras == nil {
		n.extras = &extras{}
	}
	return n.extras
}

func (n *node) inVolume() bool { return n.role == roleVolume || n.role == roleObject }

// gone reports whether the node has been deleted, or its directory has.
func (s *Server) gone(n *node) bool {
	for n.parent != nil {
		n = n.parent
	}
	return n != s.root
}

func (n *node) path() (p catalogue.Path) {
	for ; n != nil && n.role == roleObject; n = n.parent {
		p = append(p, n.parent.onDisc(n.name))
	}
	slices.Reverse(p)
	return p
}

func (s *Server) hostPath(n *node) string {
	if n.parent == nil {
		return path.Join(s.dir, n.host)
	}
	return path.Join(s.hostPath(n.parent), n.host)
}

// file is a handle to the node's contents, if anyone has one.
func (n *node) file() *filing.File {
	if n.extras != nil && n.held != nil {
		return n.held
	}
	if len(n.handles) > 0 {
		return n.handles[0].file
	}
	return nil
}

// naturalInode is a hash, so that a file has the same number in every mount.
func naturalInode(parent *node, k key) uint64 {
	hash := fnv.New64a()
	b := make([]byte, 0, 32)
	for shift := 0; shift < 64; shift += 8 {
		b = append(b, byte(parent.inode>>shift))
	}
	_, _ = hash.Write(append(append(b, byte(k.role), byte(k.Twin), byte(k.Twin>>8)), k.Text...))
	return hash.Sum64()>>12 + 2 // small enough for tools that hold it in a double
}

// inodeFor is the number that a child has, or would be given.
func (s *Server) inodeFor(parent *node, k key) uint64 {
	if child := parent.children[k]; child != nil {
		return child.inode
	}
	inode := naturalInode(parent, k)
	for s.inodes[inode] {
		inode++
	}
	return inode
}

// child returns a directory's node for a key, making it if need be.
func (s *Server) child(parent *node, k key, host string, dir bool) *node {
	n := parent.children[k]
	if n != nil && n.dir != dir {
		s.detach(n)
		n = nil
	}
	if n == nil {
		s.lastID++
		n = &node{id: nodeID(s.lastID), inode: s.inodeFor(parent, k), role: k.role, dir: dir, source: parent.source, home: parent.home}
		s.nodes[n.id], s.inodes[n.inode] = n, true
		s.attach(n, parent, k, host)
	}
	n.host = host
	return n
}

func (s *Server) attach(n, parent *node, k key, host string) {
	if old := parent.children[k]; old != nil && old != n {
		s.detach(old)
	}
	was := n.parent
	if was != nil {
		delete(was.children, n.key)
	}
	if parent.children == nil {
		parent.children = map[key]*node{}
	}
	n.parent, n.key, n.host, parent.children[k] = parent, k, host, n
	n.renumbered = n.inode != naturalInode(parent, k)
	if was != nil {
		s.prune(was)
	}
}

// detach takes a node out of the tree. It lives on for as long as the kernel knows it.
func (s *Server) detach(n *node) {
	for _, child := range n.children {
		s.detach(child)
	}
	if parent := n.parent; parent != nil {
		delete(parent.children, n.key)
		n.parent = nil
	}
	s.dropKept(n)
	if n.extras != nil && n.held != nil {
		_ = n.held.Close() // it has no name, or was only being read
		n.held = nil
	}
	if len(n.handles) == 0 {
		delete(s.inodes, n.inode)
		n.inode = 0
	}
	s.prune(n)
}

func (s *Server) forget(id nodeID, lookups uint64) {
	if n := s.nodes[id]; n != nil {
		n.lookups -= min(lookups, n.lookups)
		n.cached = n.cached && n.lookups > 0
		s.prune(n)
	}
}

// prune drops a node that nothing needs, and then any directories that only it needed.
func (s *Server) prune(n *node) {
	for n != nil && n != s.root && n.lookups == 0 && len(n.children) == 0 && len(n.handles) == 0 {
		precious := n.role == roleAside || n.extras != nil && n.text != nil || n.renumbered || !n.modified.IsZero() || n.isNew
		parent := n.parent
		if precious && parent != nil {
			return
		}
		delete(s.nodes, n.id)
		delete(s.inodes, n.inode)
		if parent != nil {
			delete(parent.children, n.key)
		}
		n.inode, n.parent, n = 0, nil, parent
	}
}
