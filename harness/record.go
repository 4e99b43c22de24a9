package harness

import (
	"bufio"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
	"github.com/acornfs/acornfs/internal/runs"
)

// recorder is memory as the filing system sees it. It notes what each call reads and writes.
type recorder struct {
	cpu *m6502.CPU
	log io.Writer

	file  *os.File
	out   *bufio.Writer
	final string // where the disc is to be kept at the end

	step          *step          // the call in progress, if it is being recorded or logged
	next          filing.Call    // which call would be a continuation of step
	before        *[1 << 16]byte // memory as the call found it, in the places that it read
	read, written runs.Set

	replays   bool // what is being printed, a replay will print too
	executing bool // *EXEC is supplying the keys
	entered   bool // a program has been run
}

var errBadAddress = errors.New("run past &FFFF")

func checkRange(at int64, n int) error {
	if at < 0 || at+int64(n) > 1<<16 {
		return fmt.Errorf("%d bytes at &%04X %w", n, at, errBadAddress)
	}
	return nil
}

// ReadAt notes the bytes that the call did not write itself, which a replay must supply.
func (r *recorder) ReadAt(p []byte, at int64) (int, error) {
	if err := checkRange(at, len(p)); err != nil {
		return 0, err
	}
	for piece, written := range r.written.Split(runs.Run{Start: at, Len: int64(len(p))}) {
		if r.step != nil && !written {
			copy(r.before[piece.Start:], r.cpu.Memory[piece.Start:piece.End()])
			r.read.Add(piece)
		}
	}
	return copy(p, r.cpu.Memory[at:]), nil
}

// WriteAt drops whatever falls in ROM, as the machine does.
func (r *recorder) WriteAt(p []byte, at int64) (int, error) {
	if err := checkRange(at, len(p)); err != nil {
		return 0, err
	}
	ram := r.cpu.Memory[:r.cpu.RAMTop]
	n := copy(ram[min(int(at), len(ram)):], p)
	if r.step != nil {
		r.written.Add(runs.Run{Start: at, Len: int64(n)})
	}
	return len(p), nil
}

// Record writes the calls from now on to a trace, and keeps the disc beside it as
// it is now and at Close. clock is the one time that the disc's Clock must give.
func (m *Machine) Record(path string, clock time.Time) (err error) {
	r := &m.recorder
	disc := m.volume.Disc()
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	extension := filepath.Ext(disc.Name()) + ".gz"
	h := header{
		FS:       strings.ToLower(m.volume.Traits().Family.String()),
		ROM:      "acornfs",
		Image:    filepath.Base(stem) + ".start" + extension,
		ReadOnly: m.volume.ReadOnly() != nil,
		Drive:    m.volume.Drive().String(),
		Layout:   m.volume.Info().Layout,
		Clock:    clock,
	}
	if !h.ReadOnly {
		h.Final = filepath.Base(stem) + ".final" + extension
		r.final = stem + ".final" + extension
	}
	r.file, err = os.Create(path)
	if err != nil {
		return err
	}
	r.out = bufio.NewWriter(r.file)
	err = json.NewEncoder(r.out).Encode(h)
	return errors.Join(err, keep(disc, stem+".start"+extension))
}

// keep writes a compressed copy of the disc.
func keep(disc *filing.Disc, path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	packed, _ := gzip.NewWriterLevel(file, gzip.BestSpeed)
	_, err = disc.WriteTo(packed)
	return errors.Join(err, packed.Close(), file.Close())
}

func (r *recorder) close(disc *filing.Disc) (err error) {
	if r.file == nil {
		return nil
	}
	if r.final != "" {
		err = keep(disc, r.final)
	}
	return errors.Join(err, r.out.Flush(), r.file.Close())
}

