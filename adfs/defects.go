package adfs

import (
	"slices"

	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file keeps new objects off a track image's bad sectors. As *Defect does, it gives them to no file in the map.

// mapOutBad makes defects of the bad sectors that are free.
func (m *newMap) mapOutBad() {
	for _, bad := range m.view.Unusable() {
		for m.mapOutSome(bad) {
			continue
		}
	}
}

// mapOutSome deals with the first free fragment that a bad stretch overlaps, and reports whether there was one.
func (m *newMap) mapOutSome(bad runs.Run) bool {
	for p := range m.scan(freeID, 0) {
		free := m.run(p)
		if !(runs.Set{free}).Overlaps(bad) {
			continue
		}
		// Every piece must be long enough to be a fragment, the defect and what is left on each side of it.
		start := max(bad.Start-free.Start, 0) / m.unit() * m.unit()
		start = min(start, free.Len-m.fragmentFor(1))
		if start < m.minFragment() {
			start = 0
		}
		end := start + m.fragmentFor(bad.End()-free.Start-start)
		if free.Len-end < m.minFragment() {
			end = free.Len
		}
		m.paint(p, start, end-start, defectID)
		return true
	}
	return false
}

// isSpoilt reports whether an object at an address would lie on a bad sector.
func (m *newMap) isSpoilt(at address, length int64) bool {
	bad := m.view.Unusable()
	return len(bad) > 0 && slices.ContainsFunc(driver.Slice(m.locate(at, length), 0, length), bad.Overlaps)
}
