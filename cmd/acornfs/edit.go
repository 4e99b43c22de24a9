package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
)

// This file is what the commands that change a disc's objects share.

// eachImage acts on each run of arguments that is in the same image, in one transaction.
func eachImage(c *cli.Context, arguments []string, act func(scope, []address) error) error {
	for len(arguments) > 0 {
		var run []address
		for ; len(arguments) > 0; arguments = arguments[1:] {
			a, _ := parseAddress(arguments[0])
			if len(run) > 0 && !host.SameFile(a.image, run[0].image) {
				break
			}
			run = append(run, a)
		}
		if err := changeDisc(c, run[0].image, func(d *filing.Disc) error { return act(writing(c, d), run) }); err != nil {
			return err
		}
	}
	return nil
}

// eachAddress is eachImage for arguments that have nothing to do with each other.
func eachAddress(c *cli.Context, act func(scope, address) error) error {
	return eachImage(c, c.Args().Slice(), func(s scope, run []address) error {
		for _, a := range run {
			if err := act(s, a); err != nil {
				return err
			}
		}
		return nil
	})
}

// eachMatch acts on all that an address matches, last first, since deleting a twin renumbers the later ones.
func eachMatch(s scope, a address, force bool, act func(*filing.Volume, catalogue.Path) error) error {
	v, paths, err := s.glob(a)
	if err != nil {
		return err
	}
	if force {
		v = v.With(filing.IgnoreLocks)
	}
	slices.SortStableFunc(paths, func(a, b catalogue.Path) int { return b.Leaf().Twin - a.Leaf().Twin })
	for _, path := range paths {
		err := act(v, path)
		if errors.Is(err, catalogue.ErrLocked) {
			err = fmt.Errorf("%w; unlock it, or use --force", err)
		}
		if err != nil {
			return about(a.image+":"+showPath(v, path), err)
		}
	}
	return nil
}
