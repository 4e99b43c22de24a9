package harness

import (
	"bufio"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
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

	step          *step
	next          filing.Call // which call would be a continuation of step
	before        *[1 << 16]byte
	read, written runs.Set

	replays   bool // what is being printed, a replay will print too
	executing bool // *EXEC is supplying the keys
	entered   bool // a program has been run
}

func checkRange(at int64, n int) error {
	if at < 0 || at+int64(n) > 1<<16 {
		return fmt.Errorf("%d bytes at &%04X run past &FFFF", n, at)
	}
	return nil
}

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

func (r *recorder) WriteAt(p []byte, at int64) (int, error) {
	if err := checkRange(at, len(p)); err != nil {
		return 0, err
	}
	if n := copy(r.cpu.Memory[min(int(at), r.cpu.RAMTop):r.cpu.RAMTop], p); r.step != nil {
		r.written.Add(runs.Run{Start: at, Len: int64(n)})
	}
	return len(p), nil
}

// Record writes the calls from now on to a trace, and keeps the disc beside it as
// it is now and at Close. clock is the one time that the disc's Clock must give.
func (m *Machine) Record(path string, clock time.Time) (err error) {
	r, disc := &m.recorder, m.volume.Disc()
	stem, extension := strings.TrimSuffix(path, filepath.Ext(path)), filepath.Ext(disc.Name())+".gz"
	h := header{
		FS: strings.ToLower(m.volume.Traits().Family.String()), ROM: "acornfs", Image: filepath.Base(stem) + ".start" + extension,
		ReadOnly: m.volume.ReadOnly() != nil, Drive: m.volume.Drive().String(), Layout: m.volume.Info().Layout, Clock: clock,
	}
	if !h.ReadOnly {
		h.Final, r.final = filepath.Base(stem)+".final"+extension, stem+".final"+extension
	}
	if r.file, err = os.Create(path); err != nil {
		return err
	}
	r.out = bufio.NewWriter(r.file)
	return errors.Join(json.NewEncoder(r.out).Encode(h), keep(disc, stem+".start"+extension))
}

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

func (r *recorder) begin(call filing.Call, in filing.Registers) {
	if r.out == nil && r.log == nil || r.step != nil && r.next == call {
		return
	}
	if r.before == nil {
		r.before = new([1 << 16]byte)
	}
	r.step, r.read, r.written = &step{Call: string(call), registerSet: registerSet{A: &in.A, X: &in.X, Y: &in.Y}}, nil, nil
	at := uint16(in.X) | uint16(in.Y)<<8
	if call == filing.OSFILE {
		at = r.cpu.Word(at)
	}
	if call == filing.OSFILE || call == filing.OSCLI || call == filing.OSFIND && in.A != 0 {
		text, _, _ := strings.Cut(string(r.cpu.Memory[at:min(int(at)+256, 1<<16)]), "\r")
		r.step.Text = catalogue.Escape(strings.TrimSpace(text))
	}
}

func snapshot(set runs.Set, memory *[1 << 16]byte) regions {
	all := regions{}
	for _, r := range set {
		all[location(r.Start)] = slices.Clone(memory[r.Start:r.End()])
	}
	return all
}

func (r *recorder) end(job *printJob) {
	r.entered = r.entered || job.Run
	s := r.step
	if r.next = job.Next; s == nil || job.Next != "" && job.failure == nil {
		return
	}
	s.Poke, s.LoadOnly, s.Expect.Peek = snapshot(r.read, r.before), job.Run, snapshot(r.written, &r.cpu.Memory)
	switch out, call := job.registers, filing.Call(s.Call); {
	case job.failure != nil:
		s.Expect.Error = &tracedError{job.failure.Number, latin1(job.failure.Message)}
	case call == filing.OSCLI:
		s.Expect.Output = new(plainOutput(job.Text))
	case call == filing.OSBGET || call == filing.OSGBPB && out.A == 0:
		s.Expect.Carry = new(truth(out.Carry))
		fallthrough
	case !job.Run:
		s.Expect.A, s.Expect.X, s.Expect.Y = &out.A, &out.X, &out.Y
	}
	if r.step = nil; r.log != nil {
		_, _ = fmt.Fprintln(r.log, s.describe())
	}
	r.emit(s)
}

func (r *recorder) emit(s *step) {
	if r.out != nil {
		_ = json.NewEncoder(r.out).Encode(s) // Flush reports the error
	}
}

// console records a character that *SPOOL wrote or *EXEC read.
func (r *recorder) console(call filing.Call, a uint8) {
	if !r.replays {
		r.emit(&step{Call: string(call), registerSet: registerSet{A: &a}, Expect: expectation{registerSet: registerSet{A: &a}}})
	}
}

func (r *recorder) execKey(key byte, ok bool) {
	if ok {
		r.console(osrdch, key)
	} else if r.executing {
		r.emit(&step{
			Call: string(filing.OSCLI), Note: "the end of the file that *EXEC was reading", Text: "EXEC",
			registerSet: registerSet{Y: new(uint8(commandBuffer >> 8))}, Poke: regions{commandBuffer: hexBytes("EXEC\r")},
		})
	}
	r.executing = ok
}

var reasons = map[filing.Call]map[uint8]string{
	filing.OSFILE: {
		0: "save", 1: "write details", 2: "write load address", 3: "write exec address", 4: "write attributes",
		5: "read details", 6: "delete", 7: "create", 8: "make directory", 0xFF: "load",
	},
	filing.OSFIND: {0: "close", 0x40: "open for input", 0x80: "open for output", 0xC0: "open for update"},
	filing.OSARGS: {0: "read PTR", 1: "write PTR", 2: "read EXT", 3: "write EXT", 0xFF: "flush"},
	filing.OSGBPB: {
		1: "write at", 2: "write", 3: "read at", 4: "read", 5: "read title", 6: "read directory's name", 7: "read library's name", 8: "read names",
	},
	filing.OSBYTE: {0x7F: "test for end of file", 0x8B: "*OPT"},
}

// describe is one line for people.
func (s *step) describe() string {
	call, a := filing.Call(s.Call), orZero(s.A)
	text := fmt.Sprintf("%-6s A=&%02X X=&%02X Y=&%02X", call, a, orZero(s.X), orZero(s.Y))
	if reason := reasons[call][a]; reason != "" && (call != filing.OSARGS || orZero(s.Y) != 0) {
		text += " " + reason
	}
	if s.Text != "" {
		text += ` "` + s.Text + `"`
	}
	switch e := s.Expect; {
	case e.Error != nil:
		return text + fmt.Sprintf(" -> error &%02X %s", e.Error.Number, catalogue.Escape(e.Error.Message))
	case e.A != nil && call != filing.OSBYTE:
		text += fmt.Sprintf(" -> A=&%02X", *e.A)
	case e.X != nil:
		text += fmt.Sprintf(" -> X=&%02X", *e.X)
	}
	if s.Expect.Carry != nil && *s.Expect.Carry {
		text += " carry set"
	}
	for _, at := range slices.Sorted(maps.Keys(s.Expect.Peek)) {
		if b := s.Expect.Peek[at]; len(b) <= 18 {
			text += fmt.Sprintf(" &%04X=%X", uint16(at), []byte(b))
		} else {
			text += fmt.Sprintf(" &%04X: %d bytes", uint16(at), len(b))
		}
	}
	return text
}
