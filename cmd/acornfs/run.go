package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/harness"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// This file is the commands that use the 6502.

func verboseFlag() cli.Flag {
	return boolFlag("verbose", "show each filing call, and each that is not provided, on standard error")
}

func readOnlyFlag() cli.Flag {
	return boolFlag("read-only", "write-protect the disc")
}

func machineFlags(more ...cli.Flag) []cli.Flag {
	return imageFlags(append(more,
		&cli.StringFlag{Name: "cpu", Value: "6502", Usage: "the `PROCESSOR`: 6502 or 65c02"},
		&cli.StringFlag{Name: "trace", Usage: "record the calls in `FILE`, for replay", TakesFile: true},
		&cli.Uint64Flag{Name: "max-cycles", Usage: "stop a program after `N` cycles", DefaultText: "no limit"},
		&cli.StringSliceFlag{Name: "rom", Usage: "plug in the ROM in `FILE`, such as BBC BASIC; up to 16", TakesFile: true},
		verboseFlag(), readOnlyFlag(), driveFlag(),
	)...)
}

func shellCommand() *cli.Command {
	return &cli.Command{
		Name: "shell", Usage: "give star commands to a disc", ArgsUsage: "IMAGE",
		Description: describe(`Commands come from -c, a prompt or standard input. HELP lists them.
A script stops at its first error.`,
			"acornfs shell games.ssd", "acornfs shell games.ssd -c 'ACCESS *.* L' -c CAT"),
		Flags: machineFlags(&cli.StringSliceFlag{
			Name: "command", Aliases: []string{"c"}, Usage: "perform `COMMAND`; may be repeated",
		}),
		Action: taking(1, 1, func(c *cli.Context) error { return withMachine(c, shell) }),
	}
}

func runCommand() *cli.Command {
	return &cli.Command{
		Name: "run", Usage: "run 6502 code from a disc", ArgsUsage: "IMAGE [NAME [ARGUMENTS...]]",
		Description: describe(`With no name it boots the disc by its boot option.
With --rom it then starts the first ROM that is a language, and ends when the input does.`,
			"acornfs run --verbose demo.ssd SHOW", "echo 'CHAIN \"MENU\"' | acornfs run games.ssd --rom basic2.rom"),
		Flags:  machineFlags(),
		Action: taking(1, unlimited, func(c *cli.Context) error { return withMachine(c, runProgram) }),
	}
}

func interruptible(c *cli.Context) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(c.Context, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
}

// rawLines is standard error while the terminal is in raw mode.
type rawLines struct{}

func (rawLines) Write(p []byte) (int, error) {
	_, err := os.Stderr.WriteString(strings.ReplaceAll(string(p), "\n", "\r\n"))
	return len(p), err
}

func machineOptions(c *cli.Context) (options harness.Options, errorOutput io.Writer, err error) {
	options = harness.Options{
		CMOS: strings.EqualFold(c.String("cpu"), "65c02"), MaxCycles: c.Uint64("max-cycles"),
		Input: os.Stdin, Output: os.Stdout, Terminal: isTerminal(os.Stdin) && isTerminal(os.Stdout),
	}
	errorOutput = os.Stderr
	if options.Terminal && isTerminal(os.Stderr) {
		errorOutput = rawLines{}
	}
	if c.Bool("verbose") {
		options.Log = errorOutput
	}
	if !options.CMOS && c.String("cpu") != "6502" {
		return options, nil, usagef("the processor is 6502 or 65c02, not %q", c.String("cpu"))
	}
	for _, path := range c.StringSlice("rom") {
		if path == "" {
			continue
		}
		rom, err := os.ReadFile(path)
		if err != nil {
			return options, nil, about(path, host.Cause(err))
		}
		options.MoreROMs = append(options.MoreROMs, rom)
	}
	return options, errorOutput, checkOutput(c.String("trace"), c.Args().First())
}

// machineAction is what shell and run each do with the machine.
type machineAction func(ctx context.Context, c *cli.Context, m *harness.Machine, errorOutput io.Writer) error

