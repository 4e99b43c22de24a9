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
	raw       []byte
	zoneList  []zone
	pieces    []uint32 // how many fragments have each id
	free      int64
	dirty     map[int]bool
	rootMoved bool
	flaws     []flaw
}

func (m *newMap) zoneSector(mapCopy []byte, z int) zoneSector {
	return mapCopy[int64(z)*m.sector():][:m.sector()]
}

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
	first, second := both[:r.mapSize()], both[r.mapSize():]
	switch same := bytes.Equal(first, second); {
	case m.sound(first):
		if !same {
			m.flaws = append(m.flaws, flaw{catalogue.Damage, true, "differs from its second copy"})
		}
	case m.sound(second):
		first, m.flaws = second, append(m.flaws, flaw{catalogue.Damage, true, "is bad, so its second copy is being used"})
	default:
		m.flaws = append(m.flaws, flaw{catalogue.Damage, same && m.crossCheck(first) == 0xFF, "fails its checks in both copies"})
		for z := range m.zones() {
			if !m.zoneSector(first, z).sealed() && m.zoneSector(second, z).sealed() {
				copy(m.zoneSector(first, z), m.zoneSector(second, z))
			}
		}
	}
	m.raw = first
	current := readRecord(m.zoneSector(m.raw, 0).record())
	if current.plausible() && current.mapAddress() == r.mapAddress() && current.mapSize() == r.mapSize() &&
		current.zones() == r.zones() && current.size() == r.size() {
		m.record = current
	} else {
		m.flaws = append(m.flaws, flaw{catalogue.Damage, false, "has a disc record that disagrees with the boot block's"})
	}
	m.zoneList, m.pieces = make([]zone, m.zones()), make([]uint32, m.zones()*m.idsPerZone())
	for z := range m.zoneList {
		if problem := m.parseZone(z); problem != "" && len(m.flaws) < maxMapFlaws {
			m.flaws = append(m.flaws, flaw{catalogue.Damage, false, fmt.Sprintf("zone %d %s", z, problem)})
		}
	}
	return m, nil
}

const maxMapFlaws = 20

func (m *newMap) parseZone(z int) (problem string) {
	s, idLength := m.zoneSector(m.raw, z), int(m.IDLength)
	bit, end := m.span(z)
	nextFree := 0
	if s.freeLink() != 0 {
		nextFree = freeLinkBit + s.freeLink()
	}
	var fragments []fragment
	for bit+idLength < end {
		id, stop := fragmentID(s.field(bit, idLength)), s.nextOne(bit+idLength)+1
		if bit == nextFree {
			if nextFree = 0; id&freeLinkMask != 0 {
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
	m.zoneList[z] = zone{fragments, count(fragments, +1)}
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
		if fragments = append(fragments, p); len(fragments) == int(m.pieces[id]) {
			break
		}
	}
	return fragments, size
}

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
	info.Title, info.Boot, info.ID = driver.Title(m.Name[:]), catalogue.Boot(m.Boot&3), m.ID
	info.Size, info.Free, info.Largest, info.SectorSize = m.size(), m.free, m.free, m.sector()
	info.Slack = 2 * m.minFragment()
}

func (m *newMap) root() address     { return m.Root }
func (m *newMap) signature() string { return nick }

func (m *newMap) describing(address int64) runs.Run {
	return m.zoneRun(min(int(address>>m.Log2Bit+recordBits)/m.zoneBits(), m.zones()-1))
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

func (m *newMap) setBoot(boot catalogue.Boot) { m.Boot, m.dirty[0] = uint8(boot), true }

func (m *newMap) rewrite() {
	for z := range m.zoneList {
		m.paint(placed{zone: z}, 0, 0, freeID)
	}
	m.flaws = nil
}

// encodeZone rebuilds a zone's sector from its fragments.
func (m *newMap) encodeZone(z int) zoneSector {
	s, fragments := m.zoneSector(m.raw, z), m.zoneList[z].fragments
	first, end := m.span(z)
	overruns := s.field(end-1, 1) == 0 && fragments[len(fragments)-1].id == defectID
	s.clearBits(first, end)
	nextFree := 0
	for _, f := range slices.Backward(fragments) {
		field := uint32(f.id)
		if f.id == freeID {
			field, nextFree = uint32(max(nextFree-int(f.start), 0)), int(f.start)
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

func (m *newMap) flush() error {
	for _, z := range slices.Sorted(maps.Keys(m.dirty)) {
		s := m.encodeZone(z)
		for mapCopy := range int64(2) {
			if err := m.view.Watched().Write(m.mapAddress()+mapCopy*m.mapSize()+int64(z)*m.sector(), s); err != nil {
				return err
			}
		}
		delete(m.dirty, z)
	}
	if !m.rootMoved || !m.hasBootBlock() {
		return nil
	}
	m.rootMoved = false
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

func (r *record) hasBootBlock() bool { return r.zones() > 1 || r.Density == 0 }
