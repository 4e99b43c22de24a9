package filing

import (
	"fmt"
	"slices"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// This file is OSFSC, and the OSBYTE and OSWORD calls that a filing system answers.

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
	fscWarning
	fscExamine
	fscInfo
	fscRunLibrary
	fscRename
)

func (s *Session) osfsc(r *Registers) error {
	switch r.A {
	case fscOption:
		return s.option(r.X, r.Y)
	case fscEOF:
		c, err := s.channel(r.X)
		if err == nil {
			r.X = flag(c.pointer >= c.extent(), 0xFF)
		}
		return err
	case fscSlash, fscRunLibrary:
		return s.run(r.xy(), true)
	case fscRun:
		return s.run(r.xy(), s.dialect.runsLibrary)
	case fscCommand:
		return s.command(r.xy())
	case fscShutDown:
		return s.closeRedirections()
	case fscHandles:
		r.X, r.Y = slices.Min(s.dialect.readHandles), slices.Max(s.dialect.readHandles)
	case fscCatalogue, fscExamine, fscInfo, fscRename:
		i := slices.IndexFunc(commands(), func(c command) bool { return c.fsc == r.A })
		return s.perform(commands()[i], s.text(r.xy()))
	}
	return nil
}

func (s *Session) option(option, value uint8) error {
	const reset, messages, number, boot = 0, 1, 2, 4
	switch {
	case option == boot:
		return s.current.v.SetBoot(catalogue.Boot(value))
	case option == messages || option == reset:
		s.verbose = option == messages && value != 0
	case option == number && s.dialect.extended && value >= 5 && value <= 16:
		s.number = value
	default:
		return errBadOption
	}
	return nil
}

const (
	byteHADFS, byteCloseRedirections, byteEOF, byteOption = 0x5A, 0x77, 0x7F, 0x8B
	wordClock, wordSectors                                = 0x0E, 0x5A
	hadfsIdentity                                         = 6
)

func (s *Session) osbyte(r *Registers) error {
	switch r.A {
	case byteEOF:
		r.A, s.outcome.Next = fscEOF, OSFSC
	case byteOption:
		r.A, s.outcome.Next = fscOption, OSFSC
	case byteCloseRedirections:
		return s.closeRedirections()
	case byteHADFS:
		s.control(r)
	}
	return nil
}

// control is HADFS's OSBYTE &5A.
func (s *Session) control(r *Registers) {
	const enabledState, disabledState = 0x60, 0x80 // it has the workspace, and four channels
	switch {
	case !s.dialect.extended:
	case r.X == 0 && r.Y == 0:
		s.printf("%d HADFS\n", hadfsIdentity)
	case r.X != hadfsIdentity:
	case r.Y <= 3 || r.Y == 0xFF:
		if r.X = enabledState; s.disabled {
			r.X = disabledState
		}
		s.disabled = r.Y == 1 || r.Y == 0xFF && s.disabled
	case r.Y >= 64 && r.Y <= 66:
		r.X = uint8(s.driveNumber([]*Volume{s.current.v, s.library.v, s.userRoot.v}[r.Y-64]))
	}
}

func (s *Session) osword(r *Registers) error {
	switch {
	case r.A == wordClock:
		s.clock(r.xy())
	case r.A == wordSectors && s.dialect.extended:
		s.rawSectors(r.xy())
	}
	return nil
}

// clock is OSWORD &0E, which the Master's MOS answers as HADFS does.
func (s *Session) clock(at catalogue.Address) {
	toBCD := func(n int) byte { return byte(n/10<<4 | n%10) }
	now := s.disc.options.now()
	fields := []byte{
		toBCD(now.Year() % 100), toBCD(int(now.Month())), toBCD(now.Day()), byte(now.Weekday() + 1),
		toBCD(now.Hour()), toBCD(now.Minute()), toBCD(now.Second()),
	}
	switch s.peek(at, 1)[0] {
	case 0:
	case 1:
		s.poke(at, fields)
		return
	case 2:
		fields = s.peek(at+1, len(fields))
	default:
		return
	}
	century, month := 20, time.Month((int(fields[1]>>4)*10+int(fields[1]&15)+11)%12+1)
	if fields[0] > 0x80 {
		century = 19
	}
	s.poke(at, fmt.Appendf(nil, "%.3s,%02X %.3s %d%02X.%02X:%02X:%02X\r",
		time.Weekday((int(fields[3])+6)%7), fields[2], month, century, fields[0], fields[4], fields[5], fields[6]))
}

// rawSectors is HADFS's OSWORD &5A.
func (s *Session) rawSectors(at catalogue.Address) {
	const read, write = 0x80, 0x81
	const protected, noSector, noDrive = 0x12, 0x18, 0xFE
	b := s.peek(at, 12)
	if b[0] != 0 || b[1] != hadfsIdentity {
		return
	}
	address, command := catalogue.Address(le.Uint32(b[2:])), b[11]
	start, n := int64(le.Uint32(b[6:])&0xFFFFFF)*sector.Size, int64(b[10])*sector.Size
	v, err := s.drive(fmt.Sprint(b[9]))
	var result byte
	switch {
	case err != nil || v.lost != nil:
		result = noDrive
	case command != read && command != write:
		return
	case start+n > v.driver.Info().Size:
		result = noSector
	case command == read:
		result = flag(s.deliver(address, v.driver.Sectors(), start, n) != nil, noSector)
	default:
		data, err := s.fetch(address, n)
		result = flag(err != nil || v.writeSectors(start, data) != nil, protected)
	}
	if result == 0 {
		le.PutUint32(b[2:], uint32(address)+uint32(n))
		b[10] = 0
	}
	b[11] = result
	s.poke(at+2, b[2:])
}

// writeSectors goes beneath the catalogue, so the volume is read and checked afresh.
func (v *Volume) writeSectors(start int64, data []byte) error {
	return v.change(nil, func(w catalogue.Writer) error {
		v.afterwards(v.reload)
		_, err := w.Sectors().WriteAt(data, start)
		return err
	})
}
