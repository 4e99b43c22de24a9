package filing

import (
	"archive/zip"
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/disc"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/sector"
)

// Errors of the image file, beside those of package catalogue.
var (
	// ErrReadOnly is wrapped by every reason that a volume cannot be written.
	ErrReadOnly = sector.ErrReadOnly
	// ErrChanged fails the use of a file that another program has changed since it was
	// opened, and an Update during which another program changed what it relied on.
	ErrChanged = sector.ErrChanged
)

// Options says how to open or create an image. The zero value is the usual way.
type Options struct {
	catalogue.Hints
	ReadOnly bool
	Member   string // which file of a zip archive, if it holds several images
	// Clock dates new objects. If it is set, nothing written depends on chance either.
	Clock func() time.Time
	// Warn, if it is set, is told what the user should know though nothing has failed. It must not use the disc.
	Warn func(warning string)

	host host.System // a failing machine, in tests
}

// Disc is an open image.
type Disc struct {
	*image
	held bool // this handle belongs to a caller that has the lock
}

type image struct {
	mu       sync.Mutex
	file     *sector.Image
	options  Options
	contents disc.Contents
	mmb      *disc.MMB
	parts    []*part
	tx       *transaction
	news     bool // another program has changed the image since Refresh last said so
}

// Drive names one of the volumes of a disc.
type Drive struct {
	Number int    // 0 or 2 for a side, or the slot of an MMB
	Letter string // of an Opus volume
	Label  string // an MMB's copy of the slot's title
	Locked bool   // of an MMB's slot
}

// String is the drive as a path names it: "0", "2", "0A".
func (d Drive) String() string { return strconv.Itoa(d.Number) + d.Letter }

// isCalled reports whether a name means the drive. One with no letter means any of a side's volumes.
func (d Drive) isCalled(name string) bool {
	digits := strings.TrimRight(name, "ABCDEFGHabcdefgh")
	letter := name[len(digits):]
	number, err := strconv.Atoi(digits)
	if err != nil || number != d.Number {
		return false
	}
	return letter == "" || strings.EqualFold(letter, d.Letter)
}

// Open opens an image, recognising it by its contents and recovering it from any crash.
// The path may be a block device's, or lead into a zip archive, as many.zip/game.ssd does.
func Open(path string, options Options) (*Disc, error) {
	how := sector.Options{ReadOnly: options.ReadOnly, Member: options.Member, Host: options.host}
	file, contents, err := disc.Open(path, how, options.Hints)
	if err != nil {
		return nil, err
	}
	d := &Disc{image: &image{file: file, options: options}}
	d.adopt(contents)
	d.warnOfLayout()
	return d, nil
}

// Members lists the images in a zip archive. There are none in one that is itself opened as a volume.
func Members(path string) ([]*zip.FileHeader, error) { return disc.Members(path) }

// Formats lists the names that Options.Format may have.
func Formats() []catalogue.Format { return disc.Formats() }

// IsImageName reports whether images of discs or tapes are commonly called such things, gzipped or not.
func IsImageName(name string) bool { return sector.IsImageName(name) }

func (o *Options) now() time.Time {
	if o.Clock != nil {
		return o.Clock()
	}
	return time.Now()
}

func (o *Options) warn(warning string) {
	if o.Warn != nil {
		o.Warn(warning)
	}
}

// idStep is how far to move a disc's id. Chance keeps copies of one disc apart, once each has been changed.
func (o *Options) idStep() uint16 {
	const reproducible = 7919 // a prime, so every id comes round before any comes again
	if o.Clock != nil {
		return reproducible
	}
	return uint16(1 + rand.N(0xFFFE))
}

func (d *Disc) lock() (unlock func()) {
	if d.held {
		return func() {}
	}
	d.mu.Lock()
	return d.mu.Unlock
}

// detect reads the image afresh. Volumes that are still there keep their identity.
func (im *image) detect() error {
	contents, err := disc.Detect(im.file, im.options.Hints)
	for _, p := range im.parts {
		p.lose(fmt.Errorf("%w: the volume is no longer in the image", catalogue.ErrDamaged))
	}
	if err != nil {
		return err // the parts stay listed, in case the next change brings them back
	}
	im.adopt(contents)
	return nil
}

