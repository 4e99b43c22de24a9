package sector

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// Undo applies the journal that recovery set aside, whatever else has been written
// since. It first saves the whole image as it stands, and returns where.
func Undo(path string, options Options) (saved string, err error) {
	im, err := Open(path, options)
	if err != nil {
		return "", err
	}
	saved, err = im.undo()
	return saved, errors.Join(err, im.Close())
}

func (im *Image) undo() (saved string, err error) {
	if im.readOnly != nil {
		return "", im.readOnly
	}
	path := im.JournalAside()
	if path == "" {
		return "", errors.New("no journal has been set aside, so there is nothing to undo")
	}
	file, err := im.system.Open(path, host.Read)
	if err != nil {
		return "", err
	}
	v, err := im.examine(&journal{path: path, file: file}, false)
	if err := errors.Join(err, file.Close()); err != nil {
		return "", err
	}
	defer func() { _ = v.undo.clear() }()
	saved, err = im.saveCopy(filepath.Dir(path))
	if err != nil {
		return "", fmt.Errorf("nothing was undone, because the image could not first be copied: %w", host.Cause(err))
	}
	v.beforeUndo = nil
	if err := im.mend(v); err != nil {
		return saved, err
	}
	return saved, im.removeJournal(path)
}

// saveCopy copies the image to a new file in a folder. It keeps the extension, which is a hint to the layout.
func (im *Image) saveCopy(folder string) (path string, err error) {
	extension := filepath.Ext(im.path)
	stem := strings.TrimSuffix(filepath.Base(im.path), extension)
	stem = strings.ToValidUTF8(stem[:min(len(stem), 200)], "")
	signals := host.HoldSignals()
	defer signals.Release()
	for n := 1; ; n++ {
		path = filepath.Join(folder, fmt.Sprintf("%s.before-undo-%d%s", stem, n, extension))
		file, err := im.system.CreateLike(path, im.path)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return "", err
		}
		if err := errors.Join(im.copySparsely(file), file.Close()); err != nil {
			_ = im.system.Remove(path)
			return "", err
		}
		return path, nil
	}
}

func (im *Image) copySparsely(to host.File) error {
	if err := to.Truncate(im.size); err != nil {
		return err
	}
	buffer := make([]byte, stride)
	for piece := range (runs.Run{Len: im.size}).Chunks(stride) {
		contents := buffer[:piece.Len]
		if err := host.ReadFull(im.file, contents, piece.Start); err != nil {
			return err
		}
		if bytes.Count(contents, []byte{0}) == len(contents) {
			continue
		}
		if _, err := to.WriteAt(contents, piece.Start); err != nil {
			return err
		}
	}
	return to.Sync()
}
