package harness

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
)

// Options describes a machine. The zero value is a BBC B with no language and no console.
type Options struct {
	CMOS      bool   // a 65C02
	ROM       []byte // a language, of up to 16K
	MaxCycles uint64 // for each thing that is run; 0 for no limit

	Input    io.Reader
	Output   io.Writer
	Terminal bool // the console is a terminal in raw mode

	Log io.Writer // is told of each filing call, readably
}

// Machine is a 6502 with a disc in its drive. It is for one goroutine.
type Machine struct {
	cpu      m6502.CPU
	options  Options
	volume   *filing.Volume
	session  *filing.Session
	console  console
	recorder recorder
	ctx      context.Context // of what is running

	printing [256]*printJob // by stack pointer, since printing can call a hook that prints
	clocks   [2]int64       // what TIME and the interval timer add to the cycles
	loadOnly bool           // files are loaded but not entered
}

// printJob is a call that has been made, and whose text is being printed before it ends.
type printJob struct {
	filing.Outcome
	registers filing.Registers
	failure   *filing.Error
}

var (
	errFinished = errors.New("finished") // the code returned
	errEnded    = errors.New("ended")    // input ran out, or *QUIT
)

// New makes a machine with a volume in its current drive.
func New(v *filing.Volume, options Options) (*Machine, error) {
	m := &Machine{options: options, volume: v, cpu: m6502.CPU{CMOS: options.CMOS, RAMTop: mosROM}}
	if rom := options.ROM; rom != nil {
		const typeByte, isLanguage = 6, 0x40
		if len(rom) > 16<<10 || len(rom) <= typeByte || rom[typeByte]&isLanguage == 0 {
			return nil, errors.New("the ROM is not a language ROM of up to 16K")
		}
		copy(m.cpu.Memory[languageROM:], rom)
		m.cpu.RAMTop = languageROM
	}
	copy(m.cpu.Memory[mos().Origin:], mos().Code)
	for i, label := range vectors {
		binary.LittleEndian.PutUint16(m.cpu.Memory[firstVector+2*i:], mos().Labels[label])
	}
	m.console.open(options)
	m.recorder.cpu, m.recorder.log = &m.cpu, options.Log
	m.session = filing.NewSession(v, &m.recorder)
	if options.Terminal {
		m.session.Confirm = m.confirm
	}
	return m, nil
}

// Close closes the files that are open, and finishes any trace.
func (m *Machine) Close() error {
	return errors.Join(m.session.Close(), m.recorder.close(m.volume.Disc()), m.console.close())
}

// Cycles is how long the processor has run.
func (m *Machine) Cycles() uint64 { return m.cpu.Cycles }

// call has 6502 code call an address, and runs until that returns.
func (m *Machine) call(ctx context.Context, address uint16, r filing.Registers) error {
	m.cpu.PC, m.cpu.S, m.cpu.P = mos().Labels["caller"], 0xFF, 0
	code := m.cpu.Memory[m.cpu.PC:]
	code[1], code[3], code[5], code[7], code[8] = r.A, r.X, r.Y, byte(address), byte(address>>8)
	m.ctx = ctx
	if err := m.execute(); !errors.Is(err, errFinished) {
		return err
	}
	return nil
}

func (m *Machine) execute() error {
	const slice = 1 << 20 // cycles between looks at the outside world
	limit := m.cpu.Cycles + min(cmp.Or(m.options.MaxCycles, math.MaxUint64), math.MaxUint64-m.cpu.Cycles)
	for nextLook := m.cpu.Cycles; ; {
		if m.cpu.Cycles >= nextLook {
			if nextLook = min(m.cpu.Cycles+slice, limit); m.cpu.Cycles >= limit {
				return fmt.Errorf("stopped at &%04X: still running after %d cycles", m.cpu.PC, m.options.MaxCycles)
			}
			if err := m.look(); err != nil {
				return fmt.Errorf("stopped at &%04X: %w", m.cpu.PC, err)
			}
		}
		if m.cpu.Run(nextLook) {
			continue
		}
		at := m.cpu.PC
		name, ok := trapAt(at)
		if !ok {
			return fmt.Errorf("stopped at &%04X: undefined opcode &%02X", at, m.cpu.Memory[at])
		}
		m.cpu.PC, m.cpu.Cycles = at+1, m.cpu.Cycles+1
		if err := m.trap(name); err != nil {
			return err
		}
	}
}

func (m *Machine) look() error {
	if m.console.escaped.Swap(false) {
		m.cpu.Memory[escapeFlag] |= 0x80
	}
	if m.ctx.Err() != nil || m.console.interrupted.Swap(false) {
		return errInterrupted
	}
	return m.console.out.Flush()
}

