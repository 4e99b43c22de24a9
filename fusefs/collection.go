//go:build linux || darwin || freebsd

package fusefs

import (
	"archive/zip"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// A collection shows folders and zip archives as folders, each image as a
// directory, and nothing else.

func isZip(name string) bool { return strings.EqualFold(path.Ext(name), ".zip") }

// holdsSeveral reports whether a file is a zip archive of more than one image.
func holdsSeveral(file string) bool {
	archive, err := zip.OpenReader(file)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return false
	}
	defer func() { _ = archive.Close() }()
	return len(slices.DeleteFunc(archive.File, func(f *zip.File) bool { return !filing.IsImageName(f.Name) })) > 1
}

// within is a folder's path from the top of its source.
func (n *node) within() string {
	if n == n.source.top || n.parent == nil {
		return "."
	}
	return path.Join(n.parent.within(), n.host)
}

// statHost follows links, but never into our own mount, which cannot answer while it is asking.
func (s *Server) statHost(file string) (fs.FileInfo, error) {
	for range 8 {
		if file == s.dir || strings.HasPrefix(file, s.dir+"/") {
			break
		}
		target, err := os.Readlink(file)
		if err != nil {
			return os.Lstat(file)
		}
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(file), target)
		}
		file = filepath.Clean(target)
	}
	return nil, syscall.ENOENT
}

// member works out what an entry of a folder is. A nil source means a subfolder.
func (s *Server) member(folder *node, name string) (src *source, info fs.FileInfo, err error) {
	inner := path.Join(folder.within(), name)
	src = &source{path: filepath.Join(folder.source.path, inner), zipped: isZip(name)}
	if archive := folder.source.archive; archive != nil {
		src = &source{path: folder.source.path}
		if info, err = fs.Stat(archive, inner); err == nil {
			if header, ok := info.Sys().(*zip.FileHeader); ok {
				src.member = header.Name
			}
		}
	} else if info, err = s.statHost(src.path); err == nil && info.IsDir() {
		// A link to a folder could lead round in a circle.
		info, err = os.Lstat(src.path)
	}
	switch {
	case err != nil || name == "__MACOSX":
	case info.IsDir():
		return nil, info, nil
	case info.Mode().IsRegular() && (src.zipped || filing.IsImageName(name) || src.member == "" && s.looksLikeImage(src.path, info)):
		src.modified = info.ModTime()
		return src, info, nil
	}
	return nil, nil, syscall.ENOENT
}

// looksLikeImage tries a file whose name says nothing. A large compressed one would be too slow to try.
func (s *Server) looksLikeImage(file string, info fs.FileInfo) bool {
	if info.Size() < 512 || info.Size() > 1<<20 && strings.HasSuffix(file, ".gz") {
		return false
	}
	disc, err := filing.Open(file, filing.Options{ReadOnly: true})
	return err == nil && disc.Close() == nil
}

func folderKey(name string) key { return key{catalogue.Name{Text: name}, roleFolder} }

func (s *Server) findMember(folder *node, name string) (*node, error) {
	src, info, err := s.member(folder, name)
	if err != nil {
		return nil, err
	}
	n := s.child(folder, folderKey(name), name, true)
	switch {
	case src == nil:
		n.source, n.role = folder.source, roleFolder
	case n.source == folder.source || n.source.disc == nil && n.source.archive == nil && !n.source.modified.Equal(info.ModTime()):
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
	var entries []fs.DirEntry
	if archive := folder.source.archive; archive != nil {
		entries, err = fs.ReadDir(archive, folder.within())
	} else {
		entries, err = os.ReadDir(filepath.Join(folder.source.path, folder.within()))
	}
	for _, e := range entries {
		shown := e.Type().IsRegular() && filing.IsImageName(e.Name())
		if !shown {
			_, _, hidden := s.member(folder, e.Name())
			shown = hidden == nil
		}
		if shown {
			items = append(items, item{folderKey(e.Name()), e.Name(), true})
		}
	}
	return items, err
}
