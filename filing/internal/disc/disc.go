// Package disc is the one package that knows all the drivers. It works out what
// an image holds, and makes new ones.
package disc

import (
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/dfs"
	"github.com/acornfs/acornfs/hadfs"
	"github.com/acornfs/acornfs/internal/formats/afs"
	"github.com/acornfs/acornfs/internal/formats/archive"
	"github.com/acornfs/acornfs/internal/formats/tape"
)

// Part is a volume that may not have been read yet.
type Part struct {
	Drive  int
	Letter string
	Label  string // an MMB's own copy of the title
	Locked bool
	Open   func() (catalogue.Volume, error)
}

// Contents is what an image holds.
type Contents struct {
	Parts []Part
	// Others are there for the asking, but are not what the image as a whole stands for: a file server's part.
	Others []Part
	MMB    *MMB // nil for anything else
}

// Formats lists the names that Hints may give.
func Formats() []catalogue.Format {
	return slices.Concat(dfs.Formats(), adfs.Formats(), []catalogue.Format{hadfs.Format, MMBFormat}, readOnlyFormats)
}

var readOnlyFormats = []catalogue.Format{afs.Format, archive.Zip, archive.Spark, archive.ArcFS, tape.UEF, tape.ROMFS}

// IsReadOnly reports whether no volume of a format is ever written.
func IsReadOnly(format catalogue.Format) bool { return slices.Contains(readOnlyFormats, format) }

// CheckHints refuses a format or layout that does not exist.
func CheckHints(hints catalogue.Hints) error {
	if hints.Format != "" && !slices.Contains(Formats(), hints.Format) {
		return fmt.Errorf("there is no format %q; the formats are %s", hints.Format, Formats())
	}
	if !slices.Contains([]catalogue.Layout{"", catalogue.Interleaved, catalogue.Sequential}, hints.Layout) {
		return fmt.Errorf("the layout is interleaved or sequential, not %q", hints.Layout)
	}
	return nil
}

func contentsOf(volumes ...catalogue.Volume) (contents Contents) {
	for _, v := range volumes {
		info := v.Info()
		contents.Parts = append(contents.Parts, Part{
			Drive: info.Drive, Letter: info.Letter, Open: func() (catalogue.Volume, error) { return v, nil },
		})
	}
	return contents
}
