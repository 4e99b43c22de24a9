package disc

import (
	"errors"
	"fmt"
	"slices"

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

func (m *MMB) whole() sector.View { return m.image.View(sector.Layout{}, maxChunks*chunkSize) }

// Slots is how many the file has room for.
func (m *MMB) Slots() int { return m.slots }

// View is the disc in a slot.
func (m *MMB) View(slot int) sector.View {
	base := int64(slot/chunkSlots)*chunkSize + tableSize + int64(slot%chunkSlots)*SlotSize
	return m.image.View(sector.Layout{Base: base}, SlotSize)
}

// Status reads a slot's state.
func (m *MMB) Status(slot int) (Status, error) {
	b, err := m.whole().Read(recordAddress(slot)+statusByte, 1)
	if err != nil || slot < 0 || slot >= m.slots || Status(b[0]) == missing {
		return missing, fmt.Errorf("%w: there is no slot %d; they run from 0 to %d", catalogue.ErrNotFound, slot, m.slots-1)
	}
	return Status(b[0]), nil
}

// SetStatus writes a slot's state.
func (m *MMB) SetStatus(slot int, status Status) error {
	return m.whole().Write(recordAddress(slot)+statusByte, []byte{byte(status)})
}

// SetLabel writes the copy of a title by which MMFS selects a disc.
func (m *MMB) SetLabel(slot int, title string) error {
	label := make([]byte, labelLength)
	copy(label, title)
	return m.whole().Write(recordAddress(slot), label)
}

// slotWriter keeps a slot's label in step with its title.
type slotWriter struct {
	catalogue.Writer
	mmb  *MMB
	slot int
}

func (w slotWriter) SetTitle(dir catalogue.Path, title string) error {
	return errors.Join(w.Writer.SetTitle(dir, title), w.mmb.SetLabel(w.slot, title))
}

// Open reads the disc in a slot.
func (m *MMB) Open(slot int) (catalogue.Volume, error) {
	v, err := dfs.OpenSide(m.View(slot), slot)
	if w, ok := v.(catalogue.Writer); ok {
		return slotWriter{w, m, slot}, nil
	}
	return v, err
}

func openMMB(image *sector.Image, forced bool) (Contents, error) {
	if image.Len() < tableSize+SlotSize && !forced {
		return Contents{}, catalogue.ErrUnrecognised
	}
	m := &MMB{image: image}
	contents := Contents{MMB: m}
	usual, blank, absent := 0, 0, 0
	for chunk, chunks := 0, 1; chunk < chunks && int64(chunk)*chunkSize < image.Len(); chunk++ {
		table, err := m.whole().Read(int64(chunk)*chunkSize, tableSize)
		if err != nil {
			return Contents{}, err
		}
		if chunk == 0 && table[extentByte]&0xF0 == extentBase {
			chunks += int(table[extentByte] & 0xF)
		}
		for record := table[recordSize:]; len(record) > 0; record, m.slots = record[recordSize:], m.slots+1 {
			status := Status(record[statusByte])
			if chunk == 0 && slices.Contains([]Status{Locked, Writable, Empty, missing}, status) {
				usual++
			}
			if chunk == 0 && status == Empty {
				blank++
			} else if chunk == 0 && status == missing {
				absent++
			}
			if slot := m.slots; status.Formatted() && m.View(slot).Present(0, 1) > 0 {
				contents.Parts = append(contents.Parts, Part{
					Drive: slot, Label: driver.Title(record[:labelLength]), Locked: status == Locked,
					Open: func() (catalogue.Volume, error) { return m.Open(slot) },
				})
			}
		}
	}
	// The table of a mostly empty disc of another kind would read as all locked slots.
	sized := image.Len()%chunkSize == 0 || (image.Len()%chunkSize-tableSize)%SlotSize == 0
	holdsDisc := func(p Part) bool { _, err := p.Open(); return err == nil }
	if forced || usual >= chunkSlots*9/10 && (sized && blank > 0 && blank+absent > chunkSlots/2 ||
		(sized || sector.Extension(image.Name()) == ".mmb") && slices.ContainsFunc(contents.Parts, holdsDisc)) {
		return contents, nil
	}
	return Contents{}, catalogue.ErrUnrecognised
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
			if err := (&MMB{image: image}).whole().Write(chunk*chunkSize, table); err != nil {
				return err
			}
		}
		return nil
	}, nil
}
