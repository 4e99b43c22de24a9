package adfs

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// Drive is what an old-map hard disc is made for.
type Drive int

// The drives.
const (
	RISCOS Drive = iota // new directories and a boot block
	SCSI                // an 8-bit machine's, which wants a Descriptor beside it
	IDE                 // an 8-bit machine's, with each byte in a 16-bit word
)

const (
	defaultHard = 20 << 20
	minHard     = 4 << 20
	maxHard     = 8 << 30

	ideTrack    = 63 // sectors
	ideHeads    = 16
	ideCylinder = 512 * ideTrack * ideHeads
	scsiTrack   = 33 * sector.Size
)

// newFloppies has the parts of a disc record that differ between the floppy formats.
var newFloppies = map[catalogue.Format]*record{
	formatE: {SectorsPerTrack: 5, Density: 2, Log2Bit: 7, ZonesLow: 1, Spare: 1312, SizeLow: 800 << 10},
	formatF: {SectorsPerTrack: 10, Density: 4, Log2Bit: 6, ZonesLow: 4, Spare: 1600, SizeLow: 1600 << 10},
	formatG: {SectorsPerTrack: 20, Density: 8, Log2Bit: 6, ZonesLow: 7, Spare: 800, SizeLow: 3200 << 10},
}

// Plan returns the size of a blank image and a function that formats it.
func Plan(blank catalogue.Blank, drive Drive) (size int64, format func(*sector.Image) error, err error) {
	if hasOldMap(blank.Format) {
		return planOld(blank, drive)
	}
	name, big := strings.CutSuffix(string(blank.Format), plus)
	var r record
	if floppy := newFloppies[catalogue.Format(name)]; floppy != nil {
		r = *floppy
		r.Log2Sector = 10
		r.Heads = 2
		r.IDLength = 15
		r.Skew = 1
		if big {
			r.Version = 1
		}
		err = checkSize(blank, r.size(), r.size())
	} else {
		err = checkSize(blank, minHard, maxHard)
		if err == nil {
			r, err = hardDiscRecord(cmp.Or(blank.Size, defaultHard), blank.Format == hardBig)
		}
	}
	r.ID = blank.ID
	return r.size(), func(image *sector.Image) error { return formatNew(image, r) }, err
}

func checkSize(blank catalogue.Blank, least, most int64) error {
	switch {
	case blank.Size == 0 || blank.Size >= least && blank.Size <= most:
		return nil
	case least == most:
		return fmt.Errorf("%w: an %s disc is always %dK", catalogue.ErrRange, blank.Format, least>>10)
	}
	return fmt.Errorf("%w: an %s disc is from %dM to %dM", catalogue.ErrRange, blank.Format, least>>20, most>>20)
}

func scsiHeads(size int64) int64 {
	if size > 64<<20 {
		return 16
	}
	return 4
}

// Descriptor returns the .dsc file for a SCSI disc of at least some size.
func Descriptor(size int64) []byte {
	// Only the numbers of cylinders and heads vary.
	const (
		before = "\x00\x00\x00\x08\x00\x00\x00\x00\x00\x00\x01\x00\x01" // which has the block size, 256
		after  = "\x00\x80\x00\x80\x00\x01"
	)
	heads := scsiHeads(size)
	cylinders := runs.RoundUp(size, scsiTrack*heads) / scsiTrack / heads
	b := binary.BigEndian.AppendUint16([]byte(before), uint16(cylinders))
	b = append(b, byte(heads))
	return append(b, after...)
}

// ideRecord describes an IDE drive of as many whole cylinders as fit in size. It says nothing of a map.
func ideRecord(size int64) record {
	size -= size % ideCylinder
	r := record{
		Log2Sector:      9,
		SectorsPerTrack: ideTrack,
		Heads:           ideHeads,
		FirstSector:     1,
		SizeLow:         uint32(size),
		SizeHigh:        uint32(size >> 32),
	}
	if size > 512<<20 {
		r.Large = 1
	}
	return r
}

// planOld is Plan for the formats that have an old map.
func planOld(blank catalogue.Blank, drive Drive) (int64, func(*sector.Image) error, error) {
	size := oldFloppySizes[blank.Format]
	err := checkSize(blank, size, size)
	if blank.Format == hardOld {
		err = checkSize(blank, 1<<20, 512<<20)
		size = min(cmp.Or(blank.Size, defaultHard), maxOldDisc)
		size -= size % (scsiTrack * 16)
	}
	hasBoot := blank.Format == hardOld && drive == RISCOS
	if hasBoot {
		size -= size % ideCylinder
	}
	kind, top := oldDirectories, int64(oldRoot)
	imageSize := size
	var layout sector.Layout
	switch {
	case hasBoot || blank.Format == formatD:
		kind, top = newDirectories, newRoot
	case blank.Format == formatL && blank.Layout != catalogue.Sequential:
		layout = sector.Layout{Track: trackL, Tracks: tracksL}
	case blank.Format == hardOld && drive == IDE:
		layout.Wide = true
		imageSize = 2 * size
	}
	format := func(image *sector.Image) error {
		view := image.View(layout, size)
		m := &oldMap{Space: driver.Space{View: view, Changed: true}, top: top}
		m.Free.Add(runs.Between(top+int64(kind.size), size))
		driver.PutUint24(m.raw.size(), size/sector.Size)
		le.PutUint16(m.raw.id(), max(blank.ID, 1))
		if hasBoot {
			r := ideRecord(size)
			r.Root = newRoot
			boot := newBootBlock(r)
			m.Free.Remove(runs.Between(bootAddress, headerProbe.End()))
			if err := view.Write(bootAddress, boot[:]); err != nil {
				return err
			}
		}
		return writeBlank(view, m, kind)
	}
	return imageSize, format, err
}