func (m *Machine) registers() filing.Registers {
	return filing.Registers{A: m.cpu.A, X: m.cpu.X, Y: m.cpu.Y, Carry: m.cpu.P&m6502.Carry != 0}
}

func (m *Machine) setRegisters(r filing.Registers) {
	m.cpu.A, m.cpu.X, m.cpu.Y = r.A, r.X, r.Y
	m.cpu.SetFlag(m6502.Carry, r.Carry)
}

func (m *Machine) xy() uint16 { return uint16(m.cpu.X) | uint16(m.cpu.Y)<<8 }

func (m *Machine) setXY(n uint16) { m.cpu.X, m.cpu.Y = uint8(n), uint8(n>>8) }

// text reads memory up to a terminator.
func (m *Machine) text(at uint16, terminator byte) string {
	text := m.cpu.Memory[at:min(int(at)+256, len(m.cpu.Memory))]
	if end := slices.Index(text, terminator); end >= 0 {
		text = text[:end]
	}
	return string(text)
}

// caller is the address of the JSR that led to the current trap.
func (m *Machine) caller() uint16 { return m.cpu.Word(0x101+uint16(m.cpu.S)) - 2 }

func (m *Machine) trap(name string) (err error) {
	switch name {
	case "finished":
		return errFinished
	case "unhandled":
		return m.unhandled()
	case "noUser":
		err = &filing.Error{Number: 0xFE, Message: "Bad command"}
	case "nextCharacter":
		m.printNext()
	case string(oswrch):
		err = m.writeCharacter()
	case string(osrdch):
		err = m.readCharacter()
	case string(filing.OSBYTE):
		err = m.osbyte()
	case string(filing.OSWORD):
		err = m.osword()
	case string(filing.OSCLI):
		err = m.oscli()
	default:
		err = m.file(filing.Call(name))
	}
	var raised *filing.Error
	if errors.As(err, &raised) {
		m.raise(raised)
		return nil
	}
	if err != nil && !errors.Is(err, errEnded) {
		return fmt.Errorf("stopped in %s, called from &%04X: %w", name, m.caller(), err)
	}
	return err
}

// unhandled is the end of BRKV: an error that no program has dealt with.
func (m *Machine) unhandled() error {
	at := m.cpu.Word(errorPointer)
	e := &filing.Error{Number: uint32(m.cpu.Memory[at]), Message: m.text(at+1, 0)}
	switch {
	case at == errorBlock+1:
		return e
	case e.Number == 0 && e.Message == "" && at >= languageROM && m.options.ROM == nil:
		return fmt.Errorf("stopped at &%04X: no ROM is there; a BASIC program needs one", at-1)
	case e.Number == 0 && e.Message == "":
		return fmt.Errorf("stopped at &%04X: BRK in empty memory", at-1)
	}
	return fmt.Errorf("stopped at &%04X: %w", at-1, e)
}

// raise does as the ROMs do: it executes a BRK, with the error after it, in the stack's page.
func (m *Machine) raise(e *filing.Error) {
	const longest = 128
	copy(m.cpu.Memory[errorBlock:], slices.Concat([]byte{0, byte(e.Number)}, []byte(e.Message[:min(len(e.Message), longest)]), []byte{0}))
	m.cpu.PC = errorBlock
}

// file makes a call on the filing system.
func (m *Machine) file(call filing.Call) error {
	job := &printJob{registers: m.registers()}
	m.recorder.begin(call, job.registers)
	var err error
	if job.Outcome, err = m.session.Call(call, &job.registers); err != nil && !errors.As(err, &job.failure) {
		return err
	}
	m.recorder.end(job)
	m.printing[m.cpu.S] = job
	m.printNext()
	return nil
}

// printNext prints a character of the current call's text, or else finishes the call.
func (m *Machine) printNext() {
	job := m.printing[m.cpu.S]
	if job == nil {
		return
	}
	if m.recorder.replays = len(job.Text) > 0; len(job.Text) > 0 {
		m.cpu.A, job.Text, m.cpu.PC = job.Text[0], job.Text[1:], mos().Labels["print"]
		return
	}
	m.printing[m.cpu.S] = nil
	switch m.setRegisters(job.registers); {
	case job.failure != nil:
		m.raise(job.failure)
	case job.Next != "":
		m.cpu.PC = m.cpu.Word(firstVector + 2*uint16(slices.Index(vectors, string(job.Next))))
	case job.Run && !m.loadOnly:
		m.cpu.PC, m.cpu.A = uint16(job.Exec), 1
	}
}
