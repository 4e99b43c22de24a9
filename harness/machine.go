package harness

import (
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
	CMOS bool   // a 65C02
	ROM  []byte // a paged ROM of up to 16K, such as a language
	// MoreROMs come after ROM, up to 16 in all. The first that is a language is the one that starts.
	MoreROMs  [][]byte
	MaxCycles uint64 // for each thing that is run; 0 for no limit

	Input    io.Reader
	Output   io.Writer
	Terminal bool // the console is a terminal in raw mode

	Log io.Writer // is told, readably, of each filing call and each call that is not provided
}

// Machine is a 6502 with a disc in its drive. It is for one goroutine.
type Machine struct {
	cpu      m6502.CPU
	options  Options
	volume   *filing.Volume
	session  *filing.Session
	console  console
	keyboard keyboard
	sockets  sockets
	recorder recorder
	ctx      context.Context // of what is running

	serving  string            // the trap that is being served
	waiting  [256]func() error // what follows each subroutine that Go has called, by stack pointer
	resumeAt uint16            // the trap that they return to
	missing  string            // the last call that was not provided

	started  bool  // the paged ROMs have been reset
	loadOnly bool  // files are loaded but not entered
	building uint8 // the handle of the file that *BUILD is writing

	// How far the MOS's two clocks are ahead of the processor's, in centiseconds.
	systemClock, intervalTimer int64
}

var (
	errFinished = errors.New("finished") // the code returned
	errEnded    = errors.New("ended")    // input ran out, or *QUIT
)

// New makes a machine with a volume in its current drive.
func New(v *filing.Volume, options Options) (*Machine, error) {
	m := &Machine{options: options, volume: v, resumeAt: mos().Labels["resume"]}
	m.cpu.CMOS, m.cpu.RAMTop = options.CMOS, hardware
	copy(m.cpu.Memory[mosROM:], mos().Code)
	for i, label := range vectors {
		m.setVector(firstVector+2*uint16(i), label)
	}
	roms := options.MoreROMs
	if options.ROM != nil {
		roms = slices.Concat([][]byte{options.ROM}, roms)
	}
	if err := m.plugIn(roms); err != nil {
		return nil, err
	}
	for number, value := range startingValues {
		*m.variable(number) = value
	}
	*m.variable(varBASIC) = m.sockets.find(rom.isBASIC)
	m.console.open(options)
	m.recorder = recorder{cpu: &m.cpu, log: options.Log}
	m.session = filing.NewSession(v, &m.recorder)
	if options.Terminal {
		m.session.Confirm = m.confirm
	}
	return m, nil
}

// setVector points a vector at a label of the MOS.
func (m *Machine) setVector(vector uint16, label string) { m.setWord(vector, mos().Labels[label]) }

func (m *Machine) setWord(at, word uint16) { binary.LittleEndian.PutUint16(m.cpu.Memory[at:], word) }

// Close closes the files that are open, and finishes any trace.
func (m *Machine) Close() error {
	return errors.Join(m.session.Close(), m.recorder.close(m.volume.Disc()), m.console.close())
}

// Cycles is how long the processor has run.
func (m *Machine) Cycles() uint64 { return m.cpu.Cycles }

// call has 6502 code call an address, and runs until that returns.
func (m *Machine) call(ctx context.Context, address uint16, r filing.Registers) error {
	m.cpu.PC = mos().Labels["caller"]
	m.cpu.S = 0xFF // an empty stack
	m.cpu.P = 0
	// The code there is LDA #a : LDX #x : LDY #y : JSR address.
	code := m.cpu.Memory[m.cpu.PC:]
	code[1] = r.A
	code[3] = r.X
	code[5] = r.Y
	binary.LittleEndian.PutUint16(code[7:], address)
	m.ctx = ctx
	if err := m.execute(); !errors.Is(err, errFinished) {
		return err
	}
	return nil
}

// execute runs the processor and serves its traps. It always ends in an error, errFinished if all went well.
func (m *Machine) execute() error {
	const pollInterval = 1 << 20 // in cycles
	limit := m.cycleLimit()
	nextPoll := m.cpu.Cycles
	for {
		if m.cpu.Cycles >= nextPoll {
			if m.cpu.Cycles >= limit {
				return fmt.Errorf("stopped at &%04X: still running after %d cycles", m.cpu.PC, m.options.MaxCycles)
			}
			if err := m.poll(); err != nil {
				return fmt.Errorf("stopped at &%04X: %w", m.cpu.PC, err)
			}
			nextPoll = min(m.cpu.Cycles+pollInterval, limit)
		}
		running := m.cpu.Run(nextPoll)
		m.latch()
		if running {
			continue
		}
		at := m.cpu.PC
		name, ok := trapAt(at)
		if !ok {
			return fmt.Errorf("stopped at &%04X: undefined opcode &%02X", at, m.cpu.Memory[at])
		}
		m.cpu.PC++
		m.cpu.Cycles++
		if err := m.trap(name); err != nil {
			return err
		}
	}
}

// cycleLimit is the count at which something that starts running here must be stopped.
func (m *Machine) cycleLimit() uint64 {
	allowed := m.options.MaxCycles
	if allowed == 0 || allowed > math.MaxUint64-m.cpu.Cycles {
		return math.MaxUint64
	}
	return m.cpu.Cycles + allowed
}

// poll attends to the outside world: Escape, Ctrl-C, the context and any output that is waiting.
func (m *Machine) poll() error {
	if m.console.escaped.Swap(false) {
		m.pressEscape()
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
	m.cpu.A = r.A
	m.cpu.X = r.X
	m.cpu.Y = r.Y
	m.cpu.SetFlag(m6502.Carry, r.Carry)
}

// xy is X and Y as one number, which is how calls pass an address.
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
