package discmap

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// cell is an owner's symbol, on its colour if the terminal is to have any.
func (o *owner) cell(coloured bool) string {
	switch {
	case o == nil:
		return " "
	case !coloured:
		return string(o.symbol)
	case o.colour.isDark():
		return fmt.Sprintf("\x1b[48;5;%d;97m%c\x1b[0m", o.colour.terminal, o.symbol)
	}
	return fmt.Sprintf("\x1b[48;5;%d;30m%c\x1b[0m", o.colour.terminal, o.symbol)
}

// Text draws the map in characters. Each owner has a symbol, so it can be read without colour too.
func (m Map) Text(coloured bool) string {
	const nameWidth = 24
	var b strings.Builder
	fmt.Fprintf(&b, "%s; %s\n\n", m.heading, m.scale())
	for i, o := range m.cells {
		if i%m.columns == 0 {
			fmt.Fprintf(&b, "%7X  ", m.sector(i))
		}
		b.WriteString(o.cell(coloured))
		if (i+1)%m.columns == 0 || i+1 == len(m.cells) {
			b.WriteByte('\n')
		}
	}
	b.WriteByte('\n')
	for row := range slices.Chunk(m.legend, 2) {
		for _, o := range row {
			name := o.label(nameWidth)
			sizeWidth := nameWidth + 10 - utf8.RuneCountInString(name)
			fmt.Fprintf(&b, "  %s %s%*s", o.cell(coloured), name, sizeWidth, Size(o.size))
		}
		b.WriteByte('\n')
	}
	return b.String()
}
