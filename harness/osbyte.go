package harness

import (
	"errors"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
)

// This file is OSBYTE, the MOS's many small calls. A says which, and X and Y carry the values.

// From &A6 up, each reason is a variable, which lives at &190 plus its number.
const (
	firstVariable = 0xA6
	variableBase  = 0x190

	varPrimaryPage   = 0xB3
	varPage          = 0xB4
	varBrokenROM     = 0xBA // the one that was in at the last error
	varBASIC         = 0xBB
	varExecHandle    = 0xC6
	varSpoolHandle   = 0xC7
	varFunctionKeys  = 0xE1
	varEscapeIsPlain = 0xE5
	varVDUQueue      = 0xDA
	varLanguage      = 0xFC
)

// startingValues are those of the variables that are not 0 after a cold start.
var startingValues = map[uint8]uint8{
	0xA6: variableBase & 0xFF, 0xA7: variableBase >> 8,
	0xA8: extendedVectors & 0xFF, 0xA9: extendedVectors >> 8,
	0xAA: romTypes & 0xFF, 0xAB: romTypes >> 8,
	0xAF: 3, // the screen's variables are at &300

	varPrimaryPage: page >> 8, varPage: page >> 8,

	0xC4: 50, 0xC5: 8, // the keys' delay and rate
	0xDB: '\t', 0xDC: escape, // what those keys type
	0xDD: 1, 0xDE: 0xD0, 0xDF: 0xE0, 0xE0: 0xF0, // how the codes from &C0 are read
	varFunctionKeys: 1, 0xE2: 0x80, 0xE3: 0x90, // and those from &80

	0xF5: 1, 0xF6: '\n', // the printer, and what it ignores

	varLanguage: noROM,
	0xFD:        1,    // the last reset was at power-on
	0xFE:        0x80, // there is 32K of memory
	0xFF:        0xFF, // the links that choose mode 7
}

// shorthands are the low reasons that only write X to a variable, and return what it was.
var shorthands = map[uint8]uint8{1: 0xF1, 3: 0xEC, 4: 0xED, 5: 0xF5, 6: 0xF6, 9: 0xC3, 10: 0xC2, 11: 0xC4, 12: 0xC5}

func (m *Machine) variable(number uint8) *uint8 { return &m.cpu.Memory[variableBase+int(number)] }

// accessVariable makes one (old AND Y) EOR X. It returns the old value in X, and the next variable in Y.
func (m *Machine) accessVariable() {
	number := m.cpu.A
	if number == varExecHandle || number == varSpoolHandle {
		m.noteMissingReason(filing.OSBYTE) // the filing system keeps those itself
	}
	if number == varVDUQueue && m.cpu.Y == 0 {
		m.console.parameters = 0
	}
	old := *m.variable(number)
	*m.variable(number) = old&m.cpu.Y ^ m.cpu.X
	m.cpu.X, m.cpu.Y = old, m.cpu.Memory[variableBase+int(number)+1]
}

// The overflow flag says that nothing knew an OSBYTE.
func (m *Machine) setUnrecognised(set bool) { m.cpu.SetFlag(m6502.Overflow, set) }
func (m *Machine) unrecognised() bool       { return m.cpu.P&m6502.Overflow != 0 }

func (m *Machine) osbyte() error {
	m.setUnrecognised(false)
	if m.cpu.A >= firstVariable {
		m.accessVariable()
		return nil
	}
	if number, ok := shorthands[m.cpu.A]; ok {
		m.cpu.X, *m.variable(number) = *m.variable(number), m.cpu.X
		return nil
	}
	switch m.cpu.A {
	case 0x00: // which MOS
		m.cpu.X = 1
	case 0x13: // wait for vertical sync
		m.cpu.Cycles += 2 * cyclesPerCentisecond
	case 0x75: // the screen's status, which has nothing to report
		m.cpu.X = 0
	case 0x82: // the top of this processor's addresses
		m.setXY(0xFFFF)
	case 0x83: // the bottom of a program's memory
		m.cpu.X, m.cpu.Y = 0, *m.variable(varPage)
	case 0x84, 0x85: // HIMEM, its top
		m.setXY(uint16(max(m.sockets.start, pagedROM)))
	case 0x86: // POS and VPOS, the cursor's column and row
		m.setXY(uint16(m.console.column))
	case 0x87: // the character at the cursor, and the mode
		m.cpu.X, m.cpu.Y = 0, 7
	case 0x88: // *CODE
		m.cpu.A = 0
		return m.subroutine(m.cpu.Word(userVector), func() error {
			m.setUnrecognised(false)
			return nil
		})
	case 0x8E:
		return m.enterLanguage(m.cpu.X)
	case 0x8F:
		return m.issueService()
	default:
		return m.keyboardByte()
	}
	return nil
}

