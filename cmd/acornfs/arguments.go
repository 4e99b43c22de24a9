package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// This file is what every command does with its command line.

// taking checks the number of arguments before an action.
func taking(least, most int, action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		tooMany := most != unlimited && c.NArg() > most
		if c.NArg() < least || tooMany || slices.Contains(c.Args().Slice(), "") {
			return usagef("usage: %s %s", c.Command.HelpName, c.Command.ArgsUsage)
		}
		return action(c)
	}
}

const unlimited = -1

// describe joins a command's description to its examples.
func describe(text string, examples ...string) string {
	return strings.TrimSpace(text + "\n\nExample:\n  " + strings.Join(examples, "\n  "))
}

// parser reads flags' values, and remembers whether any was bad.
type parser struct {
	*cli.Context
	err error
}

// parsed reads a flag's value, if it was given. A bad one is wrong usage.
func parsed[T any](p *parser, flag string, parse func(string) (T, error)) *T {
	if !p.IsSet(flag) {
		return nil
	}
	value, err := parse(p.String(flag))
	if err != nil {
		p.err = usagef("--%s: %w", flag, err)
	}
	return &value
}

func boolFlag(name, usage string, aliases ...string) cli.Flag {
	return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage}
}

func textFlag(name, usage string) cli.Flag { return &cli.StringFlag{Name: name, Usage: usage} }

func fileFlag(name, usage string) cli.Flag {
	return &cli.StringFlag{Name: name, Usage: usage, TakesFile: true}
}

func recursiveFlag(usage string) cli.Flag { return boolFlag("recursive", usage, "r", "R") }
func forceFlag(usage string) cli.Flag     { return boolFlag("force", usage, "f") }
func jsonFlag() cli.Flag                  { return boolFlag("json", "print JSON, for scripts") }

// asMountHelper accepts "acornfs IMAGE DIR -o OPTIONS", which is how mount(8) runs us.
func asMountHelper(app *cli.App, args []string) []string {
	if len(args) > 3 && app.Command(args[1]) == nil && slices.Contains(args[3:], "-o") {
		return slices.Insert(slices.Clone(args), 1, "mount")
	}
	return args
}

// flagsFirst moves a command's flags before its arguments, since package cli reads none after the first.
func flagsFirst(commands []*cli.Command, args []string) []string {
	i := slices.IndexFunc(commands, func(c *cli.Command) bool { return len(args) > 1 && c.HasName(args[1]) })
	if i < 0 {
		return args
	}
	if c := commands[i]; len(c.Subcommands) > 0 {
		return append(args[:1:1], flagsFirst(c.Subcommands, args[1:])...)
	}
	takesValue := map[string]bool{}
	for _, f := range commands[i].Flags {
		for _, name := range f.Names() {
			takesValue[name] = f.(cli.DocGenerationFlag).TakesValue()
		}
	}
	flags, operands := slices.Clone(args[:2]), []string{"--"}
	for rest := args[2:]; len(rest) > 0; rest = rest[1:] {
		name := strings.TrimLeft(rest[0], "-")
		_, known := takesValue[name]
		switch {
		case rest[0] == "--":
			return slices.Concat(flags, operands, rest[1:])
		case name == rest[0] || name == "":
			operands = append(operands, rest[0])
		case takesValue[name] && len(rest) == 1:
			return append(flags, rest[0]) // for cli to complain of
		case takesValue[name]:
			flags = append(flags, rest[0], rest[1])
			rest = rest[1:]
		case !known && len(name) == 2 && len(rest[0]) == 3: // -rf
			flags = append(flags, "-"+name[:1], "-"+name[1:])
		default:
			flags = append(flags, rest[0])
		}
	}
	return append(flags, operands...)
}
