package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

func createCommand() *cli.Command {
	return &cli.Command{
		Name: "create", Usage: "make a blank disc image", ArgsUsage: "IMAGE",
		Description: describe(`The extension chooses the container, and the format unless --format does:
.ssd and .dsd (DFS), .sdd and .ddd (Watford double density), .ads, .adm, .adl and .adf (ADFS S, M, L and E),
.hfe (DFS, or any floppy up to ADFS F), .dat and .img (8-bit SCSI and IDE hard discs), .hdf (RISC OS hard disc)
and .mmb. No file is overwritten without --force.`,
			"acornfs create games.ssd --title GAMES --boot exec", "acornfs create hd4.hdf --format adfs-hd-big --size 2G"),
		Flags: []cli.Flag{
			textFlag("format", "the `FORMAT`, such as dfs, watford, opus, adfs-f, adfs-e+, adfs-hd-big or hadfs"),
			textFlag("layout", "make two sides, in this `ORDER`: interleaved or sequential"),
			textFlag("size", "the `SIZE`, such as 100K for 40 tracks or 20M for a hard disc"),
			&cli.IntFlag{
				Name: "volumes", Usage: "divide each side of an Opus disc into `N` volumes",
				DefaultText: "as few as will cover it",
			},
			titleFlag(), bootFlag(),
			forceFlag("replace the image if there is one, unless it is mounted or write-protected"),
		},
		Action: taking(1, 1, create),
	}
}

func titleFlag() cli.Flag { return textFlag("title", "the disc's `TITLE`") }

func bootFlag() cli.Flag {
	return textFlag("boot", "the boot `OPTION`: 0 or off, 1 or load, 2 or run, 3 or exec")
}

func parseSize(text string) (int64, error) {
	upper := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	digits := strings.TrimRight(upper, "KMG")
	shift, known := map[string]int{"": 0, "K": 10, "M": 20, "G": 30}[upper[len(digits):]]
	n, err := strconv.ParseFloat(digits, 64)
	n = math.Ldexp(n, shift)
	inRange := n >= 1 && n < 1<<60
	if err != nil || !known || !inRange {
		return 0, usagef("%q is not a size such as 200K, 20M or 2G", text)
	}
	return int64(n), nil
}

func parseBlank(c *cli.Context) (filing.Blank, error) {
	blank, flags := filing.Blank{Volumes: c.Int("volumes")}, &parser{Context: c}
	if size := parsed(flags, "size", parseSize); size != nil {
		blank.Size = *size
	}
	if title := parsed(flags, "title", hostname.Parse); title != nil {
		blank.Title = *title
	}
	if boot := parsed(flags, "boot", catalogue.ParseBoot); boot != nil {
		blank.Boot = *boot
	}
	return blank, flags.err
}

func create(c *cli.Context) error {
	options, err := imageOptions(c, false)
	if err != nil {
		return err
	}
	blank, err := parseBlank(c)
	if err != nil {
		return err
	}
	image := c.Args().First()
	options.Warn = func(warning string) { warn(image + ": " + warning) }
	format := func(path string) error { return filing.Create(path, blank, options) }
	if c.Bool("force") && isRegular(image) {
		err = replaceImage(image, format)
	} else {
		err = format(image)
	}
	if errors.Is(err, fs.ErrExist) && !c.Bool("force") && isRegular(image) {
		err = fmt.Errorf("%w; use --force to replace it", err)
	}
	if err != nil {
		return about(image, err)
	}
	return warnOfLayout(image, options.Layout)
}

// replaceImage makes the new image in a folder of its own, so that a failure leaves the old one.
func replaceImage(image string, format func(path string) error) error {
	if d, err := filing.Open(image, filing.Options{}); err == nil {
		_ = d.Close() // that has dealt with any journal, which must not outlive its image
	}
	old, err := host.OS{}.Open(image, host.Update)
	if err != nil {
		return host.Cause(err)
	}
	defer func() { _ = old.Close() }() // it is held only for its lock
	resolved, err := host.OS{}.Resolve(image)
	if err != nil {
		return err
	}
	signals := host.HoldSignals()
	defer signals.Release()
	folder, err := os.MkdirTemp(filepath.Dir(resolved), ".acornfs-")
	if err != nil {
		return host.Cause(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	made := filepath.Join(folder, filepath.Base(image))
	if err := format(made); err != nil {
		return err
	}
	if info, err := os.Stat(resolved); err == nil {
		_ = os.Chmod(made, info.Mode().Perm()) // some hosts have no modes
	}
	if err := (host.OS{}).Rename(made, resolved); err != nil {
		return err
	}
	for _, name := range (host.OS{}).List(folder) { // a SCSI disc's .dsc
		if err := os.Rename(filepath.Join(folder, name), filepath.Join(filepath.Dir(resolved), name)); err != nil {
			return err
		}
	}
	return nil
}

// warnOfLayout speaks up if a new image will not be taken to have the layout that it was given.
func warnOfLayout(image string, layout catalogue.Layout) error {
	if layout == "" {
		return nil
	}
	d, err := openDisc(image, filing.Options{ReadOnly: true})
	if err != nil {
		return err
	}
	if v, err := d.Volume(""); err == nil && v.Info().Assumed && v.Info().Layout != layout {
		warn(fmt.Sprintf("%s: with that extension it will be taken as %s, unless every command is given --layout",
			image, v.Info().Layout))
	}
	return d.Close()
}
