package main

import (
	"errors"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/cmd/acornfs/internal/transfer"
	"github.com/acornfs/acornfs/filing"
)

func catCommand() *cli.Command {
	return &cli.Command{
		Name: "cat", Usage: "print files", ArgsUsage: "IMAGE:PATH...",
		Description: describe(`With --text or --basic, a file may also be the host's, or in a mount.
On a terminal, control codes are spelt %XX.`,
			"acornfs cat --text 'games.ssd:!BOOT'", "acornfs cat --basic games.ssd:MENU", "acornfs cat --basic mnt/MENU"),
		Flags:  imageFlags(conversionFlags(driveFlag())...),
		Action: taking(1, unlimited, cat),
	}
}

func conversionFlags(more ...cli.Flag) []cli.Flag {
	return append(more,
		boolFlag("text", "convert line ends and the character set"),
		boolFlag("basic", "convert between tokenised BBC BASIC and text"),
	)
}

func conversion(c *cli.Context) (transfer.Conversion, error) {
	switch {
	case c.Bool("text") && c.Bool("basic"):
		return 0, usagef("choose --text or --basic, not both")
	case c.Bool("text"):
		return transfer.Text, nil
	case c.Bool("basic"):
		return transfer.BASIC, nil
	}
	return transfer.Unchanged, nil
}

// tamed writes to a terminal.
type tamed struct{ text bool }

func (t tamed) Write(p []byte) (int, error) {
	text := string(p)
	if !t.text {
		runes := make([]rune, len(p))
		for i, b := range p {
			runes[i] = rune(b)
		}
		text = strings.ReplaceAll(string(runes), "\r", "\n")
	}
	_, err := os.Stdout.WriteString(tame(text, "\n\t"))
	return len(p), err
}

func cat(c *cli.Context) error {
	convert, err := conversion(c)
	if err != nil {
		return err
	}
	var out io.Writer = os.Stdout
	if isTerminal(os.Stdout) {
		out = tamed{convert != transfer.Unchanged}
	}
	for _, argument := range c.Args().Slice() {
		if err := catOne(c, argument, convert, out); err != nil {
			return err
		}
	}
	return nil
}

func catOne(c *cli.Context, argument string, convert transfer.Conversion, out io.Writer) error {
	a, onDisc := parseAddress(argument)
	if !onDisc && convert != transfer.Unchanged && !filing.IsImageName(argument) {
		return (&transfer.Copy{Conversion: convert}).Show(argument, out)
	}
	if a.path == "" {
		return usagef("%s: say which file, as in %s:NAME", a.image, a.image)
	}
	return withDisc(c, a.image, true, func(d *filing.Disc) error {
		v, paths, err := reading(c, d).glob(a)
		if err != nil {
			return err
		}
		for _, path := range paths {
			if err := printFile(v, path, convert, out); err != nil {
				return about(a.image+":"+showPath(v, path), err)
			}
		}
		return nil
	})
}

// printFile prints as much as can be converted, even if that is not all.
func printFile(v *filing.Volume, path catalogue.Path, convert transfer.Conversion, out io.Writer) error {
	f, err := v.Open(path)
	if err != nil {
		return err
	}
	data, unconverted := convert.ToHost(f, v.Traits())
	_, err = io.Copy(out, data)
	return errors.Join(unconverted, err, f.Close())
}
