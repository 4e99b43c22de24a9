// Package m6502 is an NMOS 6502 and a 65C02, with a small assembler for the
// programs that acornfs carries. There are no interrupts.
package m6502

// The bits of the status register.
const (
	Carry uint8 = 1 << iota
	zeroFlag
	interruptFlag
	decimalFlag
	breakFlag
	unusedFlag
	overflowFlag
	negativeFlag
)

// breakVector holds the address that BRK jumps to.
const breakVector = 0xFFFE

// CPU is a processor and its memory.
type CPU struct {
	PC      uint16
	A, X, Y uint8
	S       uint8 // the stack pointer, within &100 to &1FF
	P       uint8 // the status register
	Cycles  uint64
	CMOS    bool // a 65C02
	RAMTop  int  // writes from here up are ignored
	Memory  [1 << 16]byte
}

func (c *CPU) store(at uint16, b uint8) {
	if int(at) < c.RAMTop {
		c.Memory[at] = b
	}
}

// Word reads two bytes, lowest first.
func (c *CPU) Word(at uint16) uint16 { return uint16(c.Memory[at]) | uint16(c.Memory[at+1])<<8 }

// zeroWord is Word, but wraps round within the first 256 bytes: the "zero page".
func (c *CPU) zeroWord(at uint8) uint16 { return uint16(c.Memory[at]) | uint16(c.Memory[at+1])<<8 }

func (c *CPU) push(b uint8) {
	c.Memory[0x100|uint16(c.S)] = b
	c.S--
}

func (c *CPU) pull() uint8 {
	c.S++
	return c.Memory[0x100|uint16(c.S)]
}

// PushWord puts a return address on the stack.
func (c *CPU) PushWord(w uint16) {
	c.push(uint8(w >> 8))
	c.push(uint8(w))
}

func (c *CPU) pullWord() uint16 { return uint16(c.pull()) | uint16(c.pull())<<8 }

// SetFlag sets or clears bits of the status register.
func (c *CPU) SetFlag(flag uint8, set bool) {
	c.P &^= flag
	if set {
		c.P |= flag
	}
}

// result sets N and Z from a value, and returns it.
func (c *CPU) result(b uint8) uint8 {
	// Only 0 borrows when 1 is taken from it. That spares most instructions a branch.
	z := uint8((uint16(b)-1)>>8) & zeroFlag
	c.P = c.P&^(negativeFlag|zeroFlag) | b&negativeFlag | z
	return b
}

func (c *CPU) compare(register, b uint8) {
	c.SetFlag(Carry, register >= b)
	c.result(register - b)
}

// branch returns the next instruction's address, given that of the offset.
func (c *CPU) branch(offset uint16, taken bool) uint16 {
	next := offset + 1
	if !taken {
		return next
	}
	target := next + uint16(int8(c.Memory[offset]))
	c.Cycles += 1 + uint64((target^next)>>8&1) // one more if it lands in another page
	return target
}

func (c *CPU) addBinary(b uint8) {
	sum := uint16(c.A) + uint16(b) + uint16(c.P&Carry)
	// It overflows if the sum's sign differs from both operands'. That flag is the bit below the sign.
	overflow := (c.A ^ uint8(sum)) & (b ^ uint8(sum)) & 0x80 >> 1
	c.P = c.P&^(Carry|overflowFlag) | uint8(sum>>8) | overflow
	c.A = c.result(uint8(sum))
}

// addDecimal gives the real chips' answers for digits above 9 too.
func (c *CPU) addDecimal(b uint8) {
	carry := int(c.P & Carry)
	low := int(c.A&0xF) + int(b&0xF) + carry
	if low > 9 {
		low = (low+6)&0xF + 0x10
	}
	sum := int(c.A&0xF0) + int(b&0xF0) + low
	signed := int(int8(c.A&0xF0)) + int(int8(b&0xF0)) + low
	// Z comes from the binary sum, and N and V from before the high digit is corrected.
	c.result(c.A + b + uint8(carry))
	c.SetFlag(negativeFlag, sum&0x80 != 0)
	c.SetFlag(overflowFlag, signed < -128 || signed > 127)
	if sum >= 0xA0 {
		sum += 0x60
	}
	c.SetFlag(Carry, sum > 0xFF)
	c.finishDecimal(uint8(sum))
}

