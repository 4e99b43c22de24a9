package adfs

import (
	"fmt"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// oldMap is a list of free extents. Every object is contiguous.
type oldMap struct {
	driver.Space
	raw     oldMapSectors
	top     int64 // where the root is
	hasBoot bool
	flaws   []flaw
}

// headerProbe is where RPCEmu and Arculator look for the boot block of an image that has a 512-byte header.
// A file's data there could make them take this for one.
var headerProbe = runs.Run{Start: bootEnd, Len: 512}

// readOldMap reads the free list, and notes what is wrong with it.
func readOldMap(view sector.View, format catalogue.Format, top int64) (*oldMap, error) {
	m := &oldMap{Space: driver.Space{View: view, Unit: sector.Size, Fit: runs.Set.ExactFit}, top: top}
	if _, err := view.Watched().ReadAt(m.raw[:], 0); err != nil {
		return nil, err
	}
	// The map counts in 256 bytes, but objects take whole sectors, which may be longer.
	if format == formatD {
		m.Unit = 1024
	} else if size, ok := bootSectorSize(view); ok && top == newRoot {
		m.Unit = size
		m.hasBoot = true
		m.Avoid.Add(headerProbe)
	}
	if !m.raw.sealed() {
		m.flaws = append(m.flaws, mendable(catalogue.Damage, "has a wrong checksum"))
	}
	if *m.raw.listEnd()%3 != 0 || *m.raw.listEnd() > 3*maxExtents {
		m.flaws = append(m.flaws, unmendable("has an impossible count of free extents"))
	}
	tidy, end := true, int64(-1)
	for i := range min(int(*m.raw.listEnd())/3, maxExtents) {
		r := runs.Run{
			Start: driver.Uint24(m.raw.start(i)) * sector.Size,
			Len:   driver.Uint24(m.raw.length(i)) * sector.Size,
		}
		if m.Free.Overlaps(r) {
			m.flaws = append(m.flaws, unmendable(fmt.Sprintf("lists sector &%X as free twice", r.Start/sector.Size)))
		}
		if r.Start <= end {
			tidy = false
		}
		end = r.End()
		m.Free.Add(r)
	}
	if !tidy {
		m.flaws = append(m.flaws, mendable(catalogue.Fault, "has free extents that touch or are out of order"))
	}
	return m, nil
}

// bootSectorSize returns the size of a sector, if the disc has a boot block to say.
func bootSectorSize(view sector.View) (size int64, ok bool) {
	var boot bootBlock
	if _, err := view.ReadAt(boot[:], bootAddress); err != nil {
		return 0, false
	}
	r := readRecord(boot.record())
	if !boot.sealed() || r.Log2Sector < 8 || r.Log2Sector > 10 {
		return 0, false
	}
	return r.sector(), true
}

func (m *oldMap) describe(info *catalogue.Info) {
	var name [discNameLength]byte
	for i := range name {
		name[i] = *m.raw.nameByte(i)
	}
	info.Title = driver.Title(name[:])
	info.Boot = catalogue.Boot(*m.raw.boot() & 3)
	info.ID = le.Uint16(m.raw.id())
	info.Size = driver.Uint24(m.raw.size()) * sector.Size
	info.SectorSize = m.Unit
	info.Free = m.Free.Total()
	info.Largest = m.Free.Largest()
}

func (m *oldMap) root() address     { return address(m.top / sector.Size) }
func (m *oldMap) signature() string { return hugo }

func (m *oldMap) locate(at address, length int64) []runs.Run {
	return []runs.Run{{Start: int64(at) * sector.Size, Len: length}}
}

func (m *oldMap) describing(int64) runs.Run { return runs.Run{Len: int64(len(m.raw))} }
func (m *oldMap) changed() bool             { return m.Changed }

func (m *oldMap) setID(id uint16) {
	le.PutUint16(m.raw.id(), id)
	m.Changed = true
}

func (m *oldMap) setName(name string) {
	var padded [discNameLength]byte
	driver.Pad(padded[:], name, ' ')
	for i, c := range padded {
		*m.raw.nameByte(i) = c
	}
	m.Changed = true
}

func (m *oldMap) setBoot(boot catalogue.Boot) {
	*m.raw.boot() = byte(boot)
	m.Changed = true
}

func (m *oldMap) resize(_ *directory, e *entry, length int64) error {
	start, err := m.Resize(m.locate(e.at, e.size())[0], length)
	if err != nil {
		return err
	}
	if length == 0 && e.size() == 0 && m.top == oldRoot && len(m.Free) > 0 {
		start = m.Free[0].Start // as 8-bit ADFS places an empty file
	}
	e.at = address(start / sector.Size)
	return nil
}

func (m *oldMap) transfer(*entry, *directory, *directory) error { return nil }

func (m *oldMap) rewrite() { m.Changed = true }

func (m *oldMap) flush() error {
	if !m.Changed {
		return nil
	}
	if len(m.Free) > maxExtents {
		return catalogue.ErrMapFull
	}
	for i, r := range m.Free {
		driver.PutUint24(m.raw.start(i), r.Start/sector.Size)
		driver.PutUint24(m.raw.length(i), r.Len/sector.Size)
	}
	*m.raw.listEnd() = byte(3 * len(m.Free))
	// The two ways to sum disagree on a sector of zeros, which a disc ID rules out.
	second := m.raw[sector.Size : 2*sector.Size-1]
	if checksum(second, 0) != checksum(second, 0xFF) {
		le.PutUint16(m.raw.id(), 1)
	}
	m.raw.seal()
	m.Changed = false
	m.flaws = nil
	return m.View.Watched().Write(0, m.raw[:])
}

func (m *oldMap) audit(a *driver.Audit, objects func(visitor)) catalogue.Report {
	a.Unit = m.Unit
	note(a, "map", 0, m.flaws)
	a.Own(catalogue.UseSystem, "the map", runs.Run{Len: m.top})
	if m.hasBoot {
		a.Own(catalogue.UseSystem, "the boot block", runs.Between(bootAddress, bootEnd))
	}
	for _, r := range m.Free {
		a.Own(catalogue.UseFree, "free space", r)
	}
	objects(func(*directory, *entry, string) {})
	if m.hasBoot && !a.Owned(headerProbe) {
		a.Own(catalogue.UseSystem, "the boot block", headerProbe)
	}
	return a.Report(catalogue.UseHidden)
}
