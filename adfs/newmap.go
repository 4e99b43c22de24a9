package adfs

import (
	"bytes"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

type fragmentID uint32

const (
	defectID fragmentID = 1
	systemID fragmentID = 2 // the map, the boot block and usually the root
	firstID  fragmentID = 3
	freeID   fragmentID = 1<<32 - 1 // in memory only: on disc a chain marks what is free
)

// fragment is a run of bits in a zone's sector.
type fragment struct {
	id          fragmentID
	start, bits uint16
}

type zone struct {
	fragments []fragment
	largest   int64 // its longest free fragment
}

// newMap gives each stretch of the disc an id. An object is all that have its id.
type newMap struct {
	record
	view      sector.View
	raw       []byte // one copy of the map
	zoneList  []zone
	pieces    []uint32     // how many fragments have each id
	free      int64        // bytes
	dirty     map[int]bool // the zones that flush must write
	rootMoved bool         // so the boot block must be written too
	flaws     []flaw
}

func (m *newMap) zoneSector(mapCopy []byte, z int) zoneSector {
	return mapCopy[int64(z)*m.sector():][:m.sector()]
}

// crossCheck combines a byte from every zone. Anything but &FF shows a map that was only partly written.
func (m *newMap) crossCheck(mapCopy []byte) (sum byte) {
	for z := range m.zones() {
		sum ^= *m.zoneSector(mapCopy, z).crossCheck()
	}
	return sum
}

func (m *newMap) sound(mapCopy []byte) bool {
	for z := range m.zones() {
		if !m.zoneSector(mapCopy, z).sealed() {
			return false
		}
	}
	return m.crossCheck(mapCopy) == 0xFF
}

// readNewMap reads the map that r describes, from whichever copy is sound.
func readNewMap(view sector.View, r record) (*newMap, error) {
	m := &newMap{record: r, view: view, dirty: map[int]bool{}}
	both, err := view.Watched().Read(r.mapAddress(), 2*r.mapSize())
	if err != nil {
		return nil, err
	}
	m.raw = m.chooseCopy(both[:r.mapSize()], both[r.mapSize():])
	current := readRecord(m.zoneSector(m.raw, 0).record())
	if current.plausible() && current.agreesWith(&r) {
		m.record = current
	} else {
		m.flaws = append(m.flaws, unmendable("has a disc record that disagrees with the boot block's"))
	}
	m.zoneList = make([]zone, m.zones())
	m.pieces = make([]uint32, m.zones()*m.idsPerZone())
	for z := range m.zoneList {
		problem := m.parseZone(z)
		if problem != "" && len(m.flaws) < maxMapFlaws {
			m.flaws = append(m.flaws, unmendable(fmt.Sprintf("zone %d %s", z, problem)))
		}
	}
	return m, nil
}

const maxMapFlaws = 20

// agreesWith reports whether two records describe the same map in the same place.
func (r *record) agreesWith(other *record) bool {
	return r.mapAddress() == other.mapAddress() && r.mapSize() == other.mapSize() &&
		r.zones() == other.zones() && r.size() == other.size()
}

// chooseCopy returns the copy of the map to use, and notes any flaw.
// If neither is sound, it patches the first with whichever zones are better in the second.
func (m *newMap) chooseCopy(first, second []byte) []byte {
	same := bytes.Equal(first, second)
	if m.sound(first) {
		if !same {
			m.flaws = append(m.flaws, mendable(catalogue.Damage, "differs from its second copy"))
		}
		return first
	}
	if m.sound(second) {
		m.flaws = append(m.flaws, mendable(catalogue.Damage, "is bad, so its second copy is being used"))
		return second
	}
	m.flaws = append(m.flaws, flaw{
		severity: catalogue.Damage,
		mendable: same && m.crossCheck(first) == 0xFF,
		problem:  "fails its checks in both copies",
	})
	for z := range m.zones() {
		if !m.zoneSector(first, z).sealed() && m.zoneSector(second, z).sealed() {
			copy(m.zoneSector(first, z), m.zoneSector(second, z))
		}
	}
	return first
}

// parseZone lists a zone's fragments. A link can look like any id, so it follows the free chain as it goes.
func (m *newMap) parseZone(z int) (problem string) {
	s, idLength := m.zoneSector(m.raw, z), int(m.IDLength)
	bit, end := m.span(z)
	nextFree := 0
	if s.freeLink() != 0 {
		nextFree = freeLinkBit + s.freeLink()
	}
	var fragments []fragment
	for bit+idLength < end {
		id := fragmentID(s.field(bit, idLength))
		stop := s.nextOne(bit+idLength) + 1
		if bit == nextFree {
			nextFree = 0
			if id&freeLinkMask != 0 {
				nextFree = bit + int(id&freeLinkMask)
			}
			id = freeID
		}
		// On hard discs the defect that covers the end of the last zone may overrun it.
		if stop > end && id != defectID {
			problem = "has a fragment that does not end"
		}
		stop = min(stop, end)
		fragments = append(fragments, fragment{id, uint16(bit), uint16(stop - bit)})
		bit = stop
	}
	if nextFree != 0 {
		problem = "has a broken chain of free fragments"
	} else if bit != end && m.place(z, bit) < m.size() {
		problem = "ends in the middle of a fragment"
	}
	m.setFragments(z, fragments)
	return problem
}

// setFragments replaces a zone's list, and keeps the totals in step.
func (m *newMap) setFragments(z int, fragments []fragment) {
	count := func(fragments []fragment, change int) (largest int64) {
		for _, f := range fragments {
			if f.id == freeID {
				m.free += int64(change) * m.bytes(f)
				largest = max(largest, m.bytes(f))
			} else if int(f.id) < len(m.pieces) {
				m.pieces[f.id] += uint32(change)
			}
		}
		return largest
	}
	count(m.zoneList[z].fragments, -1)
	largest := count(fragments, +1)
	m.zoneList[z] = zone{fragments, largest}
}

func (m *newMap) bytes(f fragment) int64 { return int64(f.bits) << m.Log2Bit }

// placed is a fragment and its zone.
type placed struct {
	zone int
	fragment
}

func (m *newMap) run(p placed) runs.Run {
	return runs.Run{Start: m.place(p.zone, int(p.start)), Len: m.bytes(p.fragment)}
}

// scan yields the fragments with an id, in the order that an object whose home
// is the given zone would read them.
func (m *newMap) scan(id fragmentID, home int) iter.Seq[placed] {
	return func(yield func(placed) bool) {
		for i := range m.zoneList {
			z := (home + i) % len(m.zoneList)
			if id == freeID && m.zoneList[z].largest == 0 {
				continue
			}
			for _, f := range m.zoneList[z].fragments {
				if f.id == id && !yield(placed{z, f}) {
					return
				}
			}
		}
	}
}

// mapped reports whether an id is that of an object which has some fragments.
func (m *newMap) mapped(id fragmentID) bool {
	return id >= systemID && id < fragmentID(len(m.pieces)) && m.pieces[id] > 0
}

// object returns all of an id's fragments in order, and their total size.
func (m *newMap) object(id fragmentID) (fragments []placed, size int64) {
	if !m.mapped(id) {
		return nil, 0
	}
	for p := range m.scan(id, m.homeZone(id)) {
		size += m.bytes(p.fragment)
		fragments = append(fragments, p)
		if len(fragments) == int(m.pieces[id]) {
			break
		}
	}
	return fragments, size
}

// offset is how far into its id's fragments an object starts.
func (m *newMap) offset(at address) int64 { return max(at.slot()-1, 0) * m.shareUnit() }

func (m *newMap) locate(at address, length int64) []runs.Run {
	if length == 0 {
		return nil
	}
	fragments, _ := m.object(at.id())
	pieces := make([]runs.Run, len(fragments))
	for i, p := range fragments {
		pieces[i] = m.run(p)
	}
	return driver.Slice(pieces, m.offset(at), length)
}

func (m *newMap) describe(info *catalogue.Info) {
	info.Title = driver.Title(m.Name[:])
	info.Boot = catalogue.Boot(m.Boot & 3)
	info.ID = m.ID
	info.Size = m.size()
	info.Free = m.free
	info.Largest = m.free // a file need not be in one piece
	info.SectorSize = m.sector()
	info.Slack = 2 * m.minFragment()
}

func (m *newMap) root() address     { return m.Root }
func (m *newMap) signature() string { return nick }

func (m *newMap) describing(address int64) runs.Run {
	bit := int(address>>m.Log2Bit) + recordBits
	return m.zoneRun(min(bit/m.zoneBits(), m.zones()-1))
}

// zoneRun is where a zone's sector is, in the first copy of the map.
func (m *newMap) zoneRun(z int) runs.Run {
	return runs.Run{Start: m.mapAddress() + int64(z)*m.sector(), Len: m.sector()}
}

func (m *newMap) changed() bool { return len(m.dirty) > 0 }

func (m *newMap) setID(id uint16) {
	m.ID = id
	m.dirty[0] = true
}

func (m *newMap) setName(name string) {
	driver.Pad(m.Name[:], name, ' ')
	m.dirty[0] = true
}

func (m *newMap) setBoot(boot catalogue.Boot) {
	m.Boot = uint8(boot)
	m.dirty[0] = true
}

func (m *newMap) rewrite() {
	for z := range m.zoneList {
		// This changes no id, but merges the free fragments and marks the zone as dirty.
		m.paint(placed{zone: z}, 0, 0, freeID)
	}
	m.flaws = nil
}

// encodeZone rebuilds a zone's sector from its fragments.
func (m *newMap) encodeZone(z int) zoneSector {
	s, fragments := m.zoneSector(m.raw, z), m.zoneList[z].fragments
	first, end := m.span(z)
	// A defect that was found running past the end of the zone is left so.
	overruns := s.field(end-1, 1) == 0 && fragments[len(fragments)-1].id == defectID
	s.clearBits(first, end)
	nextFree := 0
	for _, f := range slices.Backward(fragments) {
		field := uint32(f.id)
		if f.id == freeID {
			field = uint32(max(nextFree-int(f.start), 0))
			nextFree = int(f.start)
		}
		s.setField(int(f.start), field)
		if stop := int(f.start) + int(f.bits); stop < end || !overruns {
			s.setField(stop-1, 1)
		}
	}
	s.setFreeLink(max(nextFree-freeLinkBit, 0))
	if z == 0 {
		m.write(s.record())
	}
	s.seal()
	return s
}

// flush writes the zones that have changed to both copies of the map.
func (m *newMap) flush() error {
	for _, z := range slices.Sorted(maps.Keys(m.dirty)) {
		s := m.encodeZone(z)
		for mapCopy := range int64(2) {
			at := m.zoneRun(z).Start + mapCopy*m.mapSize()
			if err := m.view.Watched().Write(at, s); err != nil {
				return err
			}
		}
		delete(m.dirty, z)
	}
	if !m.rootMoved || !m.hasBootBlock() {
		return nil
	}
	m.rootMoved = false
	return m.updateBootBlock()
}

// updateBootBlock gives the boot block's record the root's address, on which the two records must agree.
func (m *newMap) updateBootBlock() error {
	var boot bootBlock
	if _, err := m.view.ReadAt(boot[:], bootAddress); err != nil {
		return err
	}
	r := readRecord(boot.record())
	r.Root = m.Root
	r.write(boot.record())
	boot.seal()
	return m.view.Watched().Write(bootAddress, boot[:])
}