// keyboardByte is the reasons that concern keys and buffers. It passes others to the filing system.
func (m *Machine) keyboardByte() error {
	k, flag := &m.keyboard, &m.cpu.Memory[escapeFlag]
	switch m.cpu.A {
	case 0x0F, 0x15: // empty every buffer, or one. A script's keys have not been typed yet, so they stay.
		if m.cpu.A == 0x0F || m.cpu.X == 0 {
			k.inserted, k.expansion = nil, nil
		}
	case 0x12:
		clear(k.functionKeys[:])
	case 0x79:
		return m.scanKeys()
	case 0x7A:
		m.cpu.X = 0x10 // from the first key that types
		return m.scanKeys()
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
	case 0x80:
		return m.adval()
	case 0x81:
		return m.inkey()
	case 0x8A, 0x91, 0x98, 0x99:
		if m.cpu.X != 0 {
			return m.unprovided(filing.OSBYTE) // only the keyboard has a buffer
		}
		return m.useKeyboardBuffer()
	default:
		return m.file(filing.OSBYTE)
	}
	return nil
}

// useKeyboardBuffer takes a key, looks for one, or inserts one. Carry says that it could not.
func (m *Machine) useKeyboardBuffer() error {
	const take, examine = 0x91, 0x98
	k := &m.keyboard
	switch m.cpu.A {
	case take:
		key, err := m.key(briefly)
		m.cpu.Y = key
		m.cpu.SetFlag(m6502.Carry, err != nil)
		if !errors.Is(err, errNoKey) {
			return err
		}
	case examine:
		n, err := m.keysWaiting()
		m.cpu.SetFlag(m6502.Carry, n == 0)
		return err
	default:
		full := len(k.inserted) >= keyboardBufferSize
		m.cpu.SetFlag(m6502.Carry, full)
		if !full {
			k.inserted = append(k.inserted, m.cpu.Y)
		}
	}
	return nil
}

// adval reads a joystick, of which there is none, or for a negative X a buffer. Those for output are always empty.
func (m *Machine) adval() error {
	const keys, serialOut, printer, firstSound, lastSound = -1, -3, -4, -5, -8
	var result int
	var err error
	switch which := int8(m.cpu.X); {
	case which == keys:
		result, err = m.keysWaiting()
	case which == serialOut:
		result = 191
	case which == printer:
		result = 63
	case which <= firstSound && which >= lastSound:
		result = 15
	}
	m.setXY(uint16(result))
	return err
}

// issueService is OSBYTE &8F, by which a program makes the service call in X. X returns 0 if it was claimed.
func (m *Machine) issueService() error {
	in := m.registers()
	finish := func(claimed bool) {
		m.cpu.A, m.cpu.X = in.A, in.X
		if claimed {
			m.cpu.X = 0
		}
		m.setUnrecognised(false)
	}
	return m.service(in.X, func(claimed bool) error {
		if claimed || in.X != serviceSelect || in.Y != m.filingSystemNumber() {
			finish(claimed)
			return nil
		}
		return m.selectFilingSystem(func() error {
			finish(true)
			return nil
		})
	})
}

func (m *Machine) filingSystemNumber() uint8 {
	var r filing.Registers
	_, _ = m.session.Call(filing.OSARGS, &r) // reason 0 cannot fail
	return r.A
}

// unprovided ends an OSBYTE or OSWORD that nothing has answered. It is flagged as
// unknown only if no BBC Micro or Master knows it, since *FX then raises an error.
func (m *Machine) unprovided(call filing.Call) error {
	m.noteMissingReason(call)
	reason := m.cpu.A
	unknown := reason > 0x17 && reason < 0x6B && reason != 0x44 && reason != 0x45
	if call == filing.OSBYTE && unknown {
		m.setUnrecognised(true)
		m.cpu.X = 0xFF
	}
	return nil
}
