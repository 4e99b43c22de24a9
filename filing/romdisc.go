package filing

import (
	"errors"
	"io"
	"slices"
	"sort"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/rom"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// This file supplies the interfaces of package rom, where each method is described. Session holds the lock.

type romDisc struct {
	disc *Disc
	home *part // lends its traits to empty drives
}

func (d romDisc) volume(p *part) romVolume {
	return romVolume{Volume{part: p, disc: d.disc, licence: asROM | OddNames | IgnoreLocks}}
}

func (d romDisc) Volume(drive string) (rom.Volume, error) {
	v, err := d.disc.Volume(drive)
	if err != nil {
		return nil, err
	}
	return d.volume(v.part), nil
}

func (d romDisc) EmptyDrive(number int, why error) rom.Volume {
	return d.volume(&part{drive: Drive{Number: number}, driver: d.home.driver, lost: why})
}

func (d romDisc) IsBundle() bool { return d.disc.mmb != nil }
func (d romDisc) Now() time.Time { return d.disc.Now() }

// Refresh drops its error: a volume that cannot be read again says so when it is used.
func (d romDisc) Refresh() { _ = d.disc.refresh() }

// romVolume holds its Volume by value, so that two of the same volume are equal.
type romVolume struct{ v Volume }

func (r romVolume) Drive() (int, string)      { return r.v.drive.Number, r.v.drive.Letter }
func (r romVolume) Info() catalogue.Info      { return r.v.driver.Info() }
func (r romVolume) Traits() *catalogue.Traits { return r.v.driver.Traits() }
func (r romVolume) Readable() error           { return r.v.lost }
func (r romVolume) Writable() error           { return r.v.writable() }

func (r romVolume) Stat(path catalogue.Path) (catalogue.Entry, error) { return r.v.stored(path) }

func (r romVolume) List(dir catalogue.Path) (catalogue.Listing, error) {
	if r.v.lost != nil {
		return catalogue.Listing{}, r.v.lost
	}
	return r.v.driver.List(dir)
}

func (r romVolume) Contents(path catalogue.Path) (io.ReaderAt, error) { return r.v.driver.Open(path) }

func (r romVolume) Open(path catalogue.Path, writable bool) (rom.File, error) {
	s, err := r.v.stage(path)
	if err != nil {
		return nil, err
	}
	return romFile{r.v.handle(s, writable)}, nil
}

func (r romVolume) Save(path catalogue.Path, meta catalogue.Meta, data io.ReaderAt, length int64) error {
	return r.v.Save(path, meta, data, length)
}

func (r romVolume) Create(path catalogue.Path, meta catalogue.Meta, length int64) error {
	v := &r.v
	allowed := func() error { return v.checkNew(path) }
	return v.change(allowed, func(w catalogue.Writer) error { return v.saveEntry(w, path, meta, length) })
}

func (r romVolume) Mkdir(path catalogue.Path, meta catalogue.Meta) error {
	return r.v.Mkdir(path, meta)
}
func (r romVolume) Remove(path catalogue.Path) error     { return r.v.Remove(path) }
func (r romVolume) Rename(from, to catalogue.Path) error { return r.v.Rename(from, to) }
func (r romVolume) SetBoot(boot catalogue.Boot) error    { return r.v.SetBoot(boot) }
func (r romVolume) Compact() error                       { return r.v.Compact(nil) }

func (r romVolume) SetMeta(path catalogue.Path, meta catalogue.Meta) error {
	return r.v.storeMeta(path, meta)
}

func (r romVolume) SetTitle(dir catalogue.Path, title string) error {
	return r.v.SetTitle(dir, title[:min(len(title), r.v.titleLimit(dir))])
}

func (r romVolume) Sector(path catalogue.Path) catalogue.Sector { return r.v.Sector(path) }
func (r romVolume) Regions() []catalogue.Region                 { return r.v.driver.Check(false).Regions }

func (r romVolume) InternalName(path catalogue.Path) uint32 {
	if indirect, ok := r.v.driver.(driver.Indirect); ok {
		return indirect.Address(path)
	}
	return uint32(r.Sector(path))
}

func (r romVolume) Flags() uint16 {
	if flagged, ok := r.v.driver.(driver.Flagged); ok {
		return flagged.Flags()
	}
	return 0
}

func (r romVolume) Vacancies() int {
	_, entries := r.v.Room()
	return entries
}

func (r romVolume) Sectors() (data io.ReaderAt, size int64, err error) {
	if !slices.Contains(r.v.disc.parts, r.v.part) {
		return nil, 0, r.v.lost
	}
	sectors := r.v.driver.Sectors()
	return sectors, sectors.Extents()[0].Len, nil
}

// WriteSectors goes on where it has left a volume damaged itself, since a program
// that formats a disc or rebuilds its map must pass through such states.
func (r romVolume) WriteSectors(start int64, data []byte) error {
	v := &r.v
	if err := v.writable(); err != nil && !v.rawWritten {
		return err
	}
	return v.disc.transact(func() error {
		v.disc.tx.beneath = !v.floppy
		v.afterwards(func() {
			v.rawWritten = true
			v.reload()
			for _, s := range v.open {
				s.reconsider()
			}
		})
		_, err := v.driver.Sectors().WriteAt(data, start)
		return err
	})
}

type romFile struct{ f *File }

func (r romFile) ReadAt(p []byte, off int64) (int, error) { return r.f.ReadAt(p, off) }

func (r romFile) Path() catalogue.Path   { return r.f.s.path }
func (r romFile) Entry() catalogue.Entry { return r.f.s.entry }
func (r romFile) Reserved() int64        { return r.f.s.length }
func (r romFile) Truncate(length int64)  { r.f.s.truncate(length) }

func (r romFile) SetMeta(meta catalogue.Meta) { r.f.s.entry.Meta, _ = r.f.v.driver.Traits().Fit(meta) }

func (r romFile) WriteAt(p []byte, off int64) (int, error) {
	s := r.f.s
	if err := s.err(); err != nil {
		return 0, err
	}
	if err := s.beginChange(); err != nil {
		return 0, err
	}
	return len(p), s.write(p, off)
}

func (r romFile) Reserve(least, most int64, mayMove bool) error {
	s, v := r.f.s, r.f.v
	return v.change(s.err, func(w catalogue.Writer) error {
		was := v.Sector(s.path)
		if err := s.allot(v, w, least, mayMove); err != nil {
			return err
		}
		length, err := stretch(w, s.path, least, most)
		if err != nil {
			return err
		}
		v.afterwards(func() { s.length = length })
		if v.Sector(s.path) == was {
			return nil
		}
		return s.spill(v, w) // it has moved, and must not be left without its contents
	})
}

// stretch lengthens a file towards most, as far as the space after it goes, and returns its length.
func stretch(w catalogue.Writer, path catalogue.Path, length, most int64) (int64, error) {
	if most <= length {
		return length, nil
	}
	whole := runs.RoundUp(length, sector.Size)
	most = min(most, w.Traits().MaxLength, whole+w.Info().Free)
	// A length that does not fit changes nothing, and each that does is longer than the last.
	var failed error
	sort.Search(int((most-whole)/sector.Size)+1, func(sectors int) bool {
		attempt := whole + int64(sectors)*sector.Size
		err := w.Resize(path, attempt)
		if err == nil {
			length = attempt
		} else if !errors.Is(err, catalogue.ErrCannotExtend) {
			failed = err
		}
		return err != nil
	})
	return length, failed
}

func (r romFile) Flush(keep int64) error {
	if !r.f.writable {
		return nil
	}
	r.keep(keep)
	return r.f.commit()
}

// keep has the next commit leave the file at least so long in the catalogue, and no longer than it need be.
func (r romFile) keep(length int64) {
	s := r.f.s
	s.reserved = length
	if s.length != max(s.entry.Length, length) {
		s.changed = true
	}
}

// Close may compact the disc, so that nothing that a program wrote is lost for want of room in the map.
func (r romFile) Close() error {
	if r.f.writable {
		r.keep(0)
	}
	v := *r.f.v
	v.licence &^= asROM
	r.f.v = &v
	return r.f.Close()
}
