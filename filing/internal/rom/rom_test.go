package rom_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/testimages"
)

// The traces in package harness cover what was recorded from ROMs. These are the calls that rest on a manual.

func TestStarCommands(t *testing.T) {
	c := newComputer(t, "dfs.dsd")
	copy(c.ram[buffer:], "One\rTwo\r\x01")
	c.expect(c.star("S.A 5000+8", "SAVE B 5000 5009", "TY.A"), "One\nTwo\n")
	c.expect(c.star("DUMP B"), "000000 4F 6E 65 0D 54 77 6F 0D One.Two.\n000008 01                      .\n")
	c.expect(
		c.star("COPY 0 2 *", "A.A L", "WIPE *", "COUNT", "COUNT :2.*"),
		"1 files counted, total 8 bytes\n2 files counted, total 17 bytes\n",
	)
	c.expect(c.star("FREE"), "30 Files 31D Sectors 204,032 Bytes Free\n01 Files 003 Sectors     768 Bytes Used\n")
	c.expect(c.star("MAP"), "Address :  Length\n003     :  31D\n")
	c.expect(c.star("OPT 1,1", "L.A"), "$.A        L  005000 005000 000008 002\n")
	c.expect(c.star("CDIR X"), "Bad command (&FE)")
	c.expect(c.star("OPT 2,1"), "Bad option (&CB)")
	c.expect(c.star("RENAME A"), "Syntax: RENAME <old fsp> <new fsp> (&DC)")
	c.expect(c.star("DRIVE 1", "INFO A"), "Disc fault 18 at :1 00/00 (&C7)")
	c.expect(
		c.star("DRIVE 0", "OPT 1,0", `SAVE "|!Q""" 0+0`, "INFO Q*", "DELETE Q\"", "OPT 1,1"),
		"$.Q\"          000000 000000 000000 002\n",
	)
	c.expect(c.star("| a comment", "H.SAVE"), "  SAVE name start end|+length [exec [load]]\n")
	// A program called COUNT is run, as it would be by a ROM that has no such command.
	c.expect(c.star("OPT 1,0", "SAVE COUNT 5000+1", "COUNT"), "")

	c = newComputer(t, "e.adf")
	c.expect(c.star("CDIR D", "SAVE D.F 0+4", "SETTYPE D.F BASIC", "URD D", "DIR", "FILEINFO F"),
		"F          WR/      BASIC             09:05:00.00 03-Feb-1995 00000004 000018\n")
	c.expect(c.star("MOUNT", "COPY D.F G", "DELETE D.F", "DELETE D"), "Can't delete URD (&A2)")
	c.expect(c.star("SAVE H 0+1", "STAMP H", "INFO H"), "H          WR (00)  FFFFFD45  DE1BD770  00000001  000024\n")
}

func TestAFileCanStillGrowAfterAFlush(t *testing.T) {
	for _, file := range []string{"dfs.ssd", "l.adl", "hadfs.ssd"} {
		c := newComputer(t, file)
		copy(c.ram[text:], "Out\r")
		handle := c.call(filing.OSFIND, 0x80, 0, text>>8).A
		c.call(filing.OSBPUT, 'x', 0, handle)
		c.call(filing.OSARGS, 0xFF, 0x70, handle)
		c.expect(c.star("SAVE Next 0+1"), "")
		for range 600 {
			c.call(filing.OSBPUT, 'x', 0, handle)
		}
		c.call(filing.OSFIND, 0, 0, handle)
		c.expect(c.file("Out"), strings.Repeat("x", 601))
	}
}

