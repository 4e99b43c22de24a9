package harness

import (
	"bufio"
	"context"
	"errors"
	"io"
	"sync/atomic"
	"time"
)

var (
	errInterrupted = errors.New("interrupted")
	errNoKey       = errors.New("no key")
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
	typed                []byte // comes before the input
	keys                 chan byte
	stop                 chan struct{}
	previous             byte
	polls                int // since the input ended
	escaped, interrupted atomic.Bool
}

// vduParameters is how many bytes follow each control code.
var vduParameters = [32]int{1: 1, 17: 1, 18: 2, 19: 5, 22: 1, 23: 9, 24: 8, 25: 5, 28: 4, 29: 4, 31: 2}

func (c *console) open(options Options) {
	c.in, c.terminal, c.out = options.Input, options.Terminal, bufio.NewWriter(io.Discard)
	if options.Output != nil {
		c.out.Reset(options.Output)
	}
	if c.stop = make(chan struct{}); c.terminal {
		c.listen() // for Escape and Ctrl-C
	}
}

func (c *console) close() error {
	if close(c.stop); c.column > 0 {
		c.write('\n')
	}
	return c.out.Flush()
}

func (c *console) write(b byte) {
	if c.captured != nil {
		*c.captured = append(*c.captured, b)
	}
	var text string
	switch {
	case c.parameters > 0:
		c.parameters--
	case b == '\n':
		if text, c.column = "\n", 0; c.terminal {
			text = "\r\n"
		}
	case b == '\r':
		if c.column = 0; c.terminal {
			text = "\r"
		}
	case b == 127:
		if c.column = max(c.column, 1) - 1; c.terminal {
			text = "\b \b"
		}
	case b < ' ':
		c.parameters = vduParameters[b]
	case b >= 0x80 && b < 0xA0: // a teletext code takes a space
		text, c.column = " ", c.column+1
	default:
		text, c.column = string(rune(b)), c.column+1
	}
	_, _ = c.out.WriteString(text) // Flush reports the error
}

func (c *console) listen() {
	c.keys = make(chan byte, 4096)
	go func() {
		defer close(c.keys)
		if c.in == nil {
			return
		}
		in := bufio.NewReader(c.in)
		for first := true; ; first = false {
			r, _, err := in.ReadRune()
			switch {
			case err != nil:
				return
			case r == '\uFEFF' && first:
				continue
			case r == '£':
				r = '`'
			case r == 3 && c.terminal:
				c.interrupted.Store(true)
			case r == escape && c.terminal && in.Buffered() == 0:
				c.escaped.Store(true)
			}
			select {
			case c.keys <- byte(min(r, 0xFF)):
			case <-c.stop:
				return
			}
		}
	}()
}

// next waits for a byte of input as it is. Only a terminal keeps a program waiting in vain.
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
	const endOfText, endOfFile, patience = 3, 4, 1000
	if len(c.typed) > 0 {
		key, c.typed = c.typed[0], c.typed[1:]
		return key, nil
	}
	if key, err = c.next(ctx, wait); key == '\n' && c.previous == '\r' {
		key, err = c.next(ctx, wait)
	}
	previous := c.previous
	switch c.previous = key; {
	case errors.Is(err, errEnded) && previous != 0 && previous != '\r' && previous != '\n':
		return '\r', nil // the last line had no end
	case errors.Is(err, errEnded) && wait > 0 && c.polls < patience:
		c.polls++
		return 0, errNoKey
	case key == '\n':
		key = '\r'
	case key == '\t' && !c.terminal:
		key = ' '
	case key == endOfText && c.interrupted.Swap(false):
		err = errInterrupted
	case key == endOfFile && c.terminal:
		err = errEnded
	}
	return key, err
}
