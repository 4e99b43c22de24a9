package harness

import (
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/filing"
)

// This file passes calls to the filing system, and does what comes of them.

// OSFSC's reasons that the MOS has a part in.
const (
	fscCommand  = 3
	fscShutDown = 6
	fscWarning  = 8
)

// answer is what a filing call has come to.
type answer struct {
	filing.Outcome
	registers filing.Registers
	failure   *filing.Error
}

// file makes a call on the filing system, prints its text, and finishes it.
func (m *Machine) file(call filing.Call) error {
	a := &answer{registers: m.registers()}
	if call == filing.OSFSC && a.registers.A == fscWarning {
		return nil // no filing system here heeds it, so it would only clutter a trace
	}
	m.recorder.begin(call, a.registers)
	outcome, err := m.session.Call(call, &a.registers)
	if err != nil && !errors.As(err, &a.failure) {
		m.recorder.abandon()
		return err
	}
	a.Outcome = outcome
	if a.Unanswered {
		m.recorder.abandon()
		return m.offerToROMs(call, func() error { return m.unprovided(call) })
	}
	m.recorder.end(a)
	if len(a.Text) == 0 {
		return m.finish(a)
	}
	entry := uint16(osasci)
	if a.Raw {
		entry = entryPoints[oswrch]
	}
	m.recorder.replays = true
	return m.print(entry, a.Text, func() error { return m.finish(a) })
}

func (m *Machine) finish(a *answer) error {
	m.recorder.replays = false
	m.setRegisters(a.registers)
	switch {
	case a.failure != nil:
		return a.failure
	case a.Next == filing.OSFSC && a.registers.A == fscCommand:
		return m.offerCommand()
	case a.Next != "":
		vector := firstVector + 2*uint16(slices.Index(vectors, string(a.Next)))
		m.cpu.PC = m.cpu.Word(vector)
	case m.loadOnly:
	case a.Run:
		m.cpu.A = 1
		m.cpu.PC = uint16(a.Exec)
	case a.Build != 0:
		m.building = a.Build
		return m.build(1)
	}
	return nil
}

// build is the rest of *BUILD, from a line's number. It writes what is typed to the file, until Escape.
func (m *Machine) build(number int) error {
	anything := lineRules{longest: 255, lowest: 0, highest: 255}
	return m.print(osasci, fmt.Appendf(nil, "%4d ", number), func() error {
		return m.readLine(anything, nil, func(line []byte, escaped bool) error {
			m.cpu.Y = m.building
			if escaped {
				return m.print(entryPoints[filing.OSBPUT], line, m.endBuild)
			}
			return m.print(entryPoints[filing.OSBPUT], append(line, '\r'), func() error { return m.build(number + 1) })
		})
	})
}

func (m *Machine) endBuild() error {
	m.cpu.Memory[escapeFlag] = 0
	m.cpu.A, m.cpu.Y = 0, m.building
	m.building = 0
	return m.subroutine(entryPoints[filing.OSFIND], func() error { return m.print(osasci, []byte("\r"), nothingMore) })
}

// selectFilingSystem is *DISC and its like. The disc's own system is the only one here, but it is
// told that it is being replaced, and takes back any vector from a ROM that had replaced it.
func (m *Machine) selectFilingSystem(then func() error) error {
	m.cpu.A = fscShutDown
	return m.subroutine(entryPoints[filing.OSFSC], func() error {
		for vector := uint16(fileVector); vector <= fscVector; vector += 2 {
			if to := int(m.cpu.Word(vector)); to >= mosROM && to < firstTrap {
				m.setVector(vector, vectors[(vector-firstVector)/2])
			}
		}
		return then()
	})
}
