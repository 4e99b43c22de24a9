package harness

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
)

// Mismatch is one way in which a replay differed from its trace.
type Mismatch struct {
	Line              int // 0 for the final disc
	Call, Note        string
	What, Wanted, Got string
}

// Result is how a replay went.
type Result struct {
	Calls      int
	Optional   bool // the trace is of behaviour that need not be copied
	Mismatches []Mismatch
}

// maxReplayCycles stops a program that a trace runs, if it will not stop itself.
const maxReplayCycles = 2_000_000_000

type replay struct {
	header
	steps []step
	image string
	log   io.Writer
}

// Replay makes the calls of a trace on a copy of its image, or of the one given,
// and compares the outcome of each, and then the disc. log may be nil.
func Replay(ctx context.Context, path, image string, log io.Writer) (Result, error) {
	file, err := os.Open(path)
	if err != nil {
		return Result{}, host.Cause(err)
	}
	defer func() { _ = file.Close() }()
	r := replay{log: log}
	r.header, r.steps, err = readTrace(file)
	if err != nil {
		return Result{}, host.Cause(err)
	}
	if r.Image == "" && image == "" {
		return Result{}, errors.New("the trace names no image")
	}
	r.image = cmp.Or(image, filepath.Join(filepath.Dir(path), r.Image))
	r.Clock = cmp.Or(r.Clock, time.Now())
	return r.run(ctx, filepath.Dir(path))
}

// run performs the trace, and compares the disc with the final one in traceFolder if the trace names one.
func (r *replay) run(ctx context.Context, traceFolder string) (Result, error) {
	result := Result{Calls: len(r.steps), Optional: r.Optional}
	scratch, err := os.MkdirTemp("", "acornfs-replay")
	if err != nil {
		return result, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	ours, mismatches, err := r.perform(ctx, scratch, 0)
	result.Mismatches = mismatches
	if err != nil {
		return result, err
	}
	defer func() { _ = ours.Close() }()
	if r.Final == "" {
		return result, nil
	}

	theirs, err := filing.Open(filepath.Join(traceFolder, r.Final), r.options(true))
	if err != nil {
		return result, fmt.Errorf("%s: %w", r.Final, err)
	}
	defer func() { _ = theirs.Close() }()
	// The bytes that a ROM leaves undefined are those that depend on our filler.
	r.log = nil
	other, _, err := r.perform(ctx, scratch, 0xFF)
	if err != nil {
		return result, err
	}
	result.Mismatches = append(result.Mismatches, compareDiscs(theirs, ours, other)...)
	return result, other.Close()
}

func (r *replay) options(readOnly bool) filing.Options {
	return filing.Options{
		Hints:    catalogue.Hints{Layout: r.Layout},
		ReadOnly: readOnly,
		Clock:    func() time.Time { return r.Clock },
	}
}

// openCopy makes a copy of the image in a folder, one for each filler, and opens it.
func (r *replay) openCopy(folder string, filler byte) (*filing.Disc, error) {
	original, err := filing.Open(r.image, r.options(true))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.image, err)
	}
	path := filepath.Join(folder, strconv.Itoa(int(filler))+original.Name())
	err = writeImage(original, path)
	if err := errors.Join(err, original.Close()); err != nil {
		return nil, err
	}
	return filing.Open(path, r.options(r.ReadOnly))
}

func writeImage(disc *filing.Disc, path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = disc.WriteTo(file)
	return errors.Join(err, file.Close())
}

// perform makes all the calls on a fresh copy of the image, and returns that, still open.
func (r *replay) perform(ctx context.Context, folder string, filler byte) (*filing.Disc, []Mismatch, error) {
	disc, err := r.openCopy(folder, filler)
	if err != nil {
		return nil, nil, err
	}
	v, err := disc.Volume(r.Drive)
	if err != nil {
		return nil, nil, errors.Join(err, disc.Close())
	}
	m, _ := New(v, Options{CMOS: true, MaxCycles: maxReplayCycles, Log: r.log}) // only a ROM can be refused
	m.session.Filler = filler
	mismatches, err := m.replaySteps(ctx, r.steps)
	if err := errors.Join(err, m.Close()); err != nil {
		return nil, mismatches, errors.Join(err, disc.Close())
	}
	return disc, mismatches, nil
}

func (m *Machine) replaySteps(ctx context.Context, steps []step) (mismatches []Mismatch, err error) {
	for _, s := range steps {
		differ := func(what, wanted, got string) {
			mismatches = append(mismatches, Mismatch{
				Line: s.line, Call: s.Call, Note: cmp.Or(s.Note, s.Text),
				What: what, Wanted: wanted, Got: got,
			})
		}
		if err := m.replayStep(ctx, s, differ); err != nil {
			return mismatches, fmt.Errorf("line %d: %w", s.line, err)
		}
	}
	return mismatches, nil
}

// replayStep makes one call and checks what comes of it. An Acorn error or a bad address
// is an outcome like any other; the error that is returned means that the replay cannot go on.
func (m *Machine) replayStep(ctx context.Context, s step, differ differFunc) (err error) {
	for at, b := range s.Poke {
		_, _ = m.recorder.WriteAt(b, int64(at)) // readTrace has checked the range
	}
	var printed []byte
	var arm filing.ARMRegisters
	m.console.captured = &printed
	m.loadOnly = s.LoadOnly
	if entry, eightBit := entryPoints[filing.Call(s.Call)]; eightBit {
		err = unlessEnded(m.call(ctx, entry, filing.Registers{A: orZero(s.A), X: orZero(s.X), Y: orZero(s.Y)}))
		arm.Carry = m.registers().Carry // either processor's carry is compared from here
	} else {
		for i, value := range s.arm() {
			arm.R[i] = uint32(orZero(value))
		}
		var outcome filing.Outcome
		outcome, err = m.session.SWI(filing.SWI(s.Call), &arm)
		printed = outcome.Text
	}
	wanted, got := "none", "none"
	if raised, ok := errors.AsType[*filing.Error](err); ok {
		got = fmt.Sprintf("&%02X %q", raised.Number, latin1(raised.Message))
	} else if errors.Is(err, errBadAddress) {
		got = err.Error()
	} else if err != nil {
		return err
	}
	if e := s.Expect.Error; e != nil {
		wanted = fmt.Sprintf("&%02X %q", e.Number, e.Message)
	}
	if wanted != got {
		differ("error", wanted, got)
		return nil
	}
	m.compareRegisters(s.Expect, arm, differ)
	m.compareMemory(s.Expect.Peek, differ)
	if s.Expect.Output != nil {
		compareOutput(*s.Expect.Output, plainOutput(printed), differ)
	}
	return nil
}
