package adfs

import (
	"errors"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// On a new map the small files of one directory may share a fragment, with
// each other or with the directory itself. This file places objects.

const (
	maxSlot     = 255
	maxWithGaps = 128 // how many shared fragments of one directory are searched for a gap
)

// share is a fragment that may hold several objects.
type share struct {
	id    fragmentID
	users int
	gaps  runs.Set // its unused parts, as offsets within it
}

// shares are the shared fragments of one directory.
type shares struct {
	byID     map[fragmentID]*share
	withGaps []*share // those in which a new file may go
}

// slotRun is the part of its shared fragment that an object takes.
func (m *newMap) slotRun(at address, length int64) runs.Run {
	return runs.Run{Start: m.offset(at), Len: runs.RoundUp(length, m.shareUnit())}
}

// sharesOf returns a directory's shares. The disc does not record them, so they are worked out from its entries.
func (m *newMap) sharesOf(d *directory) *shares {
	if d.shares != nil {
		return d.shares
	}
	d.shares = &shares{byID: map[fragmentID]*share{}}
	if at := d.self.at; at.slot() > 0 {
		s := m.join(d, at, d.size)
		s.gaps.Remove(runs.Run{Len: m.offset(at)}) // no file may come before the directory
	}
	for _, e := range d.entries {
		if !e.Dir && e.Length > 0 && e.at.slot() > 0 {
			m.join(d, e.at, e.Length)
		}
	}
	return d.shares
}

// join records an object in its shared fragment.
func (m *newMap) join(d *directory, at address, length int64) *share {
	all := m.sharesOf(d)
	s := all.byID[at.id()]
	if s == nil {
		s = &share{id: at.id()}
		if fragments, _ := m.object(s.id); len(fragments) > 0 {
			slots := min(m.bytes(fragments[0].fragment)/m.shareUnit(), maxSlot)
			s.gaps.Add(runs.Run{Len: slots * m.shareUnit()})
		}
		all.byID[s.id] = s
	}
	s.users++
	s.gaps.Remove(m.slotRun(at, length))
	m.offer(d, s)
	return s
}

// offer keeps the list of fragments with gaps up to date. The map's fragment
// is never offered, nor that of a big directory, which will want it to grow in.
func (m *newMap) offer(d *directory, s *share) {
	all := d.shares
	all.withGaps = slices.DeleteFunc(all.withGaps, func(other *share) bool { return other == s })
	holdsBigDirectory := m.Version != 0 && s.id == d.self.at.id()
	if s.users == 0 || len(s.gaps) == 0 || s.id == systemID || holdsBigDirectory {
		return
	}
	excess := max(len(all.withGaps)+1-maxWithGaps, 0)
	all.withGaps = append(all.withGaps[excess:], s)
}

// leave takes a file out of the records, and returns its fragment's if others still use it.
func (m *newMap) leave(d *directory, e *entry) *share {
	all := m.sharesOf(d)
	s := all.byID[e.at.id()]
	if e.Dir || e.Length == 0 || e.at.slot() == 0 || s == nil {
		return nil
	}
	s.users--
	if m.pieces[s.id] == 1 || s.id == systemID {
		s.gaps.Add(m.slotRun(e.at, e.Length))
	}
	m.offer(d, s)
	if s.users == 0 {
		delete(all.byID, s.id)
		return nil
	}
	return s
}

// joinIfShared records a file that is at its address, if that is a shared one.
func (m *newMap) joinIfShared(d *directory, at address, length int64) {
	if length > 0 && at.slot() > 0 {
		m.join(d, at, length)
	}
}

// own returns the address of an object that has an id to itself, open to
// sharing if it leaves room in a single small fragment.
func (m *newMap) own(id fragmentID, length int64) address {
	fragments, size := m.object(id)
	leavesRoom := runs.RoundUp(length, m.shareUnit())+m.shareUnit() <= size
	if len(fragments) == 1 && length < m.minFragment() && leavesRoom {
		return indirect(id, 1)
	}
	return indirect(id, 0)
}

// find chooses a place for a new object of a directory. As under RISC OS,
// a directory goes near the map, and a file near its directory.
func (m *newMap) find(d *directory, length int64, isDirectory bool) (address, error) {
	near := m.mapZone()
	if !isDirectory {
		near = m.homeZone(d.self.at.id())
		if at := m.bestGap(d, length); at != nowhere {
			return at, nil
		}
	}
	id, err := m.allocate(length, near)
	if errors.Is(err, catalogue.ErrCannotExtend) {
		err = catalogue.ErrDiscFull
	}
	return m.own(id, length), err
}

// bestGap returns the smallest gap that would hold a file among a directory's shared fragments, or nowhere.
func (m *newMap) bestGap(d *directory, length int64) address {
	at, best := nowhere, int64(0)
	for _, s := range m.sharesOf(d).withGaps {
		for _, gap := range s.gaps {
			slot := gap.Start/m.shareUnit() + 1
			fits := gap.Len >= length && slot <= maxSlot && !m.isSpoilt(indirect(s.id, slot), length)
			if fits && (best == 0 || gap.Len < best) {
				at, best = indirect(s.id, slot), gap.Len
			}
		}
	}
	return at
}

// mark calls Claim or Release for the sectors that lie between two lengths of an object.
func (m *newMap) mark(tell func(address, n int64), at address, short, long int64) {
	short = runs.RoundUp(short, sector.Size)
	long = runs.RoundUp(long, sector.Size)
	if short >= long {
		return
	}
	for _, r := range driver.Slice(m.locate(at, long), short, long-short) {
		tell(r.Start, r.Len)
	}
}

// resize places an empty object, and changes the length of any other where it is. It takes
// the object out of its share while it works, and puts it back whether or not it succeeds.
func (m *newMap) resize(d *directory, e *entry, length int64) (err error) {
	at, was := e.at, e.size()
	m.mark(m.view.Release, at, length, was)
	others := m.leave(d, e)
	switch {
	case was == 0 && length == 0:
		// There is nothing to place or to free.
	case was == 0:
		at, err = m.find(d, length, e.Dir)
	case length > 0 && m.isSpoilt(at, length):
		err = catalogue.ErrCannotExtend // so that what replaces it goes elsewhere
	case others != nil:
		// The fragment must stay as it is, so the file can grow only into a gap.
		if length > was && !others.gaps.Contains(m.slotRun(at, length)) {
			err = catalogue.ErrCannotExtend
		}
	case length == 0:
		err = m.reshape(at.id(), 0)
	case m.offset(at) > 0:
		// It is alone, but part of the way into a fragment.
		if _, size := m.object(at.id()); m.offset(at)+length > size {
			err = catalogue.ErrCannotExtend
		}
	default:
		err = m.reshape(at.id(), length)
		at = m.own(at.id(), length)
	}
	if err != nil {
		at, length = e.at, was
	} else if length == 0 {
		at = nowhere
	}
	e.at = at
	if !e.Dir {
		m.joinIfShared(d, at, length)
	}
	m.mark(m.view.Claim, at, was, length)
	return err
}

// transfer moves a file between directories, copying it if it has neighbours.
func (m *newMap) transfer(e *entry, from, to *directory) error {
	if e.Dir || e.Length == 0 {
		return nil
	}
	m.sharesOf(to) // worked out before any entry changes its address
	others := m.leave(from, e)
	if others != nil {
		at, err := m.find(to, e.Length, false)
		if err != nil {
			return err
		}
		m.mark(m.view.Claim, at, 0, e.Length)
		source := driver.Data(m.view, e.Length, m.locate(e.at, e.Length)...)
		target := driver.Data(m.view, e.Length, m.locate(at, e.Length)...)
		if err := host.Copy(target, 0, source, 0, e.Length); err != nil {
			return err
		}
		m.mark(m.view.Release, e.at, 0, e.Length)
		e.at = at
	}
	m.joinIfShared(to, e.at, e.Length)
	return nil
}

// enlarge finds a big directory more room, and returns its address, which
// changes only if it cannot grow where it is.
func (m *newMap) enlarge(d *directory, size int64) (address, error) {
	at := d.self.at
	// Files that share the directory's fragment are in its way.
	for _, e := range d.entries {
		if e.at.id() == at.id() {
			if err := m.transfer(e, d, d); err != nil {
				return 0, err
			}
		}
	}
	err := m.reshape(at.id(), m.offset(at)+size)
	if err == nil {
		m.mark(m.view.Claim, at, d.size, size)
	} else {
		at, err = m.reallocate(d, at, size)
		if err != nil {
			return 0, err
		}
	}
	if d.parent == nil {
		// The root has no entry. The disc record has its address and size.
		m.rootMoved = m.rootMoved || at != m.Root
		m.Root = at
		m.RootSize = uint32(size)
		m.dirty[0] = true
	}
	return at, nil
}

// reallocate frees a directory's space and finds it more elsewhere. Nothing is copied, since Flush writes it whole.
func (m *newMap) reallocate(d *directory, from address, size int64) (address, error) {
	m.mark(m.view.Release, from, 0, d.size)
	d.shares = nil
	if err := m.reshape(from.id(), 0); err != nil {
		return 0, err
	}
	at, err := m.find(d, size, true)
	if err != nil {
		return 0, err
	}
	m.mark(m.view.Claim, at, 0, size)
	return at, nil
}
