package driver

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// Audit builds the report of a check.
type Audit struct {
	View    sector.View
	Bounds  runs.Run // where objects may be
	Unit    int64    // objects own whole multiples of this
	Partial bool     // not every object is being examined
	report  catalogue.Report
	damage  int   // findings
	owned   int64 // bytes
}

// Note records a finding at a disc address.
func (a *Audit) Note(severity catalogue.Severity, object string, address int64, format string, args ...any) {
	if severity == catalogue.Damage {
		a.damage++
	}
	a.report.Findings = append(a.report.Findings, catalogue.Finding{
		Severity: severity,
		Object:   object,
		Sector:   catalogue.Sector(address / sector.Size),
		Problem:  fmt.Sprintf(format, args...),
	})
}

// Swamped reports whether so much is wrong that looking further would only cost time and memory.
func (a *Audit) Swamped() bool { return a.damage > maxDamage || a.owned > 4*a.Bounds.Len }

const maxDamage = 1000

// Mendable records a finding that the driver's Repair deals with.
func (a *Audit) Mendable(severity catalogue.Severity, object string, address int64, problem string) {
	a.Note(severity, object, address, "%s", problem)
	a.report.Findings[len(a.report.Findings)-1].Repairable = true
}

// Own records who uses a stretch of the disc, and checks that it is there.
func (a *Audit) Own(use catalogue.Use, object string, r runs.Run) {
	if r.Len <= 0 || a.Swamped() {
		return
	}
	holdsData := use == catalogue.UseFile || use == catalogue.UseDirectory
	present := a.View.Present(r.Start, r.Len)
	if r.End() > a.Bounds.End() && use != catalogue.UseDefect {
		a.Note(catalogue.Damage, object, r.Start, "runs past the end of the disc")
	} else if holdsData && present < r.Len {
		a.Note(catalogue.Damage, object, r.Start+present, "is cut off by the end of the image")
	}
	r.Len = min(runs.RoundUp(r.Len, a.Unit), a.Bounds.End()-r.Start)
	if r.Len > 0 {
		a.owned += r.Len
		region := catalogue.Region{Extent: catalogue.Extent(r), Use: use, Object: object}
		a.report.Regions = append(a.report.Regions, region)
	}
}

// Owned reports whether any of a stretch has been given an owner.
func (a *Audit) Owned(r runs.Run) bool {
	return slices.ContainsFunc(a.report.Regions, func(region catalogue.Region) bool {
		return runs.Set{r}.Overlaps(runs.Run(region.Extent))
	})
}

// Twin notes a name that an earlier entry has too.
func (a *Audit) Twin(e catalogue.Entry, object string, address int64) {
	if e.Name.Twin > 0 {
		a.Note(catalogue.Oddity, object, address, "has the same name as an earlier entry")
	}
}

// Report finds the overlaps, and calls what nothing owns by the given use.
func (a *Audit) Report(unowned catalogue.Use) catalogue.Report {
	if a.Swamped() {
		a.Partial = true
		a.Note(catalogue.Damage, "disc", 0, "has too much damage for the check to go on")
	}
	byStart := func(a, b catalogue.Region) int { return cmp.Compare(a.Start, b.Start) }
	regions := a.report.Regions
	slices.SortStableFunc(regions, byStart)
	gaps := a.sweep(regions)
	for _, gap := range gaps {
		regions = append(regions, catalogue.Region{Extent: catalogue.Extent(gap), Use: unowned})
	}
	slices.SortStableFunc(regions, byStart)
	if unowned == catalogue.UseHidden && len(gaps) > 0 && !a.Partial {
		a.Note(catalogue.Oddity, "map", gaps[0].Start,
			"%d sectors are neither free nor in a file, and are left alone", gaps.Total()/sector.Size)
	}
	a.report.Regions = regions
	return a.report
}

// sweep goes up the disc through sorted regions. It notes those that overlap, and returns the gaps between them.
func (a *Audit) sweep(regions []catalogue.Region) (gaps runs.Set) {
	var furthest catalogue.Region // the one that reaches highest so far
	end := a.Bounds.Start
	for _, r := range regions {
		reached := runs.Run(furthest.Extent).End()
		if r.Start < reached && a.damage < 2*maxDamage {
			object, other := r.Object, furthest.Object
			if r.Use == catalogue.UseFree || r.Use == catalogue.UseSystem {
				// A file is said to overlap free space or the map, and not the other way round.
				object, other = other, object
			}
			a.Note(catalogue.Damage, object, r.Start, "overlaps %s", catalogue.Escape(other))
		}
		gaps.Add(runs.Between(end, r.Start))
		if reach := runs.Run(r.Extent).End(); reach > reached {
			furthest = r
			end = max(end, reach)
		}
	}
	gaps.Add(runs.Between(end, a.Bounds.End()))
	return gaps
}
