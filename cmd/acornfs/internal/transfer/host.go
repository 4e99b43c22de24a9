package transfer

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// ownSidecar holds the title and boot option of the disc that a folder came from.
const ownSidecar = ".inf"

var sidecarEndings = []string{".inf", ".INF", ".Inf", ":inf"}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// FromHost gathers host files and folders. A sidecar that is named along with its file is not a file itself.
func (c *Copy) FromHost(paths []string) (items []*Item, err error) {
	named := map[string]bool{}
	for _, path := range paths {
		named[filepath.Clean(path)] = true
	}
	for _, path := range paths {
		if clean := filepath.Clean(path); isSidecar(clean) && named[clean[:len(clean)-len(ownSidecar)]] {
			continue
		}
		it, err := c.gatherHost(path, exists, nil)
		if err != nil {
			return nil, err
		}
		it.merges = it.merges || it.dir && (filepath.Base(path) == "." || filepath.Base(path) == "..")
		items = append(items, it)
	}
	return items, nil
}

func isSidecar(name string) bool { return hostname.IsSidecar(name) || strings.HasSuffix(name, ":inf") }

// gatherHost follows links. present says whether a neighbour exists, and above lists the folders that lead here.
func (c *Copy) gatherHost(path string, present func(string) bool, above []fs.FileInfo) (*Item, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.IsDir() && !c.Recursive:
		err = errNotRecursive
	case info.IsDir() && slices.ContainsFunc(above, func(other fs.FileInfo) bool { return os.SameFile(info, other) }):
		err = errors.New("a link leads back to a folder that holds it")
	case !info.IsDir() && !info.Mode().IsRegular():
		err = errors.New("it is not an ordinary file")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, host.Cause(err))
	}
	it := &Item{label: path, file: path, hostName: filepath.Base(path), dir: info.IsDir(), modified: info.ModTime()}
	if !c.Date.IsZero() {
		it.modified = c.Date
	}
	if err := it.findDetails(info, present); err != nil || !it.dir {
		it.length = info.Size()
		return it, err
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, host.Cause(err))
	}
	inside := map[string]bool{}
	for _, e := range entries {
		inside[filepath.Join(path, e.Name())] = true
	}
	for _, e := range entries {
		child := filepath.Join(path, e.Name())
		if isSidecar(e.Name()) && (len(e.Name()) == len(ownSidecar) || inside[child[:len(child)-len(ownSidecar)]]) || hostname.IsFinderLitter(e.Name()) {
			continue
		}
		item, err := c.gatherHost(child, func(path string) bool { return inside[path] }, append(above, info))
		if err != nil {
			return nil, err
		}
		if item.merges {
			item.merges, item.drive = false, item.hostName
		}
		it.children = append(it.children, item)
	}
	// The folder of a disc with several volumes has nothing but theirs.
	it.merges = it.merges || len(it.children) > 0 && !slices.ContainsFunc(it.children, func(child *Item) bool {
		return child.drive == "" || child.drive[0] < '0' || child.drive[0] > '9'
	})
	return it, nil
}

func readSidecar(path, hostName string) (metadata.Details, error) {
	file, err := os.Open(path)
	if err != nil {
		return metadata.Details{}, fmt.Errorf("%s: %w", path, host.Cause(err))
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, metadata.MaxSidecar+1))
	var d metadata.Details
	if err == nil {
		d, err = metadata.ParseSidecar(text, hostName)
	}
	if err != nil {
		return d, fmt.Errorf("%s: %w", path, host.Cause(err))
	}
	return d, nil
}

// findDetails looks for extended attributes, or else a sidecar, or else a suffix.
func (it *Item) findDetails(info fs.FileInfo, present func(string) bool) (err error) {
	path := filepath.Clean(it.file)
	var fromSuffix metadata.Details
	var suffixed, found bool
	if !it.dir {
		it.hostName, fromSuffix, suffixed = metadata.CutSuffix(it.hostName)
	}
	if it.details, found, err = metadata.ReadXattrs(listXattrs(path), func(name string) (string, error) { return getXattr(path, name) }); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	switch ending := slices.IndexFunc(sidecarEndings, func(ending string) bool { return present(path + ending) }); {
	case found:
		it.merges = it.dir && it.details.Boot != nil
	case it.dir && exists(filepath.Join(path, ownSidecar)):
		it.details, err = readSidecar(filepath.Join(path, ownSidecar), "")
		it.merges, it.details = true, metadata.Details{Title: it.details.Title, Boot: it.details.Boot}
	case ending >= 0:
		it.details, err = readSidecar(path+sidecarEndings[ending], filepath.Base(path))
	case suffixed:
		it.details, it.mode = fromSuffix, info.Mode()
	}
	return err
}
