package discmap

import (
	"fmt"
	"html"
	"strings"
)

// Sizes in the picture, in pixels.
const (
	pictureWidth = 880
	margin       = 20
	gutter       = 60 // for the rows' labels
)

// picture is an SVG image, drawn from the top down.
type picture struct {
	body strings.Builder
	y    float64 // how far down it has reached
}

// SVG draws the maps one above another.
func SVG(maps []Map) string {
	const document = `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%.0f" viewBox="0 0 %[1]d %.0[2]f"` +
		` font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
%s</svg>
`
	p := &picture{y: margin}
	for _, m := range maps {
		p.heading(m)
		p.cells(m)
		p.legend(m)
	}
	return fmt.Sprintf(document, pictureWidth, p.y, p.body.String())
}

func (p *picture) printf(format string, values ...any) { fmt.Fprintf(&p.body, format, values...) }

func (p *picture) heading(m Map) {
	p.printf(`<text x="%d" y="%.0f" font-size="17" font-weight="bold">%s</text>`+"\n",
		margin, p.y+14, html.EscapeString(m.heading))
	p.printf(`<text x="%d" y="%.0f" fill="#666">%s; rows are labelled with their first sector</text>`+"\n",
		margin, p.y+34, m.scale())
	p.y += 46
}

// cells draws the grid. Only the first cell of a run shows its owner's symbol.
func (p *picture) cells(m Map) {
	step := float64(pictureWidth-2*margin-gutter) / float64(m.columns)
	for i, o := range m.cells {
		row, column := i/m.columns, i%m.columns
		x := margin + gutter + float64(column)*step
		y := p.y + float64(row)*step
		if column == 0 {
			p.printf("\n"+`<text x="%.0f" y="%.1f" font-size="10" text-anchor="end" fill="#666">&amp;%X</text>`,
				x-8, y+step*0.7, m.sector(i))
		}
		if o != nil {
			startsRun := i == 0 || m.cells[i-1] != o
			p.box(x, y, step-1.5, o, startsRun)
		}
	}
	rows := (len(m.cells) + m.columns - 1) / m.columns
	p.y += float64(rows)*step + 16
}

func (p *picture) legend(m Map) {
	const (
		columns     = 3
		columnWidth = 260
		lineHeight  = 22
		nameWidth   = 26 // in characters
	)
	for i, o := range m.legend {
		row, column := i/columns, i%columns
		x := float64(margin + gutter + column*columnWidth)
		y := p.y + float64(row*lineHeight)
		p.box(x, y, 16, o, true)
		p.printf(`<text x="%.0f" y="%.0f">%s <tspan dx="4" fill="#666">%s</tspan></text>`+"\n",
			x+23, y+13, html.EscapeString(o.label(nameWidth)), Size(o.size))
	}
	rows := (len(m.legend) + columns - 1) / columns
	p.y += float64(rows*lineHeight + margin)
}

// box draws a square in an owner's colour, with its symbol if lettered is set. Free space is left plain.
func (p *picture) box(x, y, size float64, o *owner, lettered bool) {
	p.printf(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" rx="2" fill="#%06X"/>`,
		x, y, size, size, o.colour.rgb)
	if !lettered || o.symbol == freeSymbol {
		return
	}
	ink := "#222"
	if o.colour.isDark() {
		ink = "#fff"
	}
	p.printf(`<text x="%.1f" y="%.1f" font-size="%.0f" text-anchor="middle" fill="%s">%c</text>`,
		x+size/2, y+size*0.77, size*0.72, ink, o.symbol)
}
