package fusefs

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"
)

// This file is how the kernels differ, as far as mounting through libfuse goes.
// docs/macos.md has the reasons, and where they come from.

// backend is what is on the other side of an adapter.
type backend struct {
	name string
	// options are those that its libfuse knows. Any other fails the mount.
	options func(m mountRequest) []string
	// losesErrors: the failure of a write or a close may never reach the program.
	losesErrors bool
	// asksToWrite: it asks for write access before it sets an extended attribute, so a locked file must seem to have it.
	asksToWrite bool
	// mayBypassCache: one handle can bypass the cache without stopping others mapping the file.
	mayBypassCache bool
	// unmountsWithin is how long the library takes to unmount by itself, on a signal.
	unmountsWithin time.Duration
}

// mountRequest is what the options are made from.
type mountRequest struct {
	source               string // with no commas
	readOnly, allowOther bool
	lifetime             time.Duration
}

// volumeName is what Finder shows.
func (m mountRequest) volumeName() string {
	name := filepath.Base(m.source)
	return strings.TrimSuffix(name, filepath.Ext(name))
}

// seconds is how long things may be cached. libfuse cannot be told that they have gone stale, so it is never long.
func (m mountRequest) seconds() int { return int(min(m.lifetime, time.Second) / time.Second) }

const signalDelay = 200 * time.Millisecond

var (
	macFUSE = backend{
		name: "macFUSE", asksToWrite: true, unmountsWithin: signalDelay,
		options: func(m mountRequest) []string {
			return []string{
				"volname=" + m.volumeName(), "novncache", "auto_cache",
				fmt.Sprint("attr_timeout=", m.seconds()), fmt.Sprint("entry_timeout=", m.seconds()),
			}
		},
	}
	fuseT = backend{
		name: "FUSE-T", asksToWrite: true, losesErrors: true, unmountsWithin: signalDelay,
		options: func(m mountRequest) []string {
			return []string{"volname=" + m.volumeName(), "namedattr", "attrcache-timeout=1"}
		},
	}
	// Each spelling of a name is another node to plainLibfuse, so it may remember nothing.
	plainLibfuse = backend{
		name: "libfuse", mayBypassCache: true, unmountsWithin: signalDelay,
		options: func(m mountRequest) []string {
			return []string{"fsname=" + m.source, "subtype=" + filesystemType, "attr_timeout=0", "entry_timeout=0"}
		},
	}
)

// macLibraries are in the order that cgofuse tries them.
var macLibraries = []struct {
	path    string
	backend backend
}{
	{"/usr/local/lib/libfuse.2.dylib", macFUSE},
	{"/usr/local/lib/libosxfuse.2.dylib", macFUSE},
	{"/usr/local/lib/libfuse-t.dylib", fuseT},
}

// libfuseBackend works out which backend cgofuse is going to load on a system.
func libfuseBackend(system string, exists func(path string) bool) (backend, error) {
	if system != "darwin" {
		return plainLibfuse, nil
	}
	for _, library := range macLibraries {
		if exists(library.path) {
			return library.backend, nil
		}
	}
	return backend{}, errors.New("mounting needs FUSE-T or macFUSE: brew install macos-fuse-t/homebrew-cask/fuse-t")
}

// arguments are those of libfuse's command line.
func (b backend) arguments(m mountRequest) []string {
	options := append(b.options(m), "use_ino")
	if m.readOnly {
		options = append(options, "ro")
	}
	if m.allowOther {
		options = append(options, "allow_other", "default_permissions")
	}
	return []string{"-o", strings.Join(options, ",")}
}
