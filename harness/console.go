package harness

import (
	"bufio"
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"

	"github.com/acornfs/acornfs/internal/translate/hosttext"
)

var (
	errInterrupted = errors.New("interrupted")
	errNoKey       = errors.New("no key")
)

// Control characters.
const (
	ctrlC  = 3
	ctrlD  = 4
	escape = 27
	del    = 127
)

// console is the keyboard and screen. Only text reaches the host: a program's
// control codes never do.
type console struct {
	out      *bufio.Writer
	terminal bool
	captured *[]byte // if set, is given each byte as it is written

	parameters int // how many more bytes belong to a VDU code
	column     uint8

	in                   io.Reader
	keys                 chan byte // from listen; closed when the input ends
	stop                 chan struct{}
	previous             byte        // the last key that was read
	escaped, interrupted atomic.Bool // Escape or Ctrl-C has been pressed
}

// vduParameters is how many bytes follow each control code. Such "VDU codes" set colours, draw and so on.
var vduParameters = [32]int{1: 1, 17: 1, 18: 2, 19: 5, 22: 1, 23: 9, 24: 8, 25: 5, 28: 4, 29: 4, 31: 2}

func (c *console) open(options Options) {
	c.in = options.Input
	c.terminal = options.Terminal
	c.out = bufio.NewWriter(io.Discard)
	if options.Output != nil {
		c.out.Reset(options.Output)
	}
	c.stop = make(chan struct{})
	if c.terminal {
		c.listen() // for Escape and Ctrl-C
	}
}

func (c *console) close() error {
	close(c.stop)
	if c.column > 0 {
		c.write('\n')
	}
	return c.out.Flush()
}

func (c *console) print(text string) {
	for _, b := range []byte(text) {
		c.write(b)
	}
}

// writeCharacter is OSWRCH. *SPOOL copies what is printed to a file.
func (m *Machine) writeCharacter() error {
	m.console.write(m.cpu.A)
	spooled, err := m.session.Spool(m.cpu.A)
	if spooled && err == nil {
		m.recorder.console(oswrch, m.cpu.A)
	}
	return err
}

// write takes a byte that is meant for the screen, and gives the host whatever text it stands for.
func (c *console) write(b byte) {
	if c.captured != nil {
		*c.captured = append(*c.captured, b)
	}
	var text string
	switch {
	case c.parameters > 0:
		c.parameters--
	case b == '\n':
		c.column = 0
		text = "\n"
		if c.terminal {
			text = "\r\n"
		}
	case b == '\r':
		c.column = 0
		if c.terminal {
			text = "\r"
		}
	case b == del:
		if c.column > 0 {
			c.column--
		}
		if c.terminal {
			text = "\b \b"
		}
	case b < ' ':
		c.parameters = vduParameters[b]
	case b >= 0x80 && b < 0xA0: // a teletext code takes a space
		c.column++
		text = " "
	default:
		c.column++
		text = string(rune(b))
	}
	_, _ = c.out.WriteString(text) // Flush reports the error
}

// listen starts a goroutine that turns the input into keys. It notes Escape and
// Ctrl-C as they arrive, so that they can stop a program that reads nothing.
func (c *console) listen() {
	c.keys = make(chan byte, 4096)
	go func() {
		defer close(c.keys)
		if c.in == nil {
			return
		}
		in := bufio.NewReader(c.in)
		if !c.terminal {
			in = hosttext.Narrow(in)
		}
		for first := true; ; first = false {
			r, _, err := in.ReadRune()
			switch {
			case err != nil:
				return
			case r == '\uFEFF' && first:
				continue
			case r == '£':
				r = '`' // the BBC Micro has its pound sign there
			case r == ctrlC && c.terminal:
				c.interrupted.Store(true)
			case r == escape && c.terminal && in.Buffered() == 0: // not the start of a cursor key's sequence
				c.escaped.Store(true)
			}
			for _, key := range keysFor(r) {
				select {
				case c.keys <- key:
				case <-c.stop:
					return
				}
			}
		}
	}()
}

// keysFor returns the keys that type a character. Text that was pasted may have a curly quote for a plain one.
func keysFor(r rune) []byte {
	if typed, pasted := hosttext.Plain(r); pasted {
		return []byte(typed)
	}
	return []byte{byte(min(r, 0xFF))}
}

// next returns a byte of input as it is. At a terminal it gives up after wait, unless
// that is 0. Other input is always waited for, so that a script's timing does not matter.
func (c *console) next(ctx context.Context, wait time.Duration) (byte, error) {
	if c.keys == nil {
		c.listen()
	}
	var timeout <-chan time.Time
	if wait > 0 && c.terminal && len(c.keys) == 0 {
		timeout = time.After(wait)
	}
	if len(c.keys) == 0 {
		_ = c.out.Flush()
	}
	select {
	case key, ok := <-c.keys:
		if !ok {
			return 0, errEnded
		}
		return key, nil
	case <-timeout:
		return 0, errNoKey
	case <-ctx.Done():
		return 0, errInterrupted
	}
}

// read returns a key, with CR for any line end.
func (c *console) read(ctx context.Context, wait time.Duration) (key byte, err error) {
	key, err = c.next(ctx, wait)
	if key == '\n' && c.previous == '\r' {
		key, err = c.next(ctx, wait)
	}
	ended := errors.Is(err, errEnded)
	midLine := c.previous != 0 && c.previous != '\r' && c.previous != '\n'
	if !errors.Is(err, errNoKey) {
		c.previous = key
	}
	switch {
	case ended && midLine:
		return '\r', nil // the last line had no end
	case key == '\n':
		key = '\r'
	case key == '\t' && !c.terminal:
		key = ' '
	case key == ctrlC:
		if c.interrupted.Swap(false) {
			err = errInterrupted
		}
	case key == ctrlD && c.terminal:
		err = errEnded
	}
	return key, err
}
