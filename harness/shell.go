package harness

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/term"
)

// Shell performs star commands from the input until it ends. It gives each
// failure to failed, and at a terminal goes on; a script stops at the first.
func (m *Machine) Shell(ctx context.Context, failed func(error)) error {
	readLine := func() (string, error) { return m.scriptLine(ctx) }
	if m.options.Terminal {
		readLine = term.NewTerminal(lineEditorIO{ctx, &m.console}, "*").ReadLine
	}
	for number := 1; ; number++ {
		line, err := readLine()
		m.console.interrupted.Store(false)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return unlessEnded(err)
		}
		err = m.command(ctx, line)
		if errors.Is(err, errEnded) {
			return nil
		}
		err = m.explain(err)
		switch {
		case err == nil:
		case !m.options.Terminal:
			return fmt.Errorf("line %d: %w", number, err)
		default:
			failed(err)
			for errors.Is(err, errInterrupted) && len(m.console.keys) > 0 {
				<-m.console.keys // or the Ctrl-C would end the shell too
			}
		}
	}
}

// scriptLine reads a line of input. Of one that is too long it keeps just enough for star to refuse.
func (m *Machine) scriptLine(ctx context.Context) (string, error) {
	var line strings.Builder
	for {
		key, err := m.hostKey(ctx)
		if err != nil || key == '\r' {
			return line.String(), err
		}
		if line.Len() <= maxCommand {
			line.WriteByte(key)
		}
	}
}

// hostKey returns the next key of the input, which a program may have looked at and left.
func (m *Machine) hostKey(ctx context.Context) (byte, error) {
	if k := &m.keyboard; len(k.ahead) > 0 {
		k.down = max(k.down-1, 0)
		return shift(&k.ahead), nil
	}
	return m.console.read(ctx, 0)
}

// lineEditorIO is the console as the line editor wants it.
type lineEditorIO struct {
	ctx context.Context
	*console
}

func (k lineEditorIO) Read(p []byte) (n int, err error) {
	p[0], err = k.next(k.ctx, 0)
	if err != nil {
		return 0, err
	}
	return 1, nil
}

func (k lineEditorIO) Write(p []byte) (int, error) { return k.out.Write(p) }

// confirm asks a question that one key answers, and echoes the answer.
func (m *Machine) confirm(prompt string) bool {
	m.console.print(prompt)
	key, err := m.console.read(m.ctx, 0)
	if err != nil || key != 'Y' && key != 'y' {
		m.console.print("N\n")
		return false
	}
	m.console.print("Y\n")
	return true
}
