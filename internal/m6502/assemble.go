package m6502

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Program is assembled code and its labels.
type Program struct {
	Origin uint16
	Code   []byte
	Labels map[string]uint16
}

// MustAssemble assembles NMOS code written in the manner of BBC BASIC's
// assembler. It is for programs that are constants, so it panics at a mistake.
//
// A line holds statements separated by colons, and a comment after a backslash.
// A statement is ".label", "name = value", an instruction, "ORG value", or EQUB,
// EQUW, EQUD or EQUS with one value. Values are sums of labels, decimal and
// &hexadecimal numbers and 'c'haracters; a leading < or > takes the low or high byte.
func MustAssemble(origin uint16, source string) Program {
	a := assembler{Program: Program{Origin: origin, Labels: map[string]uint16{}}}
	const (
		comment = `\\.*`
		label   = `\.\w+`
		quoted  = `"[^"]*"|'.'` // in which a colon or a backslash is only a character
		other   = `(?:` + quoted + `|[^:\\\n"'\s])(?:` + quoted + `|[^:\\\n"'])*`
	)
	statement := regexp.MustCompile(comment + "|" + label + "|" + other)
	// The first pass finds where the labels are.
	for _, final := range []bool{false, true} {
		a.final = final
		a.Code = nil
		for _, s := range statement.FindAllString(source, -1) {
			a.statement(strings.TrimSpace(s))
		}
	}
	return a.Program
}

type assembler struct {
	Program
	final bool // this is the second pass, so every label is known
}

func (a *assembler) here() int { return int(a.Origin) + len(a.Code) }

func (a *assembler) emit(value, bytes int) {
	for i := range bytes {
		a.Code = append(a.Code, byte(value>>(8*i)))
	}
}

// value works out an expression.
func (a *assembler) value(text string) (sum int) {
	if rest, low := strings.CutPrefix(text, "<"); low {
		return a.value(rest) & 0xFF
	}
	if rest, high := strings.CutPrefix(text, ">"); high {
		return a.value(rest) >> 8 & 0xFF
	}
	if len(text) == 3 && text[0] == '\'' {
		return int(text[1])
	}
	for term := range strings.SplitSeq(text, "+") {
		sum += a.term(term)
	}
	return sum
}

// term is a label or a number. In the first pass a label that is yet to come
// stands for the current address, which puts it within a branch's reach.
func (a *assembler) term(text string) int {
	if address, known := a.Labels[text]; known {
		return int(address)
	}
	if n, err := strconv.ParseInt(strings.Replace(text, "&", "0x", 1), 0, 64); err == nil {
		return int(n)
	}
	if a.final {
		panic("m6502: no such label as " + text)
	}
	return a.here()
}

func (a *assembler) statement(s string) {
	word, operand, _ := strings.Cut(s, " ")
	operand = strings.TrimSpace(operand)
	switch {
	case word[0] == '\\': // a comment
	case word[0] == '.':
		a.Labels[word[1:]] = uint16(a.here())
	case strings.HasPrefix(operand, "="):
		a.Labels[word] = uint16(a.value(strings.TrimSpace(operand[1:])))
	case word == "ORG":
		a.Code = append(a.Code, make([]byte, a.value(operand)-a.here())...)
	case word == "EQUS":
		a.Code = append(a.Code, strings.Trim(operand, `"`)...)
	case strings.HasPrefix(word, "EQU"):
		size := 1 << strings.Index("BWD", word[3:]) // a byte, a word or a double word
		a.emit(a.value(operand), size)
	default:
		a.instruction(word, operand)
	}
}

// instruction assembles the shortest form that the mnemonic has for its operand.
func (a *assembler) instruction(mnemonic, operand string) {
	candidates, value := a.operand(operand)
	for _, spelling := range candidates {
		opcode := opcodeFor(operationNamed(mnemonic), spelling)
		if opcode < 0 {
			continue
		}
		a.emit(opcode, 1)
		if spelling == "r" {
			value -= a.here() + 1 // a branch counts from the next instruction
			if value < math.MinInt8 || value > math.MaxInt8 {
				break
			}
		}
		a.emit(value, operandSize(spelling))
		return
	}
	panic(fmt.Sprintf("m6502: cannot assemble %s %s", mnemonic, operand))
}

// operand returns the spellings of the modes that an operand could be in, the best first, and its value.
func (a *assembler) operand(text string) (candidates []string, value int) {
	switch text {
	case "":
		return []string{"-"}, 0
	case "A":
		return []string{"A"}, 0
	}
	expression := strings.TrimLeft(text, "#(")
	for _, suffix := range []string{",X)", "),Y", ")", ",X", ",Y"} {
		expression = strings.TrimSuffix(expression, suffix)
	}
	value = a.value(expression)
	candidates = []string{"r"}
	if value <= 0xFF {
		candidates = append(candidates, strings.Replace(text, expression, "z", 1))
	}
	return append(candidates, strings.Replace(text, expression, "w", 1)), value
}

// opcodeFor returns -1 if the NMOS 6502 has no such instruction.
func opcodeFor(op operation, spelling string) int {
	if op == undefined {
		return -1
	}
	return slices.IndexFunc(nmos()[:], func(in instruction) bool {
		return in.operation == op && spellings[in.mode] == spelling
	})
}

// operandSize is how many bytes follow the opcode.
func operandSize(spelling string) int {
	switch {
	case strings.Contains(spelling, "w"):
		return 2
	case strings.ContainsAny(spelling, "zr"):
		return 1
	}
	return 0
}
