package harness

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/filing"
)

// This file is the paged ROMs: up to 16 that take turns at &8000. One may be the
// language, and the MOS offers the others whatever it does not know, by a "service call".

const (
	romSlots = 16
	maxROM   = 16 << 10
	noROM    = 0xFF
)

// rom is a paged ROM's bytes. They start with a language entry, a service entry and a header.
type rom []byte

const (
	serviceEntry = pagedROM + 3
	headerSize   = 9

	// The bits of the type.
	romHasService  = 0x80
	romIsLanguage  = 0x40
	romHasAddress  = 0x20
	romProcessor   = 0x0F
	last6502Family = 2
)

func (r rom) kind() byte {
	if len(r) <= headerSize {
		return 0
	}
	return r[6]
}

func (r rom) title() []byte {
	title, _, _ := bytes.Cut(r[headerSize:], []byte{0})
	return title[:min(len(title), 255)]
}

// copyright is the rest of the ROM from the mark by which the MOS knows one, or nil if it has none.
func (r rom) copyright() []byte {
	if len(r) <= headerSize || int(r[7]) >= len(r) || !bytes.HasPrefix(r[r[7]:], []byte("\x00(C)")) {
		return nil
	}
	return r[int(r[7])+1:]
}

// address is where the ROM's code was built to run. One that also points to a
// table for relocating itself runs at &8000 until a second processor moves it.
func (r rom) address() int {
	_, after, _ := bytes.Cut(r.copyright(), []byte{0})
	if r.kind()&romHasAddress == 0 || len(after) < 4 || binary.LittleEndian.Uint16(after[2:]) != 0 {
		return pagedROM
	}
	return int(binary.LittleEndian.Uint16(after))
}

func (r rom) isLanguage() bool { return r.kind()&romIsLanguage != 0 }

// hasLanguageEntry is true too of some that lack the bit, such as View A2.1, which only their own command starts.
func (r rom) hasLanguageEntry() bool {
	const jmp = 0x4C
	return r.kind() != 0 && r[0] == jmp
}

func (r rom) isBASIC() bool { return r.isLanguage() && string(r.title()) == "BASIC" }

func (r rom) check(alone bool) error {
	marked, for6502 := r.copyright() != nil, r.kind()&romProcessor <= last6502Family
	isUtility := marked && r.kind()&romHasService != 0
	isLanguage := r.isLanguage() && (marked || for6502)
	switch address := r.address(); {
	case len(r) > maxROM || !isLanguage && !isUtility:
		return errors.New("the ROM is not a language ROM or a service ROM of up to 16K")
	case isLanguage && !for6502:
		return errors.New("the ROM is a language for a processor other than the 6502")
	case address != pagedROM && !alone:
		return fmt.Errorf("the ROM runs at &%04X, on a second processor, so it cannot be paged with others", address)
	case address < page || address+len(r) > hardware:
		return fmt.Errorf("the ROM runs at &%04X, where this machine has no room for it", address)
	}
	return nil
}

// sockets is the paged ROMs that a machine has.
type sockets struct {
	roms     [romSlots]rom
	selected uint8
	start    int // where they appear; 0 if there are none
}

// plugIn gives the first ROM the highest slot, and so the first say.
func (m *Machine) plugIn(roms [][]byte) error {
	if len(roms) > romSlots {
		return fmt.Errorf("a machine has room for %d ROMs, not %d", romSlots, len(roms))
	}
	for i, r := range roms {
		err := rom(r).check(len(roms) == 1)
		if err != nil && len(roms) > 1 {
			err = fmt.Errorf("ROM %d of %d: %w", i+1, len(roms), err)
		}
		if err != nil {
			return err
		}
		slot := romSlots - 1 - i
		m.sockets.roms[slot] = r
		m.cpu.Memory[romTypes+slot] = rom(r).kind()
	}
	if len(roms) == 0 {
		return nil
	}
	m.sockets.start = rom(roms[0]).address()
	m.cpu.RAMTop = m.sockets.start
	m.cpu.Watched = romSelect
	m.selectROM(romSlots - 1)
	return nil
}

// find returns the highest slot whose ROM passes a test, or noROM.
func (s *sockets) find(test func(rom) bool) uint8 {
	for slot, r := range slices.Backward(s.roms[:]) {
		if test(r) {
			return uint8(slot)
		}
	}
	return noROM
}

// language is the slot that the machine starts, or noROM.
func (s *sockets) language() uint8 {
	if slot := s.find(rom.isLanguage); slot != noROM {
		return slot
	}
	return s.find(rom.hasLanguageEntry)
}

