package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/acornfs/acornfs/cmd/acornfs/internal/daemon"
	"github.com/acornfs/acornfs/fusefs"
	"github.com/acornfs/acornfs/internal/host"
)

// This file is mount --open, which is how a file manager opens an image.

// mountAndShow mounts an image, unless that has been done already, and opens its folder.
func mountAndShow(job daemon.Job, mayChoose bool) (err error) {
	if mayChoose && !suitsMount(job.Dir, job.Image) {
		job.Dir, err = spareDir(job.Image)
		if err != nil {
			return err
		}
	}
	job.Mounted = func() { showFolder(job.Dir) }
	if daemon.Serves(job.Dir, job.Image) {
		job.Mounted()
		return nil
	}
	return about(job.Image, daemon.Run(job))
}

// suitsMount reports whether a directory has the image mounted on it, is empty, or can be made.
func suitsMount(dir, image string) bool {
	if dir == "" {
		return false
	}
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return host.OS{}.CanCreateIn(dir)
	}
	_, mounted, _ := fusefs.Mounted(dir)
	return daemon.Serves(dir, image) || err == nil && len(entries) == 0 && !mounted
}

// spareDir is the same for the same image, so that opening it twice shows one mount.
func spareDir(image string) (string, error) {
	absolute, err := filepath.Abs(image)
	if err != nil {
		return "", err
	}
	folder := filepath.Join(host.OS{}.StateFolder(), "discs")
	name := fmt.Sprintf("%s-%.3x", filepath.Base(absolute), sha256.Sum256([]byte(absolute)))
	return filepath.Join(folder, name), os.MkdirAll(folder, 0o700)
}

// showFolder does not wait, since the opener may be the file manager itself.
func showFolder(dir string) {
	opener := "xdg-open"
	if runtime.GOOS == "darwin" {
		opener = "open"
	}
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	if err := exec.Command(opener, dir).Start(); err != nil {
		warn(fmt.Sprintf("%s is mounted, but cannot be shown: %v", dir, err))
	}
}

// tellDesktop shows an error to someone who has no terminal to read it on.
func tellDesktop(err error) {
	if !isTerminal(os.Stderr) && !daemon.IsChild() {
		_ = exec.Command("notify-send", "--", "acornfs", oneLine(err)).Run() // not every desktop has it
	}
}
