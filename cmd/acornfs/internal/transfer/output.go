package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// hostFolder is a folder that is being filled. No name or link can lead out of an os.Root.
type hostFolder struct {
	*os.Root
	file *os.File // the same folder, for writeNew; nil if it cannot be opened so
}

func newHostFolder(root *os.Root) hostFolder {
	file, _ := root.Open(".") // a folder may be writable and not readable
	return hostFolder{root, file}
}

func (f hostFolder) close() {
	if f.file != nil {
		_ = f.file.Close()
	}
	_ = f.Close()
}

// destination is where a host file is to go.
type destination struct {
	folder hostFolder
	name   string
	path   string // if the user gave it, so that a link there may lead anywhere
}

// output is a host file that is being written. A copy that fails leaves whatever was there before.
type output struct {
	*os.File
	folder     *os.Root
	ownsFolder bool
	made       string // the name of the file, if we made it
	replaces   string // the name that it takes once it is whole, if that is another
	isStream   bool   // it is a device or a pipe, and so has no details
}

// Asking not to block spares package os four system calls, and us a wait if the name is a pipe's.
const writeFlags = os.O_WRONLY | syscall.O_NONBLOCK

func (x *extraction) create(to destination) (output, error) {
	if to.path != "" {
		if info, err := os.Lstat(to.path); err == nil && !info.Mode().IsRegular() {
			return x.createThrough(to.path)
		}
	}
	folder, name := to.folder.Root, to.name
	file, err := folder.OpenFile(name, writeFlags|os.O_CREATE|os.O_EXCL, 0o666)
	if !errors.Is(err, fs.ErrExist) {
		return output{File: file, folder: folder, made: name}, err
	}
	// Opening it shows that it may be written, and follows a link even to nothing.
	old, info, err := x.openOld(folder.OpenFile, name)
	if err != nil {
		return output{}, err
	}
	if !info.Mode().IsRegular() {
		return output{File: old, isStream: true}, nil
	}
	replacement, err := createBeside(folder, followLinks(folder, name), info)
	if errors.Is(err, fs.ErrPermission) {
		// In a folder that cannot be written, there is no other way.
		clearXattrs(old)
		return output{File: old}, old.Truncate(0)
	}
	_ = old.Close() // nothing was written
	return replacement, err
}

// opener is os.OpenFile, or a folder's.
type opener func(name string, flags int, mode fs.FileMode) (*os.File, error)

// openOld opens and describes a file that is about to be replaced, unless it must not be.
func (x *extraction) openOld(open opener, name string) (*os.File, fs.FileInfo, error) {
	old, err := open(name, writeFlags|os.O_CREATE, 0o666)
	if err != nil {
		return nil, nil, err
	}
	info, err := old.Stat()
	if err == nil && slices.ContainsFunc(x.Images, func(image fs.FileInfo) bool { return os.SameFile(info, image) }) {
		err = fmt.Errorf("its copy would overwrite the image %s", filepath.Base(old.Name()))
	}
	if err != nil {
		return nil, nil, errors.Join(err, old.Close())
	}
	return old, info, nil
}

// createThrough is create for a link, a device or a pipe that the user has named.
func (x *extraction) createThrough(path string) (output, error) {
	old, info, err := x.openOld(os.OpenFile, path)
	if err != nil {
		return output{}, err
	}
	if !info.Mode().IsRegular() {
		return output{File: old, isStream: true}, nil
	}
	_ = old.Close() // nothing was written
	// /dev/stdout may lead to an ordinary file, which the shell has open.
	if strings.HasPrefix(path, "/dev/") || strings.HasPrefix(path, "/proc/") {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		return output{File: file, isStream: true}, err
	}
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return output{}, err
	}
	folder, err := os.OpenRoot(filepath.Dir(resolved))
	if err != nil {
		return output{}, err
	}
	out, err := x.create(destination{folder: hostFolder{Root: folder}, name: filepath.Base(resolved)})
	if err != nil {
		return output{}, errors.Join(err, folder.Close())
	}
	out.folder, out.ownsFolder = folder, true
	return out, nil
}

// followLinks returns the name of the file that a name leads to.
func followLinks(folder *os.Root, name string) string {
	const maxLinks = 40
	for range maxLinks {
		target, err := folder.Readlink(name)
		if err != nil {
			break
		}
		name = filepath.Join(filepath.Dir(name), target)
	}
	return name
}

// createBeside makes a file that is to replace another. Its name is like rsync's, which a mount of ours accepts.
func createBeside(folder *os.Root, name string, old fs.FileInfo) (output, error) {
	base := filepath.Base(name)
	base = strings.ToValidUTF8(base[:min(len(base), maxName)], "")
	made := filepath.Join(filepath.Dir(name), fmt.Sprintf(".%s.%06x", base, rand.N(1<<24)))
	file, err := folder.OpenFile(made, writeFlags|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return output{}, err
	}
	keepOwner(file, old)
	_ = file.Chmod(old.Mode().Perm()) // some hosts have no modes
	return output{File: file, folder: folder, made: made, replaces: name}, nil
}

// finish closes the file. It puts it in its place, or if writing it failed takes it away.
func (o output) finish(failed error) error {
	closing := o.Close()
	err := cmp.Or(failed, closing)
	if err == nil && o.replaces != "" {
		err = o.folder.Rename(o.made, o.replaces)
	}
	if err != nil && o.made != "" {
		_ = o.folder.Remove(o.made)
	}
	var onHost *fs.PathError
	if errors.As(err, &onHost) && o.replaces != "" {
		onHost.Path = filepath.Join(o.folder.Name(), o.replaces)
	}
	if o.ownsFolder {
		_ = o.folder.Close()
	}
	return err
}
