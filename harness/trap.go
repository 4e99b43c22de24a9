package harness

import (
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/filing"
)

// This file is where 6502 code reaches Go: the traps, and how their text and errors get back to it.

// badCommand is the number of the error for a command that nothing recognises.
const badCommand = 0xFE

// printJob is a call that has been made, and whose text is being printed before it ends.
type printJob struct {
	filing.Outcome
	registers filing.Registers
	failure   *filing.Error
}

// caller is the address of the JSR that led to the current trap. A JSR pushes that of its own last byte.
func (m *Machine) caller() uint16 { return m.cpu.Word(0x101+uint16(m.cpu.S)) - 2 }

// trap does the work of the named trap. An Acorn error goes to the program, which
// may handle it; any other stops the machine.
func (m *Machine) trap(name string) (err error) {
	switch name {
	case "finished":
		return errFinished
	case "unhandled":
		return m.unhandled()
	case "noUser":
		err = &filing.Error{Number: badCommand, Message: "Bad command"}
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
	brk := at - 1
	e := &filing.Error{Number: uint32(m.cpu.Memory[at]), Message: m.text(at+1, 0)}
	// BRK's opcode is 0, so a jump into empty memory looks like an error with nothing in it.
	empty := e.Number == 0 && e.Message == ""
	switch {
	case brk == errorBlock: // it came from raise, so its address would tell nothing
		return e
	case empty && at >= languageROM && m.options.ROM == nil:
		return fmt.Errorf("stopped at &%04X: no ROM is there; a BASIC program needs one", brk)
	case empty:
		return fmt.Errorf("stopped at &%04X: BRK in empty memory", brk)
	}
	return fmt.Errorf("stopped at &%04X: %w", brk, e)
}

// raise does as the ROMs do: it executes a BRK, with the error after it, in the stack's page.
func (m *Machine) raise(e *filing.Error) {
	const brk, longest = 0x00, 128
	message := e.Message[:min(len(e.Message), longest)]
	copy(m.cpu.Memory[errorBlock:], slices.Concat([]byte{brk, byte(e.Number)}, []byte(message), []byte{0}))
	m.cpu.PC = errorBlock
}

// file makes a call on the filing system.
func (m *Machine) file(call filing.Call) error {
	job := &printJob{registers: m.registers()}
	m.recorder.begin(call, job.registers)
	outcome, err := m.session.Call(call, &job.registers)
	if err != nil && !errors.As(err, &job.failure) {
		return err
	}
	job.Outcome = outcome
	m.recorder.end(job)
	m.printing[m.cpu.S] = job
	m.printNext()
	return nil
}

// printNext prints a character of the current call's text, or else finishes the call.
// The printing is done by 6502 code, which a program can intercept, and which traps back to here.
func (m *Machine) printNext() {
	job := m.printing[m.cpu.S]
	if job == nil {
		return
	}
	m.recorder.replays = len(job.Text) > 0
	if len(job.Text) > 0 {
		m.cpu.A = job.Text[0]
		job.Text = job.Text[1:]
		m.cpu.PC = mos().Labels["print"]
		return
	}
	m.printing[m.cpu.S] = nil
	m.setRegisters(job.registers)
	switch {
	case job.failure != nil:
		m.raise(job.failure)
	case job.Next != "":
		vector := firstVector + 2*uint16(slices.Index(vectors, string(job.Next)))
		m.cpu.PC = m.cpu.Word(vector)
	case job.Run && !m.loadOnly:
		m.cpu.A = 1
		m.cpu.PC = uint16(job.Exec)
	}
}