// latch pages in the ROM that was last chosen. It copies it, so that the processor's memory can stay flat and fast.
func (m *Machine) latch() {
	slot := m.cpu.Written % romSlots
	s := &m.sockets
	if s.start == 0 || slot == s.selected {
		return
	}
	s.selected = slot
	window := m.cpu.Memory[s.start:min(s.start+maxROM, hardware)]
	clear(window[copy(window, s.roms[slot]):])
}

// selectROM pages a ROM in, and records that where programs look.
func (m *Machine) selectROM(slot uint8) {
	m.cpu.Memory[currentROM] = slot
	m.cpu.Written = slot
	m.latch()
}

// inROM calls a subroutine in a ROM, and then pages back the one that was in.
func (m *Machine) inROM(slot uint8, address uint16, then func() error) error {
	was := m.cpu.Memory[currentROM]
	m.selectROM(slot)
	return m.subroutine(address, func() error {
		m.selectROM(was)
		return then()
	})
}

// readROM is OSRDRM, which reads a byte of the ROM whose slot is in Y.
func (m *Machine) readROM() {
	at := int(m.cpu.Word(romPointer))
	r, offset := m.sockets.roms[m.cpu.Y%romSlots], at-m.sockets.start
	switch {
	case m.sockets.start == 0 || offset < 0 || offset >= maxROM:
		m.cpu.A = m.cpu.Memory[at]
	case offset < len(r):
		m.cpu.A = r[offset]
	default:
		m.cpu.A = 0
	}
}

// followExtendedVector serves a vector that a ROM has pointed at its entry from &FF00. That entry's JSR says which.
func (m *Machine) followExtendedVector() error {
	entry := extendedVectors + m.cpu.PullWord() - 2 - mosROM
	return m.inROM(m.cpu.Memory[entry+2], m.cpu.Word(entry), nothingMore)
}

// The service calls that the MOS makes.
const (
	serviceSharedSpace  = 1
	servicePrivateSpace = 2
	serviceCommand      = 4
	serviceOSBYTE       = 7
	serviceOSWORD       = 8
	serviceHelp         = 9
	serviceSelect       = 0x12
)

// service offers a call to each ROM from the highest down, until one claims it by returning 0 in A.
// Y passes from each to the next.
func (m *Machine) service(reason uint8, then func(claimed bool) error) error {
	return m.serviceBelow(romSlots, reason, then)
}

func (m *Machine) serviceBelow(slot, reason uint8, then func(claimed bool) error) error {
	for slot > 0 {
		slot--
		if m.cpu.Memory[romTypes+int(slot)]&romHasService == 0 || m.sockets.start != pagedROM {
			continue
		}
		m.cpu.A, m.cpu.X = reason, slot
		return m.inROM(slot, serviceEntry, func() error {
			if m.cpu.A == 0 {
				return then(true)
			}
			return m.serviceBelow(slot, reason, then)
		})
	}
	return then(false)
}

// offerToROMs gives them an OSBYTE or OSWORD that nothing else knows. They find its registers in the zero page.
func (m *Machine) offerToROMs(call filing.Call, otherwise func() error) error {
	in := m.registers()
	passed := m.cpu.Memory[callRegisters:]
	copy(passed, []byte{in.A, in.X, in.Y})
	reason := uint8(serviceOSBYTE)
	if call == filing.OSWORD {
		reason = serviceOSWORD
	}
	return m.service(reason, func(claimed bool) error {
		if !claimed {
			m.setRegisters(in)
			return otherwise()
		}
		m.cpu.A, m.cpu.X = in.A, passed[1]
		if passed[2] != in.Y { // otherwise the result is the ROM's own Y
			m.cpu.Y = passed[2]
		}
		m.setUnrecognised(false)
		return nil
	})
}

// claimWorkSpace is the part of a reset in which ROMs set themselves up, and move PAGE past the memory that they need.
func (m *Machine) claimWorkSpace() error {
	m.cpu.Y = page >> 8
	return m.service(serviceSharedSpace, func(bool) error {
		return m.service(servicePrivateSpace, func(bool) error {
			*m.variable(varPrimaryPage), *m.variable(varPage) = m.cpu.Y, m.cpu.Y
			return nil
		})
	})
}

// enterLanguage is OSBYTE &8E. The MOS prints the title, and enters the ROM with 1 in A, never to return.
func (m *Machine) enterLanguage(slot uint8) error {
	r := m.sockets.roms[slot%romSlots]
	if r == nil {
		return &filing.Error{Number: 0xF9, Message: "Language?"}
	}
	*m.variable(varLanguage) = slot
	m.selectROM(slot)
	return m.print(osasci, slices.Concat(r.title(), []byte("\r\r")), func() error {
		m.cpu.A = 1
		m.cpu.PC = uint16(m.sockets.start)
		return nil
	})
}
