//go:build !windows

package daemon

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/fusefs"
	"github.com/acornfs/acornfs/internal/host"
)

// record describes a mount. Its file holds this and then, if the daemon ends well, an outcome.
type record struct {
	Dir, Image   string
	Made, Writes bool
	Unsaved      []string // the folders that earlier mounts had left

	file *os.File
}

// absolute follows links in a path, but does not look at what it leads to: that may be a dead mount.
func absolute(path string) string {
	for range 8 {
		path, _ = filepath.Abs(path)
		if parent, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
			path = filepath.Join(parent, filepath.Base(path))
		}
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(path), target)
		}
		path = target
	}
	return path
}

// recordFolder returns a folder that only this user can write in. The first choice does not depend on the
// environment, which mount(8), sudo and a shell each set differently; but another user may have taken it.
func recordFolder() (folder string, err error) {
	uid := os.Getuid()
	choices := []string{fmt.Sprintf("/tmp/acornfs-%d", uid), filepath.Join(host.OS{}.StateFolder(), "mounts")}
	for _, folder := range choices {
		if !filepath.IsAbs(folder) {
			continue
		}
		_ = os.MkdirAll(folder, 0o700)
		info, err := os.Lstat(folder)
		if err == nil && info.IsDir() && info.Mode().Perm() == 0o700 && int(info.Sys().(*syscall.Stat_t).Uid) == uid {
			return folder, nil
		}
	}
	return "", errors.New("neither /tmp nor your state folder has a private place for it")
}

func recordPath(dir string) (string, error) {
	folder, err := recordFolder()
	return filepath.Join(folder, fmt.Sprintf("%.12x", sha256.Sum256([]byte(dir)))), err
}

// hold writes the record, and keeps it locked until the process ends.
func (r *record) hold() error {
	path, err := recordPath(r.Dir)
	if err != nil {
		return err
	}
	_ = os.Remove(path) // an earlier daemon's
	r.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	locking := syscall.Flock(int(r.file.Fd()), syscall.LOCK_EX)
	return errors.Join(locking, json.NewEncoder(r.file).Encode(r))
}

// Serves reports whether an image is mounted at dir.
func Serves(dir, image string) bool {
	dir = absolute(dir)
	path, err := recordPath(dir)
	if _, ours, _ := fusefs.Mounted(dir); err != nil || !ours {
		return false
	}
	var r record
	text, _ := os.ReadFile(path)
	return json.Unmarshal(text, &r) == nil && r.Image == absolute(image)
}

func (r *record) sign(o outcome) {
	if r.file != nil {
		_ = json.NewEncoder(r.file).Encode(o) // without it Stop only does some needless tidying
		r.remove()
	}
}

func (r *record) remove() {
	ours, err := r.file.Stat()
	if named, missing := os.Stat(r.file.Name()); err == nil && missing == nil && os.SameFile(ours, named) {
		_ = os.Remove(r.file.Name())
	}
}

func (r *record) tidy() {
	if r.Made {
		_ = syscall.Rmdir(r.Dir)
	}
}

// Stop ends the mount at dir, and returns once its daemon has gone.
func Stop(dir string, tell func(string)) error {
	r := record{Dir: absolute(dir)}
	if path, err := recordPath(r.Dir); err == nil {
		r.file, _ = os.Open(path)
	}
	if _, ours, _ := fusefs.Mounted(r.Dir); !ours {
		return errors.New("no disc is mounted there")
	}
	if err := fusefs.Unmount(r.Dir); err != nil || r.file == nil {
		return err
	}
	defer func() { _ = r.file.Close() }()
	for errors.Is(syscall.Flock(int(r.file.Fd()), syscall.LOCK_SH), syscall.EINTR) {
		continue
	}
	var o outcome
	decoder := json.NewDecoder(r.file)
	if err := errors.Join(decoder.Decode(&r), decoder.Decode(&o)); !errors.Is(err, io.EOF) {
		return o.deliver(tell)
	}
	r.tidy()
	r.remove()
	return r.recover(tell)
}

// recover finishes the work of a daemon that died.
func (r *record) recover(tell func(string)) error {
	tell("the daemon had died; its mount has been cleared")
	if info, err := os.Stat(r.Image); err != nil || info.IsDir() || !r.Writes {
		return nil //nolint:nilerr // there is no image to recover
	}
	d, err := filing.Open(r.Image, filing.Options{})
	if err != nil {
		return fmt.Errorf("%s: %w", r.Image, err)
	}
	if d.Notice() != "" {
		tell(r.Image + ": " + d.Notice())
	}
	err = d.Close()
	for _, folder := range host.UnsavedFolders(r.Image) {
		if !slices.Contains(r.Unsaved, folder) {
			saved := fmt.Errorf("files that are not on the disc are saved in %s: %s", folder, filesIn(folder))
			err = errors.Join(err, saved)
		}
	}
	return err
}

func filesIn(folder string) string {
	var names []string
	_ = fs.WalkDir(os.DirFS(folder), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			names = append(names, name)
		}
		return nil
	})
	return strings.Join(names, ", ")
}
