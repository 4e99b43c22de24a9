package harness

import (
	"fmt"
	"strings"
	"sync"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/m6502"
)

// This file is the memory map, and the little of the MOS that is 6502 code. Its addresses are those of OS 1.20.

const (
	stringState     = 0xE4   // GSINIT's notes for GSREAD
	callRegisters   = 0xEF   // A, X and Y of an OSBYTE or OSWORD, for the paged ROMs to read
	textPointer     = 0xF2   // the command that is being performed, or the string that GSREAD reads
	currentROM      = 0xF4   // which paged ROM is in
	romPointer      = 0xF6   // what OSRDRM reads
	errorPointer    = 0xFD   // points at the number of the last error
	escapeFlag      = 0xFF   // see escapePending
	errorBlock      = 0x100  // where an error is built, at the far end of the stack
	firstVector     = 0x200  // each vector is an address of two bytes
	romTypes        = 0x2A1  // the type byte of each paged ROM
	commandBuffer   = 0x700  // where a command from the host is put
	extendedVectors = 0xD9F  // an address and a ROM for each vector that a paged ROM has claimed
	page            = 0x0E00 // BASIC's PAGE, unless a paged ROM takes work space
	pagedROM        = 0x8000
	hardware        = 0xFC00
	romSelect       = 0xFE30 // the latch that chooses the paged ROM
	mosROM          = 0xFF00
)

// escapePending is set in escapeFlag from when Escape is pressed until a program acknowledges it.
const escapePending = 0x80

// trapOpcode is undefined on both processors, so it hands control back to Go.
const trapOpcode = 0x02

// vectors are in their order from &200. Each is the label of the code that it starts at.
var vectors = []string{
	"noUser", "unhandled", "nothing", "nothing", "OSCLI", "OSBYTE", "OSWORD", "OSWRCH", "OSRDCH",
	"OSFILE", "OSARGS", "OSBGET", "OSBPUT", "OSGBPB", "OSFIND", "OSFSC",
	"nothing", "nothing", "nothing", "nothing", "nothing", "nothing",
	"nothing", "nothing", "nothing", "nothing", "nothing",
}

const (
	userVector  = firstVector        // USERV, through which programs add calls of their own
	breakVector = firstVector + 2    // BRKV, the error handler
	fileVector  = firstVector + 0x12 // the first of the filing system's
	fscVector   = firstVector + 0x1E // and the last
)

// The console's calls, which a trace has only when *EXEC or *SPOOL makes them touch the disc.
const (
	osrdch filing.Call = "OSRDCH"
	oswrch filing.Call = "OSWRCH"
)

// osasci is OSWRCH, but it takes a CR for a new line.
const osasci = 0xFFE3

// entryPoints are the addresses that programs call.
var entryPoints = map[filing.Call]uint16{
	filing.OSFSC:  0xFFB0, // the real MOS has no entry for it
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

// A trap is followed by RTS, which runs unless the trap moves PC. Machine.trap serves each.
var trapNames = strings.Fields(`OSCLI OSBYTE OSWORD OSWRCH OSRDCH OSFILE OSARGS OSBGET OSBPUT OSGBPB OSFIND OSFSC
	OSRDRM OSEVEN GSINIT GSREAD noUser unhandled finished resume break extended reset`)

// firstTrap follows the entry of each extended vector, which is three bytes long.
var firstTrap = mosROM + 3*len(vectors)

// mosSource follows the traps, and ends with the entry points.
const mosSource = `
.nothing	RTS

\ The harness fills in the registers and the entry point, and then starts here.
.caller		LDA #0 : LDX #0 : LDY #0 : JSR &FFFF : JMP finished

		ORG &FFB0 : JMP (&21E)
		ORG &FFB9
		JMP OSRDRM : JMP OSWRCH : JMP OSEVEN : JMP GSINIT : JMP GSREAD : JMP OSRDCH : JMP OSWRCH
		JMP (&21C) : JMP (&21A) : JMP (&218) : JMP (&216) : JMP (&214) : JMP (&212) : JMP (&210)
		CMP #13 : BNE write : LDA #10 : JSR write : LDA #13
.write		JMP (&20E) : JMP (&20C) : JMP (&20A) : JMP (&208)
		EQUW nothing : EQUW finished : EQUW break
`

// mos is the assembled MOS.
var mos = sync.OnceValue(func() m6502.Program {
	source := strings.Repeat("JSR extended\n", len(vectors))
	for _, name := range trapNames {
		source += fmt.Sprintf(".%s EQUB %d : RTS\n", name, trapOpcode)
	}
	return m6502.MustAssemble(mosROM, source+mosSource)
})

// trapAt names the trap at an address, if it is one.
func trapAt(pc uint16) (name string, ok bool) {
	if i := int(pc) - firstTrap; i >= 0 && i%2 == 0 && i/2 < len(trapNames) {
		return trapNames[i/2], true
	}
	return "", false
}
