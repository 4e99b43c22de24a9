package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file is the commands that change what is on a disc already.

func mvCommand() *cli.Command {
	return &cli.Command{
		Name: "mv", Usage: "rename or move objects within a disc", ArgsUsage: "IMAGE:PATH... [IMAGE:]TARGET",
		Description: describe("It can change letter case alone, which mv in a mount cannot. A file at the target is replaced, unless it is locked.",
			"acornfs mv games.ssd:ELITE games.ssd:Elite", "acornfs mv 'work.adl:Let*' work.adl:Docs"),
		Flags:  imageFlags(forceFlag("move and replace locked files too"), driveFlag()),
		Action: taking(2, -1, mv),
	}
}

func rmCommand() *cli.Command {
	return &cli.Command{
		Name: "rm", Usage: "delete files and directories", ArgsUsage: "IMAGE:PATH...",
		Description: describe("Either all are deleted from an image or none is.", "acornfs rm 'games.ssd:T.*'", "acornfs rm -r work.adl:Old"),
		Flags:       imageFlags(recursiveFlag("delete all that is in a directory too"), forceFlag("delete locked files, and pass over missing ones"), driveFlag()),
		Action:      taking(1, -1, func(c *cli.Context) error { return eachAddress(c, c.Args().Slice(), rm) }),
	}
}

func mkdirCommand() *cli.Command {
	return &cli.Command{
		Name: "mkdir", Usage: "make directories", ArgsUsage: "IMAGE:PATH...",
		Description: describe("DFS needs none: a file's directory is the first character of its name.", "acornfs mkdir -p work.adl:Games.Arcade"),
		Flags:       imageFlags(&cli.BoolFlag{Name: "parents", Aliases: []string{"p"}, Usage: "make any directories on the way, and accept one that exists"}),
		Action:      taking(1, -1, func(c *cli.Context) error { return eachAddress(c, c.Args().Slice(), mkdir) }),
	}
}

func setCommand() *cli.Command {
	return &cli.Command{
		Name: "set", Usage: "set addresses, access, type, title or boot option", ArgsUsage: "IMAGE[:PATH]...",
		Description: describe("A title is the disc's, or given a path that directory's.",
			"acornfs set games.ssd:MYPROG --load 1900 --exec 8023 --access L", "acornfs set games.ssd --title GAMES --boot 3"),
		Flags: imageFlags(
			&cli.StringFlag{Name: "load", Usage: "the load `ADDRESS`, in hexadecimal"},
			&cli.StringFlag{Name: "exec", Usage: "the exec `ADDRESS`, in hexadecimal"},
			&cli.StringFlag{Name: "access", Usage: "the access `LETTERS`, such as LWR/r; on DFS, L or ''"},
			&cli.StringFlag{Name: "type", Usage: "the RISC OS file `TYPE`, such as FFB or BASIC"},
			titleFlag(), bootFlag(), driveFlag(),
		),
		Action: taking(1, -1, set),
	}
}

func compactCommand() *cli.Command {
	return &cli.Command{
		Name: "compact", Usage: "gather a disc's free space into one piece", ArgsUsage: "IMAGE",
		Description: describe("acornfs does this by itself when a write needs it; a real machine does not. A new map has no need of it.", "acornfs compact games.ssd"),
		Flags:       imageFlags(driveFlag()),
		Action:      taking(1, 1, compact),
	}
}

// eachImage acts on each run of arguments that is in the same image, in one transaction.
func eachImage(c *cli.Context, arguments []string, act func(*filing.Disc, []address) error) error {
	for len(arguments) > 0 {
		var run []address
		for ; len(arguments) > 0; arguments = arguments[1:] {
			a, _ := parseAddress(arguments[0])
			if len(run) > 0 && !sameFile(a.image, run[0].image) {
				break
			}
			run = append(run, a)
		}
		if err := changeDisc(c, run[0].image, func(d *filing.Disc) error { return act(d, run) }); err != nil {
			return err
		}
	}
	return nil
}

// eachAddress is eachImage for arguments that have nothing to do with each other.
func eachAddress(c *cli.Context, arguments []string, act func(*cli.Context, *filing.Disc, address) error) error {
	return eachImage(c, arguments, func(d *filing.Disc, run []address) error {
		for _, a := range run {
			if err := act(c, d, a); err != nil {
				return err
			}
		}
		return nil
	})
}

// eachMatch acts on all that an address matches, last first, since deleting a twin renumbers the later ones.
func eachMatch(c *cli.Context, d *filing.Disc, a address, act func(*filing.Volume, catalogue.Path) error) error {
	v, paths, err := glob(c, d, a)
	if err != nil {
		return err
	}
	if c.Bool("force") {
		v = v.With(filing.IgnoreLocks)
	}
	slices.SortStableFunc(paths, func(a, b catalogue.Path) int { return b.Leaf().Twin - a.Leaf().Twin })
	for _, path := range paths {
		if err := act(v, path); errors.Is(err, catalogue.ErrLocked) {
			return fmt.Errorf("%s:%s: %w; unlock it, or use --force", a.image, showPath(v, path), err)
		} else if err != nil {
			return about(a.image+":"+showPath(v, path), err)
		}
	}
	return nil
}

func mv(c *cli.Context) error {
	sources, last := c.Args().Slice()[:c.NArg()-1], c.Args().Get(c.NArg()-1)
	return eachImage(c, sources, func(d *filing.Disc, run []address) error {
		moved := map[string]bool{}
		for _, a := range run {
			if err := move(c, d, a, last, moved); err != nil {
				return err
			}
		}
		return nil
	})
}

