package disc

import (
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/dfs"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/sector"
)

// MMBFormat is the bundle of one-sided DFS discs that MMFS keeps on an SD card.
const MMBFormat catalogue.Format = "mmb"

// A chunk is a table of 16-byte records, the first of which is a header, and then the slots.
const (
	SlotSize   = 200 << 10
	chunkSlots = 511
	recordSize = 16
	tableSize  = (1 + chunkSlots) * recordSize
	chunkSize  = tableSize + chunkSlots*SlotSize
	maxChunks  = 16

	bootDrives             = 4       // the first header has the low byte of each one's slot, and then the high bytes
	extentByte, extentBase = 8, 0xA0 // in the first header: how many more chunks there are
	labelLength            = 12
	statusByte             = 15
)

// Status is the state of a slot. MMFS takes all values below Empty but Locked as Writable.
type Status uint8

// The states that are written.
const (
	Locked   Status = 0x00
	Writable Status = 0x0F
	Empty    Status = 0xF0
	missing  Status = 0xFF
)

// Formatted reports whether the slot holds a disc.
func (s Status) Formatted() bool { return s < 0x80 }

// MMB is the table of slots. Its setters work within a transaction.
type MMB struct {
	image *sector.Image
	slots int
}

func recordAddress(slot int) int64 {
	return int64(slot/chunkSlots)*chunkSize + int64(slot%chunkSlots+1)*recordSize
}

// tables is the whole file, for reading and writing the tables in it.
func (m *MMB) tables() sector.View {
	return m.image.View(sector.Layout{}, maxChunks*chunkSize).Watched()
}

// Slots is how many the file has room for.
func (m *MMB) Slots() int { return m.slots }

// View is the disc in a slot.
func (m *MMB) View(slot int) sector.View {
	base := int64(slot/chunkSlots)*chunkSize + tableSize + int64(slot%chunkSlots)*SlotSize
	return m.image.View(sector.Layout{Base: base}, SlotSize)
}

// Status reads a slot's state.
func (m *MMB) Status(slot int) (Status, error) {
	b, err := m.tables().Read(recordAddress(slot)+statusByte, 1)
	if err != nil || slot < 0 || slot >= m.slots || Status(b[0]) == missing {
		return missing, fmt.Errorf("%w: there is no slot %d; they run from 0 to %d", catalogue.ErrNotFound, slot, m.slots-1)
	}
	return Status(b[0]), nil
}

// SetStatus writes a slot's state.
func (m *MMB) SetStatus(slot int, status Status) error {
	return m.tables().Write(recordAddress(slot)+statusByte, []byte{byte(status)})
}

// SetLabel writes the copy of a title by which MMFS selects a disc.
func (m *MMB) SetLabel(slot int, title string) error {
	label := make([]byte, labelLength)
	copy(label, title)
	return m.tables().Write(recordAddress(slot), label)
}

// BootSlots returns the slots that are in the four drives at power-on.
func (m *MMB) BootSlots() (slots [bootDrives]int, err error) {
	header, err := m.tables().Read(0, 2*bootDrives)
	for drive := range slots {
		slots[drive] = int(header[drive]) | int(header[bootDrives+drive])<<8
	}
	return slots, err
}

// SetBootSlot writes one of them.
func (m *MMB) SetBootSlot(drive, slot int) error {
	if drive < 0 || drive >= bootDrives {
		return fmt.Errorf("%w: the drives are 0 to %d", catalogue.ErrRange, bootDrives-1)
	}
	if err := m.tables().Write(int64(drive), []byte{byte(slot)}); err != nil {
		return err
	}
	return m.tables().Write(int64(bootDrives+drive), []byte{byte(slot >> 8)})
}

// Part is the disc in a slot.
func (m *MMB) Part(slot int, label string, status Status) Part {
	open := func() (catalogue.Volume, error) { return m.Open(slot) }
	return Part{Drive: slot, Label: driver.Title([]byte(label)), Locked: status == Locked, Open: open}
}

// slotWriter keeps a slot's label in step with its title.
type slotWriter struct {
	driver.Mapless
	mmb  *MMB
	slot int
}

func (w slotWriter) SetTitle(dir catalogue.Path, title string) error {
	if err := w.Mapless.SetTitle(dir, title); err != nil {
		return err
	}
	return w.mmb.SetLabel(w.slot, title)
}

