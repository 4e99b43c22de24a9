package main

import (
	"errors"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

func rmCommand() *cli.Command {
	return &cli.Command{
		Name: "rm", Usage: "delete files and directories", ArgsUsage: "IMAGE:PATH...",
		Description: describe("Either all are deleted from an image or none is.",
			"acornfs rm 'games.ssd:T.*'", "acornfs rm -r work.adl:Old"),
		Flags: imageFlags(
			recursiveFlag("delete all that is in a directory too"),
			forceFlag("delete locked files, and pass over missing ones"),
			driveFlag(),
		),
		Action: taking(1, unlimited, rm),
	}
}

func rm(c *cli.Context) error {
	remove, force := (*filing.Volume).Remove, c.Bool("force")
	if c.Bool("recursive") {
		remove = removeAll
	}
	return eachAddress(c, func(s scope, a address) error {
		if a.path == "" {
			return usagef("%s: say what to delete, as in %s:NAME", a.image, a.image)
		}
		if _, _, err := s.glob(a); errors.Is(err, catalogue.ErrNotFound) && force {
			return nil
		}
		return eachMatch(s, a, force, remove)
	})
}

func removeAll(v *filing.Volume, path catalogue.Path) error {
	if e, err := v.Stat(path); err != nil || !e.Dir {
		return v.Remove(path)
	}
	listing, err := v.List(path)
	if err != nil {
		return err
	}
	// The last goes first, since deleting a twin renumbers the later ones.
	slices.Reverse(listing.Entries)
	slices.SortStableFunc(listing.Entries, func(a, b catalogue.Entry) int { return b.Name.Twin - a.Name.Twin })
	for _, child := range listing.Entries {
		if err := removeAll(v, path.Child(child.Name)); err != nil {
			return about(hostname.Show(v.Traits(), child.Name.Text), err)
		}
	}
	return v.Remove(path)
}
