package main

import (
	"bufio"
	"cmp"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/cmd/acornfs/internal/transfer"
	"github.com/acornfs/acornfs/internal/host"
)

func diffCommand() *cli.Command {
	return &cli.Command{
		Name: "diff", Usage: "compare two discs, or a disc and a folder", ArgsUsage: "A B",
		Description: describe(`Each is IMAGE, IMAGE:PATH, or a folder or file that was extracted. It compares names,
contents, addresses, access, titles and boot options, but not where files lie. The exit status is 0 if
they are the same, 1 if they differ, and 2 if something could not be read.`,
			"acornfs diff old.ssd new.ssd", "acornfs diff work.adl:Games extracted/Games"),
		Flags:  imageFlags(jsonFlag(), driveFlag()),
		Action: taking(2, 2, diff),
	}
}

type diffJSON struct {
	Same        bool             `json:"same"`
	Differences []differenceJSON `json:"differences"`
}

type differenceJSON struct {
	Path string `json:"path"`
	What string `json:"what"`
	A    string `json:"a"`
	B    string `json:"b"`
}

// diff keeps the status 1 for a difference, as diff(1) does. Any failure has the status of wrong usage.
func diff(c *cli.Context) error {
	same, err := compare(c)
	switch {
	case err != nil:
		return usageError{err}
	case !same:
		return errReported
	}
	return nil
}

func compare(c *cli.Context) (same bool, err error) {
	job, err := newCopier(c, c.Args().Slice())
	if err != nil {
		return false, err
	}
	defer job.close()
	job.Recursive = true
	var sides [2]*transfer.Item
	for i, argument := range job.sources {
		sides[i], err = job.gatherOne(argument)
		if err != nil {
			return false, err
		}
	}
	all := diffJSON{Differences: []differenceJSON{}}
	for _, d := range job.Compare(sides[0], sides[1]) {
		all.Differences = append(all.Differences, differenceJSON(d))
	}
	all.Same = len(all.Differences) == 0 && len(job.Failures) == 0
	if err := all.print(c); err != nil {
		return false, err
	}
	return all.Same, complainOfAll(job.Failures)
}

// gatherOne takes a file that is an image to mean its disc, with or without a colon.
func (job *copier) gatherOne(argument string) (*transfer.Item, error) {
	a, onDisc := parseAddress(argument)
	_, member := host.SplitArchive(argument)
	if !onDisc && member == "" && !isImage(argument) {
		items, err := job.FromHost([]string{argument})
		if err != nil {
			return nil, err
		}
		return items[0], nil
	}
	d, err := job.open(a.image)
	if err != nil {
		return nil, err
	}
	items, err := job.gather(d, a)
	if err != nil {
		return nil, err
	}
	if len(items) != 1 {
		return nil, fmt.Errorf("%s: it matches %d objects, and diff compares one with one", a, len(items))
	}
	return items[0], nil
}

func (all diffJSON) print(c *cli.Context) error {
	if c.Bool("json") {
		return printJSON(os.Stdout, all)
	}
	out := bufio.NewWriter(os.Stdout)
	for _, d := range all.Differences {
		how := fmt.Sprintf("%s: %s -> %s", d.What, cmp.Or(d.A, "(none)"), cmp.Or(d.B, "(none)"))
		if d.What == "only" && d.A != "" {
			how = "only in " + c.Args().Get(0)
		} else if d.What == "only" {
			how = "only in " + c.Args().Get(1)
		}
		_, _ = fmt.Fprintln(out, tame(d.Path+": "+how, ""))
	}
	return out.Flush()
}
