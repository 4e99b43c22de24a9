package harness

import (
	"encoding/binary"
	"errors"
	"strings"
	"time"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
)

// This file is the MOS's own calls and commands. Those that concern files go on to the filing system.

const cyclesPerCentisecond = 20_000

func (m *Machine) writeCharacter() error {
	m.console.write(m.cpu.A)
	spooled, err := m.session.Spool(m.cpu.A)
	if spooled && err == nil {
		m.recorder.console(oswrch, m.cpu.A)
	}
	return err
}

// key returns the next character from *EXEC or the keyboard, waiting no longer than wait unless that is 0.
func (m *Machine) key(wait time.Duration) (byte, error) {
	key, ok, err := m.session.Key()
	if m.recorder.execKey(key, ok); ok || err != nil {
		return key, err
	}
	return m.console.read(m.ctx, wait)
}

const escape = 27

func (m *Machine) readCharacter() (err error) {
	if m.cpu.Memory[escapeFlag] < 0x80 {
		if m.cpu.A, err = m.key(0); m.cpu.A == escape {
			m.console.escaped.Store(false)
			m.cpu.Memory[escapeFlag] |= 0x80
		}
	}
	escaped := m.cpu.Memory[escapeFlag] >= 0x80
	if m.cpu.SetFlag(m6502.Carry, escaped); escaped {
		m.cpu.A = escape
	}
	return err
}

func (m *Machine) inkey() error {
	const machineType = 0xFF00
	switch wait := m.xy(); {
	case wait == machineType:
		m.setXY(0xFFFF)
	case wait >= 0x8000: // whether a key is held down
		m.setXY(0)
	default:
		key, err := m.key(time.Duration(wait)*10*time.Millisecond + 1)
		m.setXY(uint16(key))
		if m.cpu.SetFlag(m6502.Carry, err != nil); !errors.Is(err, errNoKey) {
			return err
		}
		m.cpu.Y = 0xFF
		m.cpu.Cycles += uint64(wait) * cyclesPerCentisecond
	}
	return nil
}

func (m *Machine) osbyte() error {
	flag := &m.cpu.Memory[escapeFlag]
	switch m.cpu.A {
	case 0x00: // which MOS
		m.cpu.X = 1
	case 0x13: // wait for vertical sync
		m.cpu.Cycles += 2 * cyclesPerCentisecond
	case 0x7C:
		*flag = 0
	case 0x7D:
		*flag = 0xFF
	case 0x7E: // acknowledge Escape
		m.cpu.X, *flag = uint8(int8(*flag)>>7), 0
	case 0x80: // ADVAL
		m.setXY(0)
	case 0x81:
		return m.inkey()
	case 0x82: // the top of this processor's addresses
		m.setXY(0xFFFF)
	case 0x83:
		m.setXY(page)
	case 0x84, 0x85: // HIMEM
		m.setXY(languageROM)
	case 0x86: // POS and VPOS
		m.setXY(uint16(m.console.column))
	case 0x87: // the character at the cursor, and the mode
		m.cpu.X, m.cpu.Y = 0, 7
	case 0x88: // *CODE
		m.cpu.A, m.cpu.PC = 0, m.cpu.Word(userVector)
	case 0xDA: // drop a half-sent VDU sequence
		m.console.parameters = 0
	case 0x5A, 0x77, 0x7F, 0x8B:
		return m.file(filing.OSBYTE)
	}
	return nil
}

func (m *Machine) osword() error {
	const clockSize = 5
	var word [8]byte
	ticks := int64(m.cpu.Cycles / cyclesPerCentisecond)
	switch reason := m.cpu.A; {
	case reason == 0:
		m.cpu.PC = mos().Labels["readLine"]
	case reason == 1 || reason == 3:
		binary.LittleEndian.PutUint64(word[:], uint64(ticks+m.clocks[reason/2]))
		_, err := m.recorder.WriteAt(word[:clockSize], int64(m.xy()))
		return err
	case reason == 2 || reason == 4:
		_, err := m.recorder.ReadAt(word[:clockSize], int64(m.xy()))
		m.clocks[reason/4] = int64(binary.LittleEndian.Uint64(word[:])) - ticks
		return err
	case reason >= 0xE0:
		m.cpu.PC = m.cpu.Word(userVector)
	case reason == 0x0E || reason == 0x5A:
		return m.file(filing.OSWORD)
	}
	return nil
}

// mosCommands need at least so many letters, which leaves the shorter abbreviations to the filing system.
var mosCommands = []struct {
	name    string
	letters int
}{
	{"CODE", 2}, {"LINE", 3}, {"FX", 1}, {"BASIC", 1}, {"QUIT", 1},
	{"KEY", 1}, {"TV", 2}, {"MOTOR", 3}, {"DISC", 3}, {"DISK", 3}, {"ADFS", 2}, {"HADFS", 2},
}

func (m *Machine) oscli() error {
	whole := m.text(m.xy(), '\r')
	line := strings.TrimLeft(whole, "* ")
	for _, c := range mosCommands {
		if arguments, ok := filing.CutCommand(line, c.name); ok && !strings.Contains(line[:min(c.letters, len(line))], ".") {
			return m.mosCommand(c.name, arguments, m.xy()+uint16(len(whole)-len(arguments)))
		}
	}
	return m.file(filing.OSCLI)
}

func (m *Machine) mosCommand(name, arguments string, at uint16) error {
	switch name {
	case "CODE":
		arguments = "136," + arguments
		fallthrough
	case "FX":
		values, err := filing.ByteArguments(arguments, 3)
		if err == nil {
			m.cpu.A, m.cpu.X, m.cpu.Y, m.cpu.PC = values[0], values[1], values[2], entryPoints[filing.OSBYTE]
		}
		return err
	case "LINE":
		m.setXY(at)
		m.cpu.A, m.cpu.PC = 1, m.cpu.Word(userVector)
	case "BASIC":
		if m.options.ROM != nil {
			m.cpu.A, m.cpu.PC = 1, languageROM
		}
	case "QUIT":
		return errEnded
	}
	return nil
}
