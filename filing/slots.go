package filing

import (
	"fmt"
	"io"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/disc"
	"github.com/acornfs/acornfs/internal/driver"
)

var errNotMMB = fmt.Errorf("%w: the image is not an MMB", catalogue.ErrUnsupported)

// Slots is how many discs an MMB has room for. It is 0 for any other image.
func (d *Disc) Slots() int {
	defer d.lock()()
	if d.mmb == nil {
		return 0
	}
	return d.mmb.Slots()
}

func (im *image) slotStatus(slot int, mustHoldDisc bool) (disc.Status, error) {
	if im.mmb == nil {
		return 0, errNotMMB
	}
	status, err := im.mmb.Status(slot)
	if err == nil && mustHoldDisc && !status.Formatted() {
		err = fmt.Errorf("%w: slot %d is empty", catalogue.ErrNotFound, slot)
	}
	return status, err
}

func (d *Disc) changeSlot(slot int, mustHoldDisc bool, change func(disc.Status) error) error {
	defer d.lock()()
	return d.transact(func() error {
		status, err := d.slotStatus(slot, mustHoldDisc)
		if err != nil {
			return err
		}
		d.tx.slots = true
		return change(status)
	})
}

// GetSlot writes out the disc in a slot of an MMB, as a one-sided image.
func (d *Disc) GetSlot(slot int, w io.Writer) error {
	defer d.lock()()
	if _, err := d.slotStatus(slot, true); err != nil {
		return err
	}
	_, err := io.Copy(w, io.NewSectionReader(d.mmb.View(slot), 0, disc.SlotSize))
	return err
}

// PutSlot copies one side of a single-density DFS disc into an empty slot of an MMB.
// Within Update, the slot's Volume can be used at once.
func (d *Disc) PutSlot(slot int, side *Volume) error {
	data, title, err := side.asSlot()
	if err != nil {
		return err
	}
	return d.fillSlot(slot, title, func() error { return d.mmb.View(slot).Write(0, data) })
}

// FormatSlot puts a blank disc in an empty slot of an MMB. The format is "dfs" or "watford".
func (d *Disc) FormatSlot(slot int, format catalogue.Format) error {
	return d.fillSlot(slot, "", func() error { return d.mmb.Format(slot, format) })
}

// asSlot reads a side whole. Bad sectors become zeros, so long as no file is on one.
func (v *Volume) asSlot() (data []byte, title string, err error) {
	defer v.disc.lock()()
	info, t := v.driver.Info(), v.driver.Traits()
	if t.Family != catalogue.DFS || t.Loose || info.Size > disc.SlotSize || info.Letter != "" {
		return nil, "", fmt.Errorf("%w: a slot holds one side of a single-density DFS disc, not %dK of %s; "+
			"copy its files with cp -r",
			catalogue.ErrUnsupported, info.Size>>10, info.Format)
	}
	view := driver.ViewOf(v.driver.Sectors())
	report := catalogue.Report{Regions: v.driver.Check(false).Regions}
	markBadSectors(&report, view)
	if finding, found := report.First(catalogue.Fault); found {
		return nil, "", fmt.Errorf("%w: %v", catalogue.ErrDamaged, finding)
	}
	if warning := disc.CutShort(v.driver); warning != "" {
		v.disc.options.warn(warning)
	}
	data = make([]byte, disc.SlotSize)
	_, err = view.Lenient().ReadAt(data[:min(view.Len(), disc.SlotSize)], 0)
	return data, info.Title, err
}

func (d *Disc) fillSlot(slot int, title string, write func() error) error {
	return d.changeSlot(slot, false, func(status disc.Status) error {
		if status.Formatted() {
			return fmt.Errorf("slot %d %w; remove its disc first", slot, catalogue.ErrExists)
		}
		if err := write(); err != nil {
			return err
		}
		if err := d.mmb.SetLabel(slot, title); err != nil {
			return err
		}
		if !slices.ContainsFunc(d.parts, func(p *part) bool { return p.drive.Number == slot }) {
			found := d.mmb.Part(slot, title, disc.Writable)
			d.parts = append(d.parts, &part{drive: driveOf(found), read: found.Open})
		}
		return d.mmb.SetStatus(slot, disc.Writable)
	})
}

// BootSlots returns the slots that MMFS puts in drives 0 to 3 when the machine starts.
func (d *Disc) BootSlots() ([4]int, error) {
	defer d.lock()()
	if d.mmb == nil {
		return [4]int{}, errNotMMB
	}
	return d.mmb.BootSlots()
}

// SetBootSlot sets one of them.
func (d *Disc) SetBootSlot(drive, slot int) error {
	return d.changeSlot(slot, false, func(disc.Status) error { return d.mmb.SetBootSlot(drive, slot) })
}

// RetitleSlot gives a slot its disc's title in the MMB's table, which is what MMFS lists and selects by.
func (d *Disc) RetitleSlot(slot int) error {
	return d.changeSlot(slot, true, func(disc.Status) error {
		v, err := d.mmb.Open(slot)
		if err != nil {
			return err
		}
		return d.mmb.SetLabel(slot, v.Info().Title)
	})
}

// RemoveSlot marks a slot of an MMB as empty. As with MMFS, its data stays until it is reused.
func (d *Disc) RemoveSlot(slot int) error {
	return d.changeSlot(slot, true, func(status disc.Status) error {
		if status == disc.Locked {
			return fmt.Errorf("slot %d is %w", slot, catalogue.ErrLocked)
		}
		return d.mmb.SetStatus(slot, disc.Empty)
	})
}

// LockSlot write-protects a slot of an MMB, or lifts that.
func (d *Disc) LockSlot(slot int, locked bool) error {
	return d.changeSlot(slot, true, func(disc.Status) error {
		if locked {
			return d.mmb.SetStatus(slot, disc.Locked)
		}
		return d.mmb.SetStatus(slot, disc.Writable)
	})
}
