package disc

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/afs"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/sector"
)

// This file copies a disc's sectors into another container.

// Conversion says how to write the target, where its extension does not.
type Conversion struct {
	Layout   catalogue.Layout
	Trim     bool
	Header   *int64 // of an .hdf
	Progress func(done, total int64)
}

// Convert makes a new image from one disc, or from two sides. It returns the sectors that could not be read.
func Convert(target string, sources []Source, c Conversion) (bad []error, err error) {
	extension := strings.ToLower(filepath.Ext(target))
	if err := refuseDevice(host.OS{}, target); err != nil {
		return nil, err
	}
	if kind := byExtension[extension].format; kind == "" || kind == MMBFormat {
		return nil, errors.New("its extension says what to make: .ssd, .dsd, .sdd, .ddd, .adf, .adl, .adm, .ads or " +
			".hfe for a floppy, and .dat, .hdf or .img for a hard disc")
	}
	if c.Header != nil && (extension != ".hdf" || *c.Header != 0 && *c.Header != hdfHeader) {
		return nil, fmt.Errorf("only an .hdf has a header, of 0 or %d bytes", hdfHeader)
	}
	var whole *floppy
	for _, s := range sources {
		if !s.Contents.isDisc() {
			return nil, fmt.Errorf("%s has files but no sectors; make a disc, and use cp -r", s.Name)
		}
		s.warnOfMissing()
		f, faults, err := readFloppy(s)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		case f == nil && len(sources) == 1 && s.Drive == AllDrives:
			return nil, c.hardDisc(target, s)
		case f == nil:
			return nil, fmt.Errorf("%s is a hard disc, which has no sides", s.Name)
		}
		if s.Drive != AllDrives && s.Contents.MMB == nil && coversBothSides(s.Contents, f.recording) {
			s.Warn("its files are spread over both sides, so one side alone is not a whole disc")
		}
		for _, fault := range faults {
			bad = append(bad, fmt.Errorf("%s: %w", s.Name, fault))
		}
		whole, err = join(whole, f, len(sources))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
	}
	return bad, c.floppy(target, whole)
}

// warnOfMissing names what a source has lost already, or what will be left out of its copy.
func (s Source) warnOfMissing() {
	if shape, _ := s.Image.Shape(); shape.OtherSide {
		s.Warn("its second side is formatted in another way, and is left out")
	}
	for _, part := range s.Contents.Parts {
		if s.Drive != AllDrives && s.Drive != part.Drive || s.Contents.MMB != nil && s.Drive == AllDrives {
			continue
		}
		v, err := part.Open()
		if err != nil {
			continue // reading its sectors will say why
		}
		if warning := CutShort(v); warning != "" {
			s.Warn(warning)
		}
	}
}

func coversBothSides(contents Contents, r recording) bool {
	v, _ := contents.Parts[0].Open()
	onBack, _ := extentOnSide(contents, 1, r)
	return !v.Traits().Flat && onBack > 0
}

// join makes the next source the next side.
func join(whole, next *floppy, sources int) (*floppy, error) {
	if sources == 1 {
		return next, nil
	}
	next.dropBlankBack()
	if len(next.sides) == 2 && len(next.sides[1].data) == 0 {
		next.sides = next.sides[:1] // it is one side of a disc that has two
	}
	switch {
	case len(next.sides) > 1:
		return nil, errors.New("it has two sides; choose one, as in two.dsd::2")
	case whole == nil:
		return next, nil
	case whole.recording != next.recording:
		return nil, errors.New("its tracks are not the size of the other side's")
	}
	whole.sides = append(whole.sides, next.sides[0])
	return whole, nil
}

func (f *floppy) dropBlankBack() {
	if len(f.sides) == 2 && f.sides[1].size == 0 && driver.IsBlank(f.sides[1].data) {
		f.sides = f.sides[:1]
	}
}

// pad gives both sides the same length: 40 or 80 tracks, and any that follow them.
func (f *floppy) pad() (tracks int) {
	var longest int64
	for _, s := range f.sides {
		longest = max(longest, s.size, int64(len(s.data)))
	}
	tracks = int((longest + f.track() - 1) / f.track())
	if tracks <= 40 {
		tracks = 40
	} else if tracks > 42 {
		tracks = max(tracks, 80)
	}
	for i := range f.sides {
		s := &f.sides[i]
		s.data = append(s.data, make([]byte, tracks*int(f.track())-len(s.data))...)
	}
	return tracks
}

