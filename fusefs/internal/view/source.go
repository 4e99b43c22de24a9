package view

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file opens and closes images, and takes in what other programs do to them.

const (
	maxOpenSources = 32
	idleAfter      = 10 * time.Second
)

// source is a host folder, a zip archive or an image. In a collection the last
// two are opened on demand, and closed again.
type source struct {
	path, member string
	drive        string // the only one of its volumes to show, if it is set
	zipped       bool   // it is an archive that is shown as a folder, if it proves to hold images
	top          *node
	modified     time.Time

	disc    *filing.Disc
	archive archive
	homes   map[string]*home
	used    time.Time
	users   int // open files
}

// home is the volume that a node is in.
type home struct {
	drive  string
	volume *filing.Volume // nil while its source is closed
	hostname.Mapping
}

func (src *source) isOpen() bool { return src.disc != nil || src.archive != nil }

// openRoot decides what is being mounted.
func (v *View) openRoot(path string) error {
	file, member := host.SplitArchive(path)
	info, err := os.Stat(file)
	if err != nil {
		return host.Cause(err)
	}
	src := &source{path: path, drive: v.options.Drive, modified: info.ModTime()}
	src.zipped = info.Mode().IsRegular() && member == "" && holdsSeveral(path)
	v.root = &node{id: Root, inode: 1, role: roleDisc, dir: true, source: src}
	v.lastID = uint64(Root)
	v.nodes[Root], src.top = v.root, v.root
	v.collection = info.IsDir() || src.zipped
	if !v.collection {
		return v.openImage(src)
	}
	v.root.role, v.readOnly = roleFolder, true
	if v.options.Drive != "" {
		return errors.New("a drive can be chosen only from one image, not from a collection")
	}
	return nil
}

// openImage opens the one image that is being mounted, and notes what the user should know of it.
func (v *View) openImage(src *source) error {
	if err := v.reach(v.root); err != nil {
		return err
	}
	whyReadOnly := src.disc.ReadOnly()
	if v.root.role == roleVolume {
		whyReadOnly = v.root.home.volume.ReadOnly()
	}
	if notice := src.disc.Notice(); notice != "" {
		v.notices = slices.Insert(v.notices, 0, notice)
	}
	v.unsaved.Image = src.path
	for _, folder := range host.UnsavedFolders(src.path) {
		v.notices = append(v.notices, "an earlier mount left files that are not on the disc in "+folder)
	}
	if whyReadOnly != nil && !v.readOnly {
		v.readOnly = true
		v.notices = append(v.notices, "mounted "+whyReadOnly.Error())
	}
	return nil
}

// use opens a source if it is closed, and notes that it is wanted.
func (v *View) use(src *source) error {
	if v.collection {
		src.used = time.Now()
	}
	if src.isOpen() {
		return nil
	}
	if err := v.openSource(src); err != nil {
		return err
	}
	v.sources = append(v.sources, src)
	if len(v.sources) <= maxOpenSources {
		return nil
	}
	inUse := func(other *source) bool { return other.users > 0 || other == src }
	spare := slices.DeleteFunc(slices.Clone(v.sources), inUse)
	if len(spare) > 0 {
		v.retire(slices.MinFunc(spare, func(a, b *source) int { return a.used.Compare(b.used) }))
	}
	return nil
}

func (v *View) openSource(src *source) (err error) {
	if src.zipped {
		src.archive, _ = readArchive(src.path)
		if src.archive.holdsImages() {
			return nil
		}
		// It may be RISC OS's own kind of zip. If not, package filing will say what is wrong.
		src.zipped, src.archive = false, nil
		src.top.role = roleDisc
	}
	options := v.options.Options
	options.ReadOnly, options.Member = v.readOnly, cmp.Or(src.member, options.Member)
	options.Warn = func(warning string) { v.warn(src, warning) }
	src.disc, err = filing.Open(src.path, options)
	return err
}

func (v *View) warn(src *source, warning string) {
	v.log.Warn(warning, zap.String("image", src.path))
	if !v.collection && !v.warned[warning] {
		v.warned[warning] = true
		v.notices = append(v.notices, warning)
	}
	if v.options.Warn != nil {
		v.options.Warn(warning)
	}
}