// subtractDecimal corrects the digits as each chip does, which matters only for digits above 9.
func (c *CPU) subtractDecimal(b uint8) {
	borrow := int(^c.P & Carry)
	low := int(c.A&0xF) - int(b&0xF) - borrow
	difference := int(c.A) - int(b) - borrow
	if !c.CMOS && low < 0 {
		difference = int(c.A&0xF0) - int(b&0xF0) + (low-6)&0xF - 0x10
	}
	if difference < 0 {
		difference -= 0x60
	}
	if c.CMOS && low < 0 {
		difference -= 6
	}
	c.addBinary(^b) // for its flags
	c.finishDecimal(uint8(difference))
}

// finishDecimal spends the cycle in which a 65C02 corrects its flags.
func (c *CPU) finishDecimal(a uint8) {
	c.A = a
	if c.CMOS {
		c.result(a)
		c.Cycles++
	}
}

// modify performs the operations that read a value, change it and write it back.
func (c *CPU) modify(op operation, b uint8) uint8 {
	carry := c.P & Carry
	switch op {
	case inc:
		return c.result(b + 1)
	case dec:
		return c.result(b - 1)
	case asl:
		c.P = c.P&^Carry | b>>7
		return c.result(b << 1)
	case rol:
		c.P = c.P&^Carry | b>>7
		return c.result(b<<1 | carry)
	case lsr:
		c.P = c.P&^Carry | b&1
		return c.result(b >> 1)
	default: // ror
		c.P = c.P&^Carry | b&1
		return c.result(b>>1 | carry<<7)
	}
}

