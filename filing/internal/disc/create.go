package disc

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/dfs"
	"github.com/acornfs/acornfs/hadfs"
	"github.com/acornfs/acornfs/internal/bundle"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/sector"
)

// fileKind is what an extension says about a new image.
type fileKind struct {
	format   catalogue.Format // unless another is given
	twoSided bool
	double   bool // density
	hard     bool
	tracks   bool
	drive    adfs.Drive
}

var byExtension = map[string]fileKind{
	".ssd": {format: "dfs"},
	".dsd": {format: "dfs", twoSided: true},
	".sdd": {format: "watford", double: true},
	".ddd": {format: "watford", double: true, twoSided: true},
	".ads": {format: "adfs-s"},
	".adm": {format: "adfs-m"},
	".adl": {format: "adfs-l", twoSided: true},
	".adf": {format: "adfs-e"},
	".dat": {format: "adfs-hd-old", hard: true, drive: adfs.SCSI},
	".img": {format: "adfs-hd-old", hard: true, drive: adfs.IDE},
	".hdf": {format: "adfs-hd-new", hard: true},
	".mmb": {format: MMBFormat},
	".hfe": {format: "dfs", tracks: true},
}

// plan is how to make an image.
type plan struct {
	size   int64
	format func(*sector.Image) error
}

// Create makes a blank image, taking from its extension whatever blank leaves
// open. finish may change the disc further, within the same transaction.
func Create(path string, blank catalogue.Blank, system host.System, finish Finisher) error {
	if system == nil {
		system = host.OS{}
	}
	if err := CheckHints(blank.Hints); err != nil {
		return err
	}
	if err := refuseDevice(system, path); err != nil {
		return err
	}
	extension := strings.ToLower(filepath.Ext(path))
	c := byExtension[extension]
	blank = c.complete(blank, extension)
	p, err := c.plan(blank, extension)
	if err == nil && c.tracks {
		p, err = p.onTracks(blank)
	}
	if err != nil {
		return err
	}
	err = sector.Create(path, p.size, system, func(image *sector.Image) error {
		if err := p.format(image); err != nil {
			return err
		}
		return finish(image, blank.Hints)
	})
	if err != nil || c.drive != adfs.SCSI || blank.Format != c.format {
		return err
	}
	return addDescriptor(system, path, p.size)
}

// A Finisher changes a disc that has just been formatted.
type Finisher func(*sector.Image, catalogue.Hints) error

// isReadOnlyName reports whether an extension is that of a tape, or of a track image that cannot be written.
func isReadOnlyName(extension string) bool {
	rank := bundle.RankOf(extension)
	return rank == bundle.Tape || rank == bundle.Tracks && !byExtension[extension].tracks
}

func refuseDevice(system host.System, path string) error {
	if stamp, err := system.Stamp(path); err == nil && stamp.Device {
		return errors.New("it is a device, which acornfs will not overwrite; make an image file, and copy that with dd")
	}
	return nil
}

// complete fills in the format and the layout.
func (c fileKind) complete(blank catalogue.Blank, extension string) catalogue.Blank {
	blank.Format = cmp.Or(blank.Format, c.format)
	isADFS := slices.Contains(adfs.Formats(), blank.Format)
	switch {
	case c.tracks && (blank.Layout != "" || slices.Contains(twoSidedSizes, blank.Size) && !isADFS):
		blank.Layout = catalogue.Interleaved // which here says only that there are two sides
	case c.twoSided:
		blank.Layout = cmp.Or(blank.Layout, catalogue.Interleaved)
	case isADFS && (extension == ".adf" || extension == ".dat"):
		// This is the order that detection assumes when the contents do not tell.
		blank.Layout = cmp.Or(blank.Layout, catalogue.Sequential)
	}
	if c.hard && blank.Format == hadfs.Format {
		blank.Size = cmp.Or(blank.Size, 20<<20)
	}
	return blank
}

// twoSidedSizes are too much for one side, in single and in double density.
var twoSidedSizes = []int64{400 << 10, 410 << 10, 720 << 10}

func (c fileKind) plan(blank catalogue.Blank, extension string) (p plan, err error) {
	switch {
	case extension == ".gz" || extension == ".zip":
		err = errors.New("compressed images are read-only; make a plain one and compress it")
	case IsReadOnly(blank.Format) || isReadOnlyName(extension):
		err = fmt.Errorf("%w: acornfs reads that kind of image but does not write it", catalogue.ErrUnsupported)
	case blank.Format == "":
		err = errors.New("the extension does not say what to make; use one such as .ssd or .adl, or give the format")
	case blank.Volumes != 0 && blank.Format != "opus":
		err = fmt.Errorf("%w: only an Opus disc is divided into volumes", catalogue.ErrUnsupported)
	case blank.Format == MMBFormat:
		p.size, p.format, err = planMMB(blank)
	case blank.Format == hadfs.Format:
		p.size, p.format, err = hadfs.Plan(blank)
	case slices.Contains(dfs.Formats(), blank.Format):
		p.size, p.format, err = dfs.Plan(blank, c.double)
	default:
		p.size, p.format, err = adfs.Plan(blank, c.drive)
	}
	return p, err
}

// onTracks turns a plan for a floppy's dump into one for an HFE.
func (p plan) onTracks(blank catalogue.Blank) (plan, error) {
	sides := int64(1)
	if blank.Layout != "" {
		sides = 2
	}
	r, isFloppy := recordingOf(blank.Format, p.size/sides)
	if slices.Contains(adfs.Formats(), blank.Format) {
		sides = min(2, (p.size+80*r.track()-1)/max(80*r.track(), 1))
	}
	if !isFloppy || p.size%(sides*r.track()) != 0 || p.size > sides*maxTracks*r.track() {
		return p, fmt.Errorf("%w: an HFE holds a floppy: DFS, HADFS, or ADFS S to F", catalogue.ErrUnsupported)
	}
	shape := r.shape(int(sides), int(p.size/sides/r.track()))
	return plan{format: func(image *sector.Image) error {
		if err := image.FormatHFE(shape); err != nil {
			return err
		}
		return p.format(image)
	}}, nil
}

// addDescriptor writes the .dsc that goes with a SCSI disc. If it cannot, the disc goes too.
func addDescriptor(system host.System, path string, size int64) error {
	dsc := descriptorPath(path)
	if err := writeNew(system, dsc, adfs.Descriptor(size)); err != nil {
		return errors.Join(fmt.Errorf("%s: %w", filepath.Base(dsc), host.Cause(err)), system.Remove(path))
	}
	return nil
}

func descriptorPath(image string) string {
	return strings.TrimSuffix(image, filepath.Ext(image)) + ".dsc"
}

func writeNew(system host.System, path string, data []byte) error {
	file, err := system.Open(path, host.Create)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(data, 0)
	return errors.Join(err, file.Sync(), file.Close())
}
