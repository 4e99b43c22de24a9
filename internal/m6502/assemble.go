package m6502

import (
	"fmt"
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
	statement := regexp.MustCompile(`\\.*|\.\w+|(?:"[^"]*"|'.'|[^:\\\n"'\s])(?:"[^"]*"|'.'|[^:\\\n"'])*`)
	for _, a.final = range []bool{false, true} {
		a.Code = nil
		for _, s := range statement.FindAllString(source, -1) {
			a.statement(strings.TrimSpace(s))
		}
	}
	return a.Program
}

type assembler struct {
	Program
	final bool
}

func (a *assembler) here() int { return int(a.Origin) + len(a.Code) }

func (a *assembler) emit(value, bytes int) {
	for i := range bytes {
		a.Code = append(a.Code, byte(value>>(8*i)))
	}
}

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
		n, err := strconv.ParseInt(strings.Replace(term, "&", "0x", 1), 0, 64)
		if label, known := a.Labels[term]; known {
			n = int64(label)
		} else if err != nil && a.final {
			panic("m6502: no such label as " + term)
		} else if err != nil {
			n = int64(a.here())
		}
		sum += int(n)
	}
	return sum
}

func (a *assembler) statement(s string) {
	word, operand, _ := strings.Cut(s, " ")
	switch operand = strings.TrimSpace(operand); {
	case word[0] == '\\':
	case word[0] == '.':
		a.Labels[word[1:]] = uint16(a.here())
	case strings.HasPrefix(operand, "="):
		a.Labels[word] = uint16(a.value(strings.TrimSpace(operand[1:])))
	case word == "ORG":
		a.Code = append(a.Code, make([]byte, a.value(operand)-a.here())...)
	case word == "EQUS":
		a.Code = append(a.Code, strings.Trim(operand, `"`)...)
	case strings.HasPrefix(word, "EQU"):
		a.emit(a.value(operand), 1<<strings.Index("BWD", word[3:]))
	default:
		a.instruction(word, operand)
	}
}

func (a *assembler) instruction(mnemonic, operand string) {
	expression := strings.TrimLeft(operand, "#(")
	for _, suffix := range []string{",X)", "),Y", ")", ",X", ",Y"} {
		expression = strings.TrimSuffix(expression, suffix)
	}
	candidates, value := []string{"-"}, 0
	if operand == "A" {
		candidates = []string{"A"}
	} else if operand != "" {
		value = a.value(expression)
		candidates = []string{"r", strings.Replace(operand, expression, "z", 1), strings.Replace(operand, expression, "w", 1)}
		if value > 0xFF {
			candidates = slices.Delete(candidates, 1, 2)
		}
	}
	wanted := operationNamed(mnemonic)
	for _, spelling := range candidates {
		opcode := slices.IndexFunc(nmos()[:], func(in instruction) bool {
			return in.operation != undefined && in.operation == wanted && spellings[in.mode] == spelling
		})
		if opcode < 0 {
			continue
		}
		a.emit(opcode, 1)
		if spelling == "r" {
			if value -= a.here() + 1; value != int(int8(value)) {
				break
			}
		}
		a.emit(value, strings.Count(spelling, "r")+strings.Count(spelling, "z")+2*strings.Count(spelling, "w"))
		return
	}
	panic(fmt.Sprintf("m6502: cannot assemble %s %s", mnemonic, operand))
}
