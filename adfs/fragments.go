package adfs

import (
	"math"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
)

// paint gives size bytes of a fragment, from offset on, another id. Neighbours
// with that id merge with them, and so do all free fragments that touch.
func (m *newMap) paint(p placed, offset, size int64, id fragmentID) {
	from := int(p.start) + int(offset>>m.Log2Bit)
	to := from + int(size>>m.Log2Bit)
	old := m.zoneList[p.zone].fragments
	fragments := make([]fragment, 0, len(old)+2)
	add := func(owner fragmentID, start, end int) {
		last := len(fragments) - 1
		switch {
		case start >= end:
			return
		case last >= 0 && fragments[last].id == owner && (owner == id || owner == freeID):
			fragments[last].bits += uint16(end - start)
		default:
			fragments = append(fragments, fragment{owner, uint16(start), uint16(end - start)})
		}
	}
	for _, f := range old {
		start, end := int(f.start), int(f.start)+int(f.bits)
		if end <= from || start >= to {
			add(f.id, start, end)
			continue
		}
		add(f.id, start, min(end, from))
		add(id, max(start, from), min(end, to))
		add(f.id, max(start, to), end)
	}
	m.setFragments(p.zone, fragments)
	m.dirty[p.zone] = true
	m.view.Rely(m.zoneRun(p.zone).Start, m.sector())
}

// take gives an id at least size bytes from the front of a free fragment, or
// all of it if the rest would be too small to map.
func (m *newMap) take(p placed, size int64, id fragmentID) (taken int64) {
	if size > m.bytes(p.fragment)-m.minFragment() {
		size = m.bytes(p.fragment)
	}
	m.paint(p, 0, size, id)
	return size
}

// unusedID returns the lowest of a zone's ids that has no fragment.
func (m *newMap) unusedID(z int) (fragmentID, bool) {
	first := max(z*m.idsPerZone(), int(firstID))
	i := slices.Index(m.pieces[first:(z+1)*m.idsPerZone()], 0)
	return fragmentID(first + i), i >= 0
}

// allocate makes a new object: in one fragment near the given zone if it can.
func (m *newMap) allocate(length int64, near int) (fragmentID, error) {
	m.mapOutBad()
	need := m.fragmentFor(length)
	if need > m.free {
		return 0, catalogue.ErrDiscFull
	}
	for i := range 2 * len(m.zoneList) {
		// The order is near, near+1, near-1, near+2 and so on.
		distance := (i + 1) / 2
		z := near + distance
		if i%2 == 0 {
			z = near - distance
		}
		if z < 0 || z >= len(m.zoneList) || m.zoneList[z].largest < need {
			continue
		}
		if id, ok := m.unusedID(z); ok {
			m.take(m.bestFit(z, need), need, id)
			return id, nil
		}
	}
	// No one fragment will do, so the object gets several.
	// RISC OS looks for an id only in its home zone, so the first fragment must be there.
	for p := range m.scan(freeID, near) {
		if id, ok := m.unusedID(p.zone); ok {
			return id, m.extend(id, placed{zone: p.zone}, length)
		}
	}
	return 0, catalogue.ErrDiscFull
}

// bestFit returns the shortest free fragment that holds need bytes, in a zone that has one.
func (m *newMap) bestFit(z int, need int64) placed {
	best := fragment{bits: math.MaxUint16}
	for _, f := range m.zoneList[z].fragments {
		if f.id == freeID && m.bytes(f) >= need && f.bits < best.bits {
			best = f
		}
	}
	return placed{z, best}
}

// extend adds more bytes to an object from free space that would be read after
// its last fragment. If it fails, nothing has changed.
func (m *newMap) extend(id fragmentID, last placed, more int64) error {
	m.mapOutBad()
	home, zones := m.homeZone(id), len(m.zoneList)
	// rank orders fragments as they are read: by zone, going round from home, and then by place within it.
	rank := func(p placed) int {
		zonesFromHome := (p.zone - home + zones) % zones
		return zonesFromHome<<16 | int(p.start)
	}
	var chosen []placed
	var total int64
	for p := range m.scan(freeID, home) {
		if rank(p) <= rank(last) {
			continue
		}
		chosen = append(chosen, p)
		total += m.bytes(p.fragment)
		if total >= more {
			break
		}
	}
	if total < more {
		return catalogue.ErrCannotExtend
	}
	for _, p := range chosen {
		size := m.fragmentFor(more)
		if p.zone == last.zone && p.start == last.start+last.bits {
			// This will merge with the last fragment, so it has no minimum size.
			size = runs.RoundUp(more, m.unit())
		}
		more -= m.take(p, size, id)
	}
	return nil
}

// reshape makes an object just big enough for length bytes, without moving it.
func (m *newMap) reshape(id fragmentID, length int64) error {
	fragments, size := m.object(id)
	switch {
	case length > size && (id == systemID || len(fragments) == 0):
		return catalogue.ErrCannotExtend
	case length > size:
		return m.extend(id, fragments[len(fragments)-1], length-size)
	case id == systemID:
		return nil
	}
	for _, p := range fragments {
		size, keep := m.bytes(p.fragment), int64(0)
		if length > 0 {
			keep = m.fragmentFor(length)
		}
		// A tail too short to be a fragment can be freed only by joining the free space after it.
		tail := size - keep
		if keep == 0 || tail >= m.minFragment() || tail > 0 && m.freeAfter(p) {
			m.paint(p, keep, tail, freeID)
		}
		length -= size
	}
	return nil
}

// freeAfter reports whether the next fragment in the zone is free.
func (m *newMap) freeAfter(p placed) bool {
	return slices.ContainsFunc(m.zoneList[p.zone].fragments, func(f fragment) bool {
		return f.id == freeID && f.start == p.start+p.bits
	})
}
