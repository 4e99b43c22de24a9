package harness

import (
	"fmt"
	"strings"
	"sync"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
)

// The memory map.
const (
	errorPointer  = 0xFD   // points at the number of the last error
	escapeFlag    = 0xFF   // see escapePending
	errorBlock    = 0x100  // where an error is built, at the far end of the stack
	firstVector   = 0x200  // each vector is an address of two bytes
	commandBuffer = 0x700  // where a command from the host is put
	page          = 0x0E00 // BASIC's PAGE: the start of a program's memory
	languageROM   = 0x8000
	mosROM        = 0xFC00
)

// escapePending is set in escapeFlag from when Escape is pressed until a program acknowledges it.
const escapePending = 0x80

// A language ROM and its header.
const (
	maxROM         = 16 << 10
	romTypeOffset  = 6
	romTitleOffset = 9
	romIsLanguage  = 0x40 // a bit of the type
)

// trapOpcode is undefined on both processors, so it hands control back to Go.
const trapOpcode = 0x02

// vectors are in their order from &200. The names of calls label the code that they start at.
var vectors = []string{
	"noUser", "unhandled", "nothing", "nothing", "OSCLI", "OSBYTE", "OSWORD", "OSWRCH", "OSRDCH",
	"OSFILE", "OSARGS", "OSBGET", "OSBPUT", "OSGBPB", "OSFIND", "OSFSC",
	"nothing", "nothing", "nothing", "nothing", "nothing", "nothing",
	"nothing", "nothing", "nothing", "nothing", "nothing",
}

const (
	userVector  = firstVector     // USERV, through which programs add calls of their own
	breakVector = firstVector + 2 // BRKV, the error handler
)

// The console's calls, which a trace has only when *EXEC or *SPOOL makes them touch the disc.
const (
	osrdch filing.Call = "OSRDCH"
	oswrch filing.Call = "OSWRCH"
)

// entryPoints are the addresses that programs call.
var entryPoints = map[filing.Call]uint16{
	filing.OSFSC:  0xFFC5, // the real MOS has no entry for it
	filing.OSFIND: 0xFFCE,
	filing.OSGBPB: 0xFFD1,
	filing.OSBPUT: 0xFFD4,
	filing.OSBGET: 0xFFD7,
	filing.OSARGS: 0xFFDA,
	filing.OSFILE: 0xFFDD,
	osrdch:        0xFFE0,
	oswrch:        0xFFEE,
	filing.OSWORD: 0xFFF1,
	filing.OSBYTE: 0xFFF4,
	filing.OSCLI:  0xFFF7,
}

// A trap is followed by RTS, which runs unless the trap moves PC.
var trapNames = strings.Fields(`OSCLI OSBYTE OSWORD OSWRCH OSRDCH OSFILE OSARGS OSBGET OSBPUT OSGBPB OSFIND OSFSC
	noUser unhandled finished nextCharacter`)

// mosSource is the part of the MOS that is 6502 code. It ends with the entry points.
const mosSource = `
.nothing	RTS

\ The filing system's text goes through WRCHV like any other.
.print		JSR &FFE3 : JMP nextCharacter

\ OSWORD 0. &E8 is the buffer, and &2B3 the longest line and the range of characters.
.readLine	STX &F0 : STY &F1 : LDY #4
.copyBlock	LDA (&F0),Y : STA &2B1,Y : DEY : BPL copyBlock
		LDA &2B1 : STA &E8 : LDA &2B2 : STA &E9 : LDY #0
.nextKey	JSR &FFE0 : BCS lineDone
		CMP #127 : BNE notDelete
		CPY #0 : BEQ nextKey : DEY : JMP echo
.notDelete	STA (&E8),Y : CMP #13 : BEQ endOfLine
		CPY &2B3 : BCS nextKey
		CMP &2B4 : BCC nextKey
		CMP &2B5 : BEQ accept : BCS nextKey
.accept		INY
.echo		JSR &FFEE : JMP nextKey
.endOfLine	JSR &FFE7 : CLC
.lineDone	RTS

\ BRK leaves the address of the error's number at &FD.
.break		STA &FC : TXA : PHA : TSX : CLD
		LDA &103,X : SEC : SBC #1 : STA &FD
		LDA &104,X : SBC #0 : STA &FE
		PLA : TAX : LDA &FC : JMP (&202)

\ The harness fills in the registers and the entry point, and then starts here.
.caller		LDA #0 : LDX #0 : LDY #0 : JSR &FFFF : JMP finished

		ORG &FFC5
		JMP (&21E) : JMP OSRDCH : JMP OSWRCH
		JMP (&21C) : JMP (&21A) : JMP (&218) : JMP (&216) : JMP (&214) : JMP (&212) : JMP (&210)
		CMP #13 : BNE write : LDA #10 : JSR write : LDA #13
.write		JMP (&20E) : JMP (&20C) : JMP (&20A) : JMP (&208)
		EQUW nothing : EQUW finished : EQUW break
`

// mos is the assembled MOS: the traps, of two bytes each, and then mosSource.
var mos = sync.OnceValue(func() m6502.Program {
	var traps string
	for _, name := range trapNames {
		traps += fmt.Sprintf(".%s EQUB %d : RTS\n", name, trapOpcode)
	}
	return m6502.MustAssemble(0xFF00, traps+mosSource)
})

// trapAt names the trap at an address, if it is one.
func trapAt(pc uint16) (name string, ok bool) {
	if i := int(pc) - int(mos().Origin); i >= 0 && i%2 == 0 && i/2 < len(trapNames) {
		return trapNames[i/2], true
	}
	return "", false
}
