package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
)

// imageFlags are for every command that opens an image.
func imageFlags(more ...cli.Flag) []cli.Flag {
	return append(more,
		textFlag("format", "take the image to be of this `FORMAT`, such as dfs, watford, adfs-l, hadfs or zip"),
		textFlag("layout", "take a two-sided floppy's tracks to be in this `ORDER`: interleaved or sequential"),
	)
}

func driveFlag() cli.Flag {
	return textFlag("drive", "use only this side, Opus volume or MMB slot: `N` is such as 2, 0B or 12")
}

func imageOptions(c *cli.Context, readOnly bool) (filing.Options, error) {
	return checkOptions(c.String("format"), c.String("layout"), readOnly)
}

func checkOptions(format, layout string, readOnly bool) (filing.Options, error) {
	options := filing.Options{ReadOnly: readOnly}
	options.Format, options.Layout = catalogue.Format(strings.ToLower(format)), catalogue.Layout(layout)
	if options.Format != "" && !slices.Contains(filing.Formats(), options.Format) {
		formats := strings.Trim(fmt.Sprint(filing.Formats()), "[]")
		return options, usagef("there is no format %q; the formats are %s", format, formats)
	}
	if _, err := parseLayout(layout); err != nil {
		return options, usageError{err}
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

func parseLayout(text string) (catalogue.Layout, error) {
	layout := catalogue.Layout(text)
	if layout != "" && layout != catalogue.Interleaved && layout != catalogue.Sequential {
		return "", fmt.Errorf("the layout is interleaved or sequential, not %q", text)
	}
	return layout, nil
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
	err = action(d)
	return errors.Join(err, about(image, d.Close()))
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

func isImage(path string) bool {
	if d, err := filing.Open(path, filing.Options{ReadOnly: true}); err == nil {
		return d.Close() == nil
	}
	return isFile(path) && filing.IsImageName(path)
}

// holdsDiscs reports whether writing over a file would destroy one image or more.
func holdsDiscs(path string) bool { return isImage(path) || holdsSeveral(path) }

// checkOutput stops a slip of the keyboard from writing a picture, trace or log over a disc.
func checkOutput(path, image string) error {
	if path != "" && (host.SameFile(path, image) || holdsDiscs(path)) {
		return usagef("%s is a disc image, and will not be overwritten", path)
	}
	return nil
}

func hasSeveral(d *filing.Disc) bool { return len(d.Drives()) != 1 || d.Slots() > 0 }

// allDrives includes those that are used only when they are named.
func allDrives(d *filing.Disc) []filing.Drive { return append(d.Drives(), d.OtherDrives()...) }

// eachVolume visits some drives of an image, or the one that is chosen. A slot that is not DFS is passed over.
func eachVolume(d *filing.Disc, image string, drives []filing.Drive, chosen string, visit volumeVisitor) error {
	names := []string{chosen}
	if chosen == "" {
		names = nil
		for _, drive := range drives {
			names = append(names, drive.String())
		}
	}
	for _, name := range names {
		v, err := d.Volume(name)
		if errors.Is(err, catalogue.ErrUnrecognised) && chosen == "" {
			warn(fmt.Sprintf("%s: slot %s does not hold a DFS disc", image, name))
			continue
		}
		if err != nil {
			return about(image, err)
		}
		if err := visit(v); err != nil {
			return about(image, err)
		}
	}
	return nil
}

type volumeVisitor func(*filing.Volume) error

// volumeName is an image's name, with the drive unless the image alone means that volume.
func volumeName(image string, v *filing.Volume) string {
	if d := v.Disc(); hasSeveral(d) || slices.Contains(d.OtherDrives(), v.Drive()) {
		return image + "::" + v.Drive().String()
	}
	return image
}
