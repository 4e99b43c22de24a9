package rom

import (
	"bytes"
	"fmt"
	"time"

	"github.com/acornfs/acornfs/catalogue"
)

// Call is one of the MOS's entry points that a filing system answers.
type Call string

// The calls.
const (
	OSFILE Call = "OSFILE"
	OSARGS Call = "OSARGS"
	OSBGET Call = "OSBGET"
	OSBPUT Call = "OSBPUT"
	OSGBPB Call = "OSGBPB"
	OSFIND Call = "OSFIND"
	OSFSC  Call = "OSFSC"
	OSCLI  Call = "OSCLI"
	OSBYTE Call = "OSBYTE"
	OSWORD Call = "OSWORD"
)

// Registers are what a 6502 passes to a call and gets back.
type Registers struct {
	A, X, Y uint8
	Carry   bool
}

// xy is X and Y as one number, which is how calls pass an address.
func (r *Registers) xy() catalogue.Address { return catalogue.Address(r.X) | catalogue.Address(r.Y)<<8 }

func (r *Registers) setXY(at catalogue.Address) { r.X, r.Y = uint8(at), uint8(at>>8) }

// Outcome is what the machine must do after a call. filing.Outcome describes the fields.
type Outcome struct {
	Text       []byte
	Raw        bool
	Next       Call
	Run        bool
	Exec       catalogue.Address
	Build      uint8
	Unanswered bool
}

// Session is a filing system as one machine sees it: its current directories and open channels.
type Session struct {
	// Confirm, if set, is asked before *WIPE deletes each file.
	Confirm func(prompt string) bool
	// Filler is what a file holds where a ROM would leave whatever was on the disc.
	Filler byte

	disc   Disc
	home   Volume // what the machine started with
	memory Memory
	system system // the disc's own, or RISC OS during a SWI
	*facts        // those of system

	current, previous, library, userRoot folder

	channels    [256]*channel     // by handle
	exec, spool uint8             // the handles of *EXEC and *SPOOL, or 0
	tail        catalogue.Address // of the running command's arguments
	verbose     bool              // *OPT 1,1
	date        time.Time         // from *SETDATE

	outcome Outcome
	fault   error // memory has failed during this call
}

// NewSession starts a filing system with a volume in its current drive.
func NewSession(disc Disc, home Volume, memory Memory) *Session {
	start := folder{v: home, letter: '$', unset: true}
	s := &Session{
		disc: disc, home: home, memory: memory,
		current: start, previous: start, library: start, userRoot: start,
	}
	s.use(systemOf(home.Traits().Family))
	return s
}

func (s *Session) use(system system) { s.system, s.facts = system, system.facts() }

// Call makes an OS call.
func (s *Session) Call(call Call, r *Registers) (Outcome, error) {
	s.outcome, s.fault = Outcome{}, nil
	handle := s.handleOf(call, r)
	if handle == 0 {
		s.disc.Refresh() // a channel's calls are many and small, and its file finds out for itself
	}
	return s.finish(handle, s.dispatch(call, r))
}

func (s *Session) dispatch(call Call, r *Registers) error {
	switch call {
	case OSFILE:
		return s.system.osfile(s, r)
	case OSARGS:
		return s.system.osargs(s, r)
	case OSBGET:
		return s.osbget(r)
	case OSBPUT:
		return s.osbput(r)
	case OSGBPB:
		return s.system.osgbpb(s, r)
	case OSFIND:
		return s.osfind(r)
	case OSFSC:
		return s.osfsc(r)
	case OSCLI:
		return s.oscli(r)
	case OSBYTE:
		return s.system.osbyte(s, r)
	case OSWORD:
		return s.system.osword(s, r)
	}
	s.fault = fmt.Errorf("there is no call %q", call)
	return nil
}

// handleOf returns the handle that a call is given, or 0.
func (s *Session) handleOf(call Call, r *Registers) uint8 {
	switch {
	case call == OSBGET, call == OSBPUT, call == OSARGS, call == OSFIND && r.A == findClose:
		return r.Y
	case call == OSFSC && r.A == fscEOF, call == OSBYTE && r.A == byteEOF:
		return r.X
	case call == OSGBPB && movesBytes(r.A):
		return s.peek(r.xy(), 1)[0]
	}
	return 0
}

// finish ends a call, and gives its error the ROM's words.
func (s *Session) finish(handle uint8, err error) (Outcome, error) {
	if s.fault != nil {
		return s.outcome, s.fault
	}
	if err != nil {
		return s.outcome, s.system.raise(s.inWords(err), handle)
	}
	return s.outcome, nil
}

// run performs something that is not a call as though it were one.
func (s *Session) run(act func() error) error {
	s.outcome, s.fault = Outcome{}, nil
	s.disc.Refresh()
	_, err := s.finish(0, act())
	return err
}

// Close closes every channel, recording what was written to it.
func (s *Session) Close() error { return s.run(s.closeAll) }

// now is the time of day, on the date that *SETDATE gave if it has been used.
func (s *Session) now() time.Time {
	now := s.disc.Now()
	if s.date.IsZero() {
		return now
	}
	return s.date.Add(now.Sub(now.Truncate(24 * time.Hour)))
}

// printf adds to what the call prints. A new line is a CR to the machine.
func (s *Session) printf(format string, args ...any) {
	text := fmt.Appendf(nil, format, args...)
	s.outcome.Text = append(s.outcome.Text, bytes.ReplaceAll(text, []byte("\n"), []byte("\r"))...)
}
