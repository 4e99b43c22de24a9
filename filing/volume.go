package filing

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/disc"
)

type checkLevel int

const (
	unchecked checkLevel = iota
	topChecked
	allChecked
)

// part is a volume's state, shared by all the handles to it.
type part struct {
	drive   Drive
	read    func() (catalogue.Volume, error)
	driver  catalogue.Volume // nil until first used
	lost    error            // why the driver can no longer be believed
	checked checkLevel
	damage  error
	version int               // changes whenever data may have moved
	open    map[string]*stage // by key
	floppy  bool
	other   bool // it is used only when it is named
	renewed bool // its disc id has been changed, so a machine that knew the disc will read it afresh

	rawWritten bool // a 6502 program has written sectors beneath its catalogue
}

func (p *part) load() error {
	driver, err := p.read()
	if err == nil {
		p.driver = driver
		p.floppy = driver.Info().Size <= maxFloppy && !disc.IsReadOnly(driver.Info().Format)
	}
	if p.open == nil {
		p.open = map[string]*stage{}
	}
	return err
}

func (p *part) lose(why error) {
	p.lost, p.checked, p.damage = why, unchecked, nil
	p.version++
}

// reload has the volume read and checked afresh, after a change that went beneath its catalogue.
func (p *part) reload() { p.lose(p.driver.(catalogue.Writer).Reload()) }

// examine checks the volume, unless it has been already, and returns why it must not be written.
func (p *part) examine(quick bool) error {
	if _, ok := p.driver.(catalogue.Writer); !ok {
		format := p.driver.Info().Format
		if disc.IsReadOnly(format) {
			return fmt.Errorf("%w: acornfs reads the format %s but does not write it; "+
				"copy its files to a disc, or to a zip of a new name",
				ErrReadOnly, format)
		}
		return fmt.Errorf("%w: acornfs reads this kind of %s catalogue but does not write it", ErrReadOnly, format)
	}
	if p.checked == unchecked || p.checked == topChecked && !quick {
		if finding, found := p.driver.Check(quick).First(catalogue.Damage); found {
			p.damage = fmt.Errorf("%w: the disc is damaged (%v); see acornfs check", ErrReadOnly, finding)
		}
		p.checked = allChecked
		if quick {
			p.checked = topChecked
		}
	}
	return p.damage
}

// Licence lets a volume's handle do what it otherwise refuses.
type Licence uint8

// The licences.
const (
	// IgnoreLocks allows locked files to be written, renamed and deleted.
	IgnoreLocks Licence = 1 << iota
	// OddNames allows any name that the catalogue can store, though the real
	// machine could not type it. It is for copies from other discs.
	OddNames
	// Replace allows a rename onto an existing file or empty directory.
	Replace

	asROM // never compact unasked
)

// Volume is one tree of files.
type Volume struct {
	*part
	disc    *Disc
	licence Licence
}

// With returns a handle to the same volume that has more licence.
func (v *Volume) With(licence Licence) *Volume { return &Volume{v.part, v.disc, v.licence | licence} }

// Disc returns the image that the volume is in.
func (v *Volume) Disc() *Disc { return v.disc }

// Drive says which of its disc's volumes this is.
func (v *Volume) Drive() Drive {
	defer v.disc.lock()()
	return v.drive
}

// Info describes the volume.
func (v *Volume) Info() catalogue.Info {
	defer v.disc.lock()()
	return v.driver.Info()
}

// Traits says what the volume's format can hold.
func (v *Volume) Traits() *catalogue.Traits {
	defer v.disc.lock()()
	return v.driver.Traits()
}

// ReadOnly returns why the volume cannot be written, as far as is known yet.
func (v *Volume) ReadOnly() error {
	defer v.disc.lock()()
	return v.readOnly()
}

// Unwritable checks the whole volume, and returns why it could not be written however the image were opened.
func (v *Volume) Unwritable() error {
	defer v.disc.lock()()
	if v.drive.Locked {
		return v.readOnly()
	}
	return v.examine(false)
}

func (v *Volume) readOnly() error {
	if v.drive.Locked {
		return fmt.Errorf("%w: slot %d is locked", ErrReadOnly, v.drive.Number)
	}
	if v.other {
		return v.examine(true)
	}
	ofDisc := v.disc.readOnly() // which may find the volume lost or damaged
	return cmp.Or(v.lost, ofDisc, v.damage)
}

func (v *Volume) writable() error {
	if err := v.readOnly(); err != nil {
		return err
	}
	return v.examine(false)
}

// Room returns the length of the longest file that would fit, and how many
// more entries the root has room for.
func (v *Volume) Room() (bytes int64, entries int) {
	defer v.disc.lock()()
	if w, ok := v.driver.(catalogue.Writer); ok && v.lost == nil && v.damage == nil {
		return w.Available(), w.Vacancies(nil)
	}
	return v.driver.Info().Free, 0
}

// stored describes an object as it is on the disc, whatever is staged.
func (v *Volume) stored(path catalogue.Path) (catalogue.Entry, error) {
	if v.lost != nil {
		return catalogue.Entry{}, v.lost
	}
	return v.driver.Stat(path)
}

// Stat describes an object. For a file that is open, that includes what is staged.
func (v *Volume) Stat(path catalogue.Path) (catalogue.Entry, error) {
	defer v.disc.lock()()
	return v.stat(path)
}

func (v *Volume) stat(path catalogue.Path) (catalogue.Entry, error) {
	if s := v.staged(path); s != nil && s.pending() {
		return s.entry, nil
	}
	return v.stored(path)
}

// List returns a directory's contents, open files as Stat would describe them.
// It returns what it could read, even with an error.
func (v *Volume) List(dir catalogue.Path) (catalogue.Listing, error) {
	defer v.disc.lock()()
	return v.list(dir)
}

func (v *Volume) list(dir catalogue.Path) (catalogue.Listing, error) {
	if v.lost != nil {
		return catalogue.Listing{}, v.lost
	}
	listing, err := v.driver.List(dir)
	for _, s := range v.stagedIn(dir) {
		i := slices.IndexFunc(listing.Entries, func(e catalogue.Entry) bool { return e.Name == s.entry.Name })
		if i >= 0 {
			listing.Entries[i] = s.entry
		} else {
			listing.Entries = append(listing.Entries, s.entry)
		}
	}
	return listing, err
}

// Walk visits everything beneath a directory, parents first. A directory that
// cannot be listed whole is visited a second time, with the error.
func (v *Volume) Walk(dir catalogue.Path, visit func(path catalogue.Path, e catalogue.Entry, err error) error) error {
	listing, err := v.List(dir)
	if err != nil {
		if err := visit(dir, catalogue.Entry{Name: dir.Leaf(), Dir: true}, err); err != nil {
			return err
		}
	}
	for _, e := range listing.Entries {
		path := dir.Child(e.Name)
		if err := visit(path, e, nil); err != nil {
			return err
		}
		if !e.Dir {
			continue
		}
		if err := v.Walk(path, visit); err != nil {
			return err
		}
	}
	return nil
}

// Sector says where an object starts, or is 0 if it is nowhere.
func (v *Volume) Sector(path catalogue.Path) catalogue.Sector {
	defer v.disc.lock()()
	if data, err := v.driver.Open(path); err == nil {
		for _, extent := range data.Extents() {
			return extent.Sector()
		}
	}
	return 0
}
