package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/cmd/acornfs/internal/discmap"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

func mapCommand() *cli.Command {
	return &cli.Command{
		Name: "map", Usage: "draw which file has which sectors", ArgsUsage: "IMAGE",
		Description: describe("The legend names the largest 62 files. A track image's bad sectors are drawn as !.",
			"acornfs map games.ssd", "acornfs map work.adl --svg work.svg"),
		Flags:  imageFlags(fileFlag("svg", "write a picture to `FILE` instead"), driveFlag()),
		Action: taking(1, 1, drawMap),
	}
}

func drawMap(c *cli.Context) error {
	svg := c.String("svg")
	image, drive, err := parseVolume(c, c.Args().First())
	if err != nil {
		return err
	}
	if err := checkOutput(svg, image); err != nil {
		return err
	}
	var maps []discmap.Map
	err = withDisc(c, image, true, func(d *filing.Disc) error {
		return eachVolume(d, image, d.Drives(), drive, func(v *filing.Volume) error {
			regions := v.Check().Regions
			if len(regions) == 0 {
				return fmt.Errorf("%w: %s has files but no sectors to draw", catalogue.ErrUnsupported, v.Info().Format)
			}
			show := func(name string) string { return hostname.Show(v.Traits(), name) }
			maps = append(maps, discmap.New(heading(filepath.Base(image), v), regions, show))
			return nil
		})
	})
	switch {
	case err != nil:
		return err
	case svg != "":
		return about(svg, host.Cause(os.WriteFile(svg, []byte(discmap.SVG(maps)), 0o666)))
	}
	texts := make([]string, len(maps))
	for i, m := range maps {
		texts[i] = m.Text(coloured())
	}
	_, err = fmt.Print(strings.Join(texts, "\n"))
	return err
}
