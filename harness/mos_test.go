package harness

import (
	"fmt"
	"io/fs"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/internal/m6502"
)

// star is code that gives a star command.
func star(command string) string {
	label := fmt.Sprintf("c%X", command)
	const code = ` JMP go%[1]s : .%[1]s EQUS "%[2]s" : EQUB 13 : .go%[1]s LDX #<%[1]s : LDY #>%[1]s : JSR OSCLI`
	return fmt.Sprintf(code+"\n",
		label, command)
}

func osbyte(a, x, y uint8) string {
	return fmt.Sprintf("\nLDA #%d : LDX #%d : LDY #%d : JSR OSBYTE\n", a, x, y)
}

func osword(a uint8) string {
	return fmt.Sprintf(" LDA #%d : LDX #<block : LDY #>block : JSR OSWORD\n", a)
}

// echoLine prints keys up to a CR.
const echoLine = ".echo JSR OSRDCH : JSR OSASCI : CMP #13 : BNE echo\n"

// show prints so many bytes from an address.
func show(from string, n int) string {
	return fmt.Sprintf("LDX #0 : .show LDA %s,X : JSR OSWRCH : INX : CPX #%d : BNE show : RTS\n", from, n)
}

func TestTheMOS(t *testing.T) {
	for name, c := range map[string]struct{ file, source, input, want string }{
		"a line is read, and A is kept": {"dfs.ssd",
			osword(0) + `TAX : LDA &3000,X : JSR OSWRCH : TYA : ORA #'0' : JMP OSWRCH
			.block EQUW &3000 : EQUB 5 : EQUB 32 : EQUB 126`, "X\x15HEM\x7FLLO!\n", "XHEMLLO\nH5\n"},
		"memory is written and read": {"dfs.ssd",
			osword(6) + "LDA #0 : STA block+4\n" + osword(5) + show("block+4", 1) + `.block EQUD &3000 : EQUS "Q"`, "", "Q\n"},
		"an ADFS sector is read": {"l.adl",
			osword(0x72) + show("&3001", 4) + ".block EQUB 0 : EQUD &3000 : EQUD &02000008 : EQUW 1 : EQUD 0", "", "Hugo\n"},
		"a DFS sector is read": {"dfs.ssd",
			osword(0x7F) + show("&3008", 4) + ".block EQUB 0 : EQUD &3000 : EQUD &5303 : EQUW &21", "", "Prog\n"},
		"a function key comes before the input": {"dfs.ssd",
			star("KEY 3 A|!|?|MB") + star("FX 138,0,131") + echoLine + "RTS", "USER\n", "Aÿ\n"},
		"inserted keys can be flushed, and a script's cannot": {"dfs.ssd",
			star("FX 138,0,65") + osbyte(0x80, 0xFF, 0xFF) + star("FX 15") + echoLine + "RTS", "USER\n", "USER\n"},
		"a key that is polled for counts once": {"dfs.ssd",
			".wait" + osbyte(0x81, 0x9D, 0xFF) + "TXA : BEQ wait\n" + echoLine + "RTS", "ab cd\n", "abcd\n"},
		"polling for a key ends with the input": {"dfs.ssd",
			".wait" + osbyte(0x81, 0x9D, 0xFF) + "TXA : BEQ wait : BRK", "x", ""},
		"so does polling the buffer": {"dfs.ssd",
			".wait" + osbyte(0x80, 0xFF, 0xFF) + "TXA : BEQ wait : BRK", "", ""},
		"strings are read": {"dfs.ssd", `LDA #<text : STA &F2 : LDA #>text : STA &F3 : LDY #0
			.word CLC : JSR GSINIT : BEQ done
			.next JSR GSREAD : BCS gap : JSR OSWRCH : JMP next
			.gap LDA #'/' : JSR OSWRCH : JMP word
			.done RTS
			.text EQUS "  ONE " : EQUB 34 : EQUS "T ||" : EQUW &2222 : EQUB 34 : EQUB 13`, "", "ONE/T |\"/\n"},
		"variables are kept": {"dfs.ssd",
			osbyte(0xE1, 'K', 0) + osbyte(0xE1, 0, 0xFF) + "TXA : JSR OSWRCH\n" +
				osbyte(0xFD, 0, 0xFF) + "TXA : ORA #'0' : JMP OSWRCH", "", "K1\n"},
		"the filing system is warned of each command, and of a change": {"l.adl",
			"LDA &21E : STA old : LDA &21F : STA old+1 : LDA #<spy : STA &21E : LDA #>spy : STA &21F\n" +
				star("CLOSE") + star("ADFS") + `RTS
			.spy PHA : ORA #'0' : JSR OSWRCH : PLA : JMP (old)
			.old EQUW 0`, "", "8386\n"},
		"lines are built into a file": {"hadfs.ssd",
			star("BUILD F") + star("LIST F") + "RTS", "a\nb\n\x1B", "   1 a\n   2 b\n   3 \n   1 a\n   2 b\n"},
	} {
		_, printed, err := run(t, c.file, c.source, Options{Input: strings.NewReader(c.input), MaxCycles: 200_000_000})
		if err != nil || printed != c.want {
			t.Errorf("%s: it printed %q, not %q (%v)", name, printed, c.want, err)
		}
	}
}

func TestTheEndOfTheInputEndsABuild(t *testing.T) {
	v, _, _ := run(t, "dfs.ssd", "RTS", Options{})
	m, _ := New(v, Options{Input: strings.NewReader("CHAIN \"GAME\"\n")})
	must(m.Command(t.Context(), "BUILD !BOOT"))
	must(m.Command(t.Context(), "ACCESS !BOOT L"))
	if got, err := fs.ReadFile(v.FS(), "!BOOT"); string(got) != "CHAIN \"GAME\"\r" {
		t.Errorf("it holds %q (%v)", got, err)
	}
}

