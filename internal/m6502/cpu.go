// Package m6502 is an NMOS 6502 and a 65C02, with a small assembler for the
// programs that acornfs carries. There are no interrupts.
package m6502

// The bits of the status register.
const (
	Carry uint8 = 1 << iota
	Zero
	interruptFlag
	decimalFlag
	breakFlag
	unusedFlag
	Overflow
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
	RAMTop  int  // writes from here up change no memory
	// Watched is an address above RAMTop, such as a latch. A write to it ends Run, and is left in Written.
	Watched uint16
	Written uint8
	Memory  [1 << 16]byte

	limit uint64 // when Run ends
}

// Store writes a byte as an instruction would.
func (c *CPU) Store(at uint16, b uint8) {
	if int(at) < c.RAMTop {
		c.Memory[at] = b
	} else if at == c.Watched {
		c.Written, c.limit = b, 0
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

// PullWord takes a return address from the stack.
func (c *CPU) PullWord() uint16 { return uint16(c.pull()) | uint16(c.pull())<<8 }

// SetFlag sets or clears bits of the status register.
func (c *CPU) SetFlag(flag uint8, set bool) {
	c.P &^= flag
	if set {
		c.P |= flag
	}
}

// flagsOf is N and Z for each value.
var flagsOf = func() (flags [256]uint8) {
	for b := range flags {
		flags[b] = uint8(b) & negativeFlag
	}
	flags[0] = Zero
	return flags
}()

// result sets N and Z from a value, and returns it.
func (c *CPU) result(b uint8) uint8 {
	c.P = c.P&^(negativeFlag|Zero) | flagsOf[b]
	return b
}

func (c *CPU) compare(register, b uint8) {
	c.SetFlag(Carry, register >= b)
	c.result(register - b)
}

// branch returns the next instruction's address, given that of the offset, and adds to the cycles.
func (c *CPU) branch(offset uint16, taken bool, cycles uint64) (uint16, uint64) {
	next := offset + 1
	if !taken {
		return next, cycles
	}
	target := next + uint16(int8(c.Memory[offset]))
	return target, cycles + 1 + uint64((target^next)>>8&1) // one more if it lands in another page
}

func (c *CPU) addBinary(b uint8) {
	sum := uint16(c.A) + uint16(b) + uint16(c.P&Carry)
	c.P = c.P&^(Carry|Overflow) | uint8(sum>>8) | overflowOf(c.A, b, uint8(sum))
	c.A = c.result(uint8(sum))
}

// overflowOf is set if a sum's sign differs from both operands'. That flag is the bit below the sign.
func overflowOf(a, b, sum uint8) uint8 { return (a ^ sum) & (b ^ sum) >> 1 & Overflow }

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
	c.SetFlag(Overflow, signed < -128 || signed > 127)
	if sum >= 0xA0 {
		sum += 0x60
	}
	c.SetFlag(Carry, sum > 0xFF)
	c.A = uint8(sum)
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
	c.A = uint8(difference)
}

// finishDecimal returns the extra cycle in which the 65C02 makes N and Z right.
func (c *CPU) finishDecimal() (cycles uint64) {
	if !c.CMOS {
		return 0
	}
	c.result(c.A)
	return 1
}

// shifted sets the flags from a shift's result, and from the bit that fell out of it.
func (c *CPU) shifted(b, out uint8) uint8 {
	c.P = c.P&^Carry | out
	return c.result(b)
}

// putBack stores the result of an instruction that works on A or on memory.
func (c *CPU) putBack(m mode, at uint16, b uint8) {
	if m == accumulator {
		c.A = b
	} else {
		c.Store(at, b)
	}
}

// Run executes instructions until Cycles reaches limit, or until it meets an
// undefined opcode. Then it returns false, with PC at that opcode.
func (c *CPU) Run(limit uint64) bool {
	// This is one function, with its own copies of PC and the cycles, for speed.
	pc, cycles := c.PC, c.Cycles
	instructions := nmos()
	if c.CMOS {
		instructions = cmos()
	}
	for c.limit = limit; cycles < c.limit; {
		opcode := c.Memory[pc]
		in := &instructions[opcode]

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
		cycles += uint64(in.cycles + in.crossing&uint8((at^base)>>8))

		b := c.Memory[at]
		if in.mode == accumulator {
			b = c.A
		}
		switch in.operation {
		case undefined:
			c.PC, c.Cycles = pc-1, cycles
			return false
		case lda:
			c.A = c.result(b)
		case ldx:
			c.X = c.result(b)
		case ldy:
			c.Y = c.result(b)
		case sta:
			c.Store(at, c.A)
		case stx:
			c.Store(at, c.X)
		case sty:
			c.Store(at, c.Y)
		case stz:
			c.Store(at, 0)
		case adc:
			if c.P&decimalFlag != 0 {
				c.addDecimal(b)
				cycles += c.finishDecimal()
			} else {
				c.addBinary(b)
			}
		case sbc:
			if c.P&decimalFlag != 0 {
				c.subtractDecimal(b)
				cycles += c.finishDecimal()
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
			c.SetFlag(Zero, c.A&b == 0)
			if in.mode != immediate {
				const copied = negativeFlag | Overflow
				c.P = c.P&^copied | b&copied
			}
		case asl:
			c.putBack(in.mode, at, c.shifted(b<<1, b>>7))
		case lsr:
			c.putBack(in.mode, at, c.shifted(b>>1, b&1))
		case rol:
			c.putBack(in.mode, at, c.shifted(b<<1|c.P&Carry, b>>7))
		case ror:
			c.putBack(in.mode, at, c.shifted(b>>1|c.P<<7, b&1))
		case inc:
			c.putBack(in.mode, at, c.result(b+1))
		case dec:
			c.putBack(in.mode, at, c.result(b-1))
		case trb:
			c.SetFlag(Zero, c.A&b == 0)
			c.Store(at, b&^c.A)
		case tsb:
			c.SetFlag(Zero, c.A&b == 0)
			c.Store(at, b|c.A)
		case rmb:
			c.Store(at, b&^(1<<bitNumber(opcode)))
		case smb:
			c.Store(at, b|1<<bitNumber(opcode))
		case bbr, bbs:
			wanted := opcode >> 7
			pc, cycles = c.branch(pc, b>>bitNumber(opcode)&1 == wanted, cycles)
		case bpl, bmi, bvc, bvs, bcc, bcs, bne, beq:
			// The opcode's top two bits choose the flag, and the next says whether it must be set.
			flag := [4]uint8{negativeFlag, Overflow, Carry, Zero}[opcode>>6]
			pc, cycles = c.branch(at, (c.P&flag != 0) == (opcode&0x20 != 0), cycles)
		case bra:
			pc, cycles = c.branch(at, true, cycles)
		case jmp:
			pc = at
		case jsr:
			c.PushWord(pc - 1)
			pc = at&0xFF | uint16(c.Memory[pc-1])<<8 // the high byte is fetched after the push
		case rts:
			pc = c.PullWord() + 1
		case rti:
			c.P = c.pull()
			pc = c.PullWord()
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
			c.P &^= Overflow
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
	c.PC, c.Cycles = pc, cycles
	return true
}
