// Package disc is the one package that knows all the drivers. It works out what
// an image holds, and makes new ones.
package disc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/dfs"
	"github.com/acornfs/acornfs/hadfs"
	"github.com/acornfs/acornfs/sector"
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
	MMB   *MMB // nil for anything else
}

// Formats lists the names that Hints may give.
func Formats() []catalogue.Format {
	return slices.Concat(dfs.Formats(), adfs.Formats(), []catalogue.Format{hadfs.Format, MMBFormat})
}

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

// Detect recognises an image by its contents. DFS has no signature, so it comes
// after the rest; and a sound disc of any kind comes before a damaged one.
func Detect(image *sector.Image, hints catalogue.Hints) (Contents, error) {
	if err := CheckHints(hints); err != nil {
		return Contents{}, err
	}
	one := func(v catalogue.Volume, err error) (Contents, error) {
		if err != nil {
			return Contents{}, err
		}
		if format := v.Info().Format; format == "adfs-hd-new" || format == "adfs-hd-big" {
			image.BatchSyncs()
		}
		return contentsOf(v), nil
	}
	tryDFS := func(strict bool) (Contents, error) {
		volumes, err := dfs.Open(image, hints, strict)
		return contentsOf(volumes...), err
	}
	foreign := foreignName(image)
	for _, attempt := range []struct {
		formats []catalogue.Format
		guess   bool // a known signature of another format outweighs it
		open    func() (Contents, error)
	}{
		{[]catalogue.Format{MMBFormat}, false, func() (Contents, error) { return openMMB(image, hints.Format != "") }},
		{[]catalogue.Format{hadfs.Format}, false, func() (Contents, error) { return one(hadfs.Open(image, hints)) }},
		{adfs.Formats(), false, func() (Contents, error) { return one(adfs.Open(image, hints, true)) }},
		{dfs.Formats(), foreign.certain, func() (Contents, error) { return tryDFS(true) }},
		{adfs.Formats(), true, func() (Contents, error) { return one(adfs.Open(image, hints, false)) }},
		{dfs.Formats(), true, func() (Contents, error) { return tryDFS(false) }},
	} {
		if hints.Format != "" && !slices.Contains(attempt.formats, hints.Format) || hints.Format == "" && attempt.guess && foreign.name != "" {
			continue
		}
		if contents, err := attempt.open(); !errors.Is(err, catalogue.ErrUnrecognised) {
			return contents, err
		}
	}
	switch {
	case hints.Format != "":
		return Contents{}, fmt.Errorf("%w: nothing in it looks like %s", catalogue.ErrUnrecognised, hints.Format)
	case foreign.name != "":
		return Contents{}, fmt.Errorf("%w: it is %s", catalogue.ErrUnrecognised, foreign.name)
	}
	return Contents{}, catalogue.ErrUnrecognised
}
