package harness

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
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
	if r.header, r.steps, err = readTrace(file); err != nil {
		return Result{}, host.Cause(err)
	}
	if r.Image == "" && image == "" {
		return Result{}, errors.New("the trace names no image")
	}
	r.image = cmp.Or(image, filepath.Join(filepath.Dir(path), r.Image))
	result := Result{Calls: len(r.steps), Optional: r.Optional}
	var ours *filing.Disc
	folder, err := os.MkdirTemp("", "acornfs-replay")
	if err != nil {
		return result, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if ours, result.Mismatches, err = r.perform(ctx, folder, 0); err != nil {
		return result, err
	}
	defer func() { _ = ours.Close() }()
	if r.Final == "" {
		return result, nil
	}
	theirs, err := filing.Open(filepath.Join(filepath.Dir(path), r.Final), r.options(true))
	if err != nil {
		return result, fmt.Errorf("%s: %w", r.Final, err)
	}
	defer func() { _ = theirs.Close() }()
	// The bytes that a ROM leaves undefined are those that depend on our filler.
	r.log = nil
	other, _, err := r.perform(ctx, folder, 0xFF)
	if err != nil {
		return result, err
	}
	result.Mismatches = append(result.Mismatches, compareDiscs(theirs, ours, other)...)
	return result, other.Close()
}

func (r *replay) options(readOnly bool) filing.Options {
	clock := cmp.Or(r.Clock, time.Now())
	r.Clock = clock
	return filing.Options{Hints: catalogue.Hints{Layout: r.Layout}, ReadOnly: readOnly, Clock: func() time.Time { return clock }}
}

func (r *replay) openCopy(folder string, filler byte) (*filing.Disc, error) {
	original, err := filing.Open(r.image, r.options(true))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.image, err)
	}
	path := filepath.Join(folder, strconv.Itoa(int(filler))+original.Name())
	file, err := os.Create(path)
	if err == nil {
		_, err = original.WriteTo(file)
		err = errors.Join(err, file.Close())
	}
	if err = errors.Join(err, original.Close()); err != nil {
		return nil, err
	}
	return filing.Open(path, r.options(r.ReadOnly))
}

func (r *replay) perform(ctx context.Context, folder string, filler byte) (disc *filing.Disc, mismatches []Mismatch, err error) {
	if disc, err = r.openCopy(folder, filler); err != nil {
		return nil, nil, err
	}
	v, err := disc.Volume(r.Drive)
	if err != nil {
		return nil, nil, errors.Join(err, disc.Close())
	}
	m, _ := New(v, Options{CMOS: true, MaxCycles: maxReplayCycles, Log: r.log}) // only a ROM can be refused
	m.session.Filler = filler
	for _, s := range r.steps {
		differ := func(what, wanted, got string) {
			mismatches = append(mismatches, Mismatch{s.line, s.Call, cmp.Or(s.Note, s.Text), what, wanted, got})
		}
		if err = m.replayStep(ctx, s, differ); err != nil {
			err = fmt.Errorf("line %d: %w", s.line, err)
			break
		}
	}
	if err = errors.Join(err, m.Close()); err != nil {
		return nil, mismatches, errors.Join(err, disc.Close())
	}
	return disc, mismatches, nil
}

func (m *Machine) replayStep(ctx context.Context, s step, differ func(what, wanted, got string)) (err error) {
	for at, b := range s.Poke {
		_, _ = m.recorder.WriteAt(b, int64(at)) // readTrace has checked the range
	}
	var printed []byte
	var arm filing.ARMRegisters
	m.console.captured, m.loadOnly = &printed, s.LoadOnly
	if entry, eightBit := entryPoints[filing.Call(s.Call)]; eightBit {
		err = unlessEnded(m.call(ctx, entry, filing.Registers{A: orZero(s.A), X: orZero(s.X), Y: orZero(s.Y)}))
		arm.Carry = m.registers().Carry
	} else {
		for i, value := range s.arm() {
			arm.R[i] = uint32(orZero(value))
		}
		var outcome filing.Outcome
		outcome, err = m.session.SWI(filing.SWI(s.Call), &arm)
		printed = outcome.Text
	}
	wanted, got := "none", "none"
	if raised := new(filing.Error); errors.As(err, &raised) {
		got = fmt.Sprintf("&%02X %q", raised.Number, latin1(raised.Message))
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
	for _, at := range slices.Sorted(maps.Keys(s.Expect.Peek)) {
		wanted := s.Expect.Peek[at]
		got := m.cpu.Memory[at:][:len(wanted)]
		if i := firstDifference(wanted, got); i >= 0 {
			end := min(i+16, len(wanted))
			differ(fmt.Sprintf("memory at &%04X", int(at)+i), fmt.Sprintf("%X", []byte(wanted[i:end])), fmt.Sprintf("%X", got[i:end]))
		}
	}
	if wanted, got := s.Expect.Output, plainOutput(printed); wanted != nil &&
		!slices.EqualFunc([]rune(*wanted), []rune(got), func(w, g rune) bool { return w == g || w == '?' }) {
		differ("output", strconv.Quote(*wanted), strconv.Quote(got))
	}
	return nil
}

func (m *Machine) compareRegisters(e expectation, arm filing.ARMRegisters, differ func(what, wanted, got string)) {
	for i, wanted := range []*uint8{e.A, e.X, e.Y} {
		if got := []uint8{m.cpu.A, m.cpu.X, m.cpu.Y}[i]; wanted != nil && *wanted != got {
			differ("AXY"[i:i+1], fmt.Sprintf("&%02X", *wanted), fmt.Sprintf("&%02X", got))
		}
	}
	for i, wanted := range e.arm() {
		if wanted != nil && uint32(*wanted) != arm.R[i] {
			differ("R"+strconv.Itoa(i), fmt.Sprintf("&%X", uint32(*wanted)), fmt.Sprintf("&%X", arm.R[i]))
		}
	}
	if e.Carry != nil && bool(*e.Carry) != arm.Carry {
		differ("carry", strconv.FormatBool(bool(*e.Carry)), strconv.FormatBool(arm.Carry))
	}
}

func firstDifference(a, b []byte) int {
	if bytes.Equal(a, b) {
		return -1
	}
	i := 0
	for i < min(len(a), len(b)) && a[i] == b[i] {
		i++
	}
	return i
}