func TestHADFSAdditions(t *testing.T) {
	c := newComputer(t, "hadfs.ssd")
	c.expect(c.star("SAVE F 0+300"), "")
	c.expect([]any{c.call(filing.OSARGS, 0xFD, 0x70, 0).A, c.word(0x70)}, []any{61, 0x10066CF9})
	c.call(filing.OSARGS, 4, 0x70, 0)
	c.call(filing.OSARGS, 5, 0x74, 0)
	c.call(filing.OSARGS, 0xFD, 0x78, 8)
	c.expect([]uint32{c.word(0x70), c.word(0x74), c.word(0x78)}, []int{9 * 256, 791 * 256, 0x47})
	c.expect(c.call(filing.OSFSC, 7, 0, 0), filing.Registers{A: 7, X: 25, Y: 29})
	c.expect([]uint8{c.call(filing.OSBYTE, 0x5A, 6, 1).X, c.call(filing.OSBYTE, 0x5A, 6, 0).X}, []int{0x60, 0x80})

	copy(c.ram[block:], "\x00\x0A")
	copy(c.ram[text:], "F\r")
	c.call(filing.OSFILE, 0xFD, 0, block>>8)
	c.expect([]uint32{c.word(block + 10), c.word(block + 14)}, []int{0x300, 2})

	answers := []string{
		"Fri,03 Feb 1995.09:05:00\r",
		"\x95\x02\x03\x06\x09\x05\x00",
		"Sun,25 Dec 2011.23:59:58\r",
	}
	for function, want := range answers {
		copy(c.ram[block:], []byte{byte(function), 0x11, 0x12, 0x25, 1, 0x23, 0x59, 0x58})
		c.call(filing.OSWORD, 0x0E, 0, block>>8)
		c.expect(string(c.ram[block:][:len(want)]), want)
	}
	sectors := func(first, drive, command byte) byte {
		copy(c.ram[block:], []byte{0, 6, 0, buffer >> 8, 0, 0, first, first >> 7 * 9, 0, drive, 1, command})
		c.call(filing.OSWORD, 0x5A, 0, block>>8)
		return c.ram[block+11]
	}
	c.expect([]any{sectors(70, 0, 0x80), string(c.ram[buffer+0x11:][:6])}, []any{0, "(C)JGH"})
	copy(c.ram[buffer:], "Renamed")
	c.expect(
		[]any{sectors(70, 0, 0x81), c.v.Info().Title, sectors(200, 0, 0x80), sectors(70, 5, 0x80)},
		[]any{0, "Renamed", 0x18, 0xFE},
	)
}

func TestRISCOSFiles(t *testing.T) {
	c := newComputer(t, "e-plus.adf")
	copy(c.ram[buffer:], "contents")
	c.ok(c.swi("OS_File", "Dir", "", 8, text))
	c.ok(c.swi("OS_File", "Dir.ALongerName", "", 10, text, 0xFFB, 0, buffer, buffer+8))
	c.ok(c.swi("OS_File", "Dir.A*", "", 4, text, 0, 0, 0, 0x13))
	c.ok(c.swi("OS_File", "Dir.alongername", "", 18, text, 0xFFF))
	r := c.ok(c.swi("OS_File", "ALongerName", "None.,Dir.", 21, text, 0, 0, otherText))
	c.expect([]uint32{r[0], r[2], r[4], r[5], r[6]}, []uint32{1, 0x45, 8, 0x13, 0xFFF})
	r = c.ok(c.swi("FSEntry_File", "adfs::0.$.dir.a*", "", 255, text, 0x6000, 0))
	c.expect(c.string(0x6000)+" "+c.string(int(r[6])), "contents ALongerName")
	c.expect(c.ok(c.swi("FSEntry_File", "", "", 10, text))[2], 1024)
	c.ok(c.swi("OS_File", "Dir.ALongerName", "", 0, text, 1, 2, buffer, buffer+1))
	c.expect(c.ok(c.swi("OS_File", "Dir.ALongerName", "", 6, text)), [10]uint32{1, text, 1, 2, 1, 3})
	c.expect(c.ok(c.swi("OS_File", "None", "", 5, text))[0], 0)
	_, err := c.swi("OS_Find", "None", "", 0x48, text)
	c.expect(err, "File 'None' not found (&D6)")

	handle := c.ok(c.swi("OS_Find", "Out", "", 0x80, text))[0]
	c.ok(c.swi("OS_BPut", "", "", 'x', handle))
	c.ok(c.swi("OS_GBPB", "", "", 2, handle, buffer, 8))
	c.ok(c.swi("OS_Args", "", "", 1, handle, 1))
	c.expect(
		[]uint32{c.ok(c.swi("OS_BGet", "", "", 0, handle))[0], c.ok(c.swi("OS_Args", "", "", 2, handle))[2]},
		[]int{'c', 9},
	)
	r = c.ok(c.swi("OS_GBPB", "", "", 4, handle, 0x6000, 10))
	c.expect(
		[]uint32{r[3], r[4], c.ok(c.swi("OS_Args", "", "", 5, handle))[2], c.ok(c.swi("OS_Byte", "", "", 127, handle))[1]},
		[]int{3, 9, 0xFFFFFFFF, 0xFFFFFFFF},
	)
	c.ok(c.swi("OS_FSControl", "", "Disc", 50, text, otherText))
	c.expect(
		[]any{c.ok(c.swi("OS_Args", "", "", 7, handle, 0x6000, 0, 0, 20))[5], c.string(0x6000)},
		[]any{4, "ADFS::Disc.$.Out"},
	)
	c.ok(c.swi("OS_Find", "", "", 0, handle))
	c.expect(c.file("Out"), "xcontents")
}

