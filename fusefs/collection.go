//go:build linux || darwin || freebsd

package fusefs

import (
	"archive/zip"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// A collection shows folders and zip archives as folders, each image as a
// directory, and nothing else.

func isZip(name string) bool { return strings.EqualFold(path.Ext(name), ".zip") }

// archive is the folders of a zip file that lead to images, by path. Each has its members, and nil for each subfolder.
type archive map[string]map[string]*zip.FileHeader

func readArchive(file string) (archive, error) {
	r, err := zip.OpenReader(file)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	a := archive{".": {}}
	for _, f := range r.File {
		inner, member := path.Clean("/" + strings.ReplaceAll(f.Name, `\`, "/"))[1:], &f.FileHeader
		for shown := filing.IsImageName(inner) && !f.FileInfo().IsDir(); shown && inner != "."; inner, member = path.Dir(inner), nil {
			if a[path.Dir(inner)] == nil {
				a[path.Dir(inner)] = map[string]*zip.FileHeader{}
			}
			if _, taken := a[path.Dir(inner)][path.Base(inner)]; !taken {
				a[path.Dir(inner)][path.Base(inner)] = member
			}
		}
	}
	return a, r.Close()
}

// holdsSeveral reports whether a file is a zip archive of more than one image.
func holdsSeveral(file string) bool {
	a, _ := readArchive(file)
	for _, folder := range a {
		if len(folder) > 1 {
			return true
		}
	}
	return false
}

// within is a folder's path from the top of its source.
func (n *node) within() string {
	if n == n.source.top || n.parent == nil {
		return "."
	}
	return path.Join(n.parent.within(), n.host)
}

// isMount reports whether a path is within an acornfs mount. Our own cannot answer while it
// is asking, and another may be a collection that is at that moment asking us.
func (s *Server) isMount(path string) bool {
	// Reading the table costs more than a look-up, and few mounts have an image's name.
	if !filing.IsImageName(path) || time.Since(s.mountsRead) > pollEvery {
		s.mounts, s.mountsRead = ourMounts(), time.Now()
	}
	return slices.ContainsFunc(append(s.mounts, s.dir), func(dir string) bool {
		// What was asked for may itself be inside a mount.
		return strings.HasPrefix(path+"/", dir+"/") && !strings.HasPrefix(s.root.source.path+"/", dir+"/")
	})
}

// statHost follows links a step at a time, so as never to enter a mount of ours.
// folder must have no links in it.
func (s *Server) statHost(folder, name string) (info fs.FileInfo, linked bool, err error) {
	const maxLinks = 40
	for rest, links := []string{name}, 0; len(rest) > 0; {
		next := filepath.Join(folder, rest[0])
		if rest = rest[1:]; s.isMount(next) || links > maxLinks {
			return nil, false, syscall.ENOENT
		}
		if info, err = os.Lstat(next); err != nil || info.Mode()&fs.ModeSymlink == 0 {
			if folder = next; err != nil {
				break
			}
			continue
		}
		target, _ := os.Readlink(next)
		if rest, links, linked = append(strings.Split(target, "/"), rest...), links+1, true; filepath.IsAbs(target) {
			folder = "/"
		}
	}
	return info, linked, err
}

// member works out what an entry of a folder is. A nil source means a subfolder.
func (s *Server) member(folder *node, name string) (*source, error) {
	if a := folder.source.archive; a != nil {
		switch member, found := a[folder.within()][name]; {
		case !found:
			return nil, syscall.ENOENT
		case member != nil:
			return &source{path: folder.source.path, member: member.Name, modified: member.Modified}, nil
		}
		return nil, nil
	}
	parent := filepath.Join(folder.source.path, folder.within())
	file := filepath.Join(parent, name)
	switch info, linked, err := s.statHost(parent, name); {
	case err != nil:
	case info.IsDir() && !linked: // a link to a folder could lead round in a circle
		return nil, nil
	case info.Mode().IsRegular() && (isZip(name) || filing.IsImageName(name) || looksLikeImage(file, info)):
		return &source{path: file, zipped: isZip(name), modified: info.ModTime()}, nil
	}
	return nil, syscall.ENOENT
}

// looksLikeImage tries a file whose name says nothing. A large compressed one would be too slow to try.
func looksLikeImage(file string, info fs.FileInfo) bool {
	if info.Size() < 512 || info.Size() > 1<<20 && strings.HasSuffix(file, ".gz") {
		return false
	}
	disc, err := filing.Open(file, filing.Options{ReadOnly: true})
	return err == nil && disc.Close() == nil
}

func folderKey(name string) key { return key{catalogue.Name{Text: name}, roleFolder} }

func (s *Server) findMember(folder *node, name string) (*node, error) {
	src, err := s.member(folder, name)
	if err != nil {
		return nil, err
	}
	n := s.child(folder, folderKey(name), name, true)
	switch {
	case src == nil:
		n.source, n.role = folder.source, roleFolder
	case n.source == folder.source || n.source.disc == nil && n.source.archive == nil && !n.source.modified.Equal(src.modified):
		for _, child := range n.children {
			s.detach(child)
		}
		if n.source, n.home, n.role, src.top = src, nil, roleDisc, n; src.zipped {
			n.role = roleFolder
		}
	}
	return n, nil
}

func (s *Server) listFolder(folder *node) (items []item, err error) {
	add := func(name string) { items = append(items, item{folderKey(name), name, true}) }
	if a := folder.source.archive; a != nil {
		for _, name := range slices.Sorted(maps.Keys(a[folder.within()])) {
			add(name)
		}
		return items, nil
	}
	path := filepath.Join(folder.source.path, folder.within())
	if s.isMount(path) {
		return nil, syscall.ENOENT
	}
	entries, err := os.ReadDir(path)
	for _, e := range entries {
		if e.Type().IsRegular() && filing.IsImageName(e.Name()) {
			add(e.Name())
		} else if _, hidden := s.member(folder, e.Name()); hidden == nil {
			add(e.Name())
		}
	}
	return items, err
}
