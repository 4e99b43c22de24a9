package filing

import (
	"fmt"
	"io"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/disc"
	"github.com/acornfs/acornfs/internal/host"
)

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
		return 0, fmt.Errorf("%w: the image is not an MMB", catalogue.ErrUnsupported)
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
		d.tx.after = append(d.tx.after, func() { _ = d.detect() }) // a failure leaves every volume marked as lost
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
func (d *Disc) PutSlot(slot int, side *Volume) error {
	unlock := side.disc.lock()
	info, data := side.driver.Info(), make([]byte, disc.SlotSize)
	err := host.ReadFull(side.driver.Sectors(), data, 0)
	if side.driver.Traits().Family != catalogue.DFS || info.Size > disc.SlotSize || info.Letter != "" {
		err = fmt.Errorf("%w: a slot holds one side of a single-density DFS disc, not %dK of %s", catalogue.ErrUnsupported, info.Size>>10, info.Format)
	}
	if unlock(); err != nil {
		return err
	}
	return d.changeSlot(slot, false, func(status disc.Status) error {
		if status.Formatted() {
			return fmt.Errorf("slot %d %w; remove its disc first", slot, catalogue.ErrExists)
		}
		if err := d.mmb.View(slot).Write(0, data); err != nil {
			return err
		}
		if err := d.mmb.SetLabel(slot, info.Title); err != nil {
			return err
		}
		return d.mmb.SetStatus(slot, disc.Writable)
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
