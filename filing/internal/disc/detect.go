package disc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/dfs"
	"github.com/acornfs/acornfs/hadfs"
	"github.com/acornfs/acornfs/internal/formats/afs"
	"github.com/acornfs/acornfs/internal/formats/archive"
	"github.com/acornfs/acornfs/internal/formats/tape"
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
	simpleTest(archive.Zip, archive.OpenZip),
	simpleTest(archive.ArcFS, archive.OpenArcFS),
	simpleTest(tape.UEF, tape.OpenUEF),
	simpleTest(tape.ROMFS, tape.OpenROMFS),
	simpleTest(hadfs.Format, hadfs.Open),
	{adfs.Formats(), noDoubt, openADFS(true)},
	simpleTest(archive.Spark, archive.OpenSpark),
	{[]catalogue.Format{MMBFormat}, noDoubt, openMMB},
	{dfs.Formats(), someDoubt, openDFS(true)},
	{adfs.Formats(), muchDoubt, openADFS(false)},
	{[]catalogue.Format{afs.Format}, muchDoubt, openServerAlone},
	{dfs.Formats(), muchDoubt, openDFS(false)},
}

// simpleTest is for a format that has one volume, and no doubt about it.
func simpleTest(format catalogue.Format, open func(*sector.Image, catalogue.Hints) (catalogue.Volume, error)) test {
	return test{[]catalogue.Format{format}, noDoubt, func(image *sector.Image, hints catalogue.Hints) (Contents, error) {
		v, err := open(image, hints)
		if err != nil {
			return Contents{}, err
		}
		return contentsOf(v), nil
	}}
}

func openADFS(strict bool) func(*sector.Image, catalogue.Hints) (Contents, error) {
	return func(image *sector.Image, hints catalogue.Hints) (Contents, error) {
		v, err := adfs.Open(image, hints, strict)
		if err != nil {
			return Contents{}, err
		}
		if isNewMapHardDisc(v.Info().Format) {
			image.BatchSyncs()
			return contentsOf(v), nil
		}
		return withServer(image, hints, strict, v)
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
	// A track image says where each sector is, so no driver need guess.
	if shape, isTracks := image.Shape(); isTracks {
		hints.Layout = layoutOf(shape)
	}
	other := foreignName(image)
	for _, t := range tests {
		if !t.applies(hints, other) {
			continue
		}
		// A driver that says more than that has recognised something which it cannot use.
		if contents, err := t.open(image, hints); err != catalogue.ErrUnrecognised { //nolint:errorlint // see above
			return contents, err
		}
	}
	_, unread := image.View(sector.Layout{}, 2*sector.Size).Read(0, 2*sector.Size)
	switch {
	case errors.Is(unread, sector.ErrBadSector):
		return Contents{}, fmt.Errorf("%w: its catalogue cannot be read: %w", catalogue.ErrDamaged, unread)
	case hints.Format != "":
		return Contents{}, fmt.Errorf("%w: nothing in it looks like %s", catalogue.ErrUnrecognised, hints.Format)
	case other.name != "":
		return Contents{}, fmt.Errorf("%w: it is %s", catalogue.ErrUnrecognised, other.name)
	}
	return Contents{}, catalogue.ErrUnrecognised
}

func layoutOf(shape sector.Shape) catalogue.Layout {
	if len(shape.Sides) == 2 {
		return catalogue.Interleaved
	}
	return catalogue.Sequential
}

// ReadsAs reports whether an image would still be recognised as it was, after a change.
// Files can mislead detection: DFS has no signature, ADFS L does not record the order of
// its sides, and a file that is itself an image has signatures of its own.
func ReadsAs(image *sector.Image, hints catalogue.Hints, was Contents) bool {
	if was.MMB == nil && isNewMapHardDisc(was.Parts[0].info().Format) {
		// Reading the whole map again would be slow, and only HADFS has a signature where its files can be.
		if hints.Format != "" || !image.WroteStart() {
			return true
		}
		_, err := hadfs.Open(image, hints)
		return err != nil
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
