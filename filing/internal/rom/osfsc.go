package rom

import (
	"fmt"
	"slices"
	"time"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is OSFSC, and the OSBYTE and OSWORD calls that are the same on every system.

// OSFSC's reasons.
const (
	fscOption = iota
	fscEOF
	fscSlash
	fscCommand
	fscRun
	fscCatalogue
	fscShutDown
	fscHandles
	fscWarning // a command is coming, which matters only to a ROM that heeds *ENABLE
	fscExamine
	fscInfo
	fscRunLibrary
	fscRename
)

func (s *Session) osfsc(r *Registers) error {
	switch r.A {
	case fscOption:
		return s.system.option(s, r.X, r.Y)
	case fscEOF:
		c, err := s.using(r.X, useEOFTest)
		if err != nil {
			return err
		}
		r.X = uint8(truth(c.atEnd()))
	case fscSlash, fscRunLibrary:
		return s.runCommand(r.xy())
	case fscRun:
		return s.system.runFile(s, r.xy())
	case fscCommand:
		return s.command(r.xy())
	case fscShutDown:
		return s.closeRedirections()
	case fscHandles:
		r.X, r.Y = slices.Min(s.readHandles), slices.Max(s.readHandles)
	case fscCatalogue, fscExamine, fscInfo, fscRename:
		i := slices.IndexFunc(commands, func(c command) bool { return c.fsc == r.A })
		return s.perform(commands[i], s.text(r.xy()))
	}
	return nil
}

// option is *OPT.
func (usual) option(s *Session, option, value uint8) error {
	const reset, messages, boot = 0, 1, 4
	switch option {
	case reset:
		s.verbose = false
	case messages:
		s.verbose = value != 0
	case boot:
		return s.current.v.SetBoot(catalogue.Boot(value))
	default:
		return errBadOption
	}
	return nil
}

// OSBYTE's reasons.
const (
	byteCloseRedirections = 0x77
	byteEOF               = 0x7F
	byteOption            = 0x8B
)

func (usual) osbyte(s *Session, r *Registers) error {
	switch r.A {
	case byteEOF:
		r.A, s.outcome.Next = fscEOF, OSFSC
	case byteOption:
		r.A, s.outcome.Next = fscOption, OSFSC
	case byteCloseRedirections:
		return s.closeRedirections()
	default:
		s.outcome.Unanswered = true
	}
	return nil
}

func (usual) osword(s *Session, r *Registers) error {
	const wordClock = 0x0E
	if r.A == wordClock {
		s.clock(r.xy())
	} else {
		s.outcome.Unanswered = true
	}
	return nil
}

// clockFields is a time as OSWORD &0E has it: year, month, day, weekday, hour, minute and second, in BCD.
type clockFields [7]byte

func fieldsOf(t time.Time) (f clockFields) {
	numbers := []int{t.Year() % 100, int(t.Month()), t.Day(), int(t.Weekday()) + 1, t.Hour(), t.Minute(), t.Second()}
	for i, n := range numbers {
		f[i] = byte(n/10<<4 | n%10)
	}
	return f
}

// text is such as "Fri,03 Feb 1995.09:05:00". BCD prints as hexadecimal.
func (f clockFields) text() []byte {
	century := 20
	if f[0] > 0x80 {
		century = 19
	}
	monthNumber := int(f[1]>>4)*10 + int(f[1]&15)
	month := time.Month((monthNumber+11)%12 + 1)
	weekday := time.Weekday((int(f[3]) + 6) % 7)
	const layout = "%.3s,%02X %.3s %d%02X.%02X:%02X:%02X\r"
	return fmt.Appendf(nil, layout, weekday, f[2], month, century, f[0], f[4], f[5], f[6])
}

// clock is OSWORD &0E, which the Master's MOS answers as HADFS does.
func (s *Session) clock(at catalogue.Address) {
	const asText, asFields, convert = 0, 1, 2
	now := fieldsOf(s.now())
	switch s.peek(at, 1)[0] {
	case asText:
		s.poke(at, now.text())
	case asFields:
		s.poke(at, now[:])
	case convert:
		s.poke(at, clockFields(s.peek(at+1, len(now))).text())
	default:
		s.outcome.Unanswered = true
	}
}
