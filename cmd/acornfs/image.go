package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// imageFlags are for every command that opens an image.
func imageFlags(more ...cli.Flag) []cli.Flag {
	return append(more,
		&cli.StringFlag{Name: "format", Usage: "take the image to be of this `FORMAT`, such as dfs, watford, adfs-l or hadfs"},
		&cli.StringFlag{Name: "layout", Usage: "take a two-sided floppy's tracks to be in this `ORDER`: interleaved or sequential"},
	)
}

func driveFlag() cli.Flag {
	return &cli.StringFlag{Name: "drive", Usage: "use only this side, Opus volume or MMB slot: `N` is such as 2, 0B or 12"}
}

func jsonFlag() cli.Flag { return &cli.BoolFlag{Name: "json", Usage: "print JSON, for scripts"} }

func imageOptions(c *cli.Context, readOnly bool) (filing.Options, error) {
	return checkOptions(c.String("format"), c.String("layout"), readOnly)
}

func checkOptions(format, layout string, readOnly bool) (filing.Options, error) {
	options := filing.Options{ReadOnly: readOnly}
	options.Format, options.Layout = catalogue.Format(strings.ToLower(format)), catalogue.Layout(layout)
	if options.Format != "" && !slices.Contains(filing.Formats(), options.Format) {
		return options, usagef("there is no format %q; the formats are %s", format, strings.Trim(fmt.Sprint(filing.Formats()), "[]"))
	}
	if layout != "" && options.Layout != catalogue.Interleaved && options.Layout != catalogue.Sequential {
		return options, usagef("the layout is interleaved or sequential, not %q", layout)
	}
	if epoch := os.Getenv("SOURCE_DATE_EPOCH"); epoch != "" {
		seconds, err := strconv.ParseInt(epoch, 10, 64)
		if err != nil {
			return options, usagef("SOURCE_DATE_EPOCH must be a number of seconds, not %q", epoch)
		}
		options.Clock = func() time.Time { return time.Unix(seconds, 0).UTC() }
	}
	return options, nil
}

func openDisc(image string, options filing.Options) (*filing.Disc, error) {
	options.Warn = func(warning string) { warn(image + ": " + warning) }
	d, err := filing.Open(image, options)
	if err != nil {
		return nil, about(image, err)
	}
	if notice := d.Notice(); notice != "" {
		warn(image + ": " + notice)
	}
	return d, nil
}

// withDisc opens an image for the length of an action, whose errors must name the image themselves.
func withDisc(c *cli.Context, image string, readOnly bool, action func(*filing.Disc) error) error {
	options, err := imageOptions(c, readOnly)
	if err != nil {
		return err
	}
	d, err := openDisc(image, options)
	if err != nil {
		return err
	}
	return errors.Join(action(d), about(image, d.Close()))
}

// changeDisc makes all of an action's changes to an image, or none.
// If another program writes to the image meanwhile, the action is run again.
func changeDisc(c *cli.Context, image string, action func(*filing.Disc) error) error {
	return withDisc(c, image, false, func(d *filing.Disc) error {
		const maxTries = 3
		for tries := 1; ; tries++ {
			var failed error
			err := d.Update(func(d *filing.Disc) error {
				failed = action(d)
				return failed
			})
			switch {
			case errors.Is(err, filing.ErrChanged) && tries < maxTries:
			case failed != nil:
				return failed
			default:
				return about(image, err)
			}
		}
	})
}

// address is an argument of the form IMAGE:PATH.
type address struct{ image, path string }

func (a address) String() string { return strings.TrimSuffix(a.image+":"+a.path, ":") }

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

func isImage(path string) bool {
	d, err := filing.Open(path, filing.Options{ReadOnly: true})
	return err == nil && d.Close() == nil || isFile(path) && filing.IsImageName(path)
}

// checkOutput stops a slip of the keyboard from writing a picture, trace or log over a disc.
func checkOutput(path, image string) error {
	if path != "" && (sameFile(path, image) || isImage(path)) {
		return usagef("%s is a disc image, and will not be overwritten", path)
	}
	return nil
}

// parseAddress splits an argument after the name of a file that exists. onDisc is false if it looks like a host path.
func parseAddress(argument string) (a address, onDisc bool) {
	if _, err := os.Stat(argument); err == nil {
		return address{image: argument}, false
	}
	a = address{image: argument}
	for i := len(filepath.VolumeName(argument)); i < len(argument); i++ {
		if argument[i] != ':' {
			continue
		}
		if isFile(argument[:i]) {
			return address{argument[:i], argument[i+1:]}, true
		}
		if !onDisc && filing.IsImageName(argument[:i]) {
			a, onDisc = address{argument[:i], argument[i+1:]}, true
		}
	}
	return a, onDisc
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	second, failed := os.Stat(b)
	return err == nil && failed == nil && os.SameFile(first, second)
}

// locate finds the volume and path of an address, in the drive that --drive gives unless it names its own.
func locate(c *cli.Context, d *filing.Disc, a address) (*filing.Volume, catalogue.Path, error) {
	text, err := hostname.Parse(a.path)
	if err != nil {
		return nil, nil, about(a.String(), err)
	}
	if drive := c.String("drive"); drive != "" && !strings.HasPrefix(text, ":") {
		text = ":" + drive + "." + text
	}
	v, path, err := d.Locate(text)
	return v, path, about(a.String(), err)
}

// wholeDisc reports whether an address means every volume of a disc that has several.
func wholeDisc(c *cli.Context, d *filing.Disc, a address) bool {
	return a.path == "" && c.String("drive") == "" && (len(d.Drives()) != 1 || d.Slots() > 0)
}

// glob finds all that an address matches.
func glob(c *cli.Context, d *filing.Disc, a address) (*filing.Volume, []catalogue.Path, error) {
	v, pattern, err := locate(c, d, a)
	if err != nil {
		return nil, nil, err
	}
	if t := v.Traits(); t.Flat && len(pattern) == 1 && t.Bare(pattern[0].Text) == "" {
		pattern[0].Text += "*"
	}
	paths, err := v.Glob(pattern)
	return v, paths, about(a.String(), err)
}

// eachVolume visits the volumes of an image, or the one that --drive gives. A slot that is not DFS is passed over.
func eachVolume(c *cli.Context, d *filing.Disc, image string, visit func(*filing.Volume) error) error {
	drives := []string{c.String("drive")}
	if drives[0] == "" {
		drives = nil
		for _, drive := range d.Drives() {
			drives = append(drives, drive.String())
		}
	}
	for _, drive := range drives {
		v, err := d.Volume(drive)
		if errors.Is(err, catalogue.ErrUnrecognised) && !c.IsSet("drive") {
			warn(fmt.Sprintf("%s: slot %s does not hold a DFS disc", image, drive))
			continue
		}
		if err == nil {
			err = visit(v)
		}
		if err != nil {
			return about(image, err)
		}
	}
	return nil
}

func showPath(v *filing.Volume, path catalogue.Path) string {
	return hostname.Show(v.Traits(), v.Traits().Format(path))
}

// volumeName is an image's name, with the drive if it has more than one.
func volumeName(image string, v *filing.Volume) string {
	if d := v.Disc(); len(d.Drives()) > 1 || d.Slots() > 0 {
		return image + "::" + v.Drive().String()
	}
	return image
}
