package m6502

import (
	"slices"
	"strconv"
	"strings"
	"sync"
)

// operation is what an instruction does.
type operation uint8

const (
	undefined operation = iota
	adc
	and
	asl
	bcc
	bcs
	beq
	bit
	bmi
	bne
	bpl
	brk
	bvc
	bvs
	clc
	cld
	cli
	clv
	cmp
	cpx
	cpy
	dec
	dex
	dey
	eor
	inc
	inx
	iny
	jmp
	jsr
	lda
	ldx
	ldy
	lsr
	nop
	ora
	pha
	php
	pla
	plp
	rol
	ror
	rti
	rts
	sbc
	sec
	sed
	sei
	sta
	stx
	sty
	tax
	tay
	tsx
	txa
	txs
	tya

	// Only the 65C02 has these.
	bra
	phx
	phy
	plx
	ply
	stz
	trb
	tsb
	rmb
	smb
	bbr
	bbs
)

// mnemonics are in the order of the operations.
const mnemonics = `???
	ADC AND ASL BCC BCS BEQ BIT BMI BNE BPL BRK BVC BVS CLC CLD CLI CLV CMP CPX CPY DEC DEX DEY EOR INC INX INY JMP
	JSR LDA LDX LDY LSR NOP ORA PHA PHP PLA PLP ROL ROR RTI RTS SBC SEC SED SEI STA STX STY TAX TAY TSX TXA TXS TYA
	BRA PHX PHY PLX PLY STZ TRB TSB RMB SMB BBR BBS`

func operationNamed(name string) operation {
	i := slices.Index(strings.Fields(mnemonics), name)
	if i < 0 {
		return undefined
	}
	return operation(i)
}

// mode is how an instruction finds its operand.
type mode uint8

const (
	implied mode = iota
	accumulator
	immediate
	relative
	zero
	zeroX
	zeroY
	indirectX
	indirectY
	indirectZero
	absolute
	absoluteX
	absoluteY
	indirect
	indirectAbsoluteX
)

// spellings are in the order of the modes: z is a byte's address, w a word's, r a branch's target.
var spellings = []string{
	"-", "A", "#z", "r", "z", "z,X", "z,Y", "(z,X)", "(z),Y", "(z)", "w", "w,X", "w,Y", "(w)", "(w,X)",
}

type instruction struct {
	operation operation
	mode      mode
	cycles    uint8
	crossing  uint8 // more cycles if indexing crosses a page
}

