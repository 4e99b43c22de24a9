package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

func createCommand() *cli.Command {
	return &cli.Command{
		Name: "create", Usage: "make a blank disc image", ArgsUsage: "IMAGE",
		Description: describe(`The extension chooses the container, and the format unless --format does: .ssd and .dsd (DFS),
.sdd and .ddd (Watford double density), .ads, .adm, .adl and .adf (ADFS S, M, L and E), .dat and .img
(8-bit SCSI and IDE hard discs), .hdf (RISC OS hard disc) and .mmb. No file is ever overwritten.`,
			"acornfs create games.ssd --title GAMES --boot exec", "acornfs create hd4.hdf --format adfs-hd-big --size 2G"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "format", Usage: "the `FORMAT`, such as dfs, watford, opus, adfs-f, adfs-e+, adfs-hd-big or hadfs"},
			&cli.StringFlag{Name: "layout", Usage: "make two sides, in this `ORDER`: interleaved or sequential"},
			&cli.StringFlag{Name: "size", Usage: "the `SIZE`, such as 100K for 40 tracks or 20M for a hard disc"},
			&cli.IntFlag{Name: "volumes", Usage: "divide each side of an Opus disc into `N` volumes", DefaultText: "as few as will cover it"},
			titleFlag(), bootFlag(),
		},
		Action: taking(1, 1, create),
	}
}

func titleFlag() cli.Flag { return &cli.StringFlag{Name: "title", Usage: "the disc's `TITLE`"} }

func bootFlag() cli.Flag {
	return &cli.StringFlag{Name: "boot", Usage: "the boot `OPTION`: 0 or off, 1 or load, 2 or run, 3 or exec"}
}

func parseSize(text string) (int64, error) {
	upper := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	digits := strings.TrimRight(upper, "KMG")
	shift, known := map[string]int{"": 0, "K": 10, "M": 20, "G": 30}[upper[len(digits):]]
	n, err := strconv.ParseFloat(digits, 64)
	if n = math.Ldexp(n, shift); err != nil || !known || !(n >= 1 && n < 1<<60) {
		return 0, usagef("%q is not a size such as 200K, 20M or 2G", text)
	}
	return int64(n), nil
}

// parsed reads a flag's value, if it was given. A bad one is wrong usage.
func parsed[T any](c *cli.Context, flag string, parse func(string) (T, error), failed *error) *T {
	if !c.IsSet(flag) {
		return nil
	}
	value, err := parse(c.String(flag))
	if err != nil {
		*failed = usagef("--%s: %w", flag, err)
	}
	return &value
}

func create(c *cli.Context) error {
	options, err := imageOptions(c, false)
	blank := filing.Blank{Volumes: c.Int("volumes")}
	if size := parsed(c, "size", parseSize, &err); size != nil {
		blank.Size = *size
	}
	if title := parsed(c, "title", hostname.Parse, &err); title != nil {
		blank.Title = *title
	}
	if boot := parsed(c, "boot", catalogue.ParseBoot, &err); boot != nil {
		blank.Boot = *boot
	}
	if err != nil {
		return err
	}
	image := c.Args().First()
	if err := filing.Create(image, blank, options); err != nil || options.Layout == "" {
		return about(image, err)
	}
	d, err := openDisc(image, filing.Options{ReadOnly: true})
	if err != nil {
		return err
	}
	if v, err := d.Volume(""); err == nil && v.Info().Assumed && v.Info().Layout != options.Layout {
		warn(fmt.Sprintf("%s: with that extension it will be taken as %s, unless every command is given --layout", image, v.Info().Layout))
	}
	return d.Close()
}
