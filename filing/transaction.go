package filing

import (
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/disc"
)

type transaction struct {
	parts   []*part
	asROM   bool     // a full map is an error, not a reason to compact
	spoiled error    // an operation failed part of the way through
	after   []func() // what to do once it has succeeded
}

// Update makes all the changes that change makes, or none. It must work through
// the Disc that it is given, and not keep it. If any change fails, so does Update.
func (d *Disc) Update(change func(*Disc) error) error {
	defer d.lock()()
	return d.transact(func() error { return change(&Disc{d.image, true}) })
}

func (im *image) transact(change func() error) error {
	if im.tx != nil {
		err := change()
		if im.tx.spoiled == nil {
			im.tx.spoiled = err
		}
		return err
	}
	if err := im.refresh(); err != nil {
		return err
	}
	tx := &transaction{}
	im.tx = tx
	defer func() { im.tx = nil }()
	err := im.file.Update(func() error {
		if err := change(); err != nil {
			return err
		}
		if tx.spoiled != nil {
			return tx.spoiled
		}
		if err := tx.flush(); err != nil || len(tx.parts) == 0 {
			return err
		}
		return im.checkStillRecognised()
	})
	if err != nil {
		for _, p := range tx.parts {
			p.version++
			p.lost = p.driver.(catalogue.Writer).Reload()
		}
		return err
	}
	for _, then := range tx.after {
		then()
	}
	return nil
}

func (tx *transaction) flush() error {
	for _, p := range tx.parts {
		w := p.driver.(catalogue.Writer)
		err := w.Flush()
		if errors.Is(err, catalogue.ErrMapFull) && !tx.asROM {
			if err = w.Compact(nil); err == nil {
				err = w.Flush()
			}
		}
		if p.version++; err != nil {
			return err
		}
	}
	return nil
}

// checkStillRecognised refuses a change that would have a floppy read differently next time. DFS
// has no signature and ADFS L does not record the order of its sides, so files can mislead detection.
func (im *image) checkStillRecognised() error {
	if im.mmb != nil || im.file.Len() > maxFloppy {
		return nil
	}
	contents, err := disc.Detect(im.file, im.options.Hints)
	same := err == nil && len(contents.Parts) == len(im.parts)
	for i := 0; same && i < len(im.parts); i++ {
		v, _ := contents.Parts[i].Open() // only an MMB's can fail
		was, now := im.parts[i].driver.Info(), v.Info()
		same = now.Format == was.Format && now.Layout == was.Layout
	}
	if same {
		return nil
	}
	return fmt.Errorf("%w: afterwards the image would be taken for another kind of disc; give it its usual extension, or use --format and --layout",
		catalogue.ErrUnsupported)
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
	v.version++
	return v.driver.(catalogue.Writer)
}

// afterwards defers a change to what is in memory until the disc has changed too.
func (v *Volume) afterwards(then func()) { v.disc.tx.after = append(v.disc.tx.after, then) }
