package harness

import (
	"context"
	"errors"
	"fmt"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

func unlessEnded(err error) error {
	if errors.Is(err, errEnded) {
		return nil
	}
	return err
}

// explain ends something that the host has run.
// A failure names the last call that was not provided, which may be its cause.
func (m *Machine) explain(err error) error {
	err = unlessEnded(err)
	missing := m.missing
	m.missing = ""
	if err == nil || missing == "" {
		return err
	}
	return fmt.Errorf("%w; it had called %s, which acornfs does not provide", err, missing)
}

// maxCommand is the length of the longest command that fits its buffer, with a CR after it.
const maxCommand = 255

// star performs one star command: a command to the MOS or the filing system, such as *CAT.
func (m *Machine) star(ctx context.Context, line string) error {
	if len(line) > maxCommand {
		return fmt.Errorf("a command has at most %d characters", maxCommand)
	}
	if !m.started {
		m.started = true
		if err := m.call(ctx, mos().Labels["reset"], filing.Registers{}); err != nil {
			return fmt.Errorf("as the ROMs were reset: %w", err)
		}
	}
	copy(m.cpu.Memory[commandBuffer:], line+"\r")
	// A program that has gone may have left its own error handler.
	m.setVector(breakVector, "unhandled")
	m.cpu.Memory[escapeFlag] = 0
	err := m.call(ctx, entryPoints[filing.OSCLI], filing.Registers{Y: commandBuffer >> 8})
	if m.building != 0 {
		// The input has ended before any Escape, which is the end of the file and no more.
		closing := filing.Registers{Y: m.building}
		m.building = 0
		err = errors.Join(unlessEnded(err), m.call(context.WithoutCancel(ctx), entryPoints[filing.OSFIND], closing))
	}
	return errors.Join(err, m.console.out.Flush())
}

// Command performs a star command, and then each line of any file that it starts to *EXEC.
func (m *Machine) Command(ctx context.Context, line string) error {
	return m.explain(m.command(ctx, line))
}

func (m *Machine) command(ctx context.Context, line string) error {
	err := m.star(ctx, line)
	if err == nil {
		err = m.execLines(ctx)
	}
	if err != nil && m.recorder.executing {
		// *EXEC with no name closes the file, so that the rest of it is not performed later.
		_ = m.star(context.WithoutCancel(ctx), "EXEC")
	}
	return err
}

// execLines performs what is left of the file that *EXEC is reading, if there is one.
func (m *Machine) execLines(ctx context.Context) error {
	for {
		line, more, err := m.execLine()
		if err != nil {
			return err
		}
		if line != "" {
			err = m.star(ctx, line)
		}
		if err != nil && line[0] != '*' {
			return fmt.Errorf("%s: %w; the line may be meant for a language ROM", catalogue.Escape(line), err)
		}
		if err != nil || !more {
			return err
		}
	}
}

func (m *Machine) execLine() (line string, more bool, err error) {
	var text []byte
	for {
		key, ok, err := m.session.Key()
		m.recorder.execKey(key, ok)
		if !ok || key == '\r' || key == '\n' {
			return string(text), ok, err
		}
		text = append(text, key)
	}
}

// Run runs a file from the disc, or if name is empty boots the disc by its boot
// option. With a language ROM it then starts that, and ends when the input does.
func (m *Machine) Run(ctx context.Context, name string) error {
	line := "/" + name // short for *RUN
	if name == "" {
		line = bootCommands[m.volume.Info().Boot]
	}
	if m.sockets.language() != noROM {
		return m.explain(m.startLanguage(ctx, name, line))
	}
	if line == "" {
		return errors.New("the disc's boot option is 0 (off); name a program to run")
	}
	err := m.Command(ctx, line)
	// A missing file is a "Bad command", but a program that was found may meet one too.
	var raised *filing.Error
	unknown := errors.As(err, &raised) && raised.Number == errBadCommand.Number
	if unknown && name != "" && !m.recorder.entered {
		return fmt.Errorf("%w on the disc or in its library", catalogue.ErrNotFound)
	}
	return err
}

// bootCommands are what each boot option does.
var bootCommands = [...]string{"", "LOAD $.!BOOT", "RUN $.!BOOT", "EXEC $.!BOOT"}

// startLanguage performs a command and then enters the language ROM. If the named
// file is a BASIC program, the language is told to run that in place of the command.
func (m *Machine) startLanguage(ctx context.Context, name, command string) error {
	const enterLanguage = 0x8E
	language := m.sockets.language()
	if m.isBASIC(name) {
		m.keyboard.expansion = []byte(`CHAIN "` + name + "\"\r")
		command = ""
		if basic := *m.variable(varBASIC); basic != noROM {
			language = basic
		}
	}
	if err := m.star(ctx, command); err != nil {
		return err
	}
	return m.call(ctx, entryPoints[filing.OSBYTE], filing.Registers{A: enterLanguage, X: language})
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
	inLanguageROM := uint16(e.Exec)&0xC000 == pagedROM
	return err == nil && inLanguageROM
}
