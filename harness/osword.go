package harness

import (
	"encoding/binary"

	"github.com/acornfs/acornfs/filing"
)

// This file is OSWORD, the calls whose values are in a block of memory, at XY. A says which.

func (m *Machine) osword() error {
	const firstUserReason = 0xE0
	// For reasons 5 and 6 the block has an address of four bytes, and then the byte.
	at, value := int64(m.cpu.Word(m.xy())), m.xy()+4
	switch m.cpu.A {
	case 0:
		return m.inputLine()
	case 1:
		return m.readClock(m.systemClock)
	case 2:
		return m.setClock(&m.systemClock)
	case 3:
		return m.readClock(m.intervalTimer)
	case 4:
		return m.setClock(&m.intervalTimer)
	case 5:
		m.cpu.Store(value, m.cpu.Memory[at])
	case 6:
		m.cpu.Store(uint16(at), m.cpu.Memory[value])
	default:
		if m.cpu.A < firstUserReason {
			return m.file(filing.OSWORD)
		}
		m.cpu.PC = m.cpu.Word(userVector)
	}
	return nil
}

// inputLine is OSWORD 0. Its block has a buffer's address, and then the line's rules.
// It returns the length in Y, and sets carry for Escape.
func (m *Machine) inputLine() error {
	in, block := m.registers(), m.xy()
	buffer := m.cpu.Word(block)
	rules := lineRules{longest: m.cpu.Memory[block+2], lowest: m.cpu.Memory[block+3], highest: m.cpu.Memory[block+4]}
	return m.readLine(rules, nil, func(line []byte, escaped bool) error {
		for i, c := range append(line, '\r') {
			m.cpu.Store(buffer+uint16(i), c)
		}
		m.setRegisters(filing.Registers{A: in.A, X: in.X, Y: uint8(len(line)), Carry: escaped})
		return nil
	})
}

const (
	cyclesPerCentisecond = 20_000 // at 2 MHz
	clockSize            = 5      // how many bytes a count of centiseconds takes in memory
)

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
