package filing

import (
	"errors"
	"fmt"
	"io"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/rom"
)

// This file is the front of package rom, which answers the calls. romdisc.go is what that may do to a disc.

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

// Memory is a machine's address space. An error from it stops the machine.
type Memory interface {
	io.ReaderAt
	io.WriterAt
}

// Outcome is what the machine must do after a call.
type Outcome struct {
	Text []byte // to print, with CR for each new line
	Raw  bool   // Text is for OSWRCH as it is, and a CR in it is no new line
	// Next, if set, is a call to make through its vector with the registers as
	// they now are. That is how star commands reach a program that intercepts them.
	Next Call
	Run  bool // call the code at Exec
	Exec catalogue.Address
	// Build, if set, is the handle of a file that *BUILD has opened. The machine
	// is to write lines from its keyboard to it until Escape, and close it.
	Build uint8
	// Unanswered is set for an OSBYTE or OSWORD that the filing system does not provide.
	Unanswered bool
}

// Error is an error as a ROM raises it. Any other error from a call is a fault
// in the caller that a real machine would not have survived.
type Error struct {
	Number  uint32
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("%s (&%02X)", e.Message, e.Number) }

// SWI names a RISC OS filing-system entry point.
type SWI string

// Known reports whether Session.SWI performs it: FSEntry_File, OS_File, OS_Find,
// OS_Args, OS_BGet, OS_BPut, OS_GBPB, OS_Byte and OS_FSControl.
func (name SWI) Known() bool { return rom.SWI(name).Known() }

// ARMRegisters are what RISC OS passes to a SWI and gets back.
type ARMRegisters struct {
	R     [10]uint32
	Carry bool
}

// Session is a filing system as one machine sees it, with that ROM's handles,
// limits and errors: its current directories and open channels. It is for one
// goroutine.
type Session struct {
	// Confirm, if set, is asked before *WIPE deletes each file.
	Confirm func(prompt string) bool
	// Filler is what a file holds where a ROM would leave whatever was on the disc.
	Filler byte

	image *image
	rom   *rom.Session
}

// NewSession starts a filing system with the volume in its current drive.
func NewSession(v *Volume, memory Memory) *Session {
	defer v.disc.lock()()
	disc := romDisc{&Disc{image: v.disc.image, held: true}, v.part}
	return &Session{image: v.disc.image, rom: rom.NewSession(disc, disc.volume(v.part), memory)}
}

// lock takes the disc for the whole of a call.
func (s *Session) lock() {
	s.image.mu.Lock()
	s.rom.Confirm, s.rom.Filler = s.Confirm, s.Filler
}

func (s *Session) unlock() { s.image.mu.Unlock() }

// Call makes an OS call.
func (s *Session) Call(call Call, r *Registers) (Outcome, error) {
	s.lock()
	defer s.unlock()
	outcome, err := s.rom.Call(rom.Call(call), (*rom.Registers)(r))
	return outcomeOf(outcome), errorOf(err)
}

// SWI performs a FileSwitch operation, on the same directories and channels as Call.
func (s *Session) SWI(name SWI, r *ARMRegisters) (Outcome, error) {
	s.lock()
	defer s.unlock()
	outcome, err := s.rom.SWI(rom.SWI(name), (*rom.ARMRegisters)(r))
	return outcomeOf(outcome), errorOf(err)
}

// Key returns the next byte of the file that *EXEC is reading, if there is one.
func (s *Session) Key() (key byte, ok bool, err error) {
	if !s.rom.Redirected() {
		return 0, false, nil
	}
	s.lock()
	defer s.unlock()
	key, ok, err = s.rom.Key()
	return key, ok, errorOf(err)
}

// Spool passes a byte that the machine has printed to the file that *SPOOL is writing, if there is one.
func (s *Session) Spool(b byte) (ok bool, err error) {
	if !s.rom.Redirected() {
		return false, nil
	}
	s.lock()
	defer s.unlock()
	ok, err = s.rom.Spool(b)
	return ok, errorOf(err)
}

// Close closes every channel, recording what was written to it.
func (s *Session) Close() error {
	s.lock()
	defer s.unlock()
	return errorOf(s.rom.Close())
}

// CutCommand reports whether a line starts with a command's name or an
// abbreviation of it, and returns the arguments.
func CutCommand(line, name string) (arguments string, ok bool) { return rom.CutCommand(line, name) }

// ByteArguments reads up to count decimal or &hexadecimal bytes, as *OPT and *FX take them.
func ByteArguments(text string, count int) ([]uint8, error) {
	values, err := rom.ByteArguments(text, count)
	return values, errorOf(err)
}

func outcomeOf(o rom.Outcome) Outcome {
	return Outcome{
		Text: o.Text, Raw: o.Raw, Next: Call(o.Next), Run: o.Run, Exec: o.Exec,
		Build: o.Build, Unanswered: o.Unanswered,
	}
}

func errorOf(err error) error {
	if raised, ok := errors.AsType[*rom.Error](err); ok {
		return &Error{Number: raised.Number, Message: raised.Message}
	}
	return err
}
