package harness

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// This file is the format of a trace; docs/harness.md describes it.

const maxLine = 1 << 20

// header is the first line of a trace.
type header struct {
	FS       string           `json:"fs"`
	ROM      string           `json:"rom,omitempty"`
	Image    string           `json:"image"`
	Final    string           `json:"final,omitempty"`
	ReadOnly bool             `json:"readonly,omitempty"`
	Optional bool             `json:"optional,omitempty"`
	Drive    string           `json:"drive,omitempty"`
	Layout   catalogue.Layout `json:"layout,omitempty"`
	Clock    time.Time        `json:"clock,omitzero"`
}

// location is a place in memory, spelt in hexadecimal.
type location uint16

func (l location) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%04X", uint16(l)), nil }

func (l *location) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 32)
	*l = location(n)
	if err != nil {
		return fmt.Errorf("%q is not a hexadecimal address", text)
	}
	return nil
}

type hexBytes []byte

func (h hexBytes) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%X", []byte(h)), nil }

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(string(text))
	if err != nil {
		return fmt.Errorf("%.20q is not hexadecimal bytes", text)
	}
	return nil
}

// regions are pieces of memory, by where they start.
type regions map[location]hexBytes

func (r regions) check() error {
	for at, b := range r {
		if err := checkRange(int64(at), len(b)); err != nil {
			return err
		}
	}
	return nil
}

// registerSet has whichever registers a line mentions: the 6502's, or for a RISC OS call the ARM's.
type registerSet struct {
	A  *uint8 `json:"a,omitempty"`
	X  *uint8 `json:"x,omitempty"`
	Y  *uint8 `json:"y,omitempty"`
	R0 *int64 `json:"r0,omitempty"`
	R1 *int64 `json:"r1,omitempty"`
	R2 *int64 `json:"r2,omitempty"`
	R3 *int64 `json:"r3,omitempty"`
	R4 *int64 `json:"r4,omitempty"`
	R5 *int64 `json:"r5,omitempty"`
	R6 *int64 `json:"r6,omitempty"`
	R7 *int64 `json:"r7,omitempty"`
}

func (r registerSet) arm() []*int64 { return []*int64{r.R0, r.R1, r.R2, r.R3, r.R4, r.R5, r.R6, r.R7} }

func orZero[T uint8 | int64](p *T) T {
	if p == nil {
		return 0
	}
	return *p
}

// step is any later line: a call, and what must come of it.
type step struct {
	Call string `json:"call"`
	Note string `json:"note,omitempty"`
	Text string `json:"text,omitempty"`
	registerSet
	Poke regions `json:"poke,omitempty"`
	// LoadOnly marks a command that ran a program or began to *BUILD a file, whose own calls follow.
	LoadOnly bool        `json:"loadonly,omitempty"`
	Expect   expectation `json:"expect"`

	line int
}

type expectation struct {
	registerSet
	Carry  *truth       `json:"carry,omitempty"`
	Peek   regions      `json:"peek,omitempty"`
	Error  *tracedError `json:"error,omitempty"`
	Output *string      `json:"output,omitempty"`
}

// UnmarshalJSON refuses a key that it does not know, which would otherwise be a check that cannot fail.
func (e *expectation) UnmarshalJSON(b []byte) error {
	type plain expectation
	decoder := json.NewDecoder(bytes.NewReader(b))
	decoder.DisallowUnknownFields()
	return decoder.Decode((*plain)(e))
}

// truth may be spelt as a number too.
type truth bool

func (t *truth) UnmarshalJSON(b []byte) error {
	value, err := strconv.ParseBool(string(b))
	*t = truth(value)
	if err != nil {
		return fmt.Errorf("carry is true or false, not %s", b)
	}
	return nil
}

type tracedError struct {
	Number  uint32 `json:"number"`
	Message string `json:"message"`
}

// latin1 gives each byte the character of the same number, so that JSON can hold it.
func latin1(text string) string {
	runes := make([]rune, len(text))
	for i, b := range []byte(text) {
		runes[i] = rune(b)
	}
	return string(runes)
}

// plainOutput puts printed text into the form that traces compare.
func plainOutput(printed []byte) string {
	plain := strings.NewReplacer("\n\r", "\n", "\r\n", "\n", "\r", "\n", "\x00", "")
	lines := strings.Split(plain.Replace(latin1(string(printed))), "\n")
	for i, line := range lines {
		lines[i] = strings.TrimRight(line, " ")
	}
	return strings.Join(lines, "\n")
}

// unmarshal is json.Unmarshal, but a value of the wrong type is reported by its key, with no mention of Go's types.
func unmarshal(line []byte, v any) error {
	err := json.Unmarshal(line, v)
	var wrongType *json.UnmarshalTypeError
	if errors.As(err, &wrongType) {
		key := wrongType.Field[strings.LastIndex(wrongType.Field, ".")+1:]
		return fmt.Errorf("%q cannot be this %s", key, wrongType.Value)
	}
	return err
}

func (h *header) parse(line []byte) error {
	if err := unmarshal(line, h); err != nil {
		return err
	}
	if h.FS == "" && h.Image == "" {
		return errors.New(`the first line must describe the trace, with "fs" and "image"`)
	}
	return nil
}

func (s *step) parse(line []byte) error {
	if err := unmarshal(line, s); err != nil {
		return err
	}
	if _, known := entryPoints[filing.Call(s.Call)]; !known && !filing.SWI(s.Call).Known() {
		return fmt.Errorf("there is no call %q", s.Call)
	}
	return errors.Join(s.Poke.check(), s.Expect.Peek.check())
}

// readTrace reads and checks a whole trace, as any editor may have saved it.
func readTrace(r io.Reader) (h header, steps []step, err error) {
	lines := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, maxLine)
	lines.Split(scanAnyLines)
	started := false
	number := 1
	for ; lines.Scan(); number++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		if started {
			s := step{line: number}
			err = s.parse(lines.Bytes())
			steps = append(steps, s)
		} else {
			err = h.parse(lines.Bytes())
			started = true
		}
		if err != nil {
			return h, nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	err = lines.Err()
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		err = fmt.Errorf("line %d: longer than %d bytes", number, maxLine)
	case err == nil && !started:
		err = errors.New("the trace is empty")
	}
	return h, steps, err
}

// scanAnyLines is bufio.ScanLines, but a lone CR ends a line too.
func scanAnyLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	i := bytes.IndexAny(data, "\r\n")
	endsInCR := i >= 0 && data[i] == '\r'
	if endsInCR && i+1 < len(data) && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}
