package catalogue

import "fmt"

// Severity says how much a finding matters.
type Severity int

// The severities, in rising order.
const (
	// Oddity is unusual and harmless.
	Oddity Severity = iota
	// Fault would trouble a real machine, but acornfs can write to the volume safely.
	Fault
	// Damage makes a volume unsafe to write to.
	Damage
)

// Finding is one thing that a check noticed.
type Finding struct {
	Severity   Severity
	Object     string // a path, or a part of the disc such as "map"
	Sector     Sector
	Problem    string
	Repairable bool // there is one right answer, and Repair knows it
}

// String is one printable line.
func (f Finding) String() string {
	return fmt.Sprintf("%s, sector &%X: %s", Escape(f.Object), f.Sector, f.Problem)
}

// Use is what a stretch of a disc is for.
type Use int

// The uses. Hidden space is neither free nor owned by anything. Slack is the
// unused part of a fragment on a new map.
const (
	UseFree Use = iota
	UseSystem
	UseDirectory
	UseFile
	UseDefect
	UseHidden
	UseSlack
)

// Region is a stretch of a disc and its owner.
type Region struct {
	Extent
	Use    Use
	Object string
}

// Report is the result of a check.
type Report struct {
	Findings []Finding
	Regions  []Region // in ascending order
}

// First returns the first finding that is at least so severe.
func (r Report) First(severity Severity) (Finding, bool) {
	for _, f := range r.Findings {
		if f.Severity >= severity {
			return f, true
		}
	}
	return Finding{}, false
}
