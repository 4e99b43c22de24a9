package filing

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/disc"
	"github.com/acornfs/acornfs/internal/driver"
)

type transaction struct {
	parts   []*part
	asROM   bool     // a full map is an error, not a reason to compact
	beneath bool     // it writes sectors of a hard disc with no driver's help
	slots   bool     // it changes an MMB's table
	once    bool     // it cannot be run again
	failure error    // an operation failed part of the way through
	after   []func() // what to do once it has succeeded
}

// Update makes all the changes that change makes, or none. It must work through
// the Disc that it is given, and not keep it. If any change fails, so does Update.
//
// change is called once at most. After ErrChanged, Update may be called again.
func (d *Disc) Update(change func(*Disc) error) error {
	defer d.lock()()
	if err := d.refresh(); err != nil {
		return err
	}
	return d.transact(func() error {
		d.tx.once = true
		return change(&Disc{d.image, true})
	})
}

// transact runs change in a transaction, or within the one that is under way. If
// another program has changed the image, it runs again on the disc as it now is.
func (im *image) transact(change func() error) error {
	if im.tx != nil {
		err := change()
		if im.tx.failure == nil {
			im.tx.failure = err
		}
		return err
	}
	var final error
	err := im.retrying(func() error {
		tx := &transaction{}
		err := im.attempt(tx, change)
		if tx.once {
			final, err = err, nil
		}
		return err
	})
	return cmp.Or(final, err)
}

// attempt runs a transaction once, and then brings what is in memory into line with how it went.
func (im *image) attempt(tx *transaction, change func() error) error {
	im.tx = tx
	defer func() { im.tx = nil }()
	err := im.file.Update(func() error {
		if err := change(); err != nil {
			return err
		}
		return im.finish(tx)
	})
	if tx.slots {
		defer func() { _ = im.detect() }() // a failure leaves every volume marked as lost
	}
	if err != nil {
		for _, p := range tx.parts {
			p.version++
			p.lost = p.driver.(catalogue.Writer).Reload()
		}
		return err
	}
	tx.succeed()
	for _, p := range tx.parts {
		im.warnOfBuried(p)
		for _, s := range p.open {
			_ = s.remember() // it fails only if another program has changed the image, which refresh deals with
		}
	}
	return nil
}

func (tx *transaction) succeed() {
	for _, then := range tx.after {
		then()
	}
}

// finish has the drivers write what they have kept in memory.
func (im *image) finish(tx *transaction) error {
	if tx.failure != nil {
		return tx.failure
	}
	for _, p := range tx.parts {
		if identified, ok := p.driver.(driver.Identified); ok && !p.renewed {
			was := p.driver.Info().ID
			identified.RenewID(im.options.idStep())
			tx.after = append(tx.after, func() { p.renewed = p.driver.Info().ID != was })
		}
	}
	if err := tx.flush(); err != nil {
		return err
	}
	mayMislead := len(tx.parts) > 0 || tx.beneath || im.mmb != nil
	if mayMislead && !disc.ReadsAs(im.file, im.options.Hints, im.contents) {
		return fmt.Errorf("%w: afterwards the image would be taken for another kind of disc; "+
			"give it its usual extension, or use --format and --layout", catalogue.ErrUnsupported)
	}
	return nil
}

func (im *image) warnOfBuried(p *part) {
	mapless, ok := p.driver.(driver.Mapless)
	if !ok {
		return
	}
	if sectors := mapless.Buried(); sectors > 0 {
		im.options.warn(fmt.Sprintf("drive %v: %d sectors that belonged to no file, but were not blank, "+
			"have been overwritten; they were probably deleted files, but some games keep data so", p.drive, sectors))
	}
}

func (tx *transaction) flush() error {
	for _, p := range tx.parts {
		w := p.driver.(catalogue.Writer)
		err := w.Flush()
		if errors.Is(err, catalogue.ErrMapFull) && !tx.asROM {
			err = compactAndFlush(w)
		}
		p.version++
		if err != nil {
			return err
		}
	}
	return nil
}

func compactAndFlush(w catalogue.Writer) error {
	if err := w.Compact(nil); err != nil {
		return err
	}
	return w.Flush()
}

// change runs an operation in a transaction. The driver is not disturbed unless allowed succeeds.
func (v *Volume) change(allowed func() error, operate func(w catalogue.Writer) error) error {
	if v.disc.tx == nil {
		if err := v.writable(); err != nil {
			// What made it read-only may have been mended since.
			if v.disc.refresh() != nil || v.writable() != nil {
				return err
			}
		}
	}
	return v.disc.transact(func() error {
		if err := v.writable(); err != nil {
			return err
		}
		if allowed != nil {
			if err := allowed(); err != nil {
				return err
			}
		}
		return operate(v.enlist())
	})
}

func (v *Volume) enlist() catalogue.Writer {
	tx := v.disc.tx
	if !slices.Contains(tx.parts, v.part) {
		tx.parts = append(tx.parts, v.part)
	}
	tx.asROM = v.licence&asROM != 0
	if mapless, ok := v.driver.(driver.Mapless); ok {
		mapless.SpareUnowned(!tx.asROM)
	}
	v.version++
	return v.driver.(catalogue.Writer)
}

// afterwards defers a change to what is in memory until the disc has changed too.
func (v *Volume) afterwards(then func()) { v.disc.tx.after = append(v.disc.tx.after, then) }
