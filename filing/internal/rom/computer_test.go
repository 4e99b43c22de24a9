package rom_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/testimages"
)

// computer is a session with memory, and short ways to call it.
type computer struct {
	*testing.T
	*filing.Session
	v   *filing.Volume
	ram *memory
}

const block, text, otherText, buffer = 0x900, 0xA00, 0xB00, 0x5000

func newComputer(t *testing.T, file string) computer {
	clock := func() time.Time { return time.Date(1995, 2, 3, 9, 5, 0, 0, time.UTC) }
	path, err := testimages.Named(file).Build(t.TempDir())
	must(t, err)
	d, err := filing.Open(path, filing.Options{Clock: clock})
	must(t, err)
	c := computer{T: t, ram: new(memory)}
	c.v, err = d.Volume("")
	must(t, err)
	c.Session = filing.NewSession(c.v, c.ram)
	t.Cleanup(func() {
		must(t, c.Close())
		if finding, found := c.v.Check().First(catalogue.Oddity); found {
			t.Errorf("check finds %v", finding)
		}
		must(t, d.Close())
	})
	return c
}

func (c computer) expect(got, want any) {
	c.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		c.Errorf("got %q; wanted %q", fmt.Sprint(got), fmt.Sprint(want))
	}
}

// star returns what the commands print, or the first error.
func (c computer) star(commands ...string) (printed string) {
	for _, command := range commands {
		copy(c.ram[text:], command+"\r")
		more, err := c.follow(filing.OSCLI, &filing.Registers{Y: text >> 8})
		if err != nil {
			return err.Error()
		}
		printed += strings.ReplaceAll(more, "\r", "\n")
	}
	return printed
}

func (c computer) call(name filing.Call, a, x, y uint8) filing.Registers {
	c.Helper()
	r := filing.Registers{A: a, X: x, Y: y}
	_, err := c.follow(name, &r)
	must(c, err)
	return r
}

func (c computer) swi(name filing.SWI, first, second string, registers ...uint32) ([10]uint32, error) {
	copy(c.ram[text:], first+"\x00")
	copy(c.ram[otherText:], second+"\x00")
	var r filing.ARMRegisters
	copy(r.R[:], registers)
	_, err := c.SWI(name, &r)
	return r.R, err
}

func (c computer) ok(r [10]uint32, err error) [10]uint32 {
	c.Helper()
	must(c, err)
	return r
}

func (c computer) word(at int) uint32 { return binary.LittleEndian.Uint32(c.ram[at:]) }

func (c computer) string(at int) string {
	s, _, _ := strings.Cut(string(c.ram[at:at+100]), "\x00")
	return s
}

// follow makes a call, and those that it is passed on to.
func (c computer) follow(name filing.Call, r *filing.Registers) (printed string, err error) {
	for name != "" && err == nil {
		var outcome filing.Outcome
		outcome, err = c.Call(name, r)
		printed += string(outcome.Text)
		name = outcome.Next
	}
	return printed, err
}

// file returns a file's contents, or the error.
func (c computer) file(name string) string {
	contents, err := fs.ReadFile(c.v.FS(), name)
	if err != nil {
		return err.Error()
	}
	return string(contents)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type memory [1 << 16]byte

func (m *memory) ReadAt(p []byte, at int64) (int, error) { return bytes.NewReader(m[:]).ReadAt(p, at) }

func (m *memory) WriteAt(p []byte, at int64) (int, error) { return copy(m[at:], p), nil }
