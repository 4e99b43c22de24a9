package filing

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// This file looks a disc over, and mends it.

// Check examines the whole volume, and reads all its files.
func (v *Volume) Check() catalogue.Report {
	defer v.disc.lock()()
	report := v.driver.Check(false)
	sectors, buffer := v.driver.Sectors(), make([]byte, 64<<10)
	blamed := map[string]bool{}
	for _, region := range report.Regions {
		if region.Use != catalogue.UseFile || blamed[region.Object] {
			continue
		}
		if finding, found := checkContents(sectors, region, buffer); found {
			report.Findings = append(report.Findings, finding)
			blamed[region.Object] = true
		}
	}
	return report
}

// checkContents finds the first sector of a region that the host cannot read, or that the imaging tool could not.
func checkContents(sectors io.ReaderAt, region catalogue.Region, buffer []byte) (catalogue.Finding, bool) {
	at := func(address int64, severity catalogue.Severity, problem string) (catalogue.Finding, bool) {
		where := catalogue.Extent{Start: address}.Sector()
		return catalogue.Finding{Severity: severity, Object: region.Object, Sector: where, Problem: problem}, true
	}
	for piece := range runs.Run(region.Extent).Chunks(int64(len(buffer))) {
		n, err := sectors.ReadAt(buffer[:piece.Len], piece.Start)
		if err != nil && !errors.Is(err, io.EOF) {
			return at(piece.Start, catalogue.Damage, "cannot be read: "+err.Error())
		}
		for i := 0; i+sector.Size <= n; i += sector.Size {
			if driver.IsUnread(buffer[i : i+sector.Size]) {
				return at(piece.Start+int64(i), catalogue.Fault, "has lost a sector, which could not be read when the disc was imaged")
			}
		}
	}
	return catalogue.Finding{}, false
}

// Repair mends the findings that have one right answer, and returns them. It
// does nothing if there is other damage, since then no answer is sure.
func (v *Volume) Repair() (mended []catalogue.Finding, err error) {
	defer v.disc.lock()()
	_ = v.disc.readOnly() // which reads every side
	err = v.disc.transact(func() error {
		mended = nil
		for _, finding := range v.driver.Check(false).Findings {
			if finding.Repairable {
				mended = append(mended, finding)
			} else if finding.Severity == catalogue.Damage {
				return fmt.Errorf("%w in a way that has no one right answer, so nothing was repaired", catalogue.ErrDamaged)
			}
		}
		switch {
		case len(mended) == 0:
			return nil
		case v.drive.Locked:
			return v.readOnly()
		}
		v.afterwards(v.reload)
		return v.enlist().Repair()
	})
	if err != nil {
		return nil, err
	}
	return mended, nil
}

// Unowned counts the sectors of a DFS volume that hold data and belong to no
// file. Most are deleted files, but some games keep their levels in them.
func (v *Volume) Unowned() (sectors int64, err error) {
	defer v.disc.lock()()
	if mapless, ok := v.driver.(driver.Mapless); ok {
		return mapless.Unowned()
	}
	return 0, nil
}

// Trailing is how many bytes of the image follow the disc, such as a second
// partition. A little blank padding does not count.
func (d *Disc) Trailing() int64 {
	defer d.lock()()
	const maxPadding = 16 << 10
	if d.mmb != nil {
		return 0
	}
	var end int64
	for _, found := range d.contents.Parts {
		v, _ := found.Open() // only an MMB's can fail
		end = max(end, driver.End(v.Sectors()))
	}
	rest := max(d.file.Len()-end, 0)
	if rest <= maxPadding {
		padding, err := d.file.View(sector.Layout{Base: end}, rest).Read(0, rest)
		if err == nil && driver.IsBlank(padding) {
			return 0
		}
	}
	return rest
}

// Unrecovered reports whether a crash has left the image file torn. This Disc shows it whole,
// but an emulator would not until it has been opened for writing.
func (d *Disc) Unrecovered() bool {
	defer d.lock()()
	return d.file.Unrecovered()
}

// JournalAside returns the path of a crash's journal that was not applied, because
// the image held changes that it did not know. It is "" if there is none.
func (d *Disc) JournalAside() string {
	defer d.lock()()
	return d.file.JournalAside()
}

// Undo applies the journal that was set aside, whatever has been written since.
// It first saves a copy of the image, and returns its path.
func Undo(path string) (saved string, err error) { return sector.Undo(path, sector.Options{}) }

// warnOfLayout speaks up when neither the contents nor the name tell the order of the
// tracks. In the wrong order a disc lists perfectly, and its files have the wrong bytes.
func (im *image) warnOfLayout() {
	telling := []string{".ssd", ".dsd", ".sdd", ".ddd", ".adl", ".adf", ".dat"}
	if im.mmb != nil || slices.Contains(telling, sector.Extension(im.file.Name())) {
		return
	}
	if v, err := im.parts[0].read(); err == nil && v.Info().Assumed {
		im.options.warn(fmt.Sprintf("its layout is assumed to be %s, since the contents do not tell; --layout overrules", v.Info().Layout))
	}
}
