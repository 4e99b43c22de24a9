package sector

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// Size is the length of a sector as the 8-bit formats, and all messages, count them.
const Size = 256

var (
	// ErrReadOnly is wrapped by every reason that an image cannot be written.
	ErrReadOnly = errors.New("read-only")
	// ErrChanged means that another program wrote to the image.
	ErrChanged = errors.New("another program changed the image")
)

// Options says how to open an image.
type Options struct {
	ReadOnly bool
	Member   string      // which file of a zip archive; needed only if it holds several images
	Host     host.System // nil for the real machine
}

// Image is an open image file.
type Image struct {
	system   host.System
	path     string
	name     string
	file     host.File
	source   io.ReaderAt // the file, or what it unpacks to
	unpacked *host.Spool
	size     int64
	stamp    host.Stamp // as we last saw or left the file
	readOnly error
	notice   string

	recovered patch // laid over a crashed image that we may not write
	batching  bool
	epoch     epoch
	tx        *transaction
}

// Open opens an image and recovers it from any crash. If it cannot be written
// it is opened all the same, and ReadOnly says why.
func Open(path string, options Options) (*Image, error) {
	im := &Image{system: options.Host, name: path}
	if im.system == nil {
		im.system = host.OS{}
	}
	var err error
	if im.path, err = im.system.Resolve(path); err != nil {
		return nil, host.Cause(err)
	}
	if options.ReadOnly {
		im.forbid("it was opened that way")
	} else {
		im.file, err = im.system.Open(im.path, host.Update)
		if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
			im.forbid("the image file is not writable")
		}
	}
	if im.readOnly != nil {
		im.file, err = im.system.Open(im.path, host.Read)
	}
	if err != nil {
		return nil, host.Cause(err)
	}
	im.source = im.file
	err = im.restamp()
	if err == nil {
		err = im.unpack(options.Member)
	}
	if err == nil && im.unpacked == nil {
		err = im.recover()
	}
	if err != nil {
		return nil, errors.Join(err, im.release())
	}
	return im, nil
}

// Create makes a sparse image of the given size and has format fill it in. It
// never overwrites a file, and leaves none behind if it fails.
func Create(path string, size int64, system host.System, format func(*Image) error) error {
	if system == nil {
		system = host.OS{}
	}
	file, err := system.Open(path, host.Create)
	if err != nil {
		return host.Cause(err)
	}
	im := &Image{system: system, path: path, name: path, file: file, source: file, size: size}
	// All of a new file is free space, so nothing is journalled.
	im.tx = &transaction{claimed: runs.Set{{Len: size}}, checked: true}
	if _, missing := system.Stamp(im.journalPath()); missing == nil {
		err = im.setJournalAside()
	}
	if err == nil {
		err = file.Truncate(size)
	}
	if err == nil {
		err = format(im)
	}
	if err == nil {
		err = file.Sync()
	}
	if err = errors.Join(host.Cause(err), file.Close()); err != nil {
		_ = system.Remove(path)
	}
	return err
}

func (im *Image) forbid(reason string) { im.readOnly = fmt.Errorf("%w: %s", ErrReadOnly, reason) }

func (im *Image) restamp() (err error) {
	stamp, err := im.file.Stamp()
	if err == nil {
		im.stamp, im.size = stamp, stamp.Size
	}
	return err
}

// Name is the file's name inside any compression; its extension is a hint to the layout.
func (im *Image) Name() string { return im.name }

// Len is the length of the image, after any unpacking, and as any transaction will leave it.
func (im *Image) Len() int64 {
	if im.tx != nil {
		return max(im.size, im.tx.reach)
	}
	return im.size
}

// Modified is when the host file was last written.
func (im *Image) Modified() time.Time { return im.stamp.Modified }

// ReadOnly returns the reason that the image cannot be written, or nil.
func (im *Image) ReadOnly() error { return im.readOnly }

// Notice says what Open did about a crash, if there was one.
func (im *Image) Notice() string { return im.notice }

// read fills p with the image as the current transaction sees it.
func (im *Image) read(p []byte, off int64) error {
	if err := host.ReadFull(im.source, p, off); err != nil {
		return err
	}
	if err := im.recovered.cover(p, off); err != nil {
		return err
	}
	if im.tx != nil {
		im.tx.cover(p, off)
	}
	return nil
}

// Refresh reports whether another program has changed the image since it was
// opened or last refreshed, in which case all that was read from it is stale.
// If the file was deleted or replaced, the image becomes read-only.
func (im *Image) Refresh() (changed bool, err error) {
	if im.tx != nil || im.unpacked != nil {
		return false, nil
	}
	stamp, err := im.system.Stamp(im.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		im.forbid("the image file was deleted or moved")
		return false, nil
	case err != nil || stamp == im.stamp:
		return false, err
	}
	// The journal no longer describes the file, and must not outlive the change.
	if err := im.Checkpoint(); err != nil {
		return false, err
	}
	if stamp.ID != im.stamp.ID {
		file, err := im.system.Open(im.path, host.Read)
		if err != nil {
			return false, err
		}
		_ = im.file.Close()
		im.file, im.source = file, file
		im.forbid("the image file was replaced; open it again to write to the new one")
	}
	if err := errors.Join(im.recovered.clear(), im.restamp()); err != nil {
		return true, err
	}
	if im.readOnly != nil {
		return true, im.recover() // the writer may be another acornfs, in mid-transaction
	}
	return true, nil
}

// Close makes all changes durable and removes the journal.
func (im *Image) Close() error {
	return errors.Join(im.Checkpoint(), im.release())
}

func (im *Image) release() error {
	err := errors.Join(im.file.Close(), im.recovered.clear())
	if im.epoch.journal != nil {
		err = errors.Join(err, im.epoch.journal.file.Close())
	}
	if im.unpacked != nil {
		err = errors.Join(err, im.unpacked.Close())
	}
	return err
}