func TestRISCOSDirectories(t *testing.T) {
	c := newComputer(t, "e.adf")
	c.expect(c.star("CDIR !App", "SAVE !App.A 0+10", "SAVE !App.B 0+20", "SAVE Top 0+1"), "")
	r := c.ok(c.swi("OS_GBPB", "!App", "", 9, text, buffer, 5, 0, 100))
	c.expect([]any{r[3], int32(r[4]), string(c.ram[buffer:][:4])}, []any{2, -1, "A\x00B\x00"})
	r = c.ok(c.swi("OS_GBPB", "", "*", 12, text, buffer, 5, 0, 40, otherText))
	c.expect(
		[]any{r[3], r[4], c.word(buffer + 16), c.word(buffer + 20), c.string(buffer + 24)},
		[]any{1, 1, 2, 0x2000, "!App"},
	)

	c.ok(c.swi("OS_FSControl", "!App", "Copy", 26, text, otherText, 1))
	c.ok(c.swi("OS_FSControl", "Top", "Copy.Moved", 25, text, otherText))
	c.ok(c.swi("OS_FSControl", "Copy.*", "LR/r", 24, text, otherText))
	r = c.ok(c.swi("OS_FSControl", "Copy", "", 28, text, 0, 1))
	c.expect(r[2:4], []int{0x31, 3})
	c.ok(c.swi("OS_FSControl", "Copy", "", 0, text))
	c.ok(c.swi("OS_FSControl", "^.!app.New", "", 37, text, buffer, 0, 0, 100))
	c.expect(c.string(buffer), "ADFS::0.$.!app.New")
	c.ok(c.swi("OS_FSControl", "", "", 40))
	c.ok(c.swi("OS_FSControl", "Copy", "", 27, text, 0, 3))
	_, err := c.v.Stat(catalogue.NewPath("Copy"))
	c.expect(err, catalogue.ErrNotFound)

	c.ok(c.swi("OS_FSControl", "", "", 48, text, 2))
	r = c.ok(c.swi("OS_FSControl", "", "", 49, text))
	c.expect([]any{r[0], r[2], c.ok(c.swi("OS_FSControl", "", "", 47, text))[2]}, []any{c.v.Info().Free, 819200, 2})
	c.expect(c.ok(c.swi("OS_FSControl", "Obey", "", 31, text))[2], 0xFEB)
	c.expect(c.ok(c.swi("OS_FSControl", "", "", 18, 0, 0xFFB))[2], 0x49534142)
	c.expect(
		[]any{c.ok(c.swi("OS_FSControl", "", "", 52, text, 0x1000, buffer, 50))[2], c.string(buffer)},
		[]any{2, "ADFS::0.$.!App"},
	)
	c.ok(c.swi("OS_FSControl", "", "", 46, text, buffer, 0, 0, 100))
	c.expect(c.ram[buffer:][:2], []byte{0xFF, 0})
	if _, err := c.swi("OS_FSControl", "", "", 12); !errors.As(err, new(*filing.Error)) {
		t.Error(err)
	}
}

