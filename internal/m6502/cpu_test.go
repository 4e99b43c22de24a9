package m6502

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"os"
	"testing"

	"github.com/acornfs/acornfs/internal/testing/outside"
)

type state struct {
	PC            uint16
	S, A, X, Y, P uint8
	RAM           [][2]int
}

func TestPublishedCases(t *testing.T) {
	for file, want := range map[string]int{"nmos6502": 7000, "wdc65c02": 9480} {
		packed, err := os.ReadFile(outside.Path(t, "cpu/"+file+".jsonl.gz"))
		if err != nil {
			t.Fatal(err)
		}
		lines, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			t.Fatal(err)
		}
		count, c := 0, new(CPU)
		for decoder := json.NewDecoder(lines); decoder.More(); count++ {
			var test struct {
				Name           string
				Initial, Final state
				Cycles         uint64
			}
			if err := decoder.Decode(&test); err != nil {
				t.Fatal(err)
			}
			in, out := test.Initial, test.Final
			*c = CPU{PC: in.PC, S: in.S, A: in.A, X: in.X, Y: in.Y, P: in.P, CMOS: file == "wdc65c02", RAMTop: 1 << 16}
			for _, cell := range in.RAM {
				c.Memory[cell[0]] = byte(cell[1])
			}
			right := c.Run(1) && c.PC == out.PC && c.S == out.S &&
				c.A == out.A && c.X == out.X && c.Y == out.Y && c.P|0x30 == out.P|0x30
			for _, cell := range out.RAM {
				right = right && c.Memory[cell[0]] == byte(cell[1])
			}
			if !right || c.Cycles != test.Cycles {
				t.Errorf("%s %s: PC %d A %d P %d in %d cycles; wanted %+v in %d",
					file, test.Name, c.PC, c.A, c.P, c.Cycles, out, test.Cycles)
			}
		}
		if count != want {
			t.Errorf("%s has %d cases", file, count)
		}
	}
}

func load(source string, cmos bool) *CPU {
	c := &CPU{PC: 0x2000, S: 0xFF, CMOS: cmos, RAMTop: 0x8000}
	copy(c.Memory[0x2000:], MustAssemble(0x2000, source).Code)
	return c
}

func TestAnIndirectJumpAtTheEndOfAPage(t *testing.T) {
	for cmos, want := range map[bool]uint16{false: 0x5634, true: 0x1234} {
		c := load("JMP (&30FF)", cmos)
		c.Memory[0x30FF], c.Memory[0x3100], c.Memory[0x3000] = 0x34, 0x12, 0x56
		if c.Run(1); c.PC != want {
			t.Errorf("it went to &%04X, not &%04X", c.PC, want)
		}
	}
}

func TestDecimalSumAndUndefinedOpcode(t *testing.T) {
	c := load("SED : CLC : LDA #0 : LDX #13 : .again ADC #&07 : DEX : BNE again : "+
		"STA &70 : STA &9000 : EQUB &80", false)
	if c.Run(1000) || c.PC != 0x2010 || c.Memory[0x70] != 0x91 || c.Memory[0x9000] != 0 || c.Cycles != 8+13*7-1+7 {
		t.Fatalf("PC &%04X, sum &%02X, %d cycles", c.PC, c.Memory[0x70], c.Cycles)
	}
}

func TestAssemble(t *testing.T) {
	got := MustAssemble(0x1900, `z = &70 : .top LDA (z),Y : STA end+1,X : ASL A : LDX #>top : CMP #':' \ a: comment
		BNE top : EQUS "a:b" : .end EQUW end`).Code
	if want := "\xB1\x70\x9D\x10\x19\x0A\xA2\x19\xC9:\xD0\xF4a:b\x0F\x19"; string(got) != want {
		t.Fatalf("got % X", got)
	}
}

func BenchmarkRun(b *testing.B) {
	c := load(".top LDY #0 : .next LDA (&70),Y : ADC &3000,Y : STA &3000,Y : JSR other : INY : BNE next : JMP top : "+
		".other ROL &72 : RTS", false)
	for b.Loop() {
		c.Run(c.Cycles + 1e6)
	}
	b.ReportMetric(float64(c.Cycles)/b.Elapsed().Seconds()/1e6, "MHz")
}
