package basic_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/harness"
	"github.com/acornfs/acornfs/internal/testing/outside"
	"github.com/acornfs/acornfs/internal/translate/basic"
	"github.com/acornfs/acornfs/testimages"
)

var examples = []struct {
	dialect      basic.Dialect
	text, tokens string
}{
	{basic.EightBit, `PRINT "PRINT £":GOTO 1000`, "\xF1 \"PRINT `\":\xE5 \x8D\x64\x68\x43"},
	{basic.EightBit, "TIME=TIME:TIMER=1:PROCEND", "\xD1=\x91:TIMER=1:\xF2END"},
	{basic.EightBit, "REM PRINT ␇", "\xF4 PRINT \a"},
	{basic.EightBit, "*LOAD A:PRINT", "*LOAD A:PRINT"},
	{basic.V, `CASE A OF:SYS "é",SUM(a()):IF a ELSE`, "\xC8\x8E A \xCA:\xC8\x99 \"\xE9\",\xC6\x8E(a()):\xE7 a \x8B"},
	{basic.V, " ELSE", " \xCC"},
	{basic.EightBit, "ENDWHILE", "\xCE"},
}

func TestExamples(t *testing.T) {
	for _, e := range examples {
		listing, program := "   10"+e.text+"\n", "\r\x00\x0A"+string([]byte{byte(4 + len(e.tokens))})+e.tokens+"\r\xFF"
		if got, err := basic.Tokenise([]byte(listing), e.dialect); err != nil || string(got) != program {
			t.Errorf("%s gives %q (%v)", e.text, got, err)
		}
		if got, err := basic.List([]byte(program), e.dialect); err != nil || string(got) != listing {
			t.Errorf("%q lists as %q (%v)", program, got, err)
		}
	}
}

func TestHostText(t *testing.T) {
	want, _ := basic.Tokenise([]byte("10P.\"£\"\n20END\n"), basic.EightBit)
	for _, text := range []string{
		"20END\r\n\r\n10PRINT\"£\"", "\uFEFF10P.\"£\"\r20END", "P.\"\xA3\"\nEND\n",
		"\xFF\xFEP\x00.\x00\"\x00\xA3\x00\"\x00\n\x00E\x00N\x00D\x00",
	} {
		if got, err := basic.Tokenise([]byte(text), basic.EightBit); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%q gives %q (%v)", text, got, err)
		}
	}
	for text, want := range map[string]string{
		"10A\nB":                          "line 2 of the text: either",
		"1A\n1B":                          "already a line 1",
		"40000A":                          "stop at 32767",
		"1REM" + strings.Repeat("x", 251): "limit is 251",
		"1REM →":                          `'→'`,
	} {
		if _, err := basic.Tokenise([]byte(text), basic.EightBit); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gives %v", text, err)
		}
	}
}

// TestAgainstBASICII types awkward lines into the real ROM, and compares what it saves.
func TestAgainstBASICII(t *testing.T) {
	rom, err := os.ReadFile(outside.BASIC(t))
	if err != nil {
		t.Fatal(err)
	}
	var words []string
	for token := 0x80; token <= 0xFF; token++ {
		listed, _ := basic.List([]byte{'\r', 0, 1, 5, byte(token), '\r', 0xFF}, basic.EightBit)
		if token != 0x8D && token != 0xCE {
			words = append(words, strings.TrimSpace(string(listed[5:])))
		}
	}
	others := []string{
		" ", " ", ":", ",", "*", `"`, "&", "1", "250", "32767", "32768", ".",
		"A", "F", "X", "e", "_", "£", "%", "$", "(", "=",
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		var source strings.Builder
		for number := 1; number <= 400; number++ {
			fmt.Fprint(&source, number, []string{" A", "X", " :", " 7 ", ":"}[random.IntN(5)])
			for range 1 + random.IntN(10) {
				switch word := words[random.IntN(len(words))]; random.IntN(5) {
				case 0:
					source.WriteString(word[:1+random.IntN(len(word))] + ".")
				case 1, 2:
					source.WriteString(word)
				default:
					source.WriteString(others[random.IntN(len(others))])
				}
			}
			source.WriteByte('\n')
		}
		want := typeIn(t, rom, source.String())
		if got, err := basic.Tokenise([]byte(source.String()), basic.EightBit); err != nil || !bytes.Equal(got, want) {
			at := 0
			for at < min(len(got), len(want)) && got[at] == want[at] {
				at++
			}
			t.Fatalf("(%v) ours has %.60q where BASIC has %.60q", err, got[max(at-20, 0):], want[max(at-20, 0):])
		}
	}
}

func typeIn(t *testing.T, rom []byte, source string) []byte {
	path, err := testimages.Named("dfs.ssd").Build(t.TempDir())
	d, failed := filing.Open(path, filing.Options{})
	if err = errors.Join(err, failed); err != nil {
		t.Fatal(err)
	}
	v, _ := d.Volume("")
	m, err := harness.New(v, harness.Options{ROM: rom, Input: strings.NewReader(source + `SAVE "P"`)})
	if err != nil {
		t.Fatal(err)
	}
	err = errors.Join(m.Run(t.Context(), ""), m.Close())
	saved, failed := fs.ReadFile(v.FS(), "P")
	if err = errors.Join(err, failed, d.Close()); err != nil {
		t.Fatal(err)
	}
	return saved
}

func FuzzBASIC(f *testing.F) {
	for _, e := range examples {
		f.Add([]byte(e.text), e.dialect == basic.V)
		f.Add([]byte("\r\x00\x01\x09"+e.tokens), e.dialect == basic.V)
	}
	f.Fuzz(func(t *testing.T, input []byte, five bool) {
		dialect := map[bool]basic.Dialect{true: basic.V}[five]
		_, _ = basic.List(input, dialect)
		if program, err := basic.Tokenise(input, dialect); err == nil {
			if listing, err := basic.List(program, dialect); err != nil || bytes.ContainsAny(listing, "\x1B\r\x00") {
				t.Fatalf("%q lists as %q (%v)", program, listing, err)
			}
		}
	})
}
