package catalogue

import (
	"io"
	"time"
)

// Format names a kind of disc: "dfs", "watford", "adfs-l", "adfs-f+", "hadfs" and so on.
type Format string

// Layout is the order of a two-sided floppy's tracks in its image.
type Layout string

// The layouts. Where there is no choice, a volume's is empty.
const (
	Interleaved Layout = "interleaved"
	Sequential  Layout = "sequential"
)

// Hints overrule what detection would decide.
type Hints struct {
	Format Format
	Layout Layout
}

// Blank describes a disc to be made.
type Blank struct {
	Hints
	Size    int64 // in bytes; 0 for the format's usual size
	Volumes int   // on each side of an Opus disc; 0 for as few as will cover it
	Date    time.Time
	ID      uint16 // for formats that identify each disc by a random number
}

// Info describes a volume.
type Info struct {
	Format  Format
	Drive   int    // 0 or 2 for a side, or the slot of an MMB
	Letter  string // of an Opus volume
	Layout  Layout
	Assumed bool // the contents did not tell the layout

	Title string
	Boot  Boot
	ID    uint16
	Date  time.Time // when a HADFS disc was made

	Size, Free int64
	Largest    int64 // the longest file that fits without compacting
	Slack      int64 // how far beyond Free a file might go, in fragments that are already in use
	SectorSize int64
	Unlisted   int64 // how many bytes of a tape are in no block, and so in no file
}

// Listing is a directory's contents, in the order that its filing system lists them.
type Listing struct {
	Title   string
	Cycle   uint8
	Entries []Entry
}

// Extent is a stretch of a disc, in bytes.
type Extent struct{ Start, Len int64 }

// Sector is where the extent begins.
func (e Extent) Sector() Sector { return Sector(e.Start / 256) }

// Data is the contents of an object, or of a whole disc. It is good until the
// volume is next changed by other means. Only a Writer's may be written.
type Data interface {
	io.ReaderAt
	io.WriterAt
	// Extents says where the contents are, in order, or where an empty file's entry points.
	Extents() []Extent
}

// Volume is one tree of files. Names are matched as its Fold says.
type Volume interface {
	Info() Info
	Traits() *Traits
	Stat(path Path) (Entry, error)
	// List returns what it could read, even with an error.
	List(dir Path) (Listing, error)
	Open(path Path) (Data, error)
	// Sectors is the whole disc.
	Sectors() Data
	// Check examines the whole volume, or only its map and root if quick.
	Check(quick bool) Report
}

// Writer is a volume that can be changed, within a transaction of its image.
// An operation that fails with ErrFragmented or ErrCannotExtend has changed
// nothing. After any other failure the transaction must be abandoned.
type Writer interface {
	Volume

	// Add makes an empty file or directory.
	Add(path Path, meta Meta, dir bool) error
	// Remove deletes a file or an empty directory.
	Remove(path Path) error
	// Rename gives an object a path that no other has.
	Rename(from, to Path) error
	// Resize changes a file's length, leaving any new part undefined. An empty
	// file is placed where its filing system would put it; others never move.
	Resize(file Path, length int64) error
	SetMeta(path Path, meta Meta) error
	// SetTitle titles the volume, given the root, or a directory.
	SetTitle(dir Path, title string) error
	SetBoot(boot Boot) error

	// Vacancies is how many more entries a directory has room for, at most.
	Vacancies(dir Path) int
	// Available is the length of the longest file that fits after compacting.
	Available() int64
	// Compact gathers the free space, reporting the bytes moved as it goes.
	Compact(progress func(done, total int64)) error
	// Repair mends whatever Check finds to be Repairable.
	Repair() error

	// Flush writes what the operations have kept in memory, and must end every
	// transaction. After ErrMapFull it may be tried again following Compact.
	Flush() error
	// Reload forgets all that is in memory, after a transaction is abandoned.
	Reload() error
}
