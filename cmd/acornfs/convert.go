package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name: "convert", Usage: "copy a disc's sectors to another kind of image", ArgsUsage: "SOURCE [SOURCE] TARGET",
		Description: describe(`The target's extension gives its container: .ssd, .dsd, .adf, .adl or .hfe for a floppy;
.dat, .hdf or .img (16-bit IDE) for a hard disc. It has its full length, which a Gotek needs, unless --trim.
Two sources are two sides. No file is ever overwritten. A bad sector is named and becomes zeros, and the
exit status is then 1. --format and --layout apply to the sources.`,
			"acornfs convert capture.scp game.ssd", "acornfs convert front.ssd back.ssd both.dsd",
			"acornfs convert both.dsd back.hfe --drive 2", "acornfs convert old.hdf flat.hdf --header 0"),
		Flags: imageFlags(
			textFlag("drive", "take only this side or MMB slot: `N` is such as 2 or 12"),
			textFlag("to-layout", "write two sides in this `ORDER`: interleaved or sequential"),
			boolFlag("trim", "leave off the blank sectors at the end"),
			textFlag("header", "put `N` bytes before the disc in an .hdf: 0 or 512"),
		),
		Action: taking(2, 3, convert),
	}
}

func parseHeader(text string) (int64, error) {
	if text != "0" && text != "512" {
		return 0, fmt.Errorf("it is 0 or 512, not %q", text)
	}
	return strconv.ParseInt(text, 10, 64)
}

func convert(c *cli.Context) error {
	arguments := c.Args().Slice()
	target := arguments[len(arguments)-1]
	flags := &parser{Context: c}
	how := filing.Conversion{Trim: c.Bool("trim"), Header: parsed(flags, "header", parseHeader)}
	if layout := parsed(flags, "to-layout", parseLayout); layout != nil {
		how.Layout = *layout
	}
	job, err := newCopier(c, arguments[:len(arguments)-1])
	if err := cmp.Or(flags.err, err); err != nil {
		return err
	}
	defer job.close()
	var sources []filing.Source
	for _, argument := range job.sources {
		image, drive, err := parseVolume(c, argument)
		if err != nil {
			return err
		}
		d, err := job.open(image)
		if err != nil {
			return err
		}
		sources = append(sources, filing.Source{Disc: d, Drive: drive})
	}
	bar := newProgress("converting", 0, true)
	how.Progress = bar.set
	bad, err := filing.Convert(target, sources, how)
	bar.clear()
	if err != nil {
		return about(target, err)
	}
	if len(bad) > 0 {
		bad = append(bad, fmt.Errorf("%s has zeros for %s", target, plural(len(bad), "bad sector", "bad sectors")))
	}
	if len(sources) == 2 && !hasSecondSide(target, how.Layout) {
		warn(target + ": it has the second side's sectors, but acornfs shows a second side only of DFS")
	}
	return errors.Join(warnOfLayout(target, how.Layout), complainOfAll(bad))
}

func hasSecondSide(image string, layout catalogue.Layout) bool {
	d, err := filing.Open(image, filing.Options{ReadOnly: true, Hints: catalogue.Hints{Layout: layout}})
	if err != nil {
		return false
	}
	defer func() { _ = d.Close() }() // it was only read
	return slices.ContainsFunc(d.Drives(), func(drive filing.Drive) bool { return drive.Number == 2 })
}
