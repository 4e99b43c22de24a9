package sector

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/acornfs/acornfs/internal/host"
)

// This file is where journals are kept: beside the image, or failing that in the user's state folder.

const (
	journalSuffix = ".acornfs-journal"
	asideSuffix   = ".stale"
)

func (im *Image) journalBeside() string { return im.path + journalSuffix }

// statePrefix starts the names of the journals that were written for this path. It is no proof
// that they are this disc's: the same card comes back as another device, and another card as the same one.
func (im *Image) statePrefix() string { return fmt.Sprintf("%.8x-", sha256.Sum256([]byte(im.path))) }

func (im *Image) canKeepJournal() bool {
	beside := !im.stamp.Device && im.system.CanCreateIn(filepath.Dir(im.path))
	return beside || im.system.CanCreateIn(im.system.StateFolder())
}

func (im *Image) createJournal() (*journal, error) {
	if im.stamp.Device { // whose folder would not survive a restart
		return im.createJournalInState()
	}
	j, err := im.createJournalAt(im.journalBeside())
	refusals := []error{fs.ErrPermission, syscall.EROFS, syscall.ENAMETOOLONG, syscall.ENOSPC, syscall.EDQUOT}
	refused := slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) })
	if !refused || im.system.StateFolder() == "" {
		return j, err
	}
	if j, failed := im.createJournalInState(); failed == nil {
		return j, nil
	}
	return nil, err
}

func (im *Image) createJournalInState() (*journal, error) {
	name := fmt.Sprintf("%s%08x%s", im.statePrefix(), rand.Uint32(), journalSuffix)
	return im.createJournalAt(filepath.Join(im.system.StateFolder(), name))
}

func (im *Image) createJournalAt(path string) (*journal, error) {
	file, err := im.system.CreateLike(path, im.path)
	if err != nil {
		return nil, err
	}
	j := &journal{path: path, file: file}
	j.addHeader(im.path, im.tx.size)
	if err := j.flush(false); err != nil {
		_ = file.Close()
		_ = im.removeJournal(path) // one with no records is harmless
		return nil, err
	}
	return j, nil
}

func (im *Image) removeJournal(path string) error {
	if err := im.system.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// inStateFolder lists the journals there, for any image, and those set aside too.
func (im *Image) inStateFolder() (paths []string) {
	folder := im.system.StateFolder()
	if folder == "" {
		return nil
	}
	for _, name := range im.system.List(folder) {
		if strings.Contains(name, journalSuffix) {
			paths = append(paths, filepath.Join(folder, name))
		}
	}
	return paths
}

func (im *Image) isForThisPath(journal string) bool {
	return strings.HasPrefix(filepath.Base(journal), im.statePrefix())
}

func isAside(journal string) bool { return !strings.HasSuffix(journal, journalSuffix) }

// asideName is the nth name for a journal that is set aside, from 1.
func asideName(journal string, n int) string {
	if n == 1 {
		return journal + asideSuffix
	}
	return fmt.Sprintf("%s%s-%d", journal, asideSuffix, n)
}

// countAside is how many journals of that name have been set aside.
func (im *Image) countAside(journal string) (n int) {
	for {
		if _, missing := im.system.Stamp(asideName(journal, n+1)); missing != nil {
			return n
		}
		n++
	}
}

func (im *Image) setAside(journal string) (aside string, err error) {
	aside = asideName(journal, im.countAside(journal)+1)
	return aside, im.system.Rename(journal, aside)
}

// JournalAside returns the path of the last journal that was set aside unapplied, or "" if there is none.
func (im *Image) JournalAside() (latest string) {
	if n := im.countAside(im.journalBeside()); n > 0 {
		return asideName(im.journalBeside(), n)
	}
	var newest host.Stamp
	for _, path := range im.inStateFolder() {
		if !im.isForThisPath(path) || !isAside(path) {
			continue
		}
		if stamp, err := im.system.Stamp(path); err == nil && !stamp.Modified.Before(newest.Modified) {
			latest, newest = path, stamp
		}
	}
	return latest
}
