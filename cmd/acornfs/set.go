package main

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

func setCommand() *cli.Command {
	return &cli.Command{
		Name: "set", Usage: "set addresses, access, type, title or boot option", ArgsUsage: "IMAGE[:PATH]...",
		Description: describe("A title is the disc's, or given a path that directory's.",
			"acornfs set games.ssd:MYPROG --load 1900 --exec 8023 --access L", "acornfs set games.ssd --title GAMES --boot 3"),
		Flags:  imageFlags(entryFlags(titleFlag(), bootFlag(), driveFlag())...),
		Action: taking(1, unlimited, set),
	}
}

// entryFlags are for what a catalogue says of a file.
func entryFlags(more ...cli.Flag) []cli.Flag {
	return append([]cli.Flag{
		textFlag("load", "the load `ADDRESS`, in hexadecimal"),
		textFlag("exec", "the exec `ADDRESS`, in hexadecimal"),
		textFlag("access", "the access `LETTERS`, such as LWR/r; on DFS, L or ''"),
		textFlag("type", "the RISC OS file `TYPE`, such as FFB or BASIC"),
	}, more...)
}

func (p *parser) entryDetails() metadata.Details {
	return metadata.Details{
		Load: parsed(p, "load", catalogue.ParseAddress),
		Exec: parsed(p, "exec", catalogue.ParseAddress),
		Attr: parsed(p, "access", catalogue.ParseAccess),
		Type: parsed(p, "type", catalogue.ParseFileType),
	}
}

func set(c *cli.Context) error {
	flags := &parser{Context: c}
	d := flags.entryDetails()
	d.Title = parsed(flags, "title", hostname.Parse)
	d.Boot = parsed(flags, "boot", catalogue.ParseBoot)
	if flags.err != nil {
		return flags.err
	}
	if d == (metadata.Details{}) {
		return usagef("say what to set; see acornfs set --help")
	}
	return eachAddress(c, func(s scope, a address) error {
		return eachMatch(s, a, false, func(v *filing.Volume, path catalogue.Path) error { return apply(v, path, d) })
	})
}

func apply(v *filing.Volume, path catalogue.Path, d metadata.Details) error {
	e, err := v.Stat(path)
	t := v.Traits()
	ofEntry := d.Load != nil || d.Exec != nil || d.Attr != nil || d.Type != nil
	switch {
	case err != nil:
		return err
	case ofEntry && len(path) == 0:
		return usagef("a disc has no addresses, access or type; name a file, as in IMAGE:NAME")
	case d.Type != nil && !t.Stamps:
		return fmt.Errorf("%w: %v has no file types", catalogue.ErrUnsupported, t.Family)
	case d.Title != nil && !e.Dir || d.Boot != nil && len(path) > 0:
		return usagef("a title belongs to a disc or directory, and a boot option to a disc")
	}
	if ofEntry {
		if err := v.SetMeta(path, d.Apply(t, e.Meta, v.Disc().Now())); err != nil {
			return err
		}
	}
	if d.Title != nil {
		if err := v.SetTitle(path, *d.Title); err != nil {
			return err
		}
	}
	if d.Boot != nil {
		return v.SetBoot(*d.Boot)
	}
	return nil
}
