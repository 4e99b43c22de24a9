package host

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Unsaved is a private host folder for files that were meant for an image and are not on it.
// It is beside the image, or failing that in the state folder, and exists only while it holds something.
type Unsaved struct {
	Image   string
	folders [unsavedPlaces]string // each is "" until it is made
}

const unsavedPlaces = 3

// unsavedPrefix starts the name of an image's folders. A long name is cut, to leave room for the ending.
func unsavedPrefix(image string) string {
	name := filepath.Base(image)
	return strings.ToValidUTF8(name[:min(len(name), 200)], "") + ".unsaved-"
}

// unsavedParents lists where the folder may go, best first.
func unsavedParents(image string) [unsavedPlaces]string {
	beside := filepath.Dir(image)
	if info, err := os.Stat(image); err == nil && isDevice(info) {
		beside = "" // its folder would not survive a restart
	}
	return [...]string{beside, OS{}.StateFolder(), os.TempDir()}
}

// UnsavedFolders finds the folders that any mount of an image has left.
func UnsavedFolders(image string) (folders []string) {
	seen := map[string]bool{}
	for _, parent := range unsavedParents(image) {
		if seen[parent] {
			continue
		}
		seen[parent] = true
		for _, name := range (OS{}).List(parent) {
			if strings.HasPrefix(name, unsavedPrefix(image)) {
				folders = append(folders, filepath.Join(parent, name))
			}
		}
	}
	return folders
}

// Save stores a file under a relative name, in the first place that will take it, and returns its path.
func (u *Unsaved) Save(name string, contents *io.SectionReader, sync bool) (path string, err error) {
	for i, parent := range unsavedParents(u.Image) {
		if parent == "" {
			continue
		}
		if u.folders[i] == "" {
			_ = os.MkdirAll(parent, 0o700) // the next call says what is wrong
			u.folders[i], err = os.MkdirTemp(parent, unsavedPrefix(u.Image))
			if err != nil {
				continue
			}
		}
		path = filepath.Join(u.folders[i], name)
		err = replace(path, contents, sync)
		if err == nil {
			return path, nil
		}
		u.tidy(filepath.Dir(path))
	}
	return "", err
}

// replace writes a file whole, or leaves what was there.
func replace(path string, contents *io.SectionReader, sync bool) error {
	folder := filepath.Dir(path)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(folder, ".part-")
	if err != nil {
		return err
	}
	err = fill(file, contents, sync)
	err = errors.Join(err, file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name())
		return err
	}
	if !sync {
		return nil
	}
	return errors.Join(syncFolder(folder), syncFolder(filepath.Dir(folder)))
}

// fill copies all of the contents to a file, without disturbing the reader's position.
func fill(file *os.File, contents *io.SectionReader, sync bool) error {
	if _, err := io.Copy(file, io.NewSectionReader(contents, 0, contents.Size())); err != nil {
		return err
	}
	if !sync {
		return nil
	}
	return file.Sync()
}

// Drop removes a file that Save returned, once it is no longer wanted.
func (u *Unsaved) Drop(path string) {
	if err := os.Remove(path); err == nil {
		u.tidy(filepath.Dir(path))
	}
}

// tidy removes a folder of ours if it is empty, and likewise its parents.
func (u *Unsaved) tidy(folder string) {
	for {
		if err := os.Remove(folder); err != nil {
			return
		}
		for i, top := range u.folders {
			if folder == top {
				u.folders[i] = ""
				return
			}
		}
		folder = filepath.Dir(folder)
	}
}

// Folder is the first of the folders that holds something, or "".
func (u *Unsaved) Folder() string {
	for _, folder := range u.folders {
		if folder != "" {
			return folder
		}
	}
	return ""
}