// Flush relies on the slot's record, since another program may have locked or emptied it.
func (w slotWriter) Flush() error {
	w.mmb.tables().Rely(recordAddress(w.slot), recordSize)
	return w.Mapless.Flush()
}

// Open reads the disc in a slot.
func (m *MMB) Open(slot int) (catalogue.Volume, error) {
	v, err := dfs.OpenSide(m.View(slot), slot)
	if w, ok := v.(driver.Mapless); ok {
		return slotWriter{w, m, slot}, nil
	}
	return v, err
}

func openMMB(image *sector.Image, hints catalogue.Hints) (Contents, error) {
	forced := hints.Format != ""
	if _, isTracks := image.Shape(); isTracks || image.Len() < tableSize+SlotSize && !forced {
		return Contents{}, catalogue.ErrUnrecognised
	}
	m := &MMB{image: image}
	// Until this is known to be a table, it is not worth watching.
	first, err := image.View(sector.Layout{}, tableSize).Read(0, tableSize)
	if err != nil {
		return Contents{}, err
	}
	if !forced && !m.plausible(first) {
		return Contents{}, catalogue.ErrUnrecognised
	}
	chunks := int64(1)
	if first[extentByte]&0xF0 == extentBase {
		chunks += int64(first[extentByte] & 0xF)
	}
	contents := Contents{MMB: m}
	for chunk := int64(0); chunk < chunks && chunk*chunkSize < image.Len(); chunk++ {
		table, err := m.tables().Read(chunk*chunkSize, tableSize)
		if err != nil {
			return Contents{}, err
		}
		contents.Parts = append(contents.Parts, m.parts(table, m.slots)...)
		m.slots += chunkSlots
	}
	return contents, nil
}

// parts lists the discs in a chunk's table.
func (m *MMB) parts(table []byte, firstSlot int) (parts []Part) {
	for i := range chunkSlots {
		record, slot := table[(i+1)*recordSize:], firstSlot+i
		if status := Status(record[statusByte]); status.Formatted() && m.View(slot).Present(0, 1) > 0 {
			parts = append(parts, m.Part(slot, string(record[:labelLength]), status))
		}
	}
	return parts
}

// plausible judges the first table. It has no signature, and the zeros at
// the start of a hard disc would read as a table of locked slots.
func (m *MMB) plausible(table []byte) bool {
	var count [256]int
	for record := range slices.Chunk(table[recordSize:], recordSize) {
		count[record[statusByte]]++
	}
	usual := count[Locked] + count[Writable] + count[Empty] + count[missing]
	if usual < chunkSlots*9/10 || driver.Uniform(table) {
		return false
	}
	rest := m.image.Len() % chunkSize
	sized := rest == 0 || (rest-tableSize)%SlotSize == 0
	if sized && count[Empty] > 0 && count[Empty]+count[missing] > chunkSlots/2 {
		return true
	}
	if named := m.image.Extension() == ".mmb"; !named {
		// Even a damaged ADFS disc has better evidence than this.
		if _, err := adfs.Open(m.image, catalogue.Hints{}, false); !sized || err == nil {
			return false
		}
	}
	for slot := range chunkSlots {
		if Status(table[recordAddress(slot)+statusByte]).Formatted() {
			if _, err := m.Open(slot); err == nil {
				return true
			}
		}
	}
	return false
}

func planMMB(blank catalogue.Blank) (int64, func(*sector.Image) error, error) {
	const nominal = 100 << 20 // what a chunk is called
	chunks := max((blank.Size+nominal-1)/nominal, 1)
	if chunks > maxChunks {
		return 0, nil, fmt.Errorf("%w: an MMB is from 100M to 1600M", catalogue.ErrRange)
	}
	return chunks * chunkSize, func(image *sector.Image) error {
		for chunk := range chunks {
			table := make([]byte, tableSize)
			for record := table[recordSize:]; len(record) > 0; record = record[recordSize:] {
				record[statusByte] = byte(Empty)
			}
			if chunk == 0 {
				copy(table, []byte{0, 1, 2, 3}) // the slots that are in the drives at power-on
			}
			if chunk == 0 && chunks > 1 {
				table[extentByte] = extentBase + byte(chunks-1)
			}
			if err := (&MMB{image: image}).tables().Write(chunk*chunkSize, table); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

// Format puts a blank disc in a slot.
func (m *MMB) Format(slot int, format catalogue.Format) error {
	if err := m.View(slot).Write(0, make([]byte, SlotSize)); err != nil {
		return err
	}
	return dfs.FormatSide(m.View(slot), format)
}
