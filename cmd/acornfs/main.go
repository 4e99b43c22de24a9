// Command acornfs mounts, reads and writes Acorn DFS, ADFS and HADFS disc images.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/internal/host"
)

// version is set by make dist. Otherwise the module's is used.
var version string

func main() { os.Exit(run(os.Args)) }

// usageError is a mistake in the command line.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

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
		Name: "acornfs", HelpName: "acornfs", Version: version,
		Usage:     "mount, read and write Acorn DFS, ADFS and HADFS disc images",
		UsageText: "acornfs COMMAND [FLAGS] [ARGUMENTS]",
		Description: `An object on a disc is written IMAGE:PATH, such as games.ssd:ELITE, work.adl:$.Docs.Letter or
two.dsd::2.A.NAME. Letter case does not matter, and * and # are wildcards. Images are recognised by content.
An IMAGE may also be a track image, a tape, an archive, a block device, or in a zip: many.zip/game.ssd.`,
		Commands: []*cli.Command{
			mountCommand(), unmountCommand(), demoCommand(),
			createCommand(), convertCommand(), infoCommand(), lsCommand(), catCommand(), diffCommand(),
			cpCommand(), mvCommand(), rmCommand(), mkdirCommand(), setCommand(),
			checkCommand(), compactCommand(), mmbCommand(), mapCommand(),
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
