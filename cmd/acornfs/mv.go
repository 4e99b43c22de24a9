package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
)

func mvCommand() *cli.Command {
	return &cli.Command{
		Name: "mv", Usage: "rename or move objects within a disc", ArgsUsage: "IMAGE:PATH... [IMAGE:]TARGET",
		Description: describe(`It can change letter case alone, which mv in a mount cannot.
A file at the target is replaced, unless it is locked.`,
			"acornfs mv games.ssd:ELITE games.ssd:Elite", "acornfs mv 'work.adl:Let*' work.adl:Docs"),
		Flags:  imageFlags(forceFlag("move and replace locked files too"), driveFlag()),
		Action: taking(2, unlimited, mv),
	}
}

// mover is the moves within one image.
type mover struct {
	scope
	target string
	moved  map[string]bool // the targets so far, which must not be used twice
}

func mv(c *cli.Context) error {
	sources, target := c.Args().Slice()[:c.NArg()-1], c.Args().Get(c.NArg()-1)
	return eachImage(c, sources, func(s scope, run []address) error {
		m := mover{s, target, map[string]bool{}}
		for _, a := range run {
			move := func(v *filing.Volume, from catalogue.Path) error { return m.move(a.image, v, from) }
			if err := eachMatch(s, a, c.Bool("force"), move); err != nil {
				return err
			}
		}
		return nil
	})
}

func (m mover) move(image string, v *filing.Volume, from catalogue.Path) error {
	to, err := m.destination(image, v, from)
	if err != nil {
		return err
	}
	t := v.Traits()
	key := t.Fold.Key(catalogue.Name{Text: t.Format(to)}).Text
	if m.moved[key] {
		return fmt.Errorf("another file has just been moved to %s", showPath(v, to))
	}
	m.moved[key] = true
	return about("cannot move it to "+showPath(v, to), v.With(filing.Replace).Rename(from, to))
}

// destination is an object's new path. A target with no image is on the object's own volume.
func (m mover) destination(image string, v *filing.Volume, from catalogue.Path) (catalogue.Path, error) {
	target, onDisc := parseAddress(m.target)
	if !onDisc {
		target = address{image, m.target}
		m.drive = v.Drive().String()
	}
	other, to, err := m.locate(target)
	if err != nil {
		return nil, err
	}
	if !host.SameFile(image, target.image) || v.Drive() != other.Drive() {
		return nil, errors.New("mv works within one volume; use cp and then rm")
	}
	t := v.Traits()
	if t.Flat && (len(to) == 0 || t.Bare(to[0].Text) == "") {
		return catalogue.NewPath(to.Leaf().Text[:1] + "." + t.Bare(from.Leaf().Text)), nil
	}
	if e, err := v.Stat(to); err == nil && e.Dir && !t.Fold.Same(from, to) {
		return to.Child(catalogue.Name{Text: from.Leaf().Text}), nil
	}
	return to, nil
}