// Each line is a mnemonic, and then for each mode its spelling, opcode and
// cycles. A plus sign adds a cycle when a page is crossed.
const nmosTable = `
ADC #z 69 2 z 65 3 z,X 75 4 w 6D 4 w,X 7D 4+ w,Y 79 4+ (z,X) 61 6 (z),Y 71 5+
AND #z 29 2 z 25 3 z,X 35 4 w 2D 4 w,X 3D 4+ w,Y 39 4+ (z,X) 21 6 (z),Y 31 5+
CMP #z C9 2 z C5 3 z,X D5 4 w CD 4 w,X DD 4+ w,Y D9 4+ (z,X) C1 6 (z),Y D1 5+
EOR #z 49 2 z 45 3 z,X 55 4 w 4D 4 w,X 5D 4+ w,Y 59 4+ (z,X) 41 6 (z),Y 51 5+
LDA #z A9 2 z A5 3 z,X B5 4 w AD 4 w,X BD 4+ w,Y B9 4+ (z,X) A1 6 (z),Y B1 5+
ORA #z 09 2 z 05 3 z,X 15 4 w 0D 4 w,X 1D 4+ w,Y 19 4+ (z,X) 01 6 (z),Y 11 5+
SBC #z E9 2 z E5 3 z,X F5 4 w ED 4 w,X FD 4+ w,Y F9 4+ (z,X) E1 6 (z),Y F1 5+
STA z 85 3 z,X 95 4 w 8D 4 w,X 9D 5 w,Y 99 5 (z,X) 81 6 (z),Y 91 6
ASL A 0A 2 z 06 5 z,X 16 6 w 0E 6 w,X 1E 7
LSR A 4A 2 z 46 5 z,X 56 6 w 4E 6 w,X 5E 7
ROL A 2A 2 z 26 5 z,X 36 6 w 2E 6 w,X 3E 7
ROR A 6A 2 z 66 5 z,X 76 6 w 6E 6 w,X 7E 7
DEC z C6 5 z,X D6 6 w CE 6 w,X DE 7
INC z E6 5 z,X F6 6 w EE 6 w,X FE 7
LDX #z A2 2 z A6 3 z,Y B6 4 w AE 4 w,Y BE 4+
LDY #z A0 2 z A4 3 z,X B4 4 w AC 4 w,X BC 4+
STX z 86 3 z,Y 96 4 w 8E 4
STY z 84 3 z,X 94 4 w 8C 4
CPX #z E0 2 z E4 3 w EC 4
CPY #z C0 2 z C4 3 w CC 4
BIT z 24 3 w 2C 4
JMP w 4C 3 (w) 6C 5
JSR w 20 6; RTS - 60 6; RTI - 40 6; BRK - 00 7; NOP - EA 2
BPL r 10 2; BMI r 30 2; BVC r 50 2; BVS r 70 2; BCC r 90 2; BCS r B0 2; BNE r D0 2; BEQ r F0 2
CLC - 18 2; SEC - 38 2; CLI - 58 2; SEI - 78 2; CLV - B8 2; CLD - D8 2; SED - F8 2
DEX - CA 2; DEY - 88 2; INX - E8 2; INY - C8 2
TAX - AA 2; TAY - A8 2; TSX - BA 2; TXA - 8A 2; TXS - 9A 2; TYA - 98 2
PHA - 48 3; PHP - 08 3; PLA - 68 4; PLP - 28 4`

const cmosTable = `
ADC (z) 72 5; AND (z) 32 5; CMP (z) D2 5; EOR (z) 52 5; LDA (z) B2 5; ORA (z) 12 5; SBC (z) F2 5; STA (z) 92 5
ASL w,X 1E 6+; LSR w,X 5E 6+; ROL w,X 3E 6+; ROR w,X 7E 6+; INC A 1A 2; DEC A 3A 2
BIT #z 89 2 z,X 34 4 w,X 3C 4+
JMP (w) 6C 6 (w,X) 7C 6
STZ z 64 3 z,X 74 4 w 9C 4 w,X 9E 5
TRB z 14 5 w 1C 6; TSB z 04 5 w 0C 6
BRA r 80 2; PHX - DA 3; PHY - 5A 3; PLX - FA 4; PLY - 7A 4`

// table gives the instruction for each opcode.
type table [256]instruction

func (t *table) add(text string) {
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == ';' }) {
		fields := strings.Fields(line)
		for form := range slices.Chunk(fields[1:], 3) {
			spelling, cycles := form[0], form[2]
			in := instruction{
				operation: operationNamed(fields[0]),
				mode:      mode(slices.Index(spellings, spelling)),
				cycles:    cycles[0] - '0',
			}
			if strings.HasSuffix(cycles, "+") {
				in.crossing = 1
			}
			opcode, _ := strconv.ParseUint(form[1], 16, 8)
			t[opcode] = in
		}
	}
}

var nmos = sync.OnceValue(func() *table {
	var t table
	t.add(nmosTable)
	return &t
})

var cmos = sync.OnceValue(func() *table {
	t := *nmos()
	t.add(cmosTable)
	// These have an opcode for each bit of a byte.
	for n := range 8 {
		t[0x07|n<<4] = instruction{operation: rmb, mode: zero, cycles: 5}
		t[0x87|n<<4] = instruction{operation: smb, mode: zero, cycles: 5}
		t[0x0F|n<<4] = instruction{operation: bbr, mode: zero, cycles: 5}
		t[0x8F|n<<4] = instruction{operation: bbs, mode: zero, cycles: 5}
	}
	return &t
})

// bitNumber is the bit that an RMB, SMB, BBR or BBS works on.
func bitNumber(opcode uint8) uint8 { return opcode >> 4 & 7 }