// reach makes a node usable: its image open, and its volume read.
func (v *View) reach(n *node) (err error) {
	src := n.source
	if n.role == roleFolder && !src.zipped {
		return nil
	}
	if err := v.use(src); err != nil {
		return err
	}
	if n.role == roleDisc {
		several := len(src.disc.Drives()) != 1 || src.disc.Slots() > 0
		if several && src.drive == "" {
			return nil
		}
		n.role, n.home = roleVolume, src.home(src.drive)
	}
	h := n.home
	if h == nil || h.volume != nil {
		return nil
	}
	h.volume, err = src.disc.Volume(h.drive)
	if err != nil {
		return err
	}
	h.Mapping = hostname.Mapping{Traits: h.volume.Traits(), Sidecars: v.style == metadata.Sidecars}
	return nil
}

func (src *source) home(drive string) *home {
	if src.homes[drive] == nil {
		set(&src.homes, drive, &home{drive: drive})
	}
	return src.homes[drive]
}

// driveName is the directory of one volume among several.
func driveName(src *source, drive filing.Drive) string {
	if src.disc.Slots() == 0 {
		return drive.String()
	}
	label := strings.ReplaceAll(catalogue.Escape(drive.Label), "/", "%2F")
	return strings.TrimSuffix(fmt.Sprintf("%03d-%s", drive.Number, label), "-")
}

func (src *source) close() (err error) {
	if src.disc != nil {
		err = src.disc.Close()
	}
	src.disc, src.archive = nil, nil
	for _, h := range src.homes {
		h.volume = nil
	}
	return err
}

// retire closes a source of a collection.
func (v *View) retire(src *source) {
	v.sources = slices.DeleteFunc(v.sources, func(other *source) bool { return other == src })
	_ = src.close() // nothing was written
	v.dropFiles(src.top)
}

// dropFiles has the kernel let go of an image's files, so that their nodes can go too.
func (v *View) dropFiles(dir *node) {
	for _, n := range dir.children {
		if !n.dir {
			v.cache.DropName(dir.id, n.host)
		} else if n.source == dir.source {
			v.dropFiles(n)
		}
	}
}

func (v *View) closeIdle() {
	for _, src := range slices.Clone(v.sources) {
		if v.collection && src.users == 0 && time.Since(src.used) > idleAfter {
			v.retire(src)
		}
	}
}

func (v *View) closeSources() (err error) {
	for _, src := range v.sources {
		err = errors.Join(err, src.close())
	}
	v.sources = nil
	return err
}

// refresh shows any change that another program has made to an image.
func (v *View) refresh(src *source) (changed bool) {
	if src.disc == nil {
		return false
	}
	changed, err := src.disc.Refresh()
	if !changed {
		return false
	}
	v.log.Info("another program changed the image", zap.String("image", src.path), zap.Error(err))
	src.modified = src.disc.Modified()
	for _, h := range src.homes {
		if h.volume != nil {
			h.Traits = h.volume.Traits()
		}
	}
	v.distrust(src.top)
	return true
}

// distrust has the kernel forget all that it knows from a node down, and drops what no longer exists.
func (v *View) distrust(n *node) {
	n.modified, n.textSize = time.Time{}, 0
	n.cached, n.dropped = false, true
	v.cache.DropNode(n.id)
	if n.past != nil {
		n.past.vacated = nil
	}
	// An entry that was being kept out of sight may now be the other program's.
	if n.hides() && !stillHides(n) {
		n.aside.hidden = nil
	}
	for _, child := range n.children {
		if child.role == roleObject && child.home.volume != nil && !child.isStillThere() {
			v.cache.DropName(n.id, child.host)
			v.detach(child)
		} else {
			v.distrust(child)
		}
	}
}

func (n *node) isStillThere() bool {
	if f := n.file(); f != nil && f.Overtaken() {
		return false
	}
	e, err := n.home.volume.Stat(n.path())
	return err == nil && e.Dir == n.dir && e.Name == n.name
}