// move renames all that an address matches. moved has the targets so far, which must not be used twice.
func move(c *cli.Context, d *filing.Disc, a address, last string, moved map[string]bool) error {
	target, onDisc := parseAddress(last)
	if !onDisc {
		target = address{a.image, last}
	}
	return eachMatch(c, d, a, func(v *filing.Volume, from catalogue.Path) error {
		if !onDisc && !strings.HasPrefix(target.path, ":") {
			target.path = ":" + v.Drive().String() + "." + target.path
		}
		other, to, err := locate(c, d, target)
		if err != nil {
			return err
		}
		if !sameFile(a.image, target.image) || v.Drive() != other.Drive() {
			return errors.New("mv works within one volume; use cp and then rm")
		}
		t := v.Traits()
		if t.Flat && (len(to) == 0 || t.Bare(to[0].Text) == "") {
			to = catalogue.NewPath(to.Leaf().Text[:1] + "." + t.Bare(from.Leaf().Text))
		} else if e, err := v.Stat(to); err == nil && e.Dir && !t.Fold.Same(from, to) {
			to = to.Child(catalogue.Name{Text: from.Leaf().Text})
		}
		key := t.Fold.Key(catalogue.Name{Text: t.Format(to)}).Text
		if moved[key] {
			return fmt.Errorf("another file has just been moved to %s", showPath(v, to))
		}
		moved[key] = true
		return about("cannot move it to "+showPath(v, to), v.With(filing.Replace).Rename(from, to))
	})
}

func removeAll(v *filing.Volume, path catalogue.Path) error {
	if e, err := v.Stat(path); err == nil && e.Dir {
		listing, err := v.List(path)
		slices.Reverse(listing.Entries)
		slices.SortStableFunc(listing.Entries, func(a, b catalogue.Entry) int { return b.Name.Twin - a.Name.Twin })
		for _, child := range listing.Entries {
			if err == nil {
				err = about(hostname.Show(v.Traits(), child.Name.Text), removeAll(v, path.Child(child.Name)))
			}
		}
		if err != nil {
			return err
		}
	}
	return v.Remove(path)
}

func rm(c *cli.Context, d *filing.Disc, a address) error {
	if a.path == "" {
		return usagef("%s: say what to delete, as in %s:NAME", a.image, a.image)
	}
	if _, _, err := glob(c, d, a); errors.Is(err, catalogue.ErrNotFound) && c.Bool("force") {
		return nil
	}
	if c.Bool("recursive") {
		return eachMatch(c, d, a, removeAll)
	}
	return eachMatch(c, d, a, (*filing.Volume).Remove)
}

func mkdir(c *cli.Context, d *filing.Disc, a address) error {
	v, path, err := locate(c, d, a)
	if err != nil {
		return err
	}
	if !c.Bool("parents") {
		return about(a.String(), v.Mkdir(path, v.NewMeta(true)))
	}
	for i := range path {
		if e, missing := v.Stat(path[:i+1]); err == nil && (missing != nil || !e.Dir) {
			err = v.Mkdir(path[:i+1], v.NewMeta(true))
		}
	}
	return about(a.String(), err)
}

func set(c *cli.Context) (err error) {
	d := metadata.Details{
		Load: parsed(c, "load", catalogue.ParseAddress, &err), Exec: parsed(c, "exec", catalogue.ParseAddress, &err),
		Attr: parsed(c, "access", catalogue.ParseAccess, &err), Type: parsed(c, "type", catalogue.ParseFileType, &err),
		Title: parsed(c, "title", hostname.Parse, &err), Boot: parsed(c, "boot", catalogue.ParseBoot, &err),
	}
	if err != nil || d == (metadata.Details{}) {
		return cmp.Or(err, usagef("say what to set; see acornfs set --help"))
	}
	return eachAddress(c, c.Args().Slice(), func(c *cli.Context, disc *filing.Disc, a address) error {
		return eachMatch(c, disc, a, func(v *filing.Volume, path catalogue.Path) error { return apply(v, path, d) })
	})
}

func apply(v *filing.Volume, path catalogue.Path, d metadata.Details) error {
	e, err := v.Stat(path)
	t, ofEntry := v.Traits(), d.Load != nil || d.Exec != nil || d.Attr != nil || d.Type != nil
	switch {
	case err != nil:
		return err
	case ofEntry && len(path) == 0:
		return usagef("a disc has no addresses, access or type; name a file, as in IMAGE:NAME")
	case d.Type != nil && !t.Stamps:
		return fmt.Errorf("%w: %v has no file types", catalogue.ErrUnsupported, t.Family)
	case d.Title != nil && !e.Dir || d.Boot != nil && len(path) > 0:
		return usagef("a title belongs to a disc or directory, and a boot option to a disc")
	case ofEntry:
		err = v.SetMeta(path, d.Apply(t, e.Meta, v.Disc().Now()))
	}
	if d.Title != nil && err == nil {
		err = v.SetTitle(path, *d.Title)
	}
	if d.Boot != nil && err == nil {
		err = v.SetBoot(*d.Boot)
	}
	return err
}

func compact(c *cli.Context) error {
	image := c.Args().First()
	return withDisc(c, image, false, func(d *filing.Disc) error {
		return eachVolume(c, d, image, func(v *filing.Volume) error {
			if v.Drive().Locked && !c.IsSet("drive") {
				return nil
			}
			bar := newProgress("compacting", 0, true)
			defer bar.clear()
			return v.Compact(func(done, total int64) {
				bar.total = total
				bar.add(done - bar.done)
			})
		})
	})
}
