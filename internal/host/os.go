package host

import (
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"time"
)

// OS is the real machine.
type OS struct{}

// errNoLocks is how some network shares answer a request for a lock.
var errNoLocks = errors.New("the host cannot lock files")

type osFile struct {
	*os.File
	unguarded bool
}

func (f osFile) Stamp() (Stamp, error)      { return stampOf(f.Stat()) }
func (f osFile) Reserve(off, n int64) error { return reserve(f.File, off, n) }
func (f osFile) Unguarded() bool            { return f.unguarded }
func (f osFile) InUse() bool                { return isLocked(f.File) }

func (f osFile) SetModified(date time.Time) error { return os.Chtimes(f.Name(), time.Time{}, date) }

func stampOf(info fs.FileInfo, err error) (Stamp, error) {
	if err != nil {
		return Stamp{}, err
	}
	id, changed := identify(info)
	return Stamp{ID: id, Size: info.Size(), Modified: info.ModTime(), Changed: changed}, nil
}

// Open implements System.
func (OS) Open(path string, mode Mode) (File, error) {
	if mode == Create {
		return create(path, 0o666)
	}
	info, err := checkOpenable(path, mode)
	if err != nil {
		return nil, err
	}
	if isDevice(info) {
		return openDevice(path, mode)
	}
	if mode == Read {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		return osFile{File: f}, nil
	}
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	return guard(f)
}

// checkOpenable looks before a file is opened, since opening a pipe would wait for its other end.
func checkOpenable(path string, mode Mode) (fs.FileInfo, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("is a folder, not a disc image")
	case !info.Mode().IsRegular() && !isDevice(info):
		return nil, errors.New("is not an ordinary file or a block device")
	case mode == Update && info.Mode()&0o222 == 0:
		// Taking away the write bits is how archivists protect a disc, so it binds root too.
		return nil, fs.ErrPermission
	}
	return info, nil
}

// create makes a new file, locks it and makes its name durable. If any step fails, it leaves no file.
func create(path string, perm fs.FileMode) (File, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, err
	}
	file, err := guard(f)
	if err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	if err := syncFolder(filepath.Dir(path)); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(path))
	}
	return file, nil
}

const lockTries, lockPause = 50, 10 * time.Millisecond

// guard takes the writer's lock, or closes the file. It waits a little, for a
// daemon that has been unmounted and is still finishing.
func guard(f *os.File) (File, error) {
	err := lock(f)
	for tries := 0; errors.Is(err, ErrLocked) && tries < lockTries; tries++ {
		time.Sleep(lockPause)
		err = lock(f)
	}
	if err != nil && !errors.Is(err, errNoLocks) {
		_ = f.Close()
		return nil, err
	}
	return osFile{File: f, unguarded: err != nil}, nil
}

// CreateLike implements System. A folder that has to be made is private.
func (OS) CreateLike(path, model string) (File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	file, err := create(path, 0o600)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(model); err == nil {
		shareLike(file.(osFile).File, info)
	}
	return file, nil
}

// Stamp implements System.
func (OS) Stamp(path string) (Stamp, error) {
	info, err := os.Stat(path)
	if err != nil || !isDevice(info) {
		return stampOf(info, err)
	}
	file, err := openDevice(path, Read)
	if err != nil {
		return Stamp{}, err
	}
	stamp, err := file.Stamp()
	return stamp, errors.Join(err, file.Close())
}

// Remove implements System.
func (OS) Remove(path string) error {
	if err := os.Remove(path); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(path))
}

// Rename implements System.
func (OS) Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return syncFolder(filepath.Dir(to))
}

// Resolve implements System.
func (OS) Resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

// BootID implements System.
func (OS) BootID() string { return bootID() }

// List implements System.
func (OS) List(folder string) (names []string) {
	entries, _ := os.ReadDir(folder)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

// StateFolder implements System. It is empty for a user who has no home.
func (OS) StateFolder() string {
	if state := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(state) {
		return filepath.Join(state, "acornfs")
	}
	home, err := os.UserHomeDir()
	if err != nil { // mount(8) passes on no environment
		account, err := user.Current()
		if err != nil || account.HomeDir == "" {
			return ""
		}
		home = account.HomeDir
	}
	switch runtime.GOOS {
	case "darwin":
		return filepath.Join(home, "Library", "Application Support", "acornfs")
	case "windows":
		return filepath.Join(home, "AppData", "Local", "acornfs")
	}
	return filepath.Join(home, ".local", "state", "acornfs")
}

// CanCreateIn implements System.
func (o OS) CanCreateIn(folder string) bool {
	if folder == "" {
		return false
	}
	info, err := os.Stat(folder)
	parent := filepath.Dir(folder)
	if errors.Is(err, fs.ErrNotExist) && parent != folder {
		return o.CanCreateIn(parent)
	}
	if err != nil {
		return false
	}
	return info.IsDir() && isWritable(folder)
}

// SameFile reports whether two paths lead to one file that exists.
func SameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, missing := os.Stat(b)
	return err == nil && missing == nil && os.SameFile(first, second)
}
