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

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/harness"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// This file is the commands that use the 6502.

func verboseFlag() cli.Flag {
	return &cli.BoolFlag{Name: "verbose", Usage: "show each filing call, and each that is not provided, on standard error"}
}

func readOnlyFlag() cli.Flag {
	return &cli.BoolFlag{Name: "read-only", Usage: "write-protect the disc"}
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
		Description: describe("Commands come from -c, a prompt or standard input. HELP lists them. A script stops at its first error.",
			"acornfs shell games.ssd", "acornfs shell games.ssd -c 'ACCESS *.* L' -c CAT"),
		Flags:  machineFlags(&cli.StringSliceFlag{Name: "command", Aliases: []string{"c"}, Usage: "perform `COMMAND`; may be repeated"}),
		Action: taking(1, 1, func(c *cli.Context) error { return withMachine(c, shell) }),
	}
}

func runCommand() *cli.Command {
	return &cli.Command{
		Name: "run", Usage: "run 6502 code from a disc", ArgsUsage: "IMAGE [NAME [ARGUMENTS...]]",
		Description: describe(`With no name it boots the disc by its boot option. With --rom it then starts the first ROM that is a language,
and ends when the input does.`, "acornfs run --verbose demo.ssd SHOW", "echo 'CHAIN \"MENU\"' | acornfs run games.ssd --rom basic2.rom"),
		Flags:  machineFlags(),
		Action: taking(1, -1, func(c *cli.Context) error { return withMachine(c, runProgram) }),
	}
}

func replayCommand() *cli.Command {
	return &cli.Command{
		Name: "replay", Usage: "check recorded OS calls against a copy of their disc", ArgsUsage: "TRACE...",
		Description: describe("The exit status is 1 if anything differs, unless the trace is marked optional.", "acornfs replay show.jsonl"),
		Flags:       []cli.Flag{&cli.StringFlag{Name: "image", Usage: "start from `FILE`, not from the image that the trace names", TakesFile: true}, verboseFlag()},
		Action:      taking(1, -1, replay),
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
	if errorOutput = os.Stderr; options.Terminal && isTerminal(os.Stderr) {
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

func withMachine(c *cli.Context, act func(context.Context, *cli.Context, *harness.Machine, io.Writer) error) error {
	image, trace := c.Args().First(), c.String("trace")
	machine, errorOutput, err := machineOptions(c)
	options, failed := imageOptions(c, c.Bool("read-only"))
	if err = errors.Join(err, failed); err != nil {
		return err
	}
	if now := time.Now().Truncate(time.Second); trace != "" && options.Clock == nil {
		options.Clock = func() time.Time { return now } // so that a replay can see the same
	}
	d, err := openDisc(image, options)
	if err != nil {
		return err
	}
	v, err := d.Volume(c.String("drive"))
	if err != nil {
		return about(image, errors.Join(err, d.Close()))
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
	if trace != "" {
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
		line, err := hostname.Parse(command)
		if err == nil {
			err = m.Command(ctx, line)
		}
		if err != nil {
			return about(command, err)
		}
	}
	return nil
}

func replay(c *cli.Context) error {
	ctx, stop := interruptible(c)
	defer stop()
	var log io.Writer
	if c.Bool("verbose") {
		log = os.Stderr
	}
	var failures []error
	calls, mismatches, optional := 0, 0, 0
	for _, trace := range c.Args().Slice() {
		result, err := harness.Replay(ctx, trace, c.String("image"), log)
		count, tag := &mismatches, ""
		if result.Optional {
			count, tag = &optional, " (optional)"
		}
		for _, m := range result.Mismatches {
			where := strings.TrimSuffix(fmt.Sprintf("%s:%d", trace, m.Line), ":0")
			fmt.Println(tame(fmt.Sprintf("%s: %s (%s): %s: wanted %s, got %s%s", where, m.Call, m.Note, m.What, m.Wanted, m.Got, tag), ""))
		}
		if calls, *count = calls+result.Calls, *count+len(result.Mismatches); err != nil {
			failures = append(failures, about(trace, err))
		}
	}
	total := plural(calls, "call", "calls") + ", " + plural(mismatches, "mismatch", "mismatches")
	if optional > 0 {
		total += fmt.Sprintf(", and %d in optional traces", optional)
	}
	if len(failures) < c.NArg() {
		fmt.Println(total)
	}
	if err := complainOfAll(failures); err != nil || mismatches > 0 {
		return errReported
	}
	return nil
}
