//go:build windows || (!cgo && (darwin || freebsd || macfuse))

package fusefs

import (
	"errors"
	"runtime"
)

var errWindows = errors.New("mounting is not available on Windows; use acornfs cp and acornfs ls, or mount under WSL")

func findBackend() (backend, error) {
	if runtime.GOOS == "windows" {
		return backend{}, errWindows
	}
	return backend{}, errors.New("this acornfs was built without cgo, so it cannot mount; " +
		"use a release for this system, or run make build in a clone")
}

func (*Server) connect() error { return errors.ErrUnsupported }