func (im *image) adopt(contents disc.Contents) {
	known := map[string]*part{}
	for _, p := range im.parts {
		known[p.drive.String()] = p
	}
	im.contents, im.mmb = contents, contents.MMB
	im.parts = nil
	for i, found := range slices.Concat(contents.Parts, contents.Others) {
		p := cmp.Or(known[driveOf(found).String()], &part{})
		p.drive, p.read = driveOf(found), found.Open
		p.other = i >= len(contents.Parts)
		p.lost = nil
		if p.driver != nil {
			p.lost = p.load()
		}
		im.parts = append(im.parts, p)
	}
}

func driveOf(p disc.Part) Drive { return Drive{p.Drive, p.Letter, p.Label, p.Locked} }

// Drives lists the volumes, without reading them.
func (d *Disc) Drives() []Drive { return d.drives(false) }

// OtherDrives lists the volumes that are used only when they are named: a file server's part of a disc.
func (d *Disc) OtherDrives() []Drive { return d.drives(true) }

func (d *Disc) drives(others bool) []Drive {
	defer d.lock()()
	drives := make([]Drive, 0, len(d.parts))
	for _, p := range d.parts {
		if p.other == others {
			drives = append(drives, p.drive)
		}
	}
	return drives
}

// Volume returns the volume of a drive such as "2" or "0A", or the first if drive is empty.
func (d *Disc) Volume(drive string) (*Volume, error) {
	defer d.lock()()
	i := slices.IndexFunc(d.parts, func(p *part) bool { return drive == "" || p.drive.isCalled(drive) })
	switch {
	case i < 0 && drive == "":
		return nil, fmt.Errorf("%w: no slot holds a disc", catalogue.ErrNotFound)
	case i < 0:
		name := catalogue.Escape(drive)
		return nil, fmt.Errorf("%w: the image has no disc in drive %s", catalogue.ErrNotFound, name)
	}
	p := d.parts[i]
	if p.driver == nil {
		if err := p.load(); err != nil {
			return nil, err
		}
	}
	return &Volume{disc: d, part: p}, nil
}

// ReadOnly returns why no volume can be written, or nil. It checks a floppy
// whole, but only the map and root of anything larger.
func (d *Disc) ReadOnly() error {
	defer d.lock()()
	return d.readOnly()
}

// maxFloppy is more than the largest floppy, and no more than the smallest RISC OS hard disc.
const maxFloppy = 3400 << 10

func (im *image) readOnly() error {
	// That a format is never written says more than that the file is compressed.
	if im.mmb == nil && im.parts[0].driver != nil && disc.IsReadOnly(im.parts[0].driver.Info().Format) {
		return im.parts[0].examine(true)
	}
	if err := im.file.ReadOnly(); err != nil || im.mmb != nil {
		return err
	}
	// Damage on one side may mean that the sides are not where we think.
	for _, p := range im.parts {
		if p.other {
			continue
		}
		if p.driver == nil {
			p.lost = p.load()
		}
		if p.lost != nil {
			return fmt.Errorf("%w: %w", ErrReadOnly, p.lost)
		}
		quick := p.checked == topChecked || p.checked == unchecked && !p.floppy
		if err := p.examine(quick); err != nil {
			return err
		}
	}
	return nil
}

// Now is the time that a new object would be given.
func (d *Disc) Now() time.Time { return d.options.now() }

// Name is the image's file name, inside any compression.
func (d *Disc) Name() string { return filepath.Base(d.file.Name()) }

// Tracks returns the kind of a track image, such as "hfe", and a line on the shape of each side.
// For any other image there are none.
func (d *Disc) Tracks() (container string, sides []string) {
	defer d.lock()()
	shape, _ := d.file.Shape()
	return shape.Container, shape.Describe()
}

// WriteTo writes out the whole image, uncompressed and recovered from any crash.
func (d *Disc) WriteTo(w io.Writer) (int64, error) {
	defer d.lock()()
	return d.file.WriteTo(w)
}

// Notice says what Open did about a crash, if there was one, and whether the host cannot lock the image.
// It also says if a track image has lost the first track of its second side.
func (d *Disc) Notice() string {
	defer d.lock()()
	return d.file.Notice()
}

// Modified is when the image file was last written.
func (d *Disc) Modified() time.Time {
	defer d.lock()()
	return d.file.Modified()
}

// Sync makes every finished change survive a power cut.
func (d *Disc) Sync() error {
	defer d.lock()()
	return d.file.Checkpoint()
}

// Close syncs the image and releases it. What open files have staged is lost.
func (d *Disc) Close() error {
	defer d.lock()()
	return d.file.Close()
}
