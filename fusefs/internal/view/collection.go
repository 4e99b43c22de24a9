package view

import (
	"archive/zip"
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
	"github.com/acornfs/acornfs/internal/host"
)

// A collection shows folders and zip archives as folders, each image as a
// directory, and nothing else.

// passesOver reports whether an error is one that a collection only logs. What cannot be
// listed is shown empty, so that one bad image does not fail a search of all the others.
func (v *View) passesOver(n *node, err error) bool {
	if err == nil || !v.collection {
		return false
	}
	if about := n.relative() + err.Error(); !v.warned[about] {
		v.warned[about] = true
		v.logFault(n, err)
	}
	return true
}

// archive is the folders of a zip file that lead to images, by path. Each has its members, and nil for each subfolder.
type archive map[string]map[string]*zip.FileHeader

func readArchive(file string) (archive, error) {
	members, err := filing.Members(file)
	a := archive{}
	for _, member := range members {
		a.add(host.MemberPath(member.Name), member)
	}
	return a, err
}

// add lists a member, and the folders that lead to it. Of two with one name, the first is shown.
func (a archive) add(inner string, member *zip.FileHeader) {
	folder, name := path.Dir(inner), path.Base(inner)
	if a[folder] == nil {
		a[folder] = map[string]*zip.FileHeader{}
		if folder != "." {
			a.add(folder, nil)
		}
	}
	if _, taken := a[folder][name]; !taken {
		a[folder][name] = member
	}
}

func (a archive) holdsImages() bool { return len(a) > 0 }

// holdsSeveral reports whether a file is a zip archive that cannot be opened as one image, because it has more.
func holdsSeveral(file string) bool {
	a, _ := readArchive(file)
	for _, folder := range a {
		if len(folder) > 1 {
			return !opens(file)
		}
	}
	return false
}

func opens(file string) bool {
	disc, err := filing.Open(file, filing.Options{ReadOnly: true})
	return err == nil && disc.Close() == nil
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
func (v *View) isMount(path string) bool {
	// Reading the table costs more than a look-up, and few mounts have an image's name.
	if v.options.Mounts != nil && (!filing.IsImageName(path) || time.Since(v.mountsRead) > PollEvery) {
		v.mounts, v.mountsRead = append(v.options.Mounts(), v.options.MountPoint), time.Now()
	}
	return slices.ContainsFunc(v.mounts, func(dir string) bool {
		// What was asked for may itself be inside a mount.
		return strings.HasPrefix(path+"/", dir+"/") && !strings.HasPrefix(v.root.source.path+"/", dir+"/")
	})
}

// statHost follows links a step at a time, so as never to enter a mount of ours.
// folder must have no links in it.
func (v *View) statHost(folder, name string) (info fs.FileInfo, linked bool, err error) {
	const maxLinks = 40
	links := 0
	for rest := []string{name}; len(rest) > 0; {
		next := filepath.Join(folder, rest[0])
		rest = rest[1:]
		if v.isMount(next) || links > maxLinks {
			return nil, false, syscall.ENOENT
		}
		info, err = os.Lstat(next)
		if err != nil {
			return nil, false, err
		}
		if info.Mode()&fs.ModeSymlink == 0 {
			folder = next
			continue
		}
		links++
		target, _ := os.Readlink(next)
		rest = append(strings.Split(target, "/"), rest...)
		if filepath.IsAbs(target) {
			folder = "/"
		}
	}
	return info, links > 0, nil
}

// member works out what an entry of a folder is. A subfolder belongs to the folder's own source.
func (v *View) member(folder *node, name string) (src *source, shown bool) {
	if a := folder.source.archive; a != nil {
		member, found := a[folder.within()][name]
		if member == nil {
			return folder.source, found
		}
		return &source{path: folder.source.path, member: member.Name, modified: member.Modified}, true
	}
	parent := filepath.Join(folder.source.path, folder.within())
	file := filepath.Join(parent, name)
	info, linked, err := v.statHost(parent, name)
	if err != nil {
		return nil, false
	}
	if info.IsDir() {
		return folder.source, !linked // a link to a folder could lead round in a circle
	}
	shown = info.Mode().IsRegular() && (host.IsZipName(name) || filing.IsImageName(name) || looksLikeImage(file, info))
	return &source{path: file, zipped: host.IsZipName(name), modified: info.ModTime()}, shown
}

// looksLikeImage tries a file whose name says nothing. A large compressed one would be too slow to try.
func looksLikeImage(file string, info fs.FileInfo) bool {
	tooSlow := info.Size() > 1<<20 && strings.HasSuffix(file, ".gz")
	return info.Size() > 0 && !tooSlow && opens(file)
}

// otherDrive finds IMAGE::1, a file server's part of a disc.
// It is not listed, since that would mean opening every image.
func (v *View) otherDrive(folder *node, name string) (src *source, found bool) {
	image, drive, named := strings.Cut(name, "::")
	if !named {
		return nil, false
	}
	src, found = v.member(folder, image)
	if !found || src == folder.source {
		return nil, false
	}
	disc, err := filing.Open(src.path, filing.Options{ReadOnly: true, Member: src.member})
	if err != nil {
		return nil, false
	}
	defer func() { _ = disc.Close() }() // it was only read
	src.drive, src.zipped = drive, false
	return src, slices.ContainsFunc(disc.OtherDrives(), func(other filing.Drive) bool { return other.String() == drive })
}

func folderKey(name string) key { return key{catalogue.Name{Text: name}, roleFolder} }

func (v *View) findMember(folder *node, name string) (*node, error) {
	src, shown := v.member(folder, name)
	if !shown {
		src, shown = v.otherDrive(folder, name)
	}
	if !shown {
		return nil, syscall.ENOENT
	}
	n := v.child(folder, folderKey(name), name, true)
	if src == folder.source {
		n.source, n.role = src, roleFolder
		return n, nil
	}
	isNew := n.source == folder.source
	replaced := !n.source.isOpen() && !n.source.modified.Equal(src.modified)
	if !isNew && !replaced {
		return n, nil
	}
	for _, child := range n.children {
		v.detach(child)
	}
	n.source, src.top = src, n
	n.home, n.role = nil, roleDisc
	if src.zipped {
		n.role = roleFolder
	}
	return n, nil
}

func (v *View) listFolder(folder *node) (names []Name, err error) {
	add := func(name string) { names = append(names, Name{Name: name, Dir: true, key: folderKey(name)}) }
	if a := folder.source.archive; a != nil {
		for _, name := range slices.Sorted(maps.Keys(a[folder.within()])) {
			add(name)
		}
		return names, nil
	}
	path := filepath.Join(folder.source.path, folder.within())
	if v.isMount(path) {
		return nil, syscall.ENOENT
	}
	entries, err := os.ReadDir(path)
	for _, e := range entries {
		if e.Type().IsRegular() && filing.IsImageName(e.Name()) {
			add(e.Name())
		} else if _, shown := v.member(folder, e.Name()); shown {
			add(e.Name())
		}
	}
	return names, err
}
