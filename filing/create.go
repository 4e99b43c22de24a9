package filing

import (
	"fmt"
	"math/rand/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/disc"
	"github.com/acornfs/acornfs/sector"
)

// Blank describes a disc to be made.
type Blank struct {
	Size    int64 // in bytes; 0 for the format's usual size
	Volumes int   // on each side of an Opus disc; 0 for as few as will cover it
	Title   string
	Boot    catalogue.Boot
}

// Create makes a blank image. Its extension decides what the options do not.
// It never overwrites a file.
func Create(path string, blank Blank, options Options) error {
	made := catalogue.Blank{Hints: options.Hints, Size: blank.Size, Volumes: blank.Volumes, Date: options.now()}
	made.ID = uint16(1 + rand.N(0xFFFF))
	if options.Clock != nil {
		made.ID = uint16(1 + uint64(made.Date.Unix())%0xFFFF)
	}
	return disc.Create(path, made, options.host, func(file *sector.Image, hints catalogue.Hints) error {
		options.ReadOnly, options.Hints = false, hints
		return label(&Disc{image: &image{file: file, options: options, tx: &transaction{}}, held: true}, blank)
	})
}

// label gives each volume of a disc that is being made its title and boot option.
func label(d *Disc, blank Blank) error {
	if blank.Title == "" && blank.Boot == 0 {
		return nil
	}
	if err := d.detect(); err != nil {
		return err
	}
	if d.mmb != nil {
		return fmt.Errorf("%w: an MMB has no title or boot option of its own", catalogue.ErrUnsupported)
	}
	for _, drive := range d.Drives() {
		v, err := d.Volume(drive.String())
		if err != nil {
			return err
		}
		if blank.Title != "" {
			if err := v.SetTitle(nil, blank.Title); err != nil {
				return err
			}
		}
		if err := v.SetBoot(blank.Boot); err != nil {
			return err
		}
	}
	if err := d.tx.flush(); err != nil {
		return err
	}
	d.tx.succeed()
	return nil
}
