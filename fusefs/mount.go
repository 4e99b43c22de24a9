package fusefs

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/fusefs/internal/view"
	"github.com/acornfs/acornfs/internal/host"
)

const (
	filesystemType = "acornfs"
	ioSize         = 128 << 10 // how much programs are advised to read or write at once
	longestName    = 255
)

// Server is a mount that is answering the kernel.
type Server struct {
	// Notices say what was recovered from a crash, and why the mount is read-only if
	// that was not asked for. When Wait returns, any warnings since have been added.
	Notices []string

	options Options
	backend backend
	image   string
	dir     string
	served  chan error // the adapter's last word, once the kernel has let go

	mu   sync.Mutex
	view *view.View
}

// Mount shows an image, a zip archive or a folder of them at dir, which must
// be an empty directory. It returns once the mount answers.
func Mount(path, dir string, options Options) (*Server, error) {
	options.Log = cmp.Or(options.Log, zap.NewNop())
	s := &Server{options: options, served: make(chan error, 1)}
	if err := s.prepare(path, dir); err != nil {
		return nil, err
	}
	s.Notices = s.view.TakeNotices()
	if err := s.connect(); err != nil {
		_, failed := s.finish(true)
		return nil, errors.Join(err, failed)
	}
	return s, nil
}

// prepare does all that can be done before the kernel is involved.
func (s *Server) prepare(path, dir string) (err error) {
	s.backend, err = findBackend()
	if err != nil {
		return err
	}
	file, member := host.SplitArchive(path)
	file, err = resolve(file)
	if err != nil {
		return err
	}
	s.image = filepath.Join(file, member)
	s.dir, err = checkMountPoint(dir)
	if err != nil {
		return err
	}
	o := s.options
	s.view, err = view.New(s.image, view.Options{
		Options: o.Options, Drive: o.Drive, Meta: o.Meta, View: o.View, Umask: o.Umask, AllowOther: o.AllowOther, Log: o.Log,
		MountPoint: s.dir, Mounts: ourMounts, WasGiven: wasGiven, ErrorsMayBeLost: s.backend.losesErrors,
	})
	return err
}

func resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	path, err = filepath.EvalSymlinks(path)
	return path, host.Cause(err)
}

// checkMountPoint returns the directory's absolute path. It may be a mount point already, as a container's volume is.
func checkMountPoint(dir string) (string, error) {
	absolute, err := resolve(dir)
	if err != nil { // as for a mount whose daemon has died
		parent, _ := resolve(filepath.Dir(filepath.Clean(dir)))
		absolute = filepath.Join(parent, filepath.Base(dir))
	}
	if isOurs(absolute) {
		return "", fmt.Errorf("%s is busy: a disc is already mounted there; acornfs unmount %s", dir, dir)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return "", fmt.Errorf("cannot mount at %s: %w", dir, host.Cause(err))
	}
	if len(entries) > 0 {
		return "", fmt.Errorf("%s is not empty, and a mount would hide what is in it", dir)
	}
	return absolute, nil
}

// sourceName is the image's path, without the characters that would end a mount option.
func (s *Server) sourceName() string { return strings.NewReplacer(",", "_", `\`, "_").Replace(s.image) }

type mountEntry struct {
	source, dir string
	ours        bool
}

// Mounted reports what is mounted at an absolute path, without touching it: its daemon may be dead.
func Mounted(dir string) (source string, ours, mounted bool) {
	for _, m := range slices.Backward(mountTable()) {
		if m.dir == dir {
			return m.source, m.ours, true
		}
	}
	return "", false, false
}

func isOurs(dir string) bool {
	_, ours, _ := Mounted(dir)
	return ours
}

func ourMounts() (dirs []string) {
	for _, m := range mountTable() {
		if m.ours {
			dirs = append(dirs, m.dir)
		}
	}
	return dirs
}

// Unmount asks the system to end the mount at an absolute path, whether or not its daemon is alive.
func Unmount(dir string) error { return unmount(dir, false) }

func unmount(dir string, force bool) error {
	command, err := unmountCommand(dir, force)
	if err != nil {
		return err
	}
	output, err := command.CombinedOutput()
	switch text := strings.TrimSpace(string(output)); {
	case err == nil:
		return nil
	case strings.Contains(text, "busy"):
		return errors.New("it is busy: a program has a file open there, or has it as its directory")
	case text != "":
		return errors.New(text)
	}
	return err
}

// Wait serves until the mount is ended from outside, or until stop is closed,
// which ends it even if it is busy. Everything is then synced. If anything that was written
// is not on the disc, the error names it, and saved is the folder that it was put in.
func (s *Server) Wait(stop <-chan struct{}) (saved string, err error) {
	ticker := time.NewTicker(view.PollEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.mu.Lock()
			s.view.Poll()
			s.mu.Unlock()
		case <-stop:
			return s.stop()
		case failed := <-s.served:
			saved, err = s.finish(false)
			return saved, errors.Join(err, failed)
		}
	}
}

// stop ends the mount from our side.
func (s *Server) stop() (saved string, err error) {
	const patience = 2 * time.Second // for the kernel to let go of a mount that nothing is using
	// If the library is unmounting too, ours might take away what was mounted beneath.
	for waited := time.Duration(0); waited < s.backend.unmountsWithin && isOurs(s.dir); waited += time.Millisecond {
		time.Sleep(time.Millisecond)
	}
	var failed error
	if !isOurs(s.dir) || unmount(s.dir, false) == nil {
		select {
		case failed = <-s.served:
			saved, err = s.finish(false)
			return saved, errors.Join(err, failed)
		case <-time.After(patience):
		}
	} else {
		failed = unmount(s.dir, true)
	}
	s.options.Log.Warn("the mount is busy; detaching it, and dropping writes to files that are still open")
	saved, err = s.finish(true)
	return saved, errors.Join(err, failed)
}

func (s *Server) finish(abruptly bool) (saved string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	saved, err = s.view.Close(abruptly)
	s.Notices = append(s.Notices, s.view.TakeNotices()...)
	return saved, err
}