func TestACallThatIsNotProvidedIsNamed(t *testing.T) {
	var log strings.Builder
	_, _, err := run(t, "dfs.ssd", osbyte(14, 4, 0)+osword(0x72)+".block BRK", Options{Log: &log})
	if err == nil || !strings.Contains(err.Error(), "OSWORD &72, which acornfs does not provide") {
		t.Errorf("the error is %v", err)
	}
	if !strings.Contains(log.String(), "OSBYTE A=&0E X=&04 Y=&00 is not provided") {
		t.Errorf("the log is %s", &log)
	}
	if _, _, err := run(t, "dfs.ssd", star("FX 50")+"RTS", Options{}); !strings.HasPrefix(fmt.Sprint(err), "Bad command") {
		t.Errorf("an unknown *FX gives %v", err)
	}
}

// makeROM puts a header before code that has the labels language and service.
func makeROM(address uint16, kind byte, title, source string) []byte {
	header := fmt.Sprintf(`.start JMP language : JMP service : EQUB %d : EQUB %d : EQUB 1
		EQUS "%s" : EQUB 0 : EQUS "(C)" : EQUB 0 : EQUD start`+"\n", kind, headerSize+len(title), title)
	return m6502.MustAssemble(address, entries+header+source).Code
}

func TestKindsOfLanguage(t *testing.T) {
	const source = `.service RTS
		.language LDA #<own : STA &F6 : LDA #>own : STA &F7 : LDY &F4 : JSR OSRDRM : JSR OSWRCH
		.keys JSR OSRDCH : JMP keys
		.own EQUS "%"`
	for want, rom := range map[string][]byte{
		"Plain\n\n%":        makeROM(0x8000, 0x42, "Plain", source),
		"Unflagged\n\n%":    makeROM(0x8000, 0x82, "Unflagged", source),
		"High\n\n%":         makeROM(0xB800, 0x62, "High", source),
		"other than":        makeROM(0x8000, 0x68, "Z80", source),
		"no room for it":    makeROM(0x0400, 0x62, "Low", source),
		"not a language RO": []byte("Some text that is no ROM"),
	} {
		v, _, _ := run(t, "dfs.ssd", "RTS", Options{})
		var out strings.Builder
		m, err := New(v, Options{ROM: rom, Output: &out})
		if err == nil {
			err = m.Run(t.Context(), "")
			must(m.Close())
		}
		if got := fmt.Sprint(out.String(), err); !strings.Contains(got, want) {
			t.Errorf("got %q; wanted %q", got, want)
		}
	}
}

func TestPagedROMs(t *testing.T) {
	// It takes a page of work space, and answers *Z, *HELP, OSBYTE 100 and OSWORD 100.
	utility := makeROM(0x8000, 0x82, "Tools", `.language RTS
	.service CMP #2 : BNE command : INY : RTS
	.command CMP #4 : BNE help : LDA (&F2),Y : CMP #'Z' : BEQ claim : LDA #4 : RTS
	.help CMP #9 : BNE call : LDA #'H' : JSR OSWRCH : LDA #9 : RTS
	.call CMP #7 : BEQ mine : CMP #8 : BEQ mine : RTS
	.mine LDX &EF : CPX #100 : BNE out : INC &F0 : ORA #'0'
	.claim JSR OSWRCH : LDA #0
	.out RTS
	.hook LDA #'V' : JMP OSWRCH`)
	hook := 0x8000 + len(utility) - 5
	second := makeROM(0x8000, 0x42, "Two", ".service RTS : .language"+star("QUIT"))
	first := makeROM(0x8000, 0x42, "One", `.service RTS
	.language LDA #&83 : JSR OSBYTE : TYA : ORA #&40 : JSR OSWRCH
		LDA #'Z' : STA &900 : LDA #13 : STA &901 : LDX #0 : LDY #9 : JSR OSCLI
		LDA #'H' : STA &900 : LDA #'.' : STA &901 : LDA #'Q' : STA &902 : LDA #13 : STA &903 : LDX #0 : LDY #9 : JSR OSCLI
		LDA #100 : JSR OSWORD`+osbyte(100, '@', 0)+"TXA : JSR OSWRCH"+
		osbyte(0x8F, 9, 0)+
		fmt.Sprintf(`LDA #%d : STA &D9F : LDA #%d : STA &DA0 : LDA #14 : STA &DA1`, hook&0xFF, hook>>8)+
		" : LDA #0 : STA &200 : LDA #&FF : STA &201"+osbyte(0x88, 0, 0)+osbyte(0x8E, 13, 0))
	v, _, _ := run(t, "dfs.ssd", "RTS", Options{})
	var out strings.Builder
	m, err := New(v, Options{ROM: first, MoreROMs: [][]byte{utility, second}, Output: &out, MaxCycles: 1e6})
	must(err)
	must(m.Run(t.Context(), ""))
	must(m.Close())
	got := out.String()
	if !strings.HasPrefix(got, "One\n\nOZHDFS (acornfs)\n") || !strings.HasSuffix(got, "\n87AHVTwo\n\n") {
		t.Errorf("it printed %q", got)
	}
	if _, err := New(v, Options{MoreROMs: make([][]byte, 17)}); err == nil {
		t.Error("17 ROMs were plugged in")
	}
}