func TestCommandsThatNoTraceHas(t *testing.T) {
	for _, file := range []string{"dfs.ssd", "l.adl", "hadfs.ssd"} {
		c := newComputer(t, file)
		copy(c.ram[buffer:], "One\r\x07Two")
		c.expect(c.star("SAVE A 5000+8 8023 1900", "MOVE A B", "PRINT B", "LIST A"), "One\n\aTwo   1 One\n   2 \aTwo\n")
		e, err := c.v.Stat(testimages.Path(c.v, "B"))
		c.expect([]any{e.Load, e.Exec, err, c.file("A")}, []any{"00001900", "00008023", nil, c.file("B")})

		c.expect(c.star("SPOOLON B"), "")
		_, err = c.Spool('!')
		c.expect([]any{err, c.star("SHUT"), c.file("B")}, []any{nil, "", "One\r\aTwo!"})
		c.expect(strings.HasSuffix(c.star("SPOOLON None"), "ot found (&D6)"), true)

		// A BBC B has no *PRINT, so a program of that name must still run.
		c.expect(c.star("SAVE PRINT 5000+1", "PRINT A"), "")
	}
}

func TestLoggingOnToHADFS(t *testing.T) {
	c := newComputer(t, "hadfs.ssd")
	c.expect(c.star("CDIR Boot", "CDIR Library", "SETDATE Sun 25/12/83", "SAVE Boot.F 0+1"), "")
	c.call(filing.OSBYTE, 0x5A, 6, 2)
	c.expect(strings.Contains(c.star("EX"), "Dir. Boot           Lib. Library\n\nF "), true)
	c.expect(strings.Contains(c.star("INFO &.F"), " 25/12/1983 "), true)
	c.expect(strings.Contains(c.star("I AM Nobody", "CAT"), "Dir. $ "), true)
	c.expect(c.star("SETDATE 31/2/99"), "Bad number (&FC)")

	copy(c.ram[block:], "\x00\x0A")
	copy(c.ram[text:], "$\r")
	const dataDisc = 1
	c.expect(c.call(filing.OSFILE, 5, 0, block>>8).A, 2)
	c.expect([]uint32{c.word(block + 2), c.word(block + 6)}, []uint32{204800, dataDisc<<16 | uint32(c.v.Info().ID)})
}

func TestAProgramCanFormatADisc(t *testing.T) {
	c := newComputer(t, "dfs.ssd")
	control := func(command ...byte) byte {
		copy(c.ram[block:], append([]byte{0xFF, 0, buffer >> 8, 0, 0, byte(len(command) - 1)}, command...))
		c.call(filing.OSWORD, 0x7F, 0, block>>8)
		return c.ram[block+6+len(command)]
	}
	c.expect(c.star("SAVE Old 0+1"), "")
	c.expect(control(0x63, 0, 21, 0x2A, 0, 16), 0)
	c.expect([]byte{control(0x53, 0, 9, 0x22), c.ram[buffer], c.ram[buffer+256]}, []byte{0x18, 0xE5, 0})

	clear(c.ram[buffer:][:512])
	copy(c.ram[buffer:], "NEW")
	copy(c.ram[buffer+0x106:], "\x01\x90")
	c.expect([]byte{control(0x4B, 0, 0, 0x22), control(0x5F, 39, 0, 0x2A)}, []byte{0, 0})
	c.expect([]any{c.v.Info().Title, c.v.Info().Size, c.star("INFO *")}, []any{"NEW", 102400, "Not found (&D6)"})
}

func TestACallThatIsNotProvidedSaysSo(t *testing.T) {
	c := newComputer(t, "dfs.ssd")
	for reason, want := range map[uint8]bool{0x7E: false, 0x71: true, 0x5A: true} {
		outcome, err := c.Call(filing.OSWORD, &filing.Registers{A: reason, Y: block >> 8})
		c.expect([]any{outcome.Unanswered, err}, []any{want, nil})
	}
}

func TestDispatchAllocatesNothing(t *testing.T) {
	c := newComputer(t, "l.adl")
	copy(c.ram[text:], "Out\r")
	handle := c.call(filing.OSFIND, 0x80, 0, text>>8).A
	var r filing.Registers
	allocations := testing.AllocsPerRun(100, func() {
		r = filing.Registers{A: 1, X: handle}
		_, _ = c.Call(filing.OSFSC, &r)
	})
	c.expect([]any{allocations, r.X}, []any{0, 0xFF})
}
