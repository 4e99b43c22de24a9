package main

import (
	"errors"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// This file finds the images of a collection, and works through them.

// member is a file of a collection that may be an image.
type member struct {
	path  string // as filing.Open wants it
	name  string // from the top of the collection
	named bool   // it is called what an image is, so it is a failure if it does not open
	err   error  // why a folder or a zip cannot be listed
}

// isCollection reports whether a path is a folder, or a zip of several images.
func isCollection(path string) bool {
	return isFolder(path) || holdsSeveral(path) && !isImage(path)
}

func holdsSeveral(zip string) bool {
	inside, _ := filing.Members(zip)
	return len(inside) > 1
}

// findMembers lists a folder and all beneath it, or a zip, in order of name. Links to folders are not followed.
func findMembers(top string) []member {
	if !isFolder(top) {
		return zipMembers(member{path: top, name: "."})
	}
	return appendMembers(nil, member{path: top, name: "."})
}

func appendMembers(members []member, folder member) []member {
	entries, err := os.ReadDir(folder.path)
	if err != nil {
		folder.err = host.Cause(err)
		members = append(members, folder)
	}
	for _, e := range entries {
		m := member{path: filepath.Join(folder.path, e.Name()), name: filepath.Join(folder.name, e.Name())}
		m.named = filing.IsImageName(e.Name())
		switch {
		case e.IsDir():
			members = appendMembers(members, m)
		case !e.Type().IsRegular() && !isRegular(m.path), hostname.IsFinderLitter(e.Name()):
		case host.IsZipName(e.Name()):
			members = append(members, zipMembers(m)...)
		default:
			members = append(members, m)
		}
	}
	return members
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// zipMembers lists a zip's images. One that has none may be an archive itself.
func zipMembers(zip member) (members []member) {
	inside, err := filing.Members(zip.path)
	if len(inside) == 0 {
		zip.err = err
		return []member{zip}
	}
	seen := map[string]bool{}
	for _, header := range inside {
		name := host.MemberPath(header.Name)
		if !seen[name] {
			members = append(members, member{path: zip.path + "/" + name, name: filepath.Join(zip.name, name), named: true})
		}
		seen[name] = true
	}
	slices.SortStableFunc(members, func(a, b member) int { return strings.Compare(a.name, b.name) })
	return members
}

// open returns no disc and no error for a file that is not meant to be an image.
func (m member) open(options filing.Options) (*filing.Disc, error) {
	if m.err != nil {
		return nil, m.err
	}
	// A format that is forced would make an image of anything.
	if !m.named && (options.Format != "" || !options.ReadOnly) && !isImage(m.path) {
		return nil, nil
	}
	d, err := filing.Open(m.path, options)
	unreadable := errors.Is(err, catalogue.ErrDamaged) || errors.Is(err, fs.ErrPermission)
	if err != nil && !m.named && !unreadable {
		return nil, nil
	}
	return d, err
}

// inParallel does some work for each member on every processor, and yields the results in order.
func inParallel[T any](members []member, work func(member) T) iter.Seq[T] {
	return func(yield func(T) bool) {
		results := make([]chan T, len(members))
		for i := range results {
			results[i] = make(chan T, 1)
		}
		var taken atomic.Int64
		for range runtime.GOMAXPROCS(0) {
			go func() {
				for i := taken.Add(1) - 1; i < int64(len(members)); i = taken.Add(1) - 1 {
					results[i] <- work(members[i])
				}
			}()
		}
		for _, result := range results {
			if !yield(<-result) {
				return
			}
		}
	}
}
