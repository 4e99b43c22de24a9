package sector

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/acornfs/acornfs/internal/host"
)

// recover deals with any journal that a crash left for this image.
func (im *Image) recover() error {
	if err := im.recoverFrom(im.journalBeside(), true); err != nil {
		return fmt.Errorf("cannot recover from a crash: %w", err)
	}
	for _, path := range im.inStateFolder() {
		named := im.isForThisPath(path) && !isAside(path)
		// Another image's journal must not keep this one from being opened.
		if err := im.recoverFrom(path, named); err != nil && named {
			return fmt.Errorf("cannot recover from a crash: %s: %w", path, err)
		}
	}
	return nil
}

// recoverFrom acts on one journal. Unless it is named for this image, only its contents can show that it belongs.
func (im *Image) recoverFrom(path string, named bool) error {
	mode := host.Read
	if im.readOnly == nil && path == im.journalBeside() {
		mode = host.Update // one of version 1 is added to
	}
	file, err := im.system.Open(path, mode)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENAMETOOLONG) {
		return nil
	}
	if err != nil {
		return err
	}
	live := mode == host.Read && file.InUse()
	if live && !named {
		return file.Close()
	}
	v, err := im.examine(&journal{path: path, file: file}, live)
	if err != nil {
		return errors.Join(err, file.Close())
	}
	defer func() { _ = v.undo.clear() }()
	torn := !v.foreign && len(v.undo.written) > 0
	switch {
	case !named && !torn:
		return file.Close()
	case im.readOnly != nil:
		im.show(v, live)
		return file.Close()
	case v.foreign:
		err := file.Close()
		im.leaveAlone(path)
		return err
	}
	if err := errors.Join(im.mend(v), file.Close()); err != nil {
		return err
	}
	// If the image that it names is still there, this one may be only a copy.
	if _, gone := im.system.Stamp(v.image); !named && v.image != im.path && gone == nil {
		return nil
	}
	if err := im.removeJournal(path); err != nil {
		im.forbid(fmt.Sprintf("the journal %s cannot be removed (%v)", path, host.Cause(err)))
	}
	return nil
}

const foreignNotice = "a crash left a journal, but the image holds changes that it does not know, so it was not applied"

// show has an image that cannot be written read as if it had been recovered.
func (im *Image) show(v *verdict, live bool) {
	switch {
	case v.foreign && !live:
		im.notify(foreignNotice)
	case !v.foreign && len(v.undo.written) > 0:
		im.recovered, v.undo = v.undo, im.recovered
		if !live {
			im.unrecovered = true
			im.notify("a crash left the image file torn, and its recovery is pending: " +
				"run acornfs check --repair before anything else uses it")
		}
	}
}

// leaveAlone leaves another program's work alone, and keeps the journal in case the user knows better.
func (im *Image) leaveAlone(path string) {
	aside, err := im.setAside(path)
	if err != nil {
		im.notify(foreignNotice)
		im.forbid(fmt.Sprintf("the journal %s cannot be set aside (%v)", path, host.Cause(err)))
		return
	}
	im.notify(foreignNotice + "; it is kept as " + aside + ", for acornfs check --undo")
}

// mend returns the file to the last transaction that is whole, and syncs it.
func (im *Image) mend(v *verdict) error {
	signals := host.HoldSignals()
	defer signals.Release()
	if len(v.undo.written) > 0 {
		if v.beforeUndo != nil {
			if err := v.beforeUndo(); err != nil {
				return err
			}
		}
		if err := v.undo.apply(im.file); err != nil {
			return err
		}
	}
	if v.dropsFinished {
		im.notify("changes that a crash left incomplete, and any that followed them, were undone")
	} else if len(v.undo.written) > 0 {
		im.notify("an unfinished change was undone after a crash")
	}
	if err := im.file.Sync(); err != nil {
		return err
	}
	return im.restamp()
}
