package harness

import (
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/filing"
)

// This file is OSCLI, and the star commands that have nothing to do with files.
// The filing systems' commands are in filing/internal/rom/commands.go.

// mosCommand needs at least so many letters, which leaves the shorter abbreviations to the filing system.
type mosCommand struct {
	name    string
	letters int
	// perform is given the arguments, and where they are in memory.
	perform func(m *Machine, arguments string, at uint16) error
}

var mosCommands = []mosCommand{
	{"CODE", 2, asOSBYTE("136,")},
	{"LINE", 3, (*Machine).starLine},
	{"FX", 1, asOSBYTE("")},
	{"BASIC", 1, (*Machine).starBASIC},
	{"QUIT", 1, func(*Machine, string, uint16) error { return errEnded }},
	{"KEY", 1, (*Machine).starKey},
	{"TV", 2, asOSBYTE("144,")},
	{"MOTOR", 3, asOSBYTE("137,")},
	{"DISC", 3, (*Machine).starSelect},
	{"DISK", 3, (*Machine).starSelect},
	{"ADFS", 2, (*Machine).starSelect},
	{"HADFS", 2, (*Machine).starSelect},
	{"HELP", 1, (*Machine).starHelp},
}

// oscli performs the star command at XY, after it has warned the filing system that one is coming.
func (m *Machine) oscli() error {
	in, at := m.registers(), m.xy()
	m.setWord(textPointer, at)
	m.cpu.A = fscWarning
	return m.subroutine(entryPoints[filing.OSFSC], func() error {
		m.serving = string(filing.OSCLI)
		m.setRegisters(in)
		whole := m.text(at, '\r')
		line := strings.TrimLeft(whole, "* ")
		for _, c := range mosCommands {
			arguments, ok := filing.CutCommand(line, c.name)
			tooShort := strings.Contains(line[:min(c.letters, len(line))], ".")
			if ok && !tooShort {
				return c.perform(m, arguments, at+uint16(len(whole)-len(arguments)))
			}
		}
		return m.file(filing.OSCLI)
	})
}

// offerCommand gives the paged ROMs the command at XY, and then, if none claims it, the filing system.
func (m *Machine) offerCommand() error {
	in := m.registers()
	toFilingSystem := func() {
		m.setRegisters(in)
		m.cpu.PC = m.cpu.Word(fscVector)
	}
	// The real MOS performs these itself, so no ROM's abbreviation can hide them.
	for _, name := range []string{"EXEC", "SPOOL"} {
		if _, ok := filing.CutCommand(m.text(m.xy(), '\r'), name); ok {
			toFilingSystem()
			return nil
		}
	}
	m.pointAt(m.xy())
	return m.service(serviceCommand, func(claimed bool) error {
		if claimed {
			m.recorder.abandon()
		} else {
			toFilingSystem()
		}
		return nil
	})
}

// pointAt sets Y so that (&F2),Y is an address within the command.
func (m *Machine) pointAt(at uint16) { m.cpu.Y = uint8(at - m.cpu.Word(textPointer)) }

func (m *Machine) starHelp(_ string, at uint16) error {
	in := m.registers()
	m.pointAt(at)
	return m.service(serviceHelp, func(bool) error {
		m.setRegisters(in)
		return m.file(filing.OSCLI)
	})
}

// asOSBYTE makes a command that calls OSBYTE with its arguments in A, X and Y, after those that are given.
func asOSBYTE(first string) func(*Machine, string, uint16) error {
	return func(m *Machine, arguments string, _ uint16) error {
		values, err := filing.ByteArguments(first+arguments, 3)
		if err != nil {
			return err
		}
		m.setRegisters(filing.Registers{A: values[0], X: values[1], Y: values[2]})
		return m.subroutine(entryPoints[filing.OSBYTE], func() error {
			if m.unrecognised() {
				return errBadCommand
			}
			return nil
		})
	}
}

func (m *Machine) starLine(_ string, at uint16) error {
	m.setXY(at)
	m.cpu.A = 1
	m.cpu.PC = m.cpu.Word(userVector)
	return nil
}

// starBASIC enters whatever language there is if none is BASIC, and does nothing if there is none.
func (m *Machine) starBASIC(string, uint16) error {
	for _, slot := range []uint8{*m.variable(varBASIC), m.sockets.language()} {
		if slot != noROM {
			return m.enterLanguage(slot)
		}
	}
	return nil
}

func (m *Machine) starSelect(string, uint16) error { return m.selectFilingSystem(nothingMore) }

// starKey defines what a function key types.
func (m *Machine) starKey(arguments string, _ uint16) error {
	text := strings.TrimLeft(arguments, "0123456789")
	number, err := strconv.Atoi(arguments[:len(arguments)-len(text)])
	if err != nil || number >= len(m.keyboard.functionKeys) {
		return &filing.Error{Number: 0xFB, Message: "Bad key"}
	}
	text = strings.TrimPrefix(strings.TrimLeft(text, " "), ",")
	definition, err := translateString(text)
	if err != nil {
		return err
	}
	m.keyboard.functionKeys[number] = definition
	return nil
}
