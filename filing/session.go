package filing

import (
	"bytes"
	"fmt"
	"io"

	"github.com/acornfs/acornfs/catalogue"
)

// Call is one of the MOS's entry points that a filing system answers.
type Call string

// The calls. OSBYTE and OSWORD are answered only for the reasons that concern files.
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

func (r *Registers) xy() catalogue.Address { return catalogue.Address(r.X) | catalogue.Address(r.Y)<<8 }

func (r *Registers) setXY(at catalogue.Address) { r.X, r.Y = uint8(at), uint8(at>>8) }

// Memory is a machine's address space. An error from it stops the machine.
type Memory interface {
	io.ReaderAt
	io.WriterAt
}

// Outcome is what the machine must do after a call.
type Outcome struct {
	Text []byte // to print, with CR for each new line
	// Next, if set, is a call to make through its vector with the registers as
	// they now are. That is how star commands reach a program that intercepts them.
	Next Call
	Run  bool // call the code at Exec
	Exec catalogue.Address
}

// Error is an error as a ROM raises it. Any other error from a call is a fault
// in the caller that a real machine would not have survived.
type Error struct {
	Number  uint32
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%s (&%02X)", e.Message, e.Number) }

// Session is a filing system as one machine sees it, with that ROM's handles,
// limits and errors: its current directories and open channels. It is for one
// goroutine.
type Session struct {
	// Confirm, if set, is asked before *WIPE deletes each file.
	Confirm func(prompt string) bool
	// Filler is what a file holds where a ROM would leave whatever was on the disc.
	Filler byte

	disc    *Disc // held during every call
	home    *Volume
	memory  Memory
	dialect *dialect

	current, previous, library, userRoot folder
	channels                             map[uint8]*channel
	exec, spool                          uint8
	tail                                 catalogue.Address // of the running command's arguments
	number                               uint8
	verbose, disabled                    bool

	outcome Outcome
	fault   error
}

// NewSession starts a filing system with the volume in its current drive.
func NewSession(v *Volume, memory Memory) *Session {
	s := &Session{disc: &Disc{v.disc.image, true}, memory: memory, dialect: dialects[v.Traits().Family], channels: map[uint8]*channel{}}
	s.home, s.number = &Volume{v.part, s.disc, asROM | OddNames}, s.dialect.number
	s.current = rootOf(s.home)
	if s.previous, s.userRoot = s.current, s.current; !s.dialect.libraryUnset {
		s.library = s.current
	}
	return s
}

// enter runs one call with the disc locked, and gives its error the ROM's words.
func (s *Session) enter(handle uint8, call func() error) (Outcome, error) {
	s.disc.mu.Lock()
	defer s.disc.mu.Unlock()
	s.outcome, s.fault = Outcome{}, nil
	if handle == 0 {
		_ = s.disc.refresh() // a volume that cannot be read again says so when it is used
	}
	err := call()
	if s.fault != nil {
		return s.outcome, s.fault
	}
	if err != nil {
		return s.outcome, s.dialect.word(err, handle)
	}
	return s.outcome, nil
}

// Call makes an OS call.
func (s *Session) Call(call Call, r *Registers) (Outcome, error) {
	var handle uint8
	switch {
	case call == OSBGET, call == OSBPUT, call == OSARGS, call == OSFIND && r.A == 0:
		handle = r.Y
	case call == OSFSC && r.A == fscEOF, call == OSBYTE && r.A == byteEOF:
		handle = r.X
	case call == OSGBPB && r.A >= 1 && r.A <= 4:
		handle = s.peek(r.xy(), 1)[0]
	}
	return s.enter(handle, func() error {
		perform := map[Call]func(*Registers) error{
			OSFILE: s.osfile, OSARGS: s.osargs, OSBGET: s.osbget, OSBPUT: s.osbput, OSGBPB: s.osgbpb,
			OSFIND: s.osfind, OSFSC: s.osfsc, OSCLI: s.oscli, OSBYTE: s.osbyte, OSWORD: s.osword,
		}[call]
		if perform == nil {
			s.fault = fmt.Errorf("there is no call %q", call)
			return nil
		}
		return perform(r)
	})
}

// Close closes every channel, recording what was written to it.
func (s *Session) Close() error {
	_, err := s.enter(0, s.closeAll)
	return err
}

// at is where an address leads. One processor ignores its top half.
func (s *Session) at(address catalogue.Address) int64 { return int64(address & s.dialect.addressMask) }

// noted records a failure of memory, which takes precedence over any other error.
func (s *Session) noted(_ int, err error) error {
	if s.fault == nil {
		s.fault = err
	}
	return err
}

func (s *Session) peek(address catalogue.Address, n int) []byte {
	b := make([]byte, n)
	_ = s.noted(s.memory.ReadAt(b, s.at(address)))
	return b
}

func (s *Session) poke(address catalogue.Address, b []byte) {
	if s.fault == nil && len(b) > 0 {
		_ = s.noted(s.memory.WriteAt(b, s.at(address)))
	}
}

// maxTransfer is more than any machine here has, and bounds what a wild count can allocate.
const maxTransfer = 16 << 20

// fetch reads a call's data from memory.
func (s *Session) fetch(address catalogue.Address, n int64) ([]byte, error) {
	b := s.peek(address, int(min(n, maxTransfer)))
	if n > maxTransfer && s.fault == nil {
		s.fault = fmt.Errorf("%d bytes from &%v are more than one call can move", n, address)
	}
	return b, s.fault
}

// deliver copies a file's bytes to memory.
func (s *Session) deliver(address catalogue.Address, from io.ReaderAt, off, n int64) error {
	b := make([]byte, min(n, maxTransfer))
	if got, err := from.ReadAt(b, off); got < len(b) {
		return err
	}
	s.poke(address, b)
	return s.fault
}

const maxText = 1024

// text reads a name or command line up to its terminator.
func (s *Session) text(address catalogue.Address) string {
	var text []byte
	for s.fault == nil && len(text) < maxText {
		c := s.peekAt(s.at(address) + int64(len(text)))
		if c < ' ' {
			break
		}
		text = append(text, c)
	}
	return string(text)
}

func (s *Session) peekAt(at int64) byte {
	var b [1]byte
	_ = s.noted(s.memory.ReadAt(b[:], at))
	return b[0]
}

func (s *Session) printf(format string, args ...any) {
	s.outcome.Text = append(s.outcome.Text, bytes.ReplaceAll(fmt.Appendf(nil, format, args...), []byte("\n"), []byte("\r"))...)
}
