package transfer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// This file gathers files from the host.

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// FromHost gathers host files and folders. A sidecar that is named along with others is not a file itself.
func (c *Copy) FromHost(paths []string) (items []*Item, err error) {
	named := map[string]bool{}
	for _, path := range paths {
		named[filepath.Clean(path)] = true
	}
	for _, path := range paths {
		if len(paths) > 1 && c.passesSidecar(filepath.Clean(path), named) {
			continue
		}
		it, err := c.gatherHost(path, exists, nil)
		if err != nil {
			return nil, err
		}
		if name := filepath.Base(path); it.dir && (name == "." || name == "..") {
			it.merges = true
		}
		items = append(items, it)
	}
	return items, nil
}

// passesSidecar reports whether a path is a sidecar, and not a file that only has such a name.
func (c *Copy) passesSidecar(path string, neighbours map[string]bool) bool {
	if !isSidecar(path) {
		return false
	}
	file := path[:len(path)-len(ownSidecar)]
	if neighbours[file] {
		return true
	}
	if d, err := readSidecar(path, filepath.Base(file)); err != nil || d.Load == nil || exists(file) {
		return false
	}
	c.note(path, "was passed over: it describes a file that is not there")
	return true
}

// hostOnly matches what version control, editors and desktops leave in a folder.
var hostOnly = []string{
	".git", ".git?*", ".hg", ".hg?*", ".svn", ".editorconfig", ".vscode", ".idea",
	".directory", ".Trash*", ".Spotlight-V100", ".fseventsd", "__MACOSX", "Thumbs.db", "desktop.ini",
}

// passesOver reports whether something in a folder is no Acorn file. One with Acorn details always is.
func (c *Copy) passesOver(path string, neighbours map[string]bool) bool {
	name := filepath.Base(path)
	matches := func(pattern string) bool {
		matched, _ := filepath.Match(pattern, name)
		return matched
	}
	switch {
	case hostname.IsFinderLitter(name), isSidecar(name) && len(name) == len(ownSidecar):
		return true
	case neighbours[path+ownSidecar]:
		return false
	case c.passesSidecar(path, neighbours):
		return true
	case name == titleFile || name == bootFile:
		return !describesItself(path)
	case slices.ContainsFunc(hostOnly, matches) && !describesItself(path):
		c.note(path, "was passed over: it is the host's, and no Acorn file")
		return true
	}
	return false
}

// gatherHost follows links. present says whether a neighbour exists, and above lists the folders that lead here.
func (c *Copy) gatherHost(path string, present func(string) bool, above []fs.FileInfo) (*Item, error) {
	info, err := os.Stat(path)
	isThis := func(other fs.FileInfo) bool { return os.SameFile(info, other) }
	switch {
	case err != nil:
	case info.IsDir() && !c.Recursive:
		err = errNotRecursive
	case info.IsDir() && slices.ContainsFunc(above, isThis):
		err = errors.New("a link leads back to a folder that holds it")
	case !info.IsDir() && !info.Mode().IsRegular():
		err = errors.New("it is not an ordinary file")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, host.Cause(err))
	}
	it := &Item{file: path, hostName: filepath.Base(path), dir: info.IsDir(), modified: info.ModTime()}
	if !c.Date.IsZero() {
		it.modified = c.Date
	}
	if err := it.findDetails(info, present); err != nil {
		return nil, err
	}
	if !it.dir {
		it.length = info.Size()
		return it, nil
	}
	return it, c.gatherFolder(it, append(above, info))
}

func (c *Copy) gatherFolder(folder *Item, above []fs.FileInfo) error {
	entries, err := os.ReadDir(folder.file)
	if err != nil {
		return fmt.Errorf("%s: %w", folder.file, host.Cause(err))
	}
	inside := map[string]bool{}
	for _, e := range entries {
		inside[filepath.Join(folder.file, e.Name())] = true
	}
	for _, e := range entries {
		path := filepath.Join(folder.file, e.Name())
		if c.passesOver(path, inside) {
			continue
		}
		child, err := c.gatherHost(path, func(path string) bool { return inside[path] }, above)
		if err != nil {
			return err
		}
		if child.merges {
			child.merges, child.drive = false, driveOfFolder(child.hostName)
		}
		folder.children = append(folder.children, child)
	}
	// The folder of a disc with several volumes has nothing but theirs.
	isOther := func(child *Item) bool { return child.drive == "" || child.drive[0] < '0' || child.drive[0] > '9' }
	if len(folder.children) > 0 && !slices.ContainsFunc(folder.children, isOther) {
		folder.merges = true
	}
	return nil
}

// driveOfFolder reads "012-ELITE", which is how a mount shows a slot, as "12".
func driveOfFolder(name string) string {
	digits, _, _ := strings.Cut(name, "-")
	if slot, err := strconv.Atoi(digits); err == nil && len(digits) >= 3 {
		return strconv.Itoa(slot)
	}
	return name
}
