package fusefs

import "errors"

var errWindows = errors.New("mounting is not available on Windows; use acornfs cp and acornfs ls, or mount under WSL")

// Server is a mount, which cannot be had on Windows.
type Server struct {
	Notices []string
}

// Mount always fails on Windows.
func Mount(string, string, Options) (*Server, error) { return nil, errWindows }

// Wait always fails on Windows.
func (*Server) Wait(<-chan struct{}) (string, error) { return "", errWindows }

// Unmount always fails on Windows.
func Unmount(string) error { return errWindows }

// Mounted finds nothing on Windows.
func Mounted(string) (source string, ours, mounted bool) { return "", false, false }
