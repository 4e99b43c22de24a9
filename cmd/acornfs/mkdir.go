package main

import (
	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

func mkdirCommand() *cli.Command {
	return &cli.Command{
		Name: "mkdir", Usage: "make directories", ArgsUsage: "IMAGE:PATH...",
		Description: describe("DFS needs none: a file's directory is the first character of its name.",
			"acornfs mkdir -p work.adl:Games.Arcade"),
		Flags:  imageFlags(boolFlag("parents", "make any directories on the way, and accept one that exists", "p")),
		Action: taking(1, unlimited, mkdir),
	}
}

func mkdir(c *cli.Context) error {
	return eachAddress(c, func(s scope, a address) error {
		v, path, err := s.locate(a)
		if err != nil {
			return err
		}
		if c.Bool("parents") {
			return about(a.String(), mkdirAll(v, path))
		}
		return about(a.String(), v.Mkdir(path, v.NewMeta(true)))
	})
}

func mkdirAll(v *filing.Volume, path catalogue.Path) error {
	for i := range path {
		if e, missing := v.Stat(path[:i+1]); missing == nil && e.Dir {
			continue
		}
		if err := v.Mkdir(path[:i+1], v.NewMeta(true)); err != nil {
			return err
		}
	}
	return nil
}
