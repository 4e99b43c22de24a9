package disc

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// hdfHeader is what some emulators expect to come before the disc.
const hdfHeader = 512

// hardDisc copies all that follows the disc's start, since a second partition may.
func (c Conversion) hardDisc(target string, s Source) error {
	extension := strings.ToLower(filepath.Ext(target))
	kind := byExtension[extension]
	if !kind.hard || c.Layout != "" {
		return fmt.Errorf("%s is a hard disc, which has no sides, and goes in a .dat, an .hdf or an .img", s.Name)
	}
	v, err := s.Contents.Parts[0].Open()
	if err != nil {
		return err
	}
	disc := driver.ViewOf(v.Sectors())
	from := s.Image.View(disc.Layout(), math.MaxInt64)
	stored := from.Present(0, s.Image.Len())
	size := max(disc.Len(), stored)
	if c.Trim {
		size, err = trimmedSize(s.Contents, from, stored)
		if err != nil {
			return err
		}
	}
	layout := sector.Layout{Wide: kind.drive == adfs.IDE}
	if c.Header != nil {
		layout.Base = *c.Header
	}
	if layout.Base > 0 && v.Traits().Family == catalogue.HADFS {
		return fmt.Errorf("%s is an HADFS disc, which would not be recognised behind a header", s.Name)
	}
	fileSize := layout.Base + size
	if layout.Wide {
		fileSize *= 2
	}
	err = sector.Create(target, fileSize, nil, func(image *sector.Image) error {
		return c.copySparsely(image.View(layout, size), from, min(size, stored))
	})
	if err != nil || kind.drive != adfs.SCSI || v.Info().Format != kind.format {
		return err
	}
	if _, err := os.Stat(descriptorPath(target)); err == nil {
		s.Warn(descriptorPath(target) + " is there already, and is left as it is")
		return nil
	}
	return addDescriptor(host.OS{}, target, max(disc.Len(), stored))
}

const copyStep = 256 << 10

// copySparsely leaves holes for zeros, since most of a hard disc is empty.
func (c Conversion) copySparsely(to, from sector.View, size int64) error {
	buffer := make([]byte, copyStep)
	for piece := range (runs.Run{Len: size}).Chunks(copyStep) {
		contents := buffer[:piece.Len]
		if _, err := from.ReadAt(contents, piece.Start); err != nil {
			return err
		}
		if contents[0] != 0 || !driver.Uniform(contents) {
			if err := to.Write(piece.Start, contents); err != nil {
				return err
			}
		}
		if c.Progress != nil {
			c.Progress(piece.End(), size)
		}
	}
	return nil
}

// trimmedSize is how far a hard disc is in use, or holds anything but zeros.
func trimmedSize(contents Contents, disc sector.View, stored int64) (int64, error) {
	var used int64
	for _, part := range slices.Concat(contents.Parts, contents.Others) {
		v, err := part.Open()
		if err != nil {
			return 0, err
		}
		for _, region := range v.Check(false).Regions {
			if inUse(region) {
				used = max(used, region.Start+region.Len)
			}
		}
	}
	for end := stored; end > used; end -= copyStep {
		start := max(end-copyStep, used)
		tail, err := disc.Read(start, end-start)
		if err != nil {
			return 0, err
		}
		if n := len(bytes.TrimRight(tail, "\x00")); n > 0 {
			return runs.RoundUp(start+int64(n), 2*sector.Size), nil
		}
	}
	return runs.RoundUp(used, 2*sector.Size), nil
}

func inUse(r catalogue.Region) bool {
	return r.Use == catalogue.UseFile || r.Use == catalogue.UseDirectory || r.Use == catalogue.UseSystem
}
