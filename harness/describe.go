package harness

import (
	"fmt"
	"maps"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// reasons say what each value of A asks of a call.
var reasons = map[filing.Call]map[uint8]string{
	filing.OSFILE: {
		0: "save", 1: "write details", 2: "write load address", 3: "write exec address", 4: "write attributes",
		5: "read details", 6: "delete", 7: "create", 8: "make directory", 0xFF: "load",
	},
	filing.OSFIND: {0: "close", 0x40: "open for input", 0x80: "open for output", 0xC0: "open for update"},
	filing.OSARGS: {0: "read PTR", 1: "write PTR", 2: "read EXT", 3: "write EXT", 0xFF: "flush"},
	filing.OSGBPB: {
		1: "write at", 2: "write", 3: "read at", 4: "read",
		5: "read title", 6: "read directory's name", 7: "read library's name", 8: "read names",
	},
	filing.OSBYTE: {0x7F: "test for end of file", 0x8B: "*OPT"},
}

// describe is one line for people.
func (s *step) describe() string {
	call, a := filing.Call(s.Call), orZero(s.A)
	text := fmt.Sprintf("%-6s A=&%02X X=&%02X Y=&%02X", call, a, orZero(s.X), orZero(s.Y))
	// With no file's handle in Y, OSARGS has other reasons.
	noHandle := call == filing.OSARGS && orZero(s.Y) == 0
	if reason := reasons[call][a]; reason != "" && !noHandle {
		text += " " + reason
	}
	if s.Text != "" {
		text += ` "` + s.Text + `"`
	}
	switch e := s.Expect; {
	case e.Error != nil:
		return text + fmt.Sprintf(" -> error &%02X %s", e.Error.Number, catalogue.Escape(e.Error.Message))
	case e.A != nil && call != filing.OSBYTE:
		text += fmt.Sprintf(" -> A=&%02X", *e.A)
	case e.X != nil:
		text += fmt.Sprintf(" -> X=&%02X", *e.X)
	}
	if s.Expect.Carry != nil && *s.Expect.Carry {
		text += " carry set"
	}
	const longestShown = 18 // the size of OSFILE's block
	for _, at := range slices.Sorted(maps.Keys(s.Expect.Peek)) {
		if b := s.Expect.Peek[at]; len(b) <= longestShown {
			text += fmt.Sprintf(" &%04X=%X", uint16(at), []byte(b))
		} else {
			text += fmt.Sprintf(" &%04X: %d bytes", uint16(at), len(b))
		}
	}
	return text
}
