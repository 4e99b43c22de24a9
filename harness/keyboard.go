package harness

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/acornfs/acornfs/internal/m6502"
)

// This file is the keyboard as programs see it. Keys come from *EXEC's file,
// then from a function key, then from what programs have inserted, and last from the host.

type keyboard struct {
	functionKeys [16][]byte
	expansion    []byte // what is left of a function key's text
	inserted     []byte

	// A script is not typed at any pace, so a program that polls is shown one of its keys at a time.
	ahead  []byte // from the host, and not yet read
	down   int    // which of those is being held down
	misses int    // how often other keys have been asked about since

	idlePolls int    // since the input ended
	idleSince uint64 // in cycles
}

const (
	keyboardBufferSize = 31
	firstFunctionKey   = 0x80
	briefly            = time.Nanosecond // since a wait of 0 is for ever
	cyclesPerPoll      = 200
)

// key returns the next character, waiting no longer than wait unless that is 0.
func (m *Machine) key(wait time.Duration) (byte, error) {
	key, ok, err := m.session.Key()
	m.recorder.execKey(key, ok)
	if ok || err != nil {
		return key, err
	}
	if key, ok := m.bufferedKey(); ok {
		return key, nil
	}
	if len(m.keyboard.ahead) == 0 {
		if err := m.lookAhead(wait); err != nil {
			return 0, err
		}
	}
	return m.hostKey(m.ctx)
}

func shift(queue *[]byte) byte {
	first := (*queue)[0]
	*queue = (*queue)[1:]
	return first
}

// bufferedKey returns what a program has typed for the user, expanding any function key.
func (m *Machine) bufferedKey() (key byte, ok bool) {
	const ignored, expanded = 0, 1 // any other setting is the code of key 0
	k := &m.keyboard
	for len(k.expansion) == 0 {
		if len(k.inserted) == 0 {
			return 0, false
		}
		key = shift(&k.inserted)
		number, setting := key-firstFunctionKey, *m.variable(varFunctionKeys)
		switch {
		case int(number) >= len(k.functionKeys):
			return key, true
		case setting == expanded:
			k.expansion = k.functionKeys[number]
		case setting != ignored:
			return setting + number, true
		}
	}
	return shift(&k.expansion), true
}

// lookAhead takes one more key from the host. Once the input has ended, a program
// that only polls is told that there is no key, until it has plainly been waiting for one.
func (m *Machine) lookAhead(wait time.Duration) error {
	const maxPolls, maxCycles = 1000, 30 * 100 * cyclesPerCentisecond
	k := &m.keyboard
	key, err := m.console.read(m.ctx, wait)
	if err == nil {
		k.ahead = append(k.ahead, key)
	}
	if !errors.Is(err, errEnded) || wait == 0 || m.options.Terminal {
		return err
	}
	if k.idlePolls == 0 {
		k.idleSince = m.cpu.Cycles
	}
	k.idlePolls++
	m.cpu.Cycles += cyclesPerPoll
	if k.idlePolls > maxPolls && m.cpu.Cycles-k.idleSince > maxCycles {
		return errEnded
	}
	return errNoKey
}

// keysWaiting is ADVAL(-1).
func (m *Machine) keysWaiting() (int, error) {
	k := &m.keyboard
	if len(k.inserted)+len(k.ahead) == 0 {
		if err := m.lookAhead(briefly); !errors.Is(err, errNoKey) && err != nil {
			return 0, err
		}
	}
	return min(len(k.inserted)+len(k.ahead), keyboardBufferSize), nil
}

// heldKey returns the internal number of the key that is down, if there is one.
func (m *Machine) heldKey() (number uint8, ok bool, err error) {
	const maxMisses = 1000
	k := &m.keyboard
	k.misses++
	if k.misses > maxMisses && k.down < len(k.ahead) {
		k.down, k.misses = k.down+1, 0 // it has been let go, and waits in the buffer
	}
	if k.down == len(k.ahead) {
		err = m.lookAhead(briefly)
	}
	if errors.Is(err, errNoKey) {
		return 0, false, nil
	}
	if err != nil {
		return 0, false, err
	}
	number, ok = keyNumber(k.ahead[k.down])
	return number, ok, nil
}

// useHeldKey lets go of a key that a program has seen, so that it counts once.
func (k *keyboard) useHeldKey() {
	k.ahead = slices.Delete(k.ahead, k.down, k.down+1)
	k.misses = 0
}

// isDown tests one key by its internal number.
func (m *Machine) isDown(wanted uint8) (bool, error) {
	number, ok, err := m.heldKey()
	if !ok || number != wanted {
		return false, err
	}
	m.keyboard.useHeldKey()
	return true, nil
}