// writeBlank writes a new map and its empty root.
func writeBlank(view sector.View, space spaceMap, kind directoryKind) error {
	root := &directory{self: &entry{at: space.root()}, up: space.root(), name: "$", title: "$"}
	root.size, _ = kind.room(root)
	kind.blank(root, space.signature())
	v := &volume{place: place{view: view, kind: kind}, space: space, dirty: []*directory{root}}
	return v.Flush()
}

// hardDiscRecord searches for the finest map that RISC OS will mount.
func hardDiscRecord(size int64, big bool) (record, error) {
	r := ideRecord(size)
	maxID, maxZones := uint8(15), 127
	if big {
		r.Version, maxID, maxZones = 1, 19, 65535
	}
	for r.Log2Bit = 9; r.Log2Bit < 20; r.Log2Bit++ {
		for r.Spare = 32; r.Spare <= 128; r.Spare++ {
			bits := int(r.size()>>r.Log2Bit) + recordBits
			zones := (bits + r.zoneBits() - 1) / r.zoneBits()
			r.setZones(zones)
			withinLimits := r.IDLength <= maxID && zones >= 3 && zones <= maxZones
			rootAddressable := big || r.rootSlot() <= maxSlot
			if withinLimits && rootAddressable && r.dividesCleanly(zones*r.zoneBits()-bits) {
				return r, nil
			}
		}
	}
	return r, fmt.Errorf("%w: no map suits a disc of that size; try one a little larger", catalogue.ErrRange)
}

// setZones sets the number of zones, and the least id length and sharing unit that will serve them.
func (r *record) setZones(zones int) {
	r.ZonesLow, r.ZonesHigh = uint8(zones), uint8(zones>>8)
	r.IDLength = 12
	for r.idsPerZone()*zones >= 1<<r.IDLength {
		r.IDLength++
	}
	r.Log2Share = 0
	for maxSlot*r.shareUnit() < r.minFragment() {
		r.Log2Share++
	}
}

// dividesCleanly reports whether a blank disc would have no piece too short to be a fragment.
// It is given the number of bits in the last zone that lie beyond the disc.
func (r *record) dividesCleanly(beyond int) bool {
	idBits := int(r.IDLength)
	if r.zoneBits()-beyond <= idBits || beyond != 0 && beyond <= idBits {
		return false
	}
	system, root := r.systemSizes()
	left := int64(r.zoneBits())*r.bit() - system - root // in the map's zone
	return left == 0 || left >= r.minFragment()
}

// rootSlot is the root's place in the map's fragment: straight after both copies.
func (r *record) rootSlot() int64 { return (2*r.mapSize()+r.shareUnit()-1)/r.shareUnit() + 1 }

// systemSizes returns the size of the map's fragment, and of the root's if it has its own.
func (r *record) systemSizes() (system, root int64) {
	system = runs.RoundUp(2*r.mapSize(), r.shareUnit())
	if r.Version == 0 {
		return r.fragmentFor(system + int64(newDirectories.size)), 0
	}
	return r.fragmentFor(system), r.fragmentFor(bigStep)
}

// formatNew makes a blank new-map disc. Each zone starts as one free fragment,
// from which the boot block, the map and the root are then taken.
func formatNew(image *sector.Image, r record) error {
	view := image.View(sector.Layout{}, r.size())
	m := &newMap{
		record:   r,
		view:     view,
		raw:      make([]byte, r.mapSize()),
		zoneList: make([]zone, r.zones()),
		pieces:   make([]uint32, r.zones()*r.idsPerZone()),
		dirty:    map[int]bool{},
	}
	mappedSize := m.size() / m.bit() * m.bit()
	m.setName("")
	*m.zoneSector(m.raw, 0).crossCheck() = 0xFF
	for z := range m.zoneList {
		first, end := m.span(z)
		m.zoneSector(m.raw, z).setField(end-1, 1)
		whole := placed{z, fragment{freeID, uint16(first), uint16(end - first)}}
		m.setFragments(z, []fragment{whole.fragment})
		// Whatever a zone maps beyond the end of the disc counts as a defect.
		run := m.run(whole)
		inside := min(mappedSize-run.Start, run.Len)
		m.paint(whole, inside, run.Len-inside, defectID)
	}
	takeFirst := func(z int, size int64, id fragmentID) {
		for p := range m.scan(freeID, z) {
			m.take(p, size, id)
			return
		}
	}
	if m.zones() > 1 {
		takeFirst(0, m.fragmentFor(bootEnd), systemID)
	}
	system, root := m.systemSizes()
	takeFirst(m.mapZone(), system, systemID)
	kind := directoryKind(newDirectories)
	m.Root = indirect(systemID, m.rootSlot())
	if root > 0 {
		id, _ := m.unusedID(m.mapZone())
		takeFirst(m.mapZone(), root, id)
		m.Root = indirect(id, 1)
		m.RootSize = bigStep
		kind = bigDirectories
	}
	if m.hasBootBlock() {
		boot := newBootBlock(m.record)
		if err := view.Write(bootAddress, boot[:]); err != nil {
			return err
		}
	}
	return writeBlank(view, m, kind)
}
