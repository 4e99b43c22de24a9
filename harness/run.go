package harness

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/term"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

func unlessEnded(err error) error {
	if errors.Is(err, errEnded) {
		return nil
	}
	return err
}

func (m *Machine) star(ctx context.Context, line string) error {
	if len(line) > 255 {
		return errors.New("a command has at most 255 characters")
	}
	copy(m.cpu.Memory[commandBuffer:], line+"\r")
	// A program that has gone may have left its own error handler.
	unhandled := mos().Labels["unhandled"]
	m.cpu.Memory[firstVector+2], m.cpu.Memory[firstVector+3], m.cpu.Memory[escapeFlag] = byte(unhandled), byte(unhandled>>8), 0
	return errors.Join(m.call(ctx, entryPoints[filing.OSCLI], filing.Registers{Y: commandBuffer >> 8}), m.console.out.Flush())
}

// Command performs a star command, and then each line of any file that it starts to *EXEC.
func (m *Machine) Command(ctx context.Context, line string) error {
	return unlessEnded(m.command(ctx, line))
}

func (m *Machine) command(ctx context.Context, line string) error {
	err := m.star(ctx, line)
	for more := true; err == nil && more; {
		if line, more, err = m.execLine(); err == nil && line != "" {
			if err = m.star(ctx, line); err != nil && line[0] != '*' {
				err = fmt.Errorf("%s: %w; the line may be meant for a language ROM", catalogue.Escape(line), err)
			}
		}
	}
	if err != nil && m.recorder.executing {
		_ = m.star(context.WithoutCancel(ctx), "EXEC")
	}
	return err
}

func (m *Machine) execLine() (line string, more bool, err error) {
	var text []byte
	for {
		key, ok, err := m.session.Key()
		if m.recorder.execKey(key, ok); !ok || key == '\r' || key == '\n' {
			return string(text), ok, err
		}
		text = append(text, key)
	}
}

// Run runs a file from the disc, or if name is empty boots the disc by its boot
// option. With a language ROM it then starts that, and ends when the input does.
func (m *Machine) Run(ctx context.Context, name string) error {
	boot, line := m.volume.Info().Boot, "/"+name
	if name == "" {
		line = [...]string{"", "LOAD $.!BOOT", "RUN $.!BOOT", "EXEC $.!BOOT"}[boot]
	}
	if m.options.ROM == nil {
		if line == "" {
			return errors.New("the disc's boot option is 0 (off); name a program to run")
		}
		err := m.Command(ctx, line)
		if raised := new(filing.Error); name != "" && !m.recorder.entered && errors.As(err, &raised) && raised.Number == 0xFE {
			return fmt.Errorf("%w on the disc or in its library", catalogue.ErrNotFound)
		}
		return err
	}
	if m.isBASIC(name) {
		m.console.typed = []byte(`CHAIN "` + name + "\"\r")
	} else if err := m.star(ctx, line); err != nil {
		return unlessEnded(err)
	}
	const titleOffset = 9
	for _, b := range []byte(m.text(languageROM+titleOffset, 0) + "\n\n") {
		m.console.write(b)
	}
	return unlessEnded(m.call(ctx, languageROM, filing.Registers{A: 1}))
}

// isBASIC goes by the file's type, or by an exec address in the language ROM.
func (m *Machine) isBASIC(name string) bool {
	_, path, err := m.volume.Disc().Locate(fmt.Sprintf(":%v.%s", m.volume.Drive(), name))
	if err != nil {
		return false
	}
	e, err := m.volume.Stat(path)
	if fileType, typed := m.volume.Traits().Type(e.Meta); typed {
		return fileType.Name() == "BASIC"
	}
	return err == nil && uint16(e.Exec)&0xC000 == languageROM
}

// Shell performs star commands from the input until it ends. It gives each
// failure to failed, and at a terminal goes on; a script stops at the first.
func (m *Machine) Shell(ctx context.Context, failed func(error)) error {
	readLine := func() (string, error) { return m.scriptLine(ctx) }
	if m.options.Terminal {
		readLine = term.NewTerminal(keyboard{ctx, &m.console}, "*").ReadLine
	}
	for number := 1; ; number++ {
		line, err := readLine()
		if m.console.interrupted.Store(false); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return unlessEnded(err)
		}
		switch err := m.command(ctx, line); {
		case err == nil:
		case errors.Is(err, errEnded):
			return nil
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

func (m *Machine) scriptLine(ctx context.Context) (string, error) {
	var line strings.Builder
	for {
		key, err := m.console.read(ctx, 0)
		if err != nil || key == '\r' {
			return line.String(), err
		}
		if line.Len() <= 255 {
			line.WriteByte(key)
		}
	}
}

// keyboard is the console as the line editor wants it.
type keyboard struct {
	ctx context.Context
	*console
}

func (k keyboard) Read(p []byte) (n int, err error) {
	if p[0], err = k.next(k.ctx, 0); err != nil {
		return 0, err
	}
	return 1, nil
}

func (k keyboard) Write(p []byte) (int, error) { return k.out.Write(p) }

func (m *Machine) confirm(prompt string) bool {
	for _, b := range []byte(prompt) {
		m.console.write(b)
	}
	key, err := m.console.read(m.ctx, 0)
	answer := "N\n"
	if err == nil && key|0x20 == 'y' {
		answer = "Y\n"
	}
	m.console.write(answer[0])
	m.console.write(answer[1])
	return answer[0] == 'Y'
}
