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
	maxSlot  = 255
	maxRoomy = 128 // how many shared fragments of one directory are searched for a gap
)

type share struct {
	id    fragmentID
	users int
	gaps  runs.Set
}

type shares struct {
	byID  map[fragmentID]*share
	roomy []*share
}

func (m *newMap) slotRun(at address, length int64) runs.Run {
	return runs.Run{Start: m.offset(at), Len: runs.RoundUp(length, m.shareUnit())}
}

func (m *newMap) sharesOf(d *directory) *shares {
	if d.shares != nil {
		return d.shares
	}
	d.shares = &shares{byID: map[fragmentID]*share{}}
	if at := d.self.at; at.slot() > 0 {
		m.join(d, at, d.size).gaps.Remove(runs.Run{Len: m.offset(at)})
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
			s.gaps.Add(runs.Run{Len: min(m.bytes(fragments[0].fragment)/m.shareUnit(), maxSlot) * m.shareUnit()})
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
	all.roomy = slices.DeleteFunc(all.roomy, func(other *share) bool { return other == s })
	if s.users > 0 && len(s.gaps) > 0 && s.id != systemID && (m.Version == 0 || s.id != d.self.at.id()) {
		all.roomy = append(all.roomy[max(len(all.roomy)+1-maxRoomy, 0):], s)
	}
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
	if m.offer(d, s); s.users == 0 {
		delete(all.byID, s.id)
		return nil
	}
	return s
}

// enter records a file that is at its address, if that is a shared one.
func (m *newMap) enter(d *directory, at address, length int64) {
	if length > 0 && at.slot() > 0 {
		m.join(d, at, length)
	}
}

// own returns the address of an object that has an id to itself, open to
// sharing if it leaves room in a single small fragment.
func (m *newMap) own(id fragmentID, length int64) address {
	fragments, size := m.object(id)
	if len(fragments) == 1 && length < m.minFragment() && runs.RoundUp(length, m.shareUnit())+m.shareUnit() <= size {
		return indirect(id, 1)
	}
	return indirect(id, 0)
}

// find chooses a place for a new object of a directory.
func (m *newMap) find(d *directory, length int64, isDirectory bool) (address, error) {
	near := m.mapZone()
	if !isDirectory {
		near = m.homeZone(d.self.at.id())
		at, best := nowhere, int64(0)
		for _, s := range m.sharesOf(d).roomy {
			for _, gap := range s.gaps {
				if slot := gap.Start/m.shareUnit() + 1; gap.Len >= length && (best == 0 || gap.Len < best) && slot <= maxSlot {
					at, best = indirect(s.id, slot), gap.Len
				}
			}
		}
		if at != nowhere {
			return at, nil
		}
	}
	id, err := m.allocate(length, near)
	if errors.Is(err, catalogue.ErrCannotExtend) {
		err = catalogue.ErrDiscFull
	}
	return m.own(id, length), err
}

// mark calls Claim or Release for the sectors that lie between two lengths of an object.
func (m *newMap) mark(tell func(address, n int64), at address, short, long int64) {
	if short, long = runs.RoundUp(short, sector.Size), runs.RoundUp(long, sector.Size); short < long {
		for _, r := range driver.Slice(m.locate(at, long), short, long-short) {
			tell(r.Start, r.Len)
		}
	}
}

func (m *newMap) resize(d *directory, e *entry, length int64) (err error) {
	at, was := e.at, e.size()
	m.mark(m.view.Release, at, length, was)
	others := m.leave(d, e)
	switch {
	case was == 0 && length == 0:
	case was == 0:
		at, err = m.find(d, length, e.Dir)
	case others != nil:
		if length > was && !others.gaps.Contains(m.slotRun(at, length)) {
			err = catalogue.ErrCannotExtend
		}
	case length == 0:
		err = m.reshape(at.id(), 0)
	case m.offset(at) > 0:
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
	if e.at = at; !e.Dir {
		m.enter(d, at, length)
	}
	m.mark(m.view.Claim, at, was, length)
	return err
}

// transfer moves a file between directories, copying it if it has neighbours.
func (m *newMap) transfer(e *entry, from, to *directory) error {
	if e.Dir || e.Length == 0 {
		return nil
	}
	m.sharesOf(to)
	if m.leave(from, e) != nil {
		at, err := m.find(to, e.Length, false)
		if err != nil {
			return err
		}
		m.mark(m.view.Claim, at, 0, e.Length)
		source, target := driver.Data(m.view, e.Length, m.locate(e.at, e.Length)...), driver.Data(m.view, e.Length, m.locate(at, e.Length)...)
		if err := host.Copy(target, 0, source, 0, e.Length); err != nil {
			return err
		}
		m.mark(m.view.Release, e.at, 0, e.Length)
		e.at = at
	}
	m.enter(to, e.at, e.Length)
	return nil
}

// enlarge finds a big directory more room, and returns its address, which
// changes only if it cannot grow where it is.
func (m *newMap) enlarge(d *directory, size int64) (address, error) {
	at := d.self.at
	for _, e := range d.entries {
		if e.at.id() == at.id() {
			if err := m.transfer(e, d, d); err != nil {
				return 0, err
			}
		}
	}
	if m.reshape(at.id(), m.offset(at)+size) == nil {
		m.mark(m.view.Claim, at, d.size, size)
	} else {
		m.mark(m.view.Release, at, 0, d.size)
		err := m.reshape(at.id(), 0)
		if d.shares = nil; err == nil {
			at, err = m.find(d, size, true)
		}
		if err != nil {
			return 0, err
		}
		m.mark(m.view.Claim, at, 0, size)
	}
	if d.parent == nil {
		m.rootMoved = m.rootMoved || at != m.Root
		m.Root, m.RootSize, m.dirty[0] = at, uint32(size), true
	}
	return at, nil
}
