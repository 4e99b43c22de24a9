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

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/hosttext"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file finds what the host says of a file or a folder.

// A folder that came from a disc has that disc's title and boot option in ownSidecar,
// or as BeebLink keeps them, in a file each.
const (
	ownSidecar = ".inf"
	titleFile  = ".title"
	bootFile   = ".opt4"
)

var sidecarEndings = []string{".inf", ".INF", ".Inf", ":inf"}

func isSidecar(name string) bool { return hostname.IsSidecar(name) || strings.HasSuffix(name, ":inf") }

// readShort reads as much of a file as could be a sidecar, and a byte more.
func readShort(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not an ordinary file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, host.Cause(err)
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, metadata.MaxSidecar+1))
	return text, host.Cause(err)
}

func readSidecar(path, hostName string) (metadata.Details, error) {
	text, err := readShort(path)
	if err != nil {
		return metadata.Details{}, fmt.Errorf("%s: %w", path, err)
	}
	d, err := metadata.ParseSidecar(text, hostName)
	if err != nil {
		return d, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

func readXattrs(path string) (d metadata.Details, found bool, err error) {
	get := func(name string) (string, error) { return getXattr(path, name) }
	d, found, err = metadata.ReadXattrs(listXattrs(path), get)
	if err != nil {
		return d, false, fmt.Errorf("%s: %w", path, err)
	}
	return d, found, nil
}

// describesItself reports whether a file has Acorn details in its extended attributes or its name.
func describesItself(path string) bool {
	_, _, suffixed := metadata.CutSuffix(filepath.Base(path))
	_, found, _ := readXattrs(path)
	return suffixed || found
}

// findDetails looks for extended attributes, or else a sidecar, or else a suffix.
func (it *Item) findDetails(info fs.FileInfo, present func(string) bool) (err error) {
	path := filepath.Clean(it.file)
	var fromSuffix metadata.Details
	var suffixed, found bool
	if !it.dir {
		it.hostName, fromSuffix, suffixed = metadata.CutSuffix(it.hostName)
	}
	it.details, found, err = readXattrs(path)
	if err != nil {
		return err
	}
	ending := slices.IndexFunc(sidecarEndings, func(ending string) bool { return present(path + ending) })
	switch {
	case found:
		it.merges = it.dir && it.details.Boot != nil
	case it.dir && exists(filepath.Join(path, ownSidecar)):
		var own metadata.Details
		own, err = readSidecar(filepath.Join(path, ownSidecar), "")
		it.merges, it.details = true, metadata.Details{Title: own.Title, Boot: own.Boot}
	case ending >= 0:
		it.details, err = readSidecar(path+sidecarEndings[ending], filepath.Base(path))
	case suffixed:
		it.details, it.mode = fromSuffix, info.Mode()
	case it.dir:
		err = it.findBeebLinks(path)
	}
	return err
}

func (it *Item) findBeebLinks(folder string) error {
	for _, name := range []string{titleFile, bootFile} {
		path := filepath.Join(folder, name)
		if !exists(path) || exists(path+ownSidecar) || describesItself(path) {
			continue
		}
		if err := it.readBeebLinks(path); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		it.merges = true
	}
	return nil
}

func (it *Item) readBeebLinks(path string) error {
	b, err := readShort(path)
	if err != nil {
		return err
	}
	text, err := hosttext.Decode(b)
	if err != nil {
		return err
	}
	line, _, _ := strings.Cut(text, "\n")
	if filepath.Base(path) == titleFile {
		title, err := hostname.Parse(strings.TrimRight(line, " \x00"))
		it.details.Title = &title
		return err
	}
	if strings.TrimSpace(line) == "" {
		return nil
	}
	boot, err := catalogue.ParseBoot(line)
	it.details.Boot = &boot
	return err
}
