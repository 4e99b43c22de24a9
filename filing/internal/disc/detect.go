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

// doubt is how easily a test can be deceived, and so what outweighs it.
type doubt int

const (
	noDoubt   doubt = iota
	someDoubt       // a signature that no catalogue could have
	muchDoubt       // any sign of another format
)

// test looks for one kind of evidence.
type test struct {
	formats []catalogue.Format
	doubt   doubt
	open    func(*sector.Image, catalogue.Hints) (Contents, error)
}

// tests run from strong evidence to weak: signatures, then checksums, then an MMB's table, and
// DFS last. A sound disc of any kind comes before a damaged one.
var tests = []test{
	{[]catalogue.Format{hadfs.Format}, noDoubt, openHADFS},
	{adfs.Formats(), noDoubt, openADFS(true)},
	{[]catalogue.Format{MMBFormat}, noDoubt, openMMB},
	{dfs.Formats(), someDoubt, openDFS(true)},
	{adfs.Formats(), muchDoubt, openADFS(false)},
	{dfs.Formats(), muchDoubt, openDFS(false)},
}

func openHADFS(image *sector.Image, hints catalogue.Hints) (Contents, error) {
	v, err := hadfs.Open(image, hints)
	if err != nil {
		return Contents{}, err
	}
	return contentsOf(v), nil
}

func openADFS(strict bool) func(*sector.Image, catalogue.Hints) (Contents, error) {
	return func(image *sector.Image, hints catalogue.Hints) (Contents, error) {
		v, err := adfs.Open(image, hints, strict)
		if err != nil {
			return Contents{}, err
		}
		if isNewMapHardDisc(v.Info().Format) {
			image.BatchSyncs()
		}
		return contentsOf(v), nil
	}
}

func isNewMapHardDisc(format catalogue.Format) bool {
	return format == "adfs-hd-new" || format == "adfs-hd-big"
}

func openDFS(strict bool) func(*sector.Image, catalogue.Hints) (Contents, error) {
	return func(image *sector.Image, hints catalogue.Hints) (Contents, error) {
		volumes, err := dfs.Open(image, hints, strict)
		return contentsOf(volumes...), err
	}
}

// applies reports whether a test is worth running. A format that the user names overrules all signs of others.
func (t test) applies(hints catalogue.Hints, other foreign) bool {
	switch {
	case hints.Format != "":
		return slices.Contains(t.formats, hints.Format)
	case other.certain:
		return t.doubt == noDoubt
	case other.name != "":
		return t.doubt != muchDoubt
	}
	return true
}

// Detect recognises an image by its contents.
func Detect(image *sector.Image, hints catalogue.Hints) (Contents, error) {
	if err := CheckHints(hints); err != nil {
		return Contents{}, err
	}
	other := foreignName(image)
	for _, t := range tests {
		if !t.applies(hints, other) {
			continue
		}
		if contents, err := t.open(image, hints); !errors.Is(err, catalogue.ErrUnrecognised) {
			return contents, err
		}
	}
	switch {
	case hints.Format != "":
		return Contents{}, fmt.Errorf("%w: nothing in it looks like %s", catalogue.ErrUnrecognised, hints.Format)
	case other.name != "":
		return Contents{}, fmt.Errorf("%w: it is %s", catalogue.ErrUnrecognised, other.name)
	}
	return Contents{}, catalogue.ErrUnrecognised
}

// ReadsAs reports whether an image would still be recognised as it was, after a change.
// Files can mislead detection: DFS has no signature, ADFS L does not record the order of
// its sides, and a file that is itself an image has signatures of its own.
func ReadsAs(image *sector.Image, hints catalogue.Hints, was Contents) bool {
	if was.MMB == nil && isNewMapHardDisc(was.Parts[0].info().Format) {
		// Reading the whole map again would be slow, and only one test comes before its own.
		_, err := hadfs.Open(image, hints)
		return hints.Format != "" || err != nil
	}
	now, err := Detect(image, hints)
	if err != nil || was.MMB != nil || now.MMB != nil {
		return was.MMB != nil && now.MMB != nil
	}
	return slices.EqualFunc(was.Parts, now.Parts, func(a, b Part) bool {
		return a.Drive == b.Drive && a.info().Format == b.info().Format && a.info().Layout == b.info().Layout
	})
}

// info describes a part that is not an MMB's, and so has been read already.
func (p Part) info() catalogue.Info {
	v, _ := p.Open()
	return v.Info()
}
