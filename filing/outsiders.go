package filing

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is what happens when another program writes to the image.
// The disc is read afresh, and only the files that it changed are affected.

// errFileChanged is the one kind of ErrChanged that trying again cannot mend.
var errFileChanged = fmt.Errorf("%w, and this file with it", ErrChanged)

// isStale reports whether an operation failed only because it was working from an old view.
func isStale(err error) bool { return errors.Is(err, ErrChanged) && !errors.Is(err, errFileChanged) }

// Refresh reports whether another program may have changed the image since the
// last call, in which case all that was read from it before is stale.
func (d *Disc) Refresh() (changed bool, err error) {
	defer d.lock()()
	err = d.refresh()
	changed, d.news = d.news, false
	return changed, err
}

func (im *image) refresh() error {
	changed, err := im.file.Refresh()
	if !changed {
		return err
	}
	im.news = true
	before := im.parts
	err = errors.Join(err, im.detect())
	for _, p := range before {
		p.renewed = false // whoever it was now knows the id
		for _, s := range p.open {
			s.reconsider()
		}
	}
	return err
}

// retrying runs an operation again on a fresh view, for as long as a stale one is all that stops it.
func (im *image) retrying(operate func() error) error {
	const maxTries = 10
	for tries := 1; ; tries++ {
		err := operate()
		if !isStale(err) || im.tx != nil || tries == maxTries {
			return err
		}
		if err := im.refresh(); err != nil {
			return err
		}
	}
}

// maxDigested is how much of a file's start its digest covers.
const maxDigested = 1 << 20

// original is the file on the disc that a stage stands for.
type original struct {
	entry    catalogue.Entry
	extents  []catalogue.Extent
	digested bool
	digest   uint32
}

// remember notes the file as it is on the disc. It must follow every change that we make ourselves.
func (s *stage) remember() error {
	if !s.onDisc {
		return nil
	}
	entry, err := s.part.driver.Stat(s.path)
	if err != nil {
		return err
	}
	data, err := s.stored()
	if err != nil {
		return err
	}
	o := &s.original
	o.digested = o.digested && entry.Length == o.entry.Length
	o.entry, o.extents = entry, data.Extents()
	// Saving over a file may leave its entry exactly as it was, so contents must be compared too.
	// Reading them is cheap on a floppy, and worth it anywhere for a file that we are changing.
	if s.changed || s.part.floppy {
		return s.takeDigest()
	}
	return nil
}

// beginChange comes before each write that is staged.
func (s *stage) beginChange() error {
	if s.overtaken {
		return errFileChanged
	}
	if s.pending() {
		return nil
	}
	return s.takeDigest()
}

func (s *stage) takeDigest() (err error) {
	o := &s.original
	if o.digested || o.entry.Dir {
		return nil
	}
	o.digest, err = s.digest()
	o.digested = err == nil
	return err
}

// digest sums as much of the start of the stored file as can be read.
func (s *stage) digest() (uint32, error) {
	data, err := s.stored()
	if err != nil {
		return 0, err
	}
	start := make([]byte, min(s.original.entry.Length, maxDigested))
	n, err := data.ReadAt(start, 0)
	if errors.Is(err, io.EOF) || errors.Is(err, catalogue.ErrDamaged) {
		err = nil
	}
	return crc32.ChecksumIEEE(start[:n]), err
}

// checkOriginal returns errFileChanged if the disc no longer has the file that the stage stands for.
func (s *stage) checkOriginal() error {
	now, missing := s.part.driver.Stat(s.path)
	o, exists := &s.original, missing == nil
	if !s.onDisc && !exists {
		return nil
	}
	if !s.onDisc || !exists || now.Dir != o.entry.Dir || now.Length != o.entry.Length {
		return errFileChanged
	}
	if s.changed && now.Meta != o.entry.Meta {
		return errFileChanged
	}
	if o.digested {
		digest, err := s.digest()
		switch {
		case err != nil:
			return err
		case digest != o.digest:
			return errFileChanged
		case now.Length <= maxDigested:
			return nil // even if it has moved
		}
	}
	data, err := s.stored()
	if err != nil {
		return err
	}
	now.Attr = o.entry.Attr
	if now.Meta != o.entry.Meta || !slices.Equal(data.Extents(), o.extents) {
		return errFileChanged
	}
	return nil
}

// reconsider deals with another program's change to the image.
func (s *stage) reconsider() {
	if s.part.lost != nil {
		return // nothing can be read or written until it is found again
	}
	switch err := s.checkOriginal(); {
	case errors.Is(err, errFileChanged):
		s.overtake()
	case err == nil:
		_ = s.remember() // if the image has changed again, so will this be
		if !s.pending() {
			s.reset()
		}
	}
}

// overtake leaves the name to the other program's file. Those who have ours open get only errors.
func (s *stage) overtake() {
	if s.pending() {
		s.failed = errFileChanged
	}
	_ = s.spool.Close() // only a scratch file is lost
	s.dirty, s.changed = nil, false
	s.overtaken = true
	s.name(nil)
}
