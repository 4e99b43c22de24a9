package basic_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/harness"
	"github.com/acornfs/acornfs/internal/testing/model"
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

	// What packers leave.
	{basic.EightBit, "IFa=b⟨⟩THENPROCx⟨⟩ELSEPROCy", "\xE7a=b\x8C\xF2x\x8B\xF2y"},
	{basic.EightBit, "b=&2C⟨⟩ANDa:END⟨⟩ELSEt=1", "b=&2C\x80a:\xE0\x8Bt=1"},
	{basic.EightBit, "⟨'TOTAL'⟩=1:GOTO⟨'40'⟩:GOTO⟨34000⟩", "TOTAL=1:\xE540:\xE5\x8D\x6C\x50\x44"},
	{basic.EightBit, "*KEY0 ⟨PRINT⟩", "*KEY0 \xF1"},
	{basic.EightBit, "REM⟨&A0⟩", "\xF4\xA0"},
	{basic.V, "END ⟨⟩", "\xE0 "},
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
		"10A\nB\n11C":                     "line 2 of the text: it has no number, and there is no room",
		"1A=2°":                           "outside a string",
		"1⟨PRUNT⟩":                        "is not a keyword",
		"\r\x03\xE8\x05\xF1\r\xFF":        "tokenised already",
		"\x05\x0A\x00\xF1\r\x00\xFF\xFF":  "tokenised already",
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

func TestPastedText(t *testing.T) {
	for pasted, plain := range map[string]string{
		"\u00A010\u00A0PRINT “HI”;A – 2×B": `10 PRINT "HI";A - 2*B`,
		"10*FX\u00A015\n20DATA\u00A0“A”":   "10*FX 15\n20DATA \"A\"",
		"A\nB\n100C\nD\n102E\nGOTO 100":    "10A\n20B\n100C\n101D\n102E\n112GOTO 100",
		"10REM\u00A0it is":                 "10REM it is",
	} {
		for _, dialect := range []basic.Dialect{basic.EightBit, basic.V} {
			got, err := basic.Tokenise([]byte(pasted), dialect)
			if want, _ := basic.Tokenise([]byte(plain), dialect); err != nil || !bytes.Equal(got, want) {
				t.Errorf("%q gives %q, not %q (%v)", pasted, got, want, err)
			}
		}
	}
}

// TestAgainstBASICV has listings that were typed into BASIC V 1.05, and what it saved.
func TestAgainstBASICV(t *testing.T) {
	for _, name := range []string{"abbreviations", "awkward", "keywords", "numbers", "program", "trailing"} {
		text, _ := os.ReadFile("testdata/" + name + ".txt")
		want, _ := os.ReadFile("testdata/" + name + ".bin")
		got, err := basic.Tokenise(text, basic.V)
		if err != nil || !bytes.Equal(got, want) {
			ours, _ := basic.List(got, basic.V)
			theirs, _ := basic.List(want, basic.V)
			t.Errorf("%s (%v): %s", name, err, cmp.Diff(strings.Split(string(theirs), "\n"), strings.Split(string(ours), "\n")))
		}
		if listing := comesBack(t, want, basic.V); name == "program" && strings.Contains(listing, "⟨") {
			t.Errorf("an ordinary program has escapes:\n%s", listing)
		}
	}
}

func comesBack(t rapid.TB, program []byte, dialect basic.Dialect) string {
	t.Helper()
	listing, err := basic.List(program, dialect)
	again, failed := basic.Tokenise(listing, dialect)
	if err != nil || failed != nil || !bytes.Equal(again, program) {
		t.Fatalf("%q lists as\n%s(%v), which gives %q (%v)", program, listing, err, again, failed)
	}
	return string(listing)
}

func TestWholePrograms(t *testing.T) {
	for program, want := range map[string]string{
		"\r\x00\x14\x05\xE0\r\x00\x0A\x05\xE0\r\xFF": "⟨as stored⟩\n   20END\n   10END\n",
		"\r\x00\x0A\x05\xE0\r\x80\x60":               "   10END\n⟨end⟩\n⟨&0D8060⟩\n",
		"\r\x00\x0A\x08A:\xC8\x99\r\xFF":             "⟨BASIC V⟩\n   10A:SYS\n",
		"\x05\x2C\x01\xE0\r\x00\xFF\xFF":             "⟨Z80⟩\n  300END\n",
	} {
		if got := comesBack(t, []byte(program), basic.EightBit); got != want {
			t.Errorf("%q lists as %q", program, got)
		}
	}
}

func TestAnyProgramComesBack(t *testing.T) {
	model.Seed(2000, 0)
	// Lines are mostly the characters that the tokeniser has rules for, and tokens.
	someByte := rapid.OneOf(rapid.SampledFrom([]byte("ENDPIOTRa1 .:*&\"$(`\x8D\xC8\xF4\xE5\xF2")), rapid.Byte())
	rapid.Check(t, func(t *rapid.T) {
		isZ80 := rapid.IntRange(0, 5).Draw(t, "layout") == 5
		var program []byte
		for range rapid.IntRange(1, 4).Draw(t, "lines") {
			text := rapid.SliceOfN(someByte, 0, 251).Draw(t, "text")
			number := rapid.IntRange(0, 65279).Draw(t, "number")
			high, low, length := byte(number>>8), byte(number), byte(len(text)+4)
			if isZ80 {
				program = slices.Concat(program, []byte{length, low, high}, text, []byte{'\r'})
			} else {
				program = slices.Concat(program, []byte{'\r', high, low, length}, text)
			}
		}
		end := "\r\xFF"
		if isZ80 {
			end = "\x00\xFF\xFF"
		}
		program = slices.Concat(program, []byte(end), rapid.SliceOfN(someByte, 0, 40).Draw(t, "code"))
		comesBack(t, program, rapid.SampledFrom([]basic.Dialect{basic.EightBit, basic.V}).Draw(t, "dialect"))
	})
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
		if token != 0x8D && token != 0xCE && !bytes.Contains(listed, []byte("⟨")) {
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
		got, err := basic.Tokenise([]byte("⟨8-bit⟩\n"+source.String()), basic.EightBit)
		if err != nil || !bytes.Equal(got, want) {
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
		if _, err := basic.List(input, dialect); err == nil {
			comesBack(t, input, dialect)
		}
		if program, err := basic.Tokenise(input, dialect); err == nil {
			if listing, err := basic.List(program, dialect); err != nil || bytes.ContainsAny(listing, "\x1B\r\x00") {
				t.Fatalf("%q lists as %q (%v)", program, listing, err)
			}
		}
	})
}
