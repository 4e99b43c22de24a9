package main

import (
	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/filing"
)

func compactCommand() *cli.Command {
	return &cli.Command{
		Name: "compact", Usage: "gather a disc's free space into one piece", ArgsUsage: "IMAGE",
		Description: describe(`acornfs does this by itself when a write needs it; a real machine does not.
A new map has no need of it.`, "acornfs compact games.ssd"),
		Flags:  imageFlags(driveFlag()),
		Action: taking(1, 1, compact),
	}
}

func compact(c *cli.Context) error {
	image, drive, err := parseVolume(c, c.Args().First())
	if err != nil {
		return err
	}
	return withDisc(c, image, false, func(d *filing.Disc) error {
		return eachVolume(d, image, d.Drives(), drive, func(v *filing.Volume) error {
			if v.Drive().Locked && drive == "" {
				return nil
			}
			bar := newProgress("compacting", 0, true)
			defer bar.clear()
			return v.Compact(bar.set)
		})
	})
}
