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

const cyclesPerCentisecond = 20_000 // at 2 MHz

// writeCharacter is OSWRCH. *SPOOL copies what is printed to a file.
func (m *Machine) writeCharacter() error {
	m.console.write(m.cpu.A)
	spooled, err := m.session.Spool(m.cpu.A)
	if err != nil {
		return err
	}
	if spooled {
		m.recorder.console(oswrch, m.cpu.A)
	}
	return nil
}

// key returns the next character from *EXEC or the keyboard, waiting no longer than wait unless that is 0.
func (m *Machine) key(wait time.Duration) (byte, error) {
	key, ok, err := m.session.Key()
	m.recorder.execKey(key, ok)
	if ok || err != nil {
		return key, err
	}
	return m.console.read(m.ctx, wait)
}

func (m *Machine) escaped() bool { return m.cpu.Memory[escapeFlag]&escapePending != 0 }

// readCharacter is OSRDCH. Until Escape is acknowledged it gives only that, with carry set.
func (m *Machine) readCharacter() (err error) {
	if !m.escaped() {
		m.cpu.A, err = m.key(0)
		if m.cpu.A == escape {
			m.console.escaped.Store(false)
			m.cpu.Memory[escapeFlag] |= escapePending
		}
	}
	m.cpu.SetFlag(m6502.Carry, m.escaped())
	if m.escaped() {
		m.cpu.A = escape
	}
	return err
}

// inkey is BASIC's INKEY, which waits XY centiseconds for a key. A negative time asks something else.
func (m *Machine) inkey() error {
	const machineType = 0xFF00
	switch wait := m.xy(); {
	case wait == machineType:
		m.setXY(0xFFFF)
	case wait >= 0x8000: // whether a key is held down
		m.setXY(0)
	default:
		key, err := m.key(time.Duration(wait)*10*time.Millisecond + 1) // 0 would wait for ever
		m.setXY(uint16(key))
		m.cpu.SetFlag(m6502.Carry, err != nil)
		if !errors.Is(err, errNoKey) {
			return err
		}
		m.cpu.Y = 0xFF // the time ran out
		m.cpu.Cycles += uint64(wait) * cyclesPerCentisecond
	}
	return nil
}

// osbyte is the MOS's many small calls. A says which, and X and Y carry the values.
func (m *Machine) osbyte() error {
	flag := &m.cpu.Memory[escapeFlag]
	switch m.cpu.A {
	case 0x00: // which MOS
		m.cpu.X = 1
	case 0x13: // wait for vertical sync
		m.cpu.Cycles += 2 * cyclesPerCentisecond
	case 0x7C: // clear Escape
		*flag = 0
	case 0x7D: // set Escape
		*flag = 0xFF
	case 0x7E: // acknowledge Escape, and say whether there was one
		m.cpu.X = 0
		if m.escaped() {
			m.cpu.X = 0xFF
		}
		*flag = 0
	case 0x80: // ADVAL: joysticks and buffers
		m.setXY(0)
	case 0x81:
		return m.inkey()
	case 0x82: // the top of this processor's addresses
		m.setXY(0xFFFF)
	case 0x83: // the bottom of a program's memory
		m.setXY(page)
	case 0x84, 0x85: // HIMEM, its top
		m.setXY(languageROM)
	case 0x86: // POS and VPOS, the cursor's column and row
		m.setXY(uint16(m.console.column))
	case 0x87: // the character at the cursor, and the mode
		m.cpu.X, m.cpu.Y = 0, 7
	case 0x88: // *CODE
		m.cpu.A = 0
		m.cpu.PC = m.cpu.Word(userVector)
	case 0xDA: // drop a half-sent VDU sequence
		m.console.parameters = 0
	case 0x5A, 0x77, 0x7F, 0x8B: // the filing system's
		return m.file(filing.OSBYTE)
	}
	return nil
}

// osword is the calls whose values are in a block of memory, at XY. A says which.
func (m *Machine) osword() error {
	switch m.cpu.A {
	case 0:
		m.cpu.PC = mos().Labels["readLine"]
	case 1:
		return m.readClock(m.systemClock)
	case 2:
		return m.setClock(&m.systemClock)
	case 3:
		return m.readClock(m.intervalTimer)
	case 4:
		return m.setClock(&m.intervalTimer)
	case 0x0E, 0x5A: // the filing system's
		return m.file(filing.OSWORD)
	default:
		if m.cpu.A >= 0xE0 {
			m.cpu.PC = m.cpu.Word(userVector)
		}
	}
	return nil
}

// clockSize is how many bytes a clock's count of centiseconds takes in memory.
const clockSize = 5

func (m *Machine) centiseconds() int64 { return int64(m.cpu.Cycles / cyclesPerCentisecond) }

func (m *Machine) readClock(ahead int64) error {
	var word [8]byte
	binary.LittleEndian.PutUint64(word[:], uint64(m.centiseconds()+ahead))
	_, err := m.recorder.WriteAt(word[:clockSize], int64(m.xy()))
	return err
}

func (m *Machine) setClock(ahead *int64) error {
	var word [8]byte
	_, err := m.recorder.ReadAt(word[:clockSize], int64(m.xy()))
	*ahead = int64(binary.LittleEndian.Uint64(word[:])) - m.centiseconds()
	return err
}

// mosCommands need at least so many letters, which leaves the shorter abbreviations to the filing system.
var mosCommands = []struct {
	name    string
	letters int
}{
	{"CODE", 2}, {"LINE", 3}, {"FX", 1}, {"BASIC", 1}, {"QUIT", 1},
	{"KEY", 1}, {"TV", 2}, {"MOTOR", 3}, {"DISC", 3}, {"DISK", 3}, {"ADFS", 2}, {"HADFS", 2},
}

// oscli performs the star command at XY. A command's name may be cut short with a dot.
func (m *Machine) oscli() error {
	whole := m.text(m.xy(), '\r')
	line := strings.TrimLeft(whole, "* ")
	for _, c := range mosCommands {
		arguments, ok := filing.CutCommand(line, c.name)
		tooShort := strings.Contains(line[:min(c.letters, len(line))], ".")
		if ok && !tooShort {
			return m.mosCommand(c.name, arguments, m.xy()+uint16(len(whole)-len(arguments)))
		}
	}
	return m.file(filing.OSCLI)
}

// mosCommand performs one of mosCommands, whose arguments are in memory at the
// given address. Those that are not named here are accepted and do nothing.
func (m *Machine) mosCommand(name, arguments string, at uint16) error {
	switch name {
	case "CODE":
		return m.fx("136," + arguments)
	case "FX":
		return m.fx(arguments)
	case "LINE":
		m.setXY(at)
		m.cpu.A = 1
		m.cpu.PC = m.cpu.Word(userVector)
	case "BASIC":
		if m.options.ROM != nil {
			m.cpu.A = 1
			m.cpu.PC = languageROM
		}
	case "QUIT":
		return errEnded
	}
	return nil
}

// fx is *FX, which calls OSBYTE with its arguments in A, X and Y.
func (m *Machine) fx(arguments string) error {
	values, err := filing.ByteArguments(arguments, 3)
	if err != nil {
		return err
	}
	m.cpu.A = values[0]
	m.cpu.X = values[1]
	m.cpu.Y = values[2]
	m.cpu.PC = entryPoints[filing.OSBYTE]
	return nil
}
