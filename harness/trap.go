package harness

import (
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/filing"
)

// This file is where 6502 code reaches Go, and how Go calls 6502 code and raises errors in it.

// errBadCommand is for a command that nothing recognises.
var errBadCommand = &filing.Error{Number: 0xFE, Message: "Bad command"}

// caller is the address of the JSR that led to the current trap. A JSR pushes that of its own last byte.
func (m *Machine) caller() uint16 { return m.cpu.Word(0x101+uint16(m.cpu.S)) - 2 }

// trap does the work of the named trap. An Acorn error goes to the program, which
// may handle it; any other stops the machine.
func (m *Machine) trap(name string) error {
	switch name {
	case "finished":
		return errFinished
	case "unhandled":
		return m.unhandled()
	}
	err := m.serve(name)
	if raised, ok := errors.AsType[*filing.Error](err); ok {
		m.raise(raised)
		return nil
	}
	if err != nil && !errors.Is(err, errEnded) {
		return &stopError{call: m.serving, caller: m.caller(), cause: err}
	}
	return err
}

// stopError is a call that the machine could not survive, such as one with a block that runs past &FFFF.
type stopError struct {
	call   string
	caller uint16
	cause  error
}

func (e *stopError) Unwrap() error { return e.cause }

func (e *stopError) Error() string {
	return fmt.Sprintf("stopped in %s, called from &%04X: %v", e.call, e.caller, e.cause)
}

func (m *Machine) serve(name string) error {
	if name == "resume" {
		return m.resume()
	}
	m.serving = name
	switch name {
	case "noUser":
		return errBadCommand
	case "break":
		m.handleBreak()
	case "extended":
		return m.followExtendedVector()
	case "reset":
		return m.claimWorkSpace()
	case "OSRDRM":
		m.readROM()
	case "OSEVEN":
		m.noteMissing("OSEVEN")
	case "GSINIT":
		m.startString()
	case "GSREAD":
		return m.readString()
	case string(oswrch):
		return m.writeCharacter()
	case string(osrdch):
		return m.readCharacter()
	case string(filing.OSBYTE):
		return m.osbyte()
	case string(filing.OSWORD):
		return m.osword()
	case string(filing.OSCLI):
		return m.oscli()
	default:
		return m.file(filing.Call(name))
	}
	return nil
}

// subroutine has the processor call an address, and then goes on with then, in the same trap.
//
// Go does not wait for it, since an error never returns. then is kept under the stack
// pointer, where it is forgotten in the same way as the return address beneath it.
func (m *Machine) subroutine(address uint16, then func() error) error {
	m.waiting[m.cpu.S] = then
	m.cpu.PushWord(m.resumeAt - 1)
	m.cpu.PC = address
	return nil
}

func (m *Machine) resume() error {
	then := m.waiting[m.cpu.S]
	if then == nil {
		return nil
	}
	m.waiting[m.cpu.S] = nil
	return then()
}

func nothingMore() error { return nil }

// print passes each byte of text to an entry point, so that a program can intercept it.
func (m *Machine) print(entry uint16, text []byte, then func() error) error {
	if len(text) == 0 {
		return then()
	}
	m.cpu.A = text[0]
	return m.subroutine(entry, func() error { return m.print(entry, text[1:], then) })
}

// handleBreak leaves the address of the error's number at &FD, and goes to the language's handler.
func (m *Machine) handleBreak() {
	stack := m.cpu.Memory[0x100:]
	at := uint16(stack[m.cpu.S+2]) | uint16(stack[m.cpu.S+3])<<8
	m.setWord(errorPointer, at-1)
	*m.variable(varBrokenROM) = m.cpu.Memory[currentROM]
	if language := *m.variable(varLanguage); language != noROM {
		m.selectROM(language)
	}
	m.cpu.PC = m.cpu.Word(breakVector)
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
	case empty && at >= pagedROM && m.sockets.start == 0:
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

// noteMissing records a call that this machine does not provide, so that it cannot pass for success.
func (m *Machine) noteMissing(call string) {
	m.missing = call
	if m.options.Log != nil {
		_, _ = fmt.Fprintf(m.options.Log, "%-6s A=&%02X X=&%02X Y=&%02X is not provided\n",
			m.serving, m.cpu.A, m.cpu.X, m.cpu.Y)
	}
}

// noteMissingReason is noteMissing for the OSBYTE or OSWORD whose reason is in A.
func (m *Machine) noteMissingReason(call filing.Call) {
	m.serving = string(call)
	m.noteMissing(fmt.Sprintf("%s &%02X", call, m.cpu.A))
}
