package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/harness"
)

func replayCommand() *cli.Command {
	return &cli.Command{
		Name: "replay", Usage: "check recorded OS calls against a copy of their disc", ArgsUsage: "TRACE...",
		Description: describe("The exit status is 1 if anything differs, unless the trace is marked optional.",
			"acornfs replay show.jsonl"),
		Flags:  []cli.Flag{fileFlag("image", "start from `FILE`, not from the image that the trace names"), verboseFlag()},
		Action: taking(1, unlimited, replay),
	}
}

// tally is what all the traces have come to.
type tally struct{ calls, mismatches, optional int }

func replay(c *cli.Context) error {
	ctx, stop := interruptible(c)
	defer stop()
	var log io.Writer
	if c.Bool("verbose") {
		log = os.Stderr
	}
	var failures []error
	var total tally
	for _, trace := range c.Args().Slice() {
		result, err := harness.Replay(ctx, trace, c.String("image"), log)
		total.add(trace, result)
		if err != nil {
			failures = append(failures, about(trace, err))
		}
	}
	if len(failures) < c.NArg() {
		fmt.Println(total)
	}
	if err := complainOfAll(failures); err != nil || total.mismatches > 0 {
		return errReported
	}
	return nil
}

// add also prints each mismatch.
func (t *tally) add(trace string, result harness.Result) {
	t.calls += result.Calls
	tag := ""
	if result.Optional {
		t.optional += len(result.Mismatches)
		tag = " (optional)"
	} else {
		t.mismatches += len(result.Mismatches)
	}
	for _, m := range result.Mismatches {
		where := strings.TrimSuffix(fmt.Sprintf("%s:%d", trace, m.Line), ":0")
		line := fmt.Sprintf("%s: %s (%s): %s: wanted %s, got %s%s", where, m.Call, m.Note, m.What, m.Wanted, m.Got, tag)
		fmt.Println(tame(line, ""))
	}
}

func (t tally) String() string {
	text := plural(t.calls, "call", "calls") + ", " + plural(t.mismatches, "mismatch", "mismatches")
	if t.optional > 0 {
		text += fmt.Sprintf(", and %d in optional traces", t.optional)
	}
	return text
}
