package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// This file generates the manual page from the commands.

func manualCommand() *cli.Command {
	return &cli.Command{
		Name: "manual", Usage: "print the manual page", Description: describe("", "acornfs manual | man -l -"),
		Action: taking(0, 0, func(c *cli.Context) error {
			_, err := fmt.Print(manual(c.App))
			return err
		}),
	}
}

// eachCommand visits commands and their subcommands, with their full names.
func eachCommand(commands []*cli.Command, prefix string, visit func(name string, c *cli.Command)) {
	for _, c := range commands {
		if c.Name != "help" {
			visit(prefix+c.Name, c)
			eachCommand(c.Subcommands, prefix+c.Name+" ", visit)
		}
	}
}

// flagHelp is a flag's spellings, the name of its value if it takes one, and its use.
func flagHelp(f cli.Flag) (spellings []string, value, usage string) {
	for _, name := range f.Names() {
		spellings = append(spellings, "--"[:min(len(name), 2)]+name)
	}
	usage = f.(cli.DocGenerationFlag).GetUsage()
	if parts := strings.Split(usage, "`"); len(parts) == 3 {
		value = parts[1]
	}
	return spellings, value, strings.ReplaceAll(usage, "`", "")
}

func manual(app *cli.App) string {
	roff := func(text string) string {
		return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n", "\n\\&").Replace(text)
	}
	var b strings.Builder
	fmt.Fprintf(&b, ".TH ACORNFS 1 \"\" \"acornfs %s\"\n.SH NAME\nacornfs \\- %s\n", app.Version, app.Usage)
	fmt.Fprintf(&b, ".SH SYNOPSIS\n%s\n.SH DESCRIPTION\n%s\n.SH COMMANDS\n", roff(app.UsageText), roff(app.Description))
	eachCommand(app.Commands, "", func(name string, c *cli.Command) {
		text, examples, _ := strings.Cut(c.Description, "Example:\n")
		text = strings.TrimSpace(strings.ToUpper(c.Usage[:1]) + c.Usage[1:] + ".\n" + text)
		fmt.Fprintf(&b, ".SS %s\n%s\n", roff("acornfs "+name+" "+c.ArgsUsage), roff(text))
		for _, f := range c.Flags {
			spellings, value, usage := flagHelp(f)
			fmt.Fprintf(&b, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(strings.Join(spellings, ", ")), value, roff(usage))
		}
		fmt.Fprintf(&b, ".PP\n.nf\n%s\n.fi\n", roff(examples))
	})
	return b.String() + `.SH EXIT STATUS
0 done; 1 failed, or check found a fault, or diff a difference; 2 wrong usage, or diff could not read something.
.SH ENVIRONMENT
.TP
.B SOURCE_DATE_EPOCH
The date, in seconds since 1970, that stands for the time now and for the dates of host files that cp copies.
It also fixes disc ids, so that a build is reproducible.
.TP
.B NO_COLOR
Turns colour off.
`
}
