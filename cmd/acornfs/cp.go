package main

import (
	"errors"
	"flag"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/cmd/acornfs/internal/transfer"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

func conversionFlags(more ...cli.Flag) []cli.Flag {
	return append(more,
		&cli.BoolFlag{Name: "text", Usage: "convert line ends and the character set"},
		&cli.BoolFlag{Name: "basic", Usage: "convert between tokenised BBC BASIC and text"},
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

func recursiveFlag(usage string) cli.Flag {
	return &cli.BoolFlag{Name: "recursive", Aliases: []string{"r", "R"}, Usage: usage}
}

func forceFlag(usage string) cli.Flag {
	return &cli.BoolFlag{Name: "force", Aliases: []string{"f"}, Usage: usage}
}

func catCommand() *cli.Command {
	return &cli.Command{
		Name: "cat", Usage: "print files", ArgsUsage: "IMAGE:PATH...",
		Description: describe("On a terminal, control codes are spelt %XX.", "acornfs cat --text 'games.ssd:!BOOT'", "acornfs cat --basic games.ssd:MENU"),
		Flags:       imageFlags(conversionFlags(driveFlag())...),
		Action:      taking(1, -1, cat),
	}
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
	var out io.Writer = os.Stdout
	if isTerminal(os.Stdout) {
		out = tamed{convert != transfer.Unchanged}
	}
	for _, argument := range c.Args().Slice() {
		a, _ := parseAddress(argument)
		if err == nil && a.path == "" {
			err = usagef("%s: say which file, as in %s:NAME", a.image, a.image)
		}
		if err != nil {
			break
		}
		err = withDisc(c, a.image, true, func(d *filing.Disc) error {
			v, paths, err := glob(c, d, a)
			for _, path := range paths {
				f, err := v.Open(path)
				if err == nil {
					data, unconverted := convert.ToHost(f, v.Traits())
					_, err = io.Copy(out, data)
					err = errors.Join(unconverted, err, f.Close())
				}
				if err != nil {
					return about(a.image+":"+showPath(v, path), err)
				}
			}
			return err
		})
	}
	return err
}

func cpCommand() *cli.Command {
	return &cli.Command{
		Name: "cp", Usage: "copy files to, from and between discs", ArgsUsage: "SOURCE... TARGET",
		Description: describe(`Either side may be IMAGE:PATH; IMAGE: alone is the whole disc. A host file's addresses are taken
from its extended attributes, or else a .inf, or else a suffix. A copy onto a disc is all or nothing.
--format, --layout and --drive apply to the target if it is a disc, and otherwise to the sources.`,
			"acornfs cp 'games.ssd:*.*' .", "acornfs cp --basic menu.bas games.ssd:MENU", "acornfs cp -r games.ssd: work.adl:Games"),
		Flags: imageFlags(conversionFlags(
			recursiveFlag("copy directories and whole discs"), forceFlag("replace locked files"),
			&cli.StringFlag{Name: "meta", Value: string(metadata.Sidecars), Usage: "keep metadata on the host in this `STYLE`: inf, xattr or suffix"},
			driveFlag(),
		)...),
		Action: taking(2, -1, cp),
	}
}

// copier is one run of cp.
type copier struct {
	transfer.Copy
	sources []string
	options filing.Options
	flags   *cli.Context // that apply to the sources
	opened  map[string]*filing.Disc
}

func cp(c *cli.Context) (err error) {
	arguments := c.Args().Slice()
	job := &copier{sources: arguments[:len(arguments)-1], flags: c, opened: map[string]*filing.Disc{}}
	job.Recursive, job.Force = c.Bool("recursive"), c.Bool("force")
	if job.Style, err = metadata.ParseStyle(c.String("meta")); err != nil {
		return usageError{err}
	}
	if job.Conversion, err = conversion(c); err != nil {
		return err
	}
	if job.options, err = imageOptions(c, true); err != nil {
		return err
	}
	if job.options.Clock != nil {
		job.Date = job.options.Clock()
	}
	target, onDisc := parseAddress(arguments[len(arguments)-1])
	fromHost := slices.ContainsFunc(job.sources, func(source string) bool { _, onDisc := parseAddress(source); return !onDisc })
	switch {
	case onDisc:
		job.flags, job.options = cli.NewContext(c.App, flag.NewFlagSet("", 0), nil), filing.Options{ReadOnly: true}
		err = changeDisc(c, target.image, func(d *filing.Disc) error { return job.store(c, d, target) })
	case fromHost || isImage(target.image):
		return usagef("%s is a host file here; to mean the disc in an image, end its name with a colon", target.image)
	default:
		err = job.run(nil, "", func(items []*transfer.Item) error { return job.Extract(items, target.image) })
	}
	for _, d := range job.opened {
		_ = d.Close() // it was only read
	}
	if err != nil {
		return err
	}
	for _, note := range job.Notes() {
		warn(note)
	}
	return complainOfAll(job.Failures)
}

func (job *copier) store(c *cli.Context, d *filing.Disc, target address) error {
	job.Restart()
	v, path, err := locate(c, d, target)
	if err != nil {
		return err
	}
	if e, _ := v.Stat(path); strings.HasSuffix(target.path, ".") && !v.Traits().Flat && !e.Dir {
		return about(target.String(), catalogue.ErrNotDirectory)
	}
	if err := v.ReadOnly(); err != nil && !wholeDisc(c, d, target) {
		return about(target.image, err)
	}
	return job.run(d, target.image, func(items []*transfer.Item) error {
		if len(job.Failures) > 0 {
			return job.Failures[0]
		}
		return about(target.image, job.Store(items, v, path, target.path == "" && !c.IsSet("drive")))
	})
}

// run gathers the sources and has them copied. Any that are on the target's own disc are read through it.
func (job *copier) run(target *filing.Disc, targetImage string, deliver func([]*transfer.Item) error) error {
	var hostPaths []string
	var items []*transfer.Item
	for _, source := range job.sources {
		a, onDisc := parseAddress(source)
		if !onDisc {
			hostPaths = append(hostPaths, source)
			continue
		}
		d, err := job.opened[a.image], error(nil)
		if sameFile(a.image, targetImage) {
			d = target
		} else if d == nil {
			if d, err = openDisc(a.image, job.options); err != nil {
				return err
			}
			job.opened[a.image] = d
			if info, err := os.Stat(a.image); err == nil {
				job.Images = append(job.Images, info)
			}
		}
		if items, err = job.gather(items, d, a); err != nil {
			return err
		}
	}
	fromHost, err := job.FromHost(hostPaths)
	if err != nil {
		return err
	}
	items = append(items, fromHost...)
	bar := newProgress("copying", transfer.Size(items), true)
	defer bar.clear()
	job.Progress = bar.add
	return deliver(items)
}

func (job *copier) gather(items []*transfer.Item, d *filing.Disc, a address) ([]*transfer.Item, error) {
	if wholeDisc(job.flags, d, a) {
		item, err := job.FromDrives(a.image, d)
		return append(items, item), about(a.image, err)
	}
	v, paths, err := glob(job.flags, d, a)
	for _, path := range paths {
		item, err := job.FromDisc(a.image, v, path)
		if err != nil {
			return nil, about(a.image+":"+showPath(v, path), err)
		}
		items = append(items, item)
	}
	return items, err
}