// Run executes instructions until Cycles reaches limit, or until it meets an
// undefined opcode. Then it returns false, with PC at that opcode.
func (c *CPU) Run(limit uint64) bool {
	// This is one function, with its own copy of PC, for speed.
	pc := c.PC
	instructions := nmos()
	if c.CMOS {
		instructions = cmos()
	}
	for c.Cycles < limit {
		opcode := c.Memory[pc]
		in := instructions[opcode]

		// Find the operand's address, and step past the instruction.
		var at uint16
		var base uint16 // the address before it is indexed
		switch in.mode {
		case implied, accumulator:
			pc++
		case immediate, relative:
			at, pc = pc+1, pc+2
		case zero:
			at, pc = uint16(c.Memory[pc+1]), pc+2
		case zeroX:
			at, pc = uint16(c.Memory[pc+1]+c.X), pc+2
		case zeroY:
			at, pc = uint16(c.Memory[pc+1]+c.Y), pc+2
		case indirectX:
			at, pc = c.zeroWord(c.Memory[pc+1]+c.X), pc+2
		case indirectZero:
			at, pc = c.zeroWord(c.Memory[pc+1]), pc+2
		case indirectY:
			base = c.zeroWord(c.Memory[pc+1])
			at, pc = base+uint16(c.Y), pc+2
		case absolute:
			at, pc = c.Word(pc+1), pc+3
		case absoluteX:
			base = c.Word(pc + 1)
			at, pc = base+uint16(c.X), pc+3
		case absoluteY:
			base = c.Word(pc + 1)
			at, pc = base+uint16(c.Y), pc+3
		case indirectAbsoluteX:
			at = c.Word(c.Word(pc+1) + uint16(c.X))
		case indirect:
			pointer := c.Word(pc + 1)
			at = c.Word(pointer)
			if !c.CMOS { // the NMOS part does not carry into the pointer's high byte
				at = at&0xFF | uint16(c.Memory[pointer&0xFF00|(pointer+1)&0xFF])<<8
			}
		}
		// Indexing reaches no further than the next page, so the lowest bit of the page tells whether it did.
		c.Cycles += uint64(in.cycles + in.crossing&uint8((at^base)>>8))

		b := c.Memory[at]
		switch in.operation {
		case undefined:
			c.PC = pc - 1
			return false
		case lda:
			c.A = c.result(b)
		case ldx:
			c.X = c.result(b)
		case ldy:
			c.Y = c.result(b)
		case sta:
			c.store(at, c.A)
		case stx:
			c.store(at, c.X)
		case sty:
			c.store(at, c.Y)
		case stz:
			c.store(at, 0)
		case adc:
			if c.P&decimalFlag != 0 {
				c.addDecimal(b)
			} else {
				c.addBinary(b)
			}
		case sbc:
			if c.P&decimalFlag != 0 {
				c.subtractDecimal(b)
			} else {
				c.addBinary(^b)
			}
		case and:
			c.A = c.result(c.A & b)
		case ora:
			c.A = c.result(c.A | b)
		case eor:
			c.A = c.result(c.A ^ b)
		case cmp:
			c.compare(c.A, b)
		case cpx:
			c.compare(c.X, b)
		case cpy:
			c.compare(c.Y, b)
		case bit:
			c.SetFlag(zeroFlag, c.A&b == 0)
			if in.mode != immediate {
				const copied = negativeFlag | overflowFlag
				c.P = c.P&^copied | b&copied
			}
		case asl, lsr, rol, ror, inc, dec:
			if in.mode == accumulator {
				c.A = c.modify(in.operation, c.A)
			} else {
				c.store(at, c.modify(in.operation, b))
			}
		case trb:
			c.SetFlag(zeroFlag, c.A&b == 0)
			c.store(at, b&^c.A)
		case tsb:
			c.SetFlag(zeroFlag, c.A&b == 0)
			c.store(at, b|c.A)
		case rmb:
			c.store(at, b&^(1<<bitNumber(opcode)))
		case smb:
			c.store(at, b|1<<bitNumber(opcode))
		case bbr, bbs:
			wanted := opcode >> 7
			pc = c.branch(pc, b>>bitNumber(opcode)&1 == wanted)
		case bpl, bmi, bvc, bvs, bcc, bcs, bne, beq:
			// The opcode's top two bits choose the flag, and the next says whether it must be set.
			flag := [4]uint8{negativeFlag, overflowFlag, Carry, zeroFlag}[opcode>>6]
			pc = c.branch(at, (c.P&flag != 0) == (opcode&0x20 != 0))
		case bra:
			pc = c.branch(at, true)
		case jmp:
			pc = at
		case jsr:
			c.PushWord(pc - 1)
			pc = at&0xFF | uint16(c.Memory[pc-1])<<8 // the high byte is fetched after the push
		case rts:
			pc = c.pullWord() + 1
		case rti:
			c.P = c.pull()
			pc = c.pullWord()
		case brk:
			c.PushWord(pc + 1)
			c.push(c.P | breakFlag | unusedFlag)
			c.P |= interruptFlag
			if c.CMOS {
				c.P &^= decimalFlag
			}
			pc = c.Word(breakVector)
		case clc, sec:
			c.SetFlag(Carry, in.operation == sec)
		case cli, sei:
			c.SetFlag(interruptFlag, in.operation == sei)
		case cld, sed:
			c.SetFlag(decimalFlag, in.operation == sed)
		case clv:
			c.P &^= overflowFlag
		case inx:
			c.X = c.result(c.X + 1)
		case iny:
			c.Y = c.result(c.Y + 1)
		case dex:
			c.X = c.result(c.X - 1)
		case dey:
			c.Y = c.result(c.Y - 1)
		case tax:
			c.X = c.result(c.A)
		case tay:
			c.Y = c.result(c.A)
		case txa:
			c.A = c.result(c.X)
		case tya:
			c.A = c.result(c.Y)
		case tsx:
			c.X = c.result(c.S)
		case txs:
			c.S = c.X
		case pha:
			c.push(c.A)
		case phx:
			c.push(c.X)
		case phy:
			c.push(c.Y)
		case php:
			c.push(c.P | breakFlag | unusedFlag)
		case pla:
			c.A = c.result(c.pull())
		case plx:
			c.X = c.result(c.pull())
		case ply:
			c.Y = c.result(c.pull())
		case plp:
			c.P = c.pull()
		}
	}
	c.PC = pc
	return true
}
