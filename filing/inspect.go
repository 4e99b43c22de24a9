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
	blamed := markBadSectors(&report, driver.ViewOf(sectors))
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

// markBadSectors gives a track image's bad sectors regions of their own, and a finding for each stretch of them.
// It returns the objects that they spoil.
func markBadSectors(report *catalogue.Report, view sector.View) (spoilt map[string]bool) {
	spoilt = map[string]bool{}
	bad := view.Unusable()
	if len(bad) == 0 {
		return spoilt
	}
	var regions []catalogue.Region
	for _, region := range report.Regions {
		for piece, isBad := range bad.Split(runs.Run(region.Extent)) {
			part := catalogue.Region{Extent: catalogue.Extent(piece), Use: region.Use, Object: region.Object}
			if isBad {
				report.Findings = append(report.Findings, badSectorFindings(part, view)...)
				spoilt[region.Object] = true
				part.Use, part.Object = catalogue.UseDefect, "bad sectors"
			}
			regions = append(regions, part)
		}
	}
	report.Regions = regions
	return spoilt
}

// badSectorFindings has none for tracks that the image lacks, which the driver reports if they matter.
func badSectorFindings(r catalogue.Region, view sector.View) []catalogue.Finding {
	_, why := view.Read(r.Start, sector.Size)
	if why == nil {
		return nil
	}
	finding := catalogue.Finding{Object: "unused space", Sector: r.Sector(), Problem: "has a " + why.Error()}
	if r.Use == catalogue.UseFile || r.Use == catalogue.UseDirectory || r.Use == catalogue.UseSystem {
		finding.Severity, finding.Object = catalogue.Fault, r.Object
	}
	if present := view.Present(r.Start, r.Len); present > sector.Size {
		finding.Problem += fmt.Sprintf("; all is bad up to sector &%X", (r.Start+present)/sector.Size-1)
	}
	return []catalogue.Finding{finding}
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
				const problem = "has lost a sector, which could not be read when the disc was imaged"
				return at(piece.Start+int64(i), catalogue.Fault, problem)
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
	if _, isTracks := d.file.Shape(); isTracks || d.mmb != nil {
		return 0
	}
	var end int64
	for _, found := range slices.Concat(d.contents.Parts, d.contents.Others) {
		if v, err := found.Open(); err == nil {
			end = max(end, driver.ViewOf(v.Sectors()).End())
		}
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
	if im.mmb != nil || slices.Contains(telling, im.file.Extension()) {
		return
	}
	if v, err := im.parts[0].read(); err == nil && v.Info().Assumed {
		const warning = "its layout is assumed to be %s, since the contents do not tell; --layout overrules"
		im.options.warn(fmt.Sprintf(warning, v.Info().Layout))
	}
}
