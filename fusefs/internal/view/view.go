package view

import (
	"cmp"
	"errors"
	"io/fs"
	"time"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// PollEvery is how often Poll should be called.
const PollEvery = 250 * time.Millisecond

// quietBeforeSync is how long the last change must be left alone before the image is synced.
const quietBeforeSync = time.Second

// Options says what to show. fusefs.Options describes those that it has too.
type Options struct {
	filing.Options
	Drive      string
	Meta       string
	View       string
	Umask      fs.FileMode
	AllowOther bool
	Log        *zap.Logger

	// MountPoint is where the view appears.
	MountPoint string
	// Mounts lists the mount points of all acornfs's mounts, which a collection must not enter.
	Mounts func() []string
	// WasGiven reports whether a process has a name on its command line.
	WasGiven func(pid uint32, name string) bool
	// ErrorsMayBeLost says that an error from a write or a flush may never reach the program.
	ErrorsMayBeLost bool
	// Uptime is a steady clock. Tests replace it.
	Uptime func() time.Duration
}

// Cache is what a kernel remembers of a view.
type Cache interface {
	// DropName and DropNode may be carried out later: the kernel may be waiting for the current request.
	DropName(dir NodeID, name string)
	DropNode(id NodeID)
	// DropAttributes takes effect before the current request is answered.
	DropAttributes(id NodeID)
	// Offer gives the kernel a file's contents unasked, and reports whether it took them.
	Offer(id NodeID, contents []byte) bool
}

// noCache is for a kernel that cannot be told anything, and must rely on short lifetimes.
type noCache struct{}

func (noCache) DropName(NodeID, string)   {}
func (noCache) DropNode(NodeID)           {}
func (noCache) DropAttributes(NodeID)     {}
func (noCache) Offer(NodeID, []byte) bool { return false }

// View is a disc or a collection, as a Unix filesystem.
type View struct {
	options    Options
	style      metadata.Style
	log        *zap.Logger
	cache      Cache
	readOnly   bool
	collection bool
	asText     bool

	root    *node
	nodes   map[NodeID]*node
	inodes  map[uint32]bool // the numbers that nodes have
	handles map[HandleID]*handle
	lastID  uint64
	sources []*source // those that are open

	closed     bool
	lastChange time.Time // zero if it has been synced
	lastWrite  time.Time // to any file
	buffer     []byte
	mounts     []string
	mountsRead time.Time

	unsaved host.Unsaved
	losses  []string
	notices []string // yet to be taken
	warned  map[string]bool
}

// New opens an image, a zip archive or a folder of them.
func New(path string, options Options) (*View, error) {
	style, err := metadata.ParseStyle(cmp.Or(options.Meta, string(metadata.Xattr)))
	if err != nil {
		return nil, err
	}
	asText, err := parseView(options.View)
	if err != nil {
		return nil, err
	}
	if options.Uptime == nil {
		started := time.Now()
		options.Uptime = func() time.Duration { return time.Since(started) }
	}
	v := &View{
		options: options, style: style, log: cmp.Or(options.Log, zap.NewNop()), cache: noCache{},
		readOnly: options.ReadOnly || asText, asText: asText,
		nodes: map[NodeID]*node{}, inodes: map[uint32]bool{}, handles: map[HandleID]*handle{}, warned: map[string]bool{},
	}
	if err := v.openRoot(path); err != nil {
		return nil, errors.Join(err, v.closeSources())
	}
	return v, nil
}

// SetCache says whom to tell of what goes stale.
func (v *View) SetCache(cache Cache) { v.cache = cache }

// ReadOnly reports whether nothing can be changed, whether or not that was asked for.
func (v *View) ReadOnly() bool { return v.readOnly }

// TakeNotices returns what the user should be told, and has not been yet.
func (v *View) TakeNotices() (notices []string) {
	notices, v.notices = v.notices, nil
	return notices
}

// Lifetime is how long a kernel may remember names and attributes.
func (v *View) Lifetime() time.Duration {
	switch {
	case v.style != metadata.Xattr && !v.readOnly:
		return 0 // a change to one name shows in others
	case v.collection:
		return time.Second
	}
	return time.Hour
}

// Poll notices other programs' changes, syncs the image in a quiet moment, and closes idle images.
func (v *View) Poll() {
	v.closeIdle()
	for _, src := range v.sources {
		v.refresh(src)
	}
	if v.closed || v.lastChange.IsZero() || time.Since(v.lastChange) < quietBeforeSync {
		return
	}
	v.lastChange = time.Time{}
	// The disc remembers a failure, and the mount will end with it.
	if err := v.root.source.disc.Sync(); err != nil {
		v.log.Error("cannot sync the image", zap.Error(err))
	}
}

// Close syncs everything. If it is abrupt, files that are still being written are not stored.
// If anything that was written is not on the disc, the error names it, and saved is the folder that it was put in.
func (v *View) Close(abruptly bool) (saved string, err error) {
	v.closed = true
	// A kernel need not send the last releases once it has unmounted.
	for _, h := range v.handles {
		if abruptly && h.writable && h.file != nil {
			v.cutShort(h)
		}
		v.release(h)
	}
	err = v.account()
	return v.unsaved.Folder(), errors.Join(err, v.closeSources())
}
