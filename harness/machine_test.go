package harness

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
	"github.com/acornfs/acornfs/internal/testing/outside"
	"github.com/acornfs/acornfs/testimages"
)

func must(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// entries names the MOS's entry points for the assembler.
const entries = `OSRDRM = &FFB9 : GSINIT = &FFC2 : GSREAD = &FFC5 : OSFIND = &FFCE : OSGBPB = &FFD1 : OSBPUT = &FFD4
	OSARGS = &FFDA : OSFILE = &FFDD : OSRDCH = &FFE0 : OSASCI = &FFE3 : OSWRCH = &FFEE : OSWORD = &FFF1
	OSBYTE = &FFF4 : OSCLI = &FFF7
`

var noon = time.Date(1999, 12, 31, 12, 0, 0, 0, time.UTC)

// run runs the given code, or else the ROM. It records a trace, which must replay unless the machine was stopped.
func run(t *testing.T, file, source string, options Options) (v *filing.Volume, printed string, err error) {
	t.Helper()
	path, err := testimages.Named(file).Build(t.TempDir())
	must(err)
	d, err := filing.Open(path, filing.Options{Clock: func() time.Time { return noon }})
	must(err)
	t.Cleanup(func() { must(d.Close()) })
	v, _ = d.Volume("")
	name := ""
	if source != "" {
		code := m6502.MustAssemble(0x2000, entries+source).Code
		meta := catalogue.Meta{Load: 0x2000, Exec: 0x2000, Attr: 3}
		must(v.Save(testimages.Path(v, "Prog"), meta, bytes.NewReader(code), int64(len(code))))
		name = "Prog"
	}
	var out strings.Builder
	options.Output = &out
	m, err := New(v, options)
	must(err)
	must(m.Record(path+".jsonl", noon))
	err = m.Run(t.Context(), name)
	must(m.Close())
	if finding, found := v.Check().First(catalogue.Oddity); found {
		t.Error(finding)
	}
	result, failed := Replay(t.Context(), path+".jsonl", "", nil)
	if err == nil && (failed != nil || len(result.Mismatches) > 0) {
		t.Errorf("the replay gives %+v (%v)", result, failed)
	}
	return v, out.String(), err
}

func TestVectors(t *testing.T) {
	_, printed, err := run(t, "dfs.ssd", `
		LDA &20E : STA oldWrite : LDA &20F : STA oldWrite+1 : LDA #<lower : STA &20E : LDA #>lower : STA &20F
		LDA &212 : STA oldFile : LDA &213 : STA oldFile+1 : LDA #<spy : STA &212 : LDA #>spy : STA &213
		LDA #<user : STA &200 : LDA #>user : STA &201 : LDA #<broke : STA &202 : LDA #>broke : STA &203
		LDX #<save : LDY #>save : JSR OSCLI : LDX #<info : LDY #>info : JSR OSCLI
		LDX #<code : LDY #>code : JSR OSCLI : LDX #<line : LDY #>line : JSR OSCLI : LDA #&E7 : JSR OSWORD
		LDX #<bad : LDY #>bad : JSR OSCLI
.lower	CMP #'A' : BCC pass : ORA #32
.pass	JMP (oldWrite)
.spy	PHA : LDA #'!' : JSR OSWRCH : PLA : JMP (oldFile)
.user	AND #15 : ORA #'0' : JMP OSWRCH
.broke	LDY #1
.more	LDA (&FD),Y : BEQ quit : JSR OSWRCH : INY : BNE more
.quit	LDX #<end : LDY #>end : JMP OSCLI
.oldWrite EQUW 0
.oldFile EQUW 0
.save	EQUS "SAVE X 0+1" : EQUB 13
.info	EQUS "I.X" : EQUB 13
.code	EQUS "CODE 1,2" : EQUB 13
.line	EQUS "LINE text" : EQUB 13
.bad	EQUS "LOAD None" : EQUB 13
.end	EQUS "QUIT" : EQUB 13`, Options{})
	if want := "!$.x           000000 000000 000001 003\n017!not found\n"; err != nil || printed != want {
		t.Fatalf("it printed %q (%v)", printed, err)
	}
}

func TestAStoppedProgramLeavesItsFilesClosed(t *testing.T) {
	const opens = `LDA #&80 : LDX #<name : LDY #>name : JSR OSFIND : TAY : LDA #'x' : JSR OSBPUT : JMP go
		.name EQUS "Out" : EQUB 13 : .go `
	for ending, want := range map[string]string{
		"EQUB &02":                            "stopped at &2016: undefined opcode &02",
		"EQUB &80":                            "stopped at &2016: undefined opcode &80",
		"JMP go":                              "stopped at &2016: still running after 100000 cycles",
		"JMP &3000":                           "stopped at &3000: BRK in empty memory",
		"BRK : EQUB 42 : EQUS \"Mine\" : BRK": "stopped at &2016: Mine (&2A)",

		"LDA #5 : LDX #&F8 : LDY #&FF : JSR OSFILE": "stopped in OSFILE, called from &201C: " +
			"18 bytes at &FFF8 run past &FFFF",

		"STY block : LDA #2 : LDX #<block : LDY #>block : JSR OSGBPB : " +
			".block EQUB 0 : EQUD &FF00 : EQUD &200": "512 bytes at &FF00 run past &FFFF",
	} {
		for _, file := range []string{"dfs.ssd", "l.adl", "hadfs.ssd"} {
			v, _, err := run(t, file, opens+ending, Options{MaxCycles: 100_000})
			data, _ := fs.ReadFile(v.FS(), "Out")
			if err == nil || !strings.Contains(err.Error(), want) || string(data) != "x" {
				t.Errorf("%s: %q gives %v, and leaves %d bytes", file, ending, err, len(data))
			}
		}
	}
}

func TestInterruption(t *testing.T) {
	v, _, _ := run(t, "dfs.ssd", ".again JMP again", Options{MaxCycles: 10})
	m, _ := New(v, Options{})
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if err := m.Run(ctx, "Prog"); !errors.Is(err, errInterrupted) {
		t.Fatal(err)
	}
}

func TestBASIC(t *testing.T) {
	rom, err := os.ReadFile(outside.BASIC(t))
	must(err)
	for _, file := range []string{"dfs.ssd", "l.adl", "e.adf", "hadfs.ssd"} {
		input := strings.NewReader(`10 F=OPENOUT "Data":PRINT#F,PI,"text":CLOSE#F
20 F=OPENUP "Data":INPUT#F,A,B$:PRINT "<";A;B$;EXT#F;EOF#F;">":CLOSE#F
SAVE "Prog"
NEW
CHAIN "Prog"
*RENAME Data Moved
LOAD "Data"
PRINT "<";ERR;">"
*SPOOL Log
PRINT 6*7
*INFO Prog
*SPOOL
F=OPENOUT "Keys":FOR I=1 TO 8:BPUT#F,ASC MID$("P.11*11"+CHR$13,I):NEXT:CLOSE#F
*EXEC Keys
LOAD "Prog"
LIST 10,10`)
		v, printed, err := run(t, file, "", Options{ROM: rom, Input: input})
		for _, want := range []string{
			"BASIC\n", "<3.14159265text12-1>", "ot found\n", "<214>", "121\n", `   10 F=OPENOUT "Data"`,
		} {
			if err != nil || !strings.Contains(printed, want) {
				t.Fatalf("%s: no %q in\n%s(%v)", file, want, printed, err)
			}
		}
		spooled, _ := fs.ReadFile(v.FS(), "Log")
		if !bytes.Contains(spooled, []byte("42\n\r")) || !bytes.Contains(spooled, []byte("8023")) {
			t.Errorf("%s: it spooled %q", file, spooled)
		}
	}
}

// alter replays a copy of a recorded trace, with some text in it replaced.
func alter(t *testing.T, old, new string) (Result, error) {
	folder := t.TempDir()
	must(os.CopyFS(folder, os.DirFS("testdata/dfs")))
	trace := filepath.Join(folder, "osfile.jsonl")
	text, err := os.ReadFile(trace)
	must(errors.Join(err, os.WriteFile(trace, bytes.ReplaceAll(text, []byte(old), []byte(new)), 0o666)))
	return Replay(t.Context(), trace, "", nil)
}

func TestReplayCanFail(t *testing.T) {
	for want, change := range map[string][2]string{
		"A":               {`"expect":{"a":1`, `"expect":{"a":2`},
		"error":           {"Not found", "Lost"},
		"memory at &0903": {`"0902":"0019`, `"0902":"0018`},
		"entry":           {"osfile.final", "names.final"},
		"contents at &0":  {`"3000":"`, `"2FFF":"`},
	} {
		result, err := alter(t, change[0], change[1])
		if got := fmt.Sprintf("%+v", result.Mismatches); err != nil || !strings.Contains(got, "What:"+want+" ") {
			t.Errorf("no mismatch in %s: %.300s (%v)", want, got, err)
		}
	}
}

func TestABadAddressDoesNotEndAReplay(t *testing.T) {
	result, err := alter(t, `{"call":"OSFILE"`, `{"call":"OSFILE","a":5,"x":255,"y":255}`+"\n"+`{"call":"OSFILE"`)
	if err != nil || len(result.Mismatches) < 2 {
		t.Fatalf("%+v (%v)", result, err)
	}
	for _, m := range result.Mismatches {
		if !strings.Contains(m.Got, "run past &FFFF") {
			t.Errorf("%+v", m)
		}
	}
}

func TestMalformedTraces(t *testing.T) {
	for want, change := range map[string][2]string{
		"line 2: there is no call":              {"OSFILE", "OSFOO"},
		"line 1: invalid":                       {`"fs"`, "fs"},
		"line 2: \"0G00\"":                      {"0A00", "0G00"},
		"past &FFFF":                            {`"0900"`, `"FFFF"`},
		"unknown field":                         {`"peek"`, `"peak"`},
		"longer than":                           {"NONE", strings.Repeat("N", maxLine)},
		"no such file":                          {"blank.ssd", "absent.ssd"},
		`line 2: "a" cannot be this number 500`: {`"a":5`, `"a":500`},
	} {
		if _, err := alter(t, change[0], change[1]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; wanted %q", err, want)
		}
	}
	for _, ending := range []string{"\r\n", "\r", "\n\n"} {
		if result, err := alter(t, "\n", ending); err != nil || result.Calls == 0 || len(result.Mismatches) > 0 {
			t.Errorf("with %q: %+v (%v)", ending, result, err)
		}
	}
}

func FuzzTrace(f *testing.F) {
	f.Add(`{"fs":"dfs"}` + "\n" +
		`{"call":"OSCLI","y":10,"poke":{"0A00":"2E0D"},"expect":{"output":"?","carry":0,"peek":{"70":"00"}}}`)
	f.Add(`{"image":"x"}` + "\r" +
		`{"call":"OS_File","r0":5,"r1":-1,"expect":{"r0":0,"error":{"number":1,"message":""}}}`)
	path, err := testimages.Named("s.ads").Build(f.TempDir())
	must(err)
	d, err := filing.Open(path, filing.Options{ReadOnly: true})
	must(err)
	v, _ := d.Volume("")
	f.Fuzz(func(t *testing.T, text string) {
		_, steps, err := readTrace(strings.NewReader(text))
		if err != nil && !strings.HasPrefix(err.Error(), "line ") && !strings.Contains(err.Error(), "empty") {
			t.Fatalf("%v does not give the line", err)
		}
		m, _ := New(v, Options{MaxCycles: 100_000})
		for _, s := range steps {
			_ = m.replayStep(t.Context(), s, func(string, string, string) {})
		}
		must(m.Close())
	})
}
