package sector

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/internal/host"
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
	WholeZip bool        // a zip archive is itself the image, and no file is taken out of it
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
	tracks   *tracks // nil unless it is a track image
	size     int64
	stamp    host.Stamp // as we last saw or left the file
	readOnly error
	failure  error // of the host, which can never be made good
	notices  []string

	recovered   patch // laid over a crashed image that we may not write
	unrecovered bool  // the file itself still needs that patch

	watch    watch
	batching bool
	epoch    epoch
	tx       *transaction
	spare    spare
}

// Open opens an image and recovers it from any crash. If it cannot be written
// it is opened all the same, and ReadOnly says why. The path may be a block
// device's, or lead into a zip archive, as many.zip/game.ssd does.
func Open(path string, options Options) (*Image, error) {
	if options.Member == "" && options.Host == nil {
		path, options.Member = host.SplitArchive(path)
	}
	im, err := openFile(path, options)
	if err != nil {
		return nil, err
	}
	if err := im.load(options); err != nil {
		return nil, errors.Join(err, im.release())
	}
	return im, nil
}

// load works out where the sectors are.
func (im *Image) load(options Options) error {
	if err := im.unpack(options); err != nil {
		return err
	}
	if im.unpacked == nil {
		if err := im.recover(); err != nil {
			return err
		}
	}
	if im.readOnly == nil && !im.canKeepJournal() {
		im.forbid("neither its folder nor your state folder can hold a journal")
	}
	return im.findTracks()
}

// openFile opens the host file, for writing if that is wanted and allowed.
func openFile(path string, options Options) (im *Image, err error) {
	im = &Image{system: options.Host, name: path}
	if im.system == nil {
		im.system = host.OS{}
	}
	im.path, err = im.system.Resolve(path)
	if err != nil {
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
	if im.file.Unguarded() {
		im.notify("the host cannot lock files there, so see that nothing else writes to the image meanwhile")
	}
	im.source = im.file
	if err := im.restamp(); err != nil {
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
	signals := host.HoldSignals()
	defer signals.Release()
	file, err := system.Open(path, host.Create)
	if err != nil {
		return host.Cause(err)
	}
	im := &Image{system: system, path: path, name: path, file: file, source: file, size: size}
	im.tx = &transaction{formatting: true, signals: signals}
	err = im.fill(format)
	err = errors.Join(host.Cause(err), file.Close())
	if err != nil {
		_ = system.Remove(path)
	}
	return err
}

func (im *Image) fill(format func(*Image) error) error {
	// A journal of this name was written for an image that has gone.
	if _, missing := im.system.Stamp(im.journalBeside()); missing == nil {
		if _, err := im.setAside(im.journalBeside()); err != nil {
			return err
		}
	}
	if err := im.file.Truncate(im.size); err != nil {
		return err
	}
	if err := format(im); err != nil {
		return err
	}
	return im.file.Sync()
}

func (im *Image) forbid(reason string) { im.readOnly = fmt.Errorf("%w: %s", ErrReadOnly, reason) }

func (im *Image) notify(notice string) {
	if !slices.Contains(im.notices, notice) {
		im.notices = append(im.notices, notice)
	}
}

func (im *Image) restamp() error {
	stamp, err := im.file.Stamp()
	if err != nil {
		return err
	}
	im.stamp, im.size = stamp, stamp.Size
	return nil
}

// Name is the file's name inside any compression.
func (im *Image) Name() string { return im.name }

// Extension is that of Name, in lower case, and a hint to the layout. A track image has that of its dump.
func (im *Image) Extension() string {
	if im.tracks != nil {
		return im.tracks.extension()
	}
	return Extension(im.name)
}

// WriteTo writes out the file, unpacked and recovered from any crash.
func (im *Image) WriteTo(w io.Writer) (int64, error) {
	return io.Copy(w, io.NewSectionReader(fileBytes{im}, 0, im.size))
}

// Len is the length of the image, after any unpacking, and as any transaction will leave it.
// For a track image it is the total of its sectors.
func (im *Image) Len() int64 {
	if t := im.tracks; t != nil {
		return int64(len(t.Sides)*t.Tracks()) * t.TrackSize()
	}
	if im.tx != nil {
		return max(im.size, im.tx.reach)
	}
	return im.size
}

// Modified is when the host file was last written.
func (im *Image) Modified() time.Time { return im.stamp.Modified }

// ReadOnly returns the reason that the image cannot be written, or nil.
func (im *Image) ReadOnly() error { return im.readOnly }

// Notice says what Open did about a crash, if there was one, and whether the host cannot lock the image.
func (im *Image) Notice() string { return strings.Join(im.notices, "; ") }

// Unrecovered reports whether a crash has left the file torn. What is read is
// whole, but any other program will see the damage until it is opened for writing.
func (im *Image) Unrecovered() bool { return im.unrecovered }

// read fills p with the image as the current transaction sees it.
func (im *Image) read(p []byte, off int64) error {
	if err := host.ReadFull(im.source, p, off); err != nil {
		return err
	}
	return im.cover(p, off)
}

// cover lays over the file's bytes all that is not in the file.
func (im *Image) cover(p []byte, off int64) error {
	if err := im.recovered.cover(p, off); err != nil {
		return err
	}
	if im.tx != nil {
		im.tx.held.cover(p, off)
	}
	return nil
}

// Close makes all changes durable and removes the journal.
func (im *Image) Close() error {
	err := im.Checkpoint()
	return errors.Join(err, im.release())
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