// keyMatrix is the keys that type a character, by row and column from row 1, without and with Shift.
// A NUL is a key that types none.
var keyMatrix = [][2]string{
	{"Q345\x008\x00-^", "q#$%\x00(\x00=~"},
	{"\x00WET7I90_", "\x00wet'i)\x00`"},
	{"12DR6UOP[", "!\"dr&uop{"},
	{"\x00AXFYJK@:\r", "\x00axfyjk\x00*"},
	{"\x00SCGHNL;]\x7F", "\x00scghnl+}"},
	{"\tZ VBM,./", "\x00z\x00vbm<>?"},
	{"\x1B\x00\x00\x00\x00\x00\x00\x00\\", "\x00\x00\x00\x00\x00\x00\x00\x00|"},
}

func keyNumber(character byte) (number uint8, ok bool) {
	for i, row := range keyMatrix {
		for _, keys := range row {
			if column := strings.IndexByte(keys, character); column >= 0 && character != 0 {
				return uint8((i+1)<<4 | column), true
			}
		}
	}
	return 0, false
}

// scanKeys is OSBYTE &79. With its top bit set X is one key to test; otherwise it asks which is down.
func (m *Machine) scanKeys() error {
	const testOne, none = 0x80, 0xFF
	if m.cpu.X&testOne != 0 {
		down, err := m.isDown(m.cpu.X &^ testOne)
		if !down {
			m.cpu.X &^= testOne
		}
		return err
	}
	number, ok, err := m.heldKey()
	if !ok || number < m.cpu.X {
		m.cpu.X = none
		return err
	}
	m.keyboard.useHeldKey()
	m.cpu.X = number
	return nil
}

// inkey is BASIC's INKEY, which waits XY centiseconds for a key. A negative time asks whether a key is down.
func (m *Machine) inkey() error {
	const machineType, modelB, yes, timedOut = 0xFF00, 0xFFFF, 0xFFFF, 0xFF
	wait := m.xy()
	if wait == machineType {
		m.setXY(modelB)
		return nil
	}
	if int16(wait) < 0 {
		down, err := m.isDown(^m.cpu.X)
		m.setXY(0)
		if down {
			m.setXY(yes)
		}
		return err
	}
	key, err := m.keyOrEscape(time.Duration(wait)*10*time.Millisecond + briefly)
	m.setXY(uint16(key))
	m.cpu.SetFlag(m6502.Carry, err != nil || m.escaped())
	switch {
	case errors.Is(err, errNoKey):
		m.cpu.Y = timedOut
		m.cpu.Cycles += uint64(wait) * cyclesPerCentisecond
		return nil
	case m.escaped():
		m.cpu.Y = escape
	}
	return err
}

func (m *Machine) escaped() bool { return m.cpu.Memory[escapeFlag]&escapePending != 0 }

// keyOrEscape gives only Escape from when it is pressed until it is acknowledged.
func (m *Machine) keyOrEscape(wait time.Duration) (byte, error) {
	if m.escaped() {
		return escape, nil
	}
	key, err := m.key(wait)
	if key == escape {
		m.console.escaped.Store(false)
		m.pressEscape()
	}
	return key, err
}

// pressEscape does nothing if a program has made Escape an ordinary key.
func (m *Machine) pressEscape() {
	if *m.variable(varEscapeIsPlain) == 0 {
		m.cpu.Memory[escapeFlag] |= escapePending
	}
}

// readCharacter is OSRDCH, which sets carry for Escape.
func (m *Machine) readCharacter() (err error) {
	m.cpu.A, err = m.keyOrEscape(0)
	m.cpu.SetFlag(m6502.Carry, m.escaped())
	return err
}

// lineRules say what a line that is typed may hold.
type lineRules struct{ longest, lowest, highest uint8 }

// readLine goes on from the start of a line, echoing each key, until Return or Escape.
func (m *Machine) readLine(rules lineRules, line []byte, then func(line []byte, escaped bool) error) error {
	const ctrlU = 21
	return m.subroutine(entryPoints[osrdch], func() error {
		var echo []byte
		switch key := m.cpu.A; {
		case m.registers().Carry:
			return then(line, true)
		case key == '\r':
			return m.print(osasci, []byte{key}, func() error { return then(line, false) })
		case key == ctrlU:
			echo, line = slices.Repeat([]byte{del}, len(line)), nil
		case key == del && len(line) > 0:
			echo, line = []byte{del}, line[:len(line)-1]
		case key == del, len(line) >= int(rules.longest):
		case key >= rules.lowest && key <= rules.highest:
			echo, line = []byte{key}, append(line, key)
		default:
			echo = []byte{key}
		}
		return m.print(entryPoints[oswrch], echo, func() error { return m.readLine(rules, line, then) })
	})
}