func (c Conversion) floppy(target string, f *floppy) error {
	extension := strings.ToLower(filepath.Ext(target))
	if byExtension[extension].tracks {
		return c.toHFE(target, f)
	}
	order, err := c.arrange(f, extension)
	if err != nil {
		return err
	}
	tracks := int64(f.pad())
	dump := make([]byte, int64(len(f.sides))*tracks*f.track())
	var end int64 // of what must be kept
	for i, s := range f.sides {
		kept := s.kept()
		for t := range tracks {
			at := f.position(order, int64(i), t, tracks) * f.track()
			copy(dump[at:], s.data[t*f.track():][:f.track()])
			if n := min(kept-t*f.track(), f.track()); n > 0 {
				end = max(end, at+n)
			}
		}
	}
	if c.Trim {
		dump = dump[:end]
	}
	return sector.Create(target, int64(len(dump)), nil, func(image *sector.Image) error {
		return image.View(sector.Layout{}, int64(len(dump))).Write(0, dump)
	})
}

// position is how many tracks come before one in a dump. Tracks beyond 80 alternate in either order.
func (f *floppy) position(order catalogue.Layout, side, track, tracks int64) int64 {
	switch {
	case len(f.sides) == 1:
		return track
	case order == catalogue.Interleaved || track >= 80:
		return 2*track + side
	}
	return side*min(tracks, 80) + track
}

// kept is how much of a side a trimmed image needs: all that is in use, and all that is not blank.
func (s side) kept() int64 {
	end := int64(len(s.data))
	for end > s.used && driver.Uniform(s.data[end-sector.Size:end]) {
		end -= sector.Size
	}
	return end
}

// arrange gives a floppy as many sides as its target should have, and returns their order.
func (c Conversion) arrange(f *floppy, extension string) (catalogue.Layout, error) {
	kind := byExtension[extension]
	isADFS := slices.Contains(adfs.Formats(), f.format) || f.format == afs.Format
	forADFS := slices.Contains(adfs.Formats(), kind.format)
	switch {
	case kind.hard:
		return "", fmt.Errorf("%s is for a hard disc, and this is a floppy", extension)
	case isADFS && !forADFS:
		return "", errors.New("an ADFS floppy goes in an .adf, an .adl or an .hfe")
	case forADFS && !isADFS:
		return "", errors.New("a DFS or HADFS floppy goes in an .ssd, a .dsd or an .hfe")
	case f.sectorSize > sector.Size && c.Layout == catalogue.Sequential:
		return "", errors.New("a RISC OS floppy's sides always alternate")
	case f.sectorSize > sector.Size:
		return catalogue.Interleaved, nil
	}
	if kind.twoSided && !isADFS {
		f.sides = append(f.sides, side{})[:2]
	} else if c.Layout == "" {
		f.dropBlankBack()
	}
	switch {
	case c.Layout != "":
		return c.Layout, nil
	case kind.twoSided:
		return catalogue.Interleaved, nil
	case len(f.sides) == 2 && !isADFS:
		return "", errors.New("the disc has two sides; make a .dsd, take one with --drive, or give --to-layout")
	case len(f.sides) == 2 && extension != ".adf":
		return "", fmt.Errorf("%s is for one side, and the disc has two; make an .adl or an .adf", extension)
	}
	return catalogue.Sequential, nil // which is what detection assumes of an .adf
}

func (c Conversion) toHFE(target string, f *floppy) error {
	if c.Trim || c.Layout != "" {
		return errors.New("an HFE has whole tracks on each side, so --trim and --to-layout do not apply")
	}
	tracks := f.pad()
	return sector.Create(target, 0, nil, func(image *sector.Image) error {
		if err := image.FormatHFE(f.shape(len(f.sides), tracks)); err != nil {
			return err
		}
		for i, s := range f.sides {
			view := image.View(sector.Layout{Track: f.track(), Side: int64(i)}, int64(len(s.data)))
			if err := view.Write(0, s.data); err != nil {
				return err
			}
		}
		return nil
	})
}
