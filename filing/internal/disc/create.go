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
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/sector"
)

// container is what an extension says about a new image.
type container struct {
	format   catalogue.Format // unless another is given
	twoSided bool
	double   bool // density
	hard     bool
	drive    adfs.Drive
}

var containers = map[string]container{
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
}

// Create makes a blank image, taking from its extension whatever blank leaves
// open. finish may change the disc further, within the same transaction.
func Create(path string, blank catalogue.Blank, system host.System, finish func(*sector.Image, catalogue.Hints) error) error {
	if system == nil {
		system = host.OS{}
	}
	if err := CheckHints(blank.Hints); err != nil {
		return err
	}
	extension := strings.ToLower(filepath.Ext(path))
	c := containers[extension]
	blank.Format = cmp.Or(blank.Format, c.format)
	if c.twoSided {
		blank.Layout = cmp.Or(blank.Layout, catalogue.Interleaved)
	}
	var size int64
	var format func(*sector.Image) error
	var err error
	switch {
	case extension == ".gz" || extension == ".zip":
		return errors.New("compressed images are read-only; make a plain one and compress it")
	case blank.Format == "":
		return errors.New("the extension does not say what to make; use one such as .ssd or .adl, or give the format")
	case blank.Volumes != 0 && blank.Format != "opus":
		return fmt.Errorf("%w: only an Opus disc is divided into volumes", catalogue.ErrUnsupported)
	case blank.Format == MMBFormat:
		size, format, err = planMMB(blank)
	case blank.Format == hadfs.Format:
		if c.hard {
			blank.Size = cmp.Or(blank.Size, 20<<20)
		}
		size, format, err = hadfs.Plan(blank)
	case slices.Contains(dfs.Formats(), blank.Format):
		size, format, err = dfs.Plan(blank, c.double)
	default:
		// This is the order that detection assumes when the contents do not tell.
		if extension == ".adf" || extension == ".dat" {
			blank.Layout = cmp.Or(blank.Layout, catalogue.Sequential)
		}
		size, format, err = adfs.Plan(blank, c.drive)
	}
	if err == nil {
		err = sector.Create(path, size, system, func(image *sector.Image) error {
			if err := format(image); err != nil {
				return err
			}
			return finish(image, blank.Hints)
		})
	}
	if err != nil || c.drive != adfs.SCSI || blank.Format != c.format {
		return err
	}
	dsc, descriptor := strings.TrimSuffix(path, filepath.Ext(path))+".dsc", adfs.Descriptor(size)
	if err = writeNew(system, dsc, descriptor); err != nil {
		err = errors.Join(fmt.Errorf("%s: %w", filepath.Base(dsc), host.Cause(err)), system.Remove(path))
	}
	return err
}

func writeNew(system host.System, path string, data []byte) error {
	file, err := system.Open(path, host.Create)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(data, 0)
	return errors.Join(err, file.Sync(), file.Close())
}