// begin starts a step. A star command and the call that it goes on to make are one step.
func (r *recorder) begin(call filing.Call, in filing.Registers) {
	if r.out == nil && r.log == nil {
		return
	}
	if r.step != nil && r.next == call {
		return
	}
	if r.before == nil {
		r.before = new([1 << 16]byte)
	}
	r.read, r.written = nil, nil
	r.step = &step{
		Call:        string(call),
		Text:        r.argument(call, in),
		registerSet: registerSet{A: &in.A, X: &in.X, Y: &in.Y},
	}
}

// abandon drops the step, for a call that the filing system has had no part in after all.
func (r *recorder) abandon() { r.step = nil }

// argument is the file name or the command that a call is given, if it has one.
func (r *recorder) argument(call filing.Call, in filing.Registers) string {
	at := uint16(in.X) | uint16(in.Y)<<8
	opens := call == filing.OSFIND && in.A != 0
	switch {
	case call == filing.OSFILE:
		at = r.cpu.Word(at) // its block starts with the name's address
	case call != filing.OSCLI && !opens:
		return ""
	}
	text, _, _ := strings.Cut(string(r.cpu.Memory[at:min(int(at)+256, 1<<16)]), "\r")
	return catalogue.Escape(strings.TrimSpace(text))
}

func snapshot(set runs.Set, memory *[1 << 16]byte) regions {
	all := regions{}
	for _, r := range set {
		all[location(r.Start)] = slices.Clone(memory[r.Start:r.End()])
	}
	return all
}

// end completes the step and writes it out, unless another call is to continue it.
func (r *recorder) end(a *answer) {
	if a.Run {
		r.entered = true
	}
	r.next = a.Next
	s := r.step
	continues := a.Next != "" && a.failure == nil
	if s == nil || continues {
		return
	}
	r.step = nil
	s.Poke = snapshot(r.read, r.before)
	s.LoadOnly = a.Run || a.Build != 0
	s.Expect = expectationOf(filing.Call(s.Call), a)
	s.Expect.Peek = snapshot(r.written, &r.cpu.Memory)
	if r.log != nil {
		_, _ = fmt.Fprintln(r.log, s.describe())
	}
	r.emit(s)
}

// expectationOf picks the results of a call that a replay should check, apart from memory.
func expectationOf(call filing.Call, a *answer) (e expectation) {
	out := a.registers
	registers := registerSet{A: &out.A, X: &out.X, Y: &out.Y}
	// These set carry at the end of a file.
	definesCarry := call == filing.OSBGET || call == filing.OSGBPB && out.A == 0
	switch {
	case a.failure != nil:
		e.Error = &tracedError{Number: a.failure.Number, Message: latin1(a.failure.Message)}
	case call == filing.OSCLI && a.Raw: // control codes have no plain form
	case call == filing.OSCLI:
		e.Output = new(plainOutput(a.Text))
	case definesCarry:
		e.registerSet = registers
		e.Carry = new(truth(out.Carry))
	case !a.Run:
		e.registerSet = registers
	}
	return e
}

func (r *recorder) emit(s *step) {
	if r.out != nil {
		_ = json.NewEncoder(r.out).Encode(s) // Flush reports the error
	}
}

// console records a character that *SPOOL wrote or *EXEC read.
func (r *recorder) console(call filing.Call, a uint8) {
	if r.replays {
		return
	}
	registers := registerSet{A: &a}
	r.emit(&step{Call: string(call), registerSet: registers, Expect: expectation{registerSet: registers}})
}

// execKey records what came of asking *EXEC for a key. The end of the file is recorded
// as a command to close it, since a replay has no keyboard to go on to.
func (r *recorder) execKey(key byte, ok bool) {
	if ok {
		r.console(osrdch, key)
	} else if r.executing {
		r.emit(&step{
			Call:        string(filing.OSCLI),
			Note:        "the end of the file that *EXEC was reading",
			Text:        "EXEC",
			registerSet: registerSet{Y: new(uint8(commandBuffer >> 8))},
			Poke:        regions{commandBuffer: hexBytes("EXEC\r")},
		})
	}
	r.executing = ok
}