func withMachine(c *cli.Context, act machineAction) error {
	image, drive, err := parseVolume(c, c.Args().First())
	if err != nil {
		return err
	}
	machine, errorOutput, err := machineOptions(c)
	if err != nil {
		return err
	}
	d, err := openForMachine(c, image, drive)
	if err != nil {
		return err
	}
	v, err := d.Volume(drive)
	if err != nil {
		return about(image, errors.Join(err, d.Close()))
	}
	if c.Command.Name == "run" && c.NArg() == 1 {
		warnOfBootFile(image, v)
	}
	if machine.Terminal {
		if state, err := term.MakeRaw(int(os.Stdin.Fd())); err == nil {
			defer func() { _ = term.Restore(int(os.Stdin.Fd()), state) }()
		}
	}
	m, err := harness.New(v, machine)
	if err != nil {
		return about(strings.Join(c.StringSlice("rom"), ", "), errors.Join(err, d.Close()))
	}
	if trace := c.String("trace"); trace != "" {
		err = m.Record(trace, d.Now())
	}
	ctx, stop := interruptible(c)
	defer stop()
	host.OnSignal(host.AlreadyHandled)
	if err == nil {
		stopSyncing := keepSynced(d)
		err = act(ctx, c, m, errorOutput)
		stopSyncing()
	}
	return about(image, errors.Join(err, m.Close(), d.Close()))
}

// openForMachine write-protects an MMB if a change could only go to whichever disc comes first.
func openForMachine(c *cli.Context, image, drive string) (*filing.Disc, error) {
	options, err := imageOptions(c, c.Bool("read-only"))
	if err != nil {
		return nil, err
	}
	if now := time.Now().Truncate(time.Second); c.IsSet("trace") && options.Clock == nil {
		options.Clock = func() time.Time { return now } // so that a replay can see the same
	}
	d, err := openDisc(image, options)
	if err != nil || options.ReadOnly || drive != "" || !lacksSlotZero(d) {
		return d, err
	}
	if err := d.Close(); err != nil {
		return nil, about(image, err)
	}
	warn(image + ": slot 0 is empty, so the first disc is used, write-protected; --drive chooses one to change")
	options.ReadOnly = true
	return openDisc(image, options)
}

// warnOfBootFile speaks up if a !BOOT that is typed in would leave a real machine waiting. Only CR ends a line there.
func warnOfBootFile(image string, v *filing.Volume) {
	const exec catalogue.Boot = 3
	_, path, err := v.Disc().Locate(fmt.Sprintf(":%v.$.!BOOT", v.Drive()))
	if err != nil || v.Info().Boot != exec || v.Traits().StampsNew {
		return
	}
	f, err := v.Open(path)
	if err != nil {
		return // booting will say why
	}
	defer func() { _ = f.Close() }()
	text, _ := io.ReadAll(io.NewSectionReader(f, 0, min(f.Entry().Length, 1<<16)))
	lines := strings.NewReplacer("\r\n", "\r", "\n\r", "\r").Replace(string(text))
	lines = strings.TrimRight(lines, "\x00\x1A ") // which pad some files
	if strings.Contains(lines, "\n") || lines != "" && !strings.HasSuffix(lines, "\r") {
		warn(image + ": !BOOT has a line that does not end in CR, so a real machine would show it and wait; " +
			"copy it with cp --text")
	}
}

// keepSynced syncs a disc every second, since a prompt may be left for days.
func keepSynced(d *filing.Disc) (stop func()) {
	ticker, done := time.NewTicker(time.Second), make(chan struct{})
	go func() {
		for {
			select {
			case <-ticker.C:
				_ = d.Sync() // a failure is remembered, and Close reports it
			case <-done:
				return
			}
		}
	}()
	return func() {
		ticker.Stop()
		done <- struct{}{}
	}
}

func runProgram(ctx context.Context, c *cli.Context, m *harness.Machine, _ io.Writer) error {
	line, err := hostname.Parse(strings.Join(c.Args().Tail(), " "))
	if err == nil {
		err = m.Run(ctx, line)
	}
	if line == "" {
		return err
	}
	return about(c.Args().Get(1), err)
}

func shell(ctx context.Context, c *cli.Context, m *harness.Machine, errorOutput io.Writer) error {
	if !c.IsSet("command") {
		return m.Shell(ctx, func(err error) { _, _ = fmt.Fprintln(errorOutput, oneLine(err)) })
	}
	for _, command := range c.StringSlice("command") {
		line, err := hostname.Parse(asTyped(command))
		if err != nil {
			return about(command, err)
		}
		if err := m.Command(ctx, line); err != nil {
			return about(command, err)
		}
	}
	return nil
}

// asTyped undoes what a web page or a word processor does to a command's spaces and quotation marks.
var asTyped = strings.NewReplacer("\u00A0", " ", "“", `"`, "”", `"`).Replace
