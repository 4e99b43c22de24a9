package discmap

import (
	"fmt"
	"html"
	"slices"
	"strings"
	"unicode/utf8"
)

func (c colour) isDark() bool { return c.rgb>>16*3+c.rgb>>8&0xFF*6+c.rgb&0xFF < 1400 }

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

// label is a line of the legend, losing the start of a long path.
func (o *owner) label(width int) string {
	if name := []rune(o.name); len(name) > width {
		return "…" + string(name[len(name)-width+1:])
	}
	return o.name
}

// Text draws the map in characters. Each owner has a symbol, so it can be read without colour too.
func (m Map) Text(coloured bool) string {
	const nameWidth = 24
	var b strings.Builder
	fmt.Fprintf(&b, "%s; %s\n\n", m.heading, m.scale())
	for i, o := range m.cells {
		if i%m.columns == 0 {
			fmt.Fprintf(&b, "%7X  ", int64(i)*m.cellSize/256)
		}
		if b.WriteString(o.cell(coloured)); (i+1)%m.columns == 0 || i+1 == len(m.cells) {
			b.WriteByte('\n')
		}
	}
	b.WriteByte('\n')
	for row := range slices.Chunk(m.legend, 2) {
		for _, o := range row {
			name := o.label(nameWidth)
			fmt.Fprintf(&b, "  %s %s%*s", o.cell(coloured), name, nameWidth+10-utf8.RuneCountInString(name), Size(o.size))
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// SVG draws the maps one above another.
func SVG(maps []Map) string {
	const width, margin, gutter, lineHeight, legendColumns, nameWidth = 880, 20, 60, 22, 3, 26
	var b strings.Builder
	box := func(x, y, size float64, o *owner, lettered bool) {
		fmt.Fprintf(&b, `<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" rx="2" fill="#%06X"/>`, x, y, size, size, o.colour.rgb)
		if ink := map[bool]string{true: "#fff", false: "#222"}[o.colour.isDark()]; lettered && o.symbol != '·' {
			fmt.Fprintf(&b, `<text x="%.1f" y="%.1f" font-size="%.0f" text-anchor="middle" fill="%s">%c</text>`, x+size/2, y+size*0.77, size*0.72, ink, o.symbol)
		}
	}
	y := float64(margin)
	for _, m := range maps {
		fmt.Fprintf(&b, `<text x="%d" y="%.0f" font-size="17" font-weight="bold">%s</text>`+"\n", margin, y+14, html.EscapeString(m.heading))
		fmt.Fprintf(&b, `<text x="%d" y="%.0f" fill="#666">%s; rows are labelled with their first sector</text>`+"\n", margin, y+34, m.scale())
		y += 46
		step := float64(width-2*margin-gutter) / float64(m.columns)
		for i, o := range m.cells {
			x, top := margin+gutter+float64(i%m.columns)*step, y+float64(i/m.columns)*step
			if i%m.columns == 0 {
				fmt.Fprintf(&b, "\n"+`<text x="%.0f" y="%.1f" font-size="10" text-anchor="end" fill="#666">&amp;%X</text>`, x-8, top+step*0.7, int64(i)*m.cellSize/256)
			}
			if o != nil {
				box(x, top, step-1.5, o, i == 0 || m.cells[i-1] != o)
			}
		}
		y += float64((len(m.cells)+m.columns-1)/m.columns)*step + 16
		for i, o := range m.legend {
			x, top := float64(margin+gutter+i%legendColumns*260), y+float64(i/legendColumns*lineHeight)
			box(x, top, 16, o, true)
			fmt.Fprintf(&b, `<text x="%.0f" y="%.0f">%s <tspan dx="4" fill="#666">%s</tspan></text>`+"\n", x+23, top+13, html.EscapeString(o.label(nameWidth)), Size(o.size))
		}
		y += float64((len(m.legend)+legendColumns-1)/legendColumns*lineHeight + margin)
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%.0f" viewBox="0 0 %[1]d %.0[2]f" font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
%s</svg>
`, width, y, b.String())
}
