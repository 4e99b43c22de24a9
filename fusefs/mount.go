//go:build linux || darwin || freebsd

package fusefs

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

const (
	filesystemType = "acornfs"
	pollEvery      = 250 * time.Millisecond
	quietBefore    = time.Second // a checkpoint
)

// Server is a mount that is answering the kernel.
type Server struct {
	// Notices say what was recovered from a crash, and why the mount is read-only if
	// that was not asked for. When Wait returns, any warnings since have been added.
	Notices []string

	options Options
	style   metadata.Style
	log     *zap.Logger
	dir     string
	conn    *connection
	served  chan error

	mu         sync.Mutex
	root       *node
	nodes      map[nodeID]*node
	inodes     map[uint64]bool // the numbers that nodes have
	handles    map[handleID]*handle
	lastID     uint64
	sources    []*source // those that are open, the longest unused first
	readOnly   bool
	collection bool
	stopped    bool
	lastChange time.Time
	buffer     []byte
	mounts     []string
	mountsRead time.Time
	unsaved    host.Unsaved
	losses     []string
	warnings   []string
	stale      notifier
}

// Mount shows an image, a zip archive or a folder of them at dir, which must
// be an empty directory. It returns once the mount answers.
func Mount(path, dir string, options Options) (*Server, error) {
	s := &Server{
		options: options, log: cmp.Or(options.Log, zap.NewNop()), served: make(chan error, 1), readOnly: options.ReadOnly,
		nodes: map[nodeID]*node{}, inodes: map[uint64]bool{}, handles: map[handleID]*handle{},
	}
	var err error
	if s.style, err = metadata.ParseStyle(cmp.Or(options.Meta, string(metadata.Xattr))); err != nil {
		return nil, err
	}
	if path, err = resolve(path); err == nil {
		s.dir, err = checkMountPoint(dir)
	}
	if err == nil {
		err = s.openRoot(path)
	}
	if err == nil {
		err = s.connect(path)
	}
	if err != nil {
		return nil, errors.Join(err, s.closeSources())
	}
	notices := noticeChannel(s.conn)
	s.stale.running.Go(func() { s.stale.run(notices) })
	go func() { s.served <- s.serve() }()
	if err := awaitMount(s.conn); err != nil {
		_, failed := s.finish(true)
		return nil, errors.Join(err, failed)
	}
	return s, nil
}

func resolve(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	return path, cmp.Or(errors.Unwrap(err), err)
}

func checkMountPoint(dir string) (string, error) {
	parent, _ := resolve(filepath.Dir(filepath.Clean(dir)))
	absolute, err := resolve(dir)
	if err != nil {
		absolute = filepath.Join(parent, filepath.Base(dir))
	}
	if _, ours, mounted := Mounted(absolute); ours {
		return "", fmt.Errorf("%s is busy: a disc is already mounted there; acornfs unmount %s", dir, dir)
	} else if mounted {
		return "", fmt.Errorf("%s is busy: it is already a mount point", dir)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return "", fmt.Errorf("cannot mount at %s: %w", dir, errors.Unwrap(err))
	}
	if len(entries) > 0 {
		return "", fmt.Errorf("%s is not empty, and a mount would hide what is in it", dir)
	}
	return absolute, checkSystem()
}

func (s *Server) connect(path string) (err error) {
	// Not every system can take these characters in an option.
	name := strings.NewReplacer(",", "_", `\`, "_").Replace(path)
	options := []mountOption{fsName(name), subtype(filesystemType), asyncRead(), maxReadahead(1 << 20)}
	if s.readOnly {
		options = append(options, readOnly())
	}
	if s.options.AllowOther {
		options = append(options, allowOther(), defaultPermissions())
	}
	// The libraries pass on the helper's complaints only by way of the standard log.
	var complaints bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&complaints)
	s.conn, err = connect(s.dir, strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)), options...)
	if _, complaint, found := strings.Cut(complaints.String(), "helper error: "); err != nil && found {
		complaint, _, _ = strings.Cut(complaint, "\n")
		return errors.New(complaint)
	}
	return err
}

type mountEntry struct {
	source, dir string
	ours        bool
}

// Mounted reports what is mounted at an absolute path, without touching it: its daemon may be dead.
func Mounted(dir string) (source string, ours, mounted bool) {
	for _, m := range slices.Backward(mountTable()) {
		if m.dir == dir {
			return m.source, m.ours, true
		}
	}
	return "", false, false
}

func ourMounts() (dirs []string) {
	for _, m := range mountTable() {
		if m.ours {
			dirs = append(dirs, m.dir)
		}
	}
	return dirs
}

// Unmount asks the system to end the mount at an absolute path, whether or not its daemon is alive.
func Unmount(dir string) error { return unmount(dir, false) }

func unmount(dir string, force bool) error {
	output, err := unmountCommand(dir, force).CombinedOutput()
	switch text := strings.TrimSpace(string(output)); {
	case err == nil:
		return nil
	case strings.Contains(text, "busy"):
		return errors.New("it is busy: a program has a file open there, or has it as its directory")
	case text != "":
		return errors.New(text)
	}
	return err
}

// Wait serves until the mount is ended from outside, or until stop is closed,
// which ends it even if it is busy. Everything is then synced. If anything that was written
// is not on the disc, the error names it, and saved is the folder that it was put in.
func (s *Server) Wait(stop <-chan struct{}) (saved string, err error) {
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.poll()
		case <-stop:
			if stop = nil; unmount(s.dir, false) != nil {
				s.log.Warn("the mount is busy; detaching it, and dropping writes to files that are still open")
				failed := unmount(s.dir, true)
				saved, err = s.finish(true)
				return saved, errors.Join(err, failed)
			}
		case failed := <-s.served:
			saved, err = s.finish(false)
			if errors.Is(failed, io.EOF) {
				failed = nil
			}
			s.stale.running.Wait()
			return saved, errors.Join(err, failed, disconnect(s.conn))
		}
	}
}

func (s *Server) finish(abruptly bool) (saved string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = true
	s.stale.stop()
	// The kernel need not send the last releases once it has unmounted.
	for id, h := range s.handles {
		if abruptly && h.writable && h.file != nil {
			s.cutShort(h)
		}
		s.releaseHandle(id)
	}
	err = s.account()
	s.Notices = append(s.Notices, s.warnings...)
	return s.unsaved.Folder(), errors.Join(err, s.closeSources())
}

// cutShort keeps a half-written file from replacing the whole one that the disc has.
func (s *Server) cutShort(h *handle) {
	n := h.node
	if n.role == roleAside {
		n.standsIn = nil
		return
	}
	if n.written && !n.told {
		contents, done := snapshot(h)
		defer done()
		s.lose(s.relative(n), errors.New("it was still being written when the mount was stopped"), contents)
	}
	n.written = false
	h.file.Discard()
}

// poll notices other programs' changes, takes a checkpoint in a quiet moment, and closes idle images.
func (s *Server) poll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closeIdle()
	for _, src := range s.sources {
		s.refresh(src)
	}
	if !s.lastChange.IsZero() && time.Since(s.lastChange) >= quietBefore {
		s.lastChange = time.Time{}
		// The disc remembers a failure, and the mount will end with it.
		if err := s.root.source.disc.Sync(); err != nil {
			s.log.Error("cannot sync the image", zap.Error(err))
		}
	}
}
