// Command acornfs mounts, reads and writes Acorn DFS, ADFS and HADFS disc images.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/internal/host"
)

// version is set by make dist. Otherwise the module's is used.
var version string

func main() { os.Exit(run(os.Args)) }

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errReported fails a command that has already said why.
var errReported = errors.New("reported")

func run(args []string) int {
	host.OnSignal(host.UndoWork)
	app := newApp()
	err := app.Run(flagsFirst(app.Commands, asMountHelper(app, args)))
	if err != nil && !errors.Is(err, errReported) {
		complain(err)
	}
	switch {
	case err == nil:
		return 0
	case errors.As(err, new(usageError)), errors.As(err, new(cli.ExitCoder)):
		return 2
	}
	return 1
}

func newApp() *cli.App {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		version = info.Main.Version
	}
	app := &cli.App{
		Name: "acornfs", HelpName: "acornfs", Version: version, Usage: "mount, read and write Acorn DFS, ADFS and HADFS disc images",
		UsageText: "acornfs COMMAND [FLAGS] [ARGUMENTS]",
		Description: `An object on a disc is written IMAGE:PATH, such as games.ssd:ELITE, work.adl:$.Docs.Letter or
two.dsd::2.A.NAME. Letter case does not matter, and * and # are wildcards. Images are recognised by content.`,
		Commands: []*cli.Command{
			mountCommand(), unmountCommand(), demoCommand(), createCommand(), infoCommand(), lsCommand(), catCommand(), cpCommand(),
			mvCommand(), rmCommand(), mkdirCommand(), setCommand(), checkCommand(), compactCommand(), mmbCommand(), mapCommand(),
			shellCommand(), runCommand(), replayCommand(), manualCommand(), completionCommand(),
		},
		Action:                    needsCommand,
		ExitErrHandler:            func(*cli.Context, error) {},
		OnUsageError:              badFlag,
		DisableSliceFlagSeparator: true,
	}
	prepare(app.Commands)
	return app
}

func prepare(commands []*cli.Command) {
	for _, c := range commands {
		c.OnUsageError, c.HideHelpCommand = badFlag, true
		prepare(c.Subcommands)
	}
}

func badFlag(c *cli.Context, err error, _ bool) error {
	return usagef("%w; see %s --help", err, c.Command.HelpName)
}

func needsCommand(c *cli.Context) error {
	if c.NArg() > 0 {
		return usagef("there is no command %q; see %s --help", c.Args().First(), c.Command.HelpName)
	}
	c.App.Writer = os.Stderr
	return usageError{errors.Join(errReported, cli.ShowSubcommandHelp(c))}
}

// taking checks the number of arguments before an action. most is -1 for no limit.
func taking(least, most int, action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		if c.NArg() < least || most >= 0 && c.NArg() > most || slices.Contains(c.Args().Slice(), "") {
			return usagef("usage: %s %s", c.Command.HelpName, c.Command.ArgsUsage)
		}
		return action(c)
	}
}

// describe joins a command's description to its examples.
func describe(text string, examples ...string) string {
	return strings.TrimSpace(text + "\n\nExample:\n  " + strings.Join(examples, "\n  "))
}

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
			flags, rest = append(flags, rest[0], rest[1]), rest[1:]
		case !known && len(name) == 2 && len(rest[0]) == 3: // -rf
			flags = append(flags, "-"+name[:1], "-"+name[1:])
		default:
			flags = append(flags, rest[0])
		}
	}
	return append(flags, operands...)
}
