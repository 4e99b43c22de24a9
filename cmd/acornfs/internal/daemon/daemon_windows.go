package daemon

import "github.com/acornfs/acornfs/fusefs"

// Run says that Windows cannot mount.
func Run(job Job) error {
	_, err := fusefs.Mount(job.Image, job.Dir, job.Options)
	return err
}

// Stop says that Windows cannot mount.
func Stop(dir string, _ func(string)) error { return fusefs.Unmount(dir) }

// Serves is never true there.
func Serves(_, _ string) bool { return false }
