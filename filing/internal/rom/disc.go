package rom

import (
	"io"
	"time"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is all that the ROMs' calls may do to a disc. Its supplier holds the disc's lock during each call.

// Disc is the image in a machine's drives.
type Disc interface {
	// Volume returns what is in a drive such as "2" or "0A".
	Volume(drive string) (Volume, error)
	// EmptyDrive returns a volume whose every use fails with why.
	EmptyDrive(number int, why error) Volume
	// IsBundle reports whether the image is an MMB, whose drives are numbered by slot.
	IsBundle() bool
	Now() time.Time
	// Refresh takes in what other programs have written.
	Refresh()
}

// Volume is one tree of files, as the disc has it: what a channel has not flushed is not seen.
// Two values are equal if they are the same volume.
//
// It does not enforce locks, since the systems differ on them, and never compacts unasked.
type Volume interface {
	Drive() (number int, letter string)
	Info() catalogue.Info
	Traits() *catalogue.Traits
	// Readable and Writable return why not, or nil.
	Readable() error
	Writable() error

	Stat(path catalogue.Path) (catalogue.Entry, error)
	List(dir catalogue.Path) (catalogue.Listing, error)
	Contents(path catalogue.Path) (io.ReaderAt, error)
	Open(path catalogue.Path, writable bool) (File, error)

	// Save writes a whole file, in place of any of its name. data may be a File, or another's Contents.
	Save(path catalogue.Path, meta catalogue.Meta, data io.ReaderAt, length int64) error
	// Create makes a new file of a length, and leaves its sectors as they are.
	Create(path catalogue.Path, meta catalogue.Meta, length int64) error
	Mkdir(path catalogue.Path, meta catalogue.Meta) error
	Remove(path catalogue.Path) error
	Rename(from, to catalogue.Path) error
	// SetMeta takes effect at once, even if the file is open.
	SetMeta(path catalogue.Path, meta catalogue.Meta) error
	// SetTitle keeps as much of the title as fits.
	SetTitle(dir catalogue.Path, title string) error
	SetBoot(boot catalogue.Boot) error
	Compact() error

	Surface
}

// Surface is a volume beneath its catalogue.
type Surface interface {
	// Sector is where an object starts.
	Sector(path catalogue.Path) catalogue.Sector
	// InternalName is how an object's entry says where it is.
	InternalName(path catalogue.Path) uint32
	// Flags are those of a HADFS disc's label.
	Flags() uint16
	Regions() []catalogue.Region
	// Vacancies is how many more entries the root has room for.
	Vacancies() int

	// Sectors is the whole disc. It can be read though the catalogue cannot.
	Sectors() (data io.ReaderAt, size int64, err error)
	// WriteSectors is a transaction, after which the volume is read afresh.
	WriteSectors(start int64, data []byte) error
}

// File is an open file. What is written reaches the disc at Flush or Close.
type File interface {
	io.ReaderAt
	io.WriterAt
	// Path is nil if the file has lost its name.
	Path() catalogue.Path
	Entry() catalogue.Entry
	Truncate(length int64)
	SetMeta(meta catalogue.Meta)

	// Reserved is the file's length in the catalogue.
	Reserved() int64
	// Reserve makes that at least least, and as near to most as the space after the file allows.
	Reserve(least, most int64, mayMove bool) error
	// Flush leaves the file at least keep bytes long in the catalogue.
	Flush(keep int64) error
	Close() error
}
