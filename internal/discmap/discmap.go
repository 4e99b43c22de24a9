// Package discmap draws who owns each part of a disc, for a terminal and as SVG.
package discmap

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
)

// owner is a line of the legend.
type owner struct {
	name   string
	symbol rune
	colour colour
	start  int64
	size   int64
}

type colour struct {
	rgb      uint32
	terminal uint8 // the nearest of a terminal's 256
}

// palette's neighbours are easy to tell apart, with or without full colour vision.
var palette = []colour{
	{0x4E79A7, 67}, {0xF28E2B, 208}, {0x59A14F, 71}, {0xB07AA1, 139}, {0xEDC948, 221}, {0x76B7B2, 109},
	{0xE15759, 167}, {0x9C755F, 137}, {0xA0CBE8, 153}, {0xFF9DA7, 217}, {0x8CD17D, 114},
}

var kinds = map[catalogue.Use]owner{
	catalogue.UseFree:      {name: "free", symbol: '·', colour: colour{0xE9E9EC, 254}},
	catalogue.UseSystem:    {name: "catalogue or map", symbol: '#', colour: colour{0x33363D, 238}},
	catalogue.UseDirectory: {name: "directories", symbol: '/', colour: colour{0x7A7F8A, 244}},
	catalogue.UseDefect:    {name: "defective or absent", symbol: '!', colour: colour{0x8B0000, 88}},
	catalogue.UseHidden:    {name: "in use, but in no file", symbol: '?', colour: colour{0xD400A8, 163}},
	catalogue.UseSlack:     {name: "spare in a fragment", symbol: '-', colour: colour{0xC6C8CE, 251}},
	catalogue.UseFile:      {name: "smaller files", symbol: '+', colour: colour{0xB8A88A, 144}},
}

const symbols = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

// Map is a volume divided into cells.
type Map struct {
	heading  string
	columns  int
	cellSize int64
	cells    []*owner
	legend   []*owner
}

// New lays out the regions of a volume. show makes a name from the disc safe to print.
func New(heading string, regions []catalogue.Region, show func(string) string) Map {
	const maxCells, sector = 1600, 256
	m := Map{heading: heading, columns: 40, cellSize: sector}
	if len(regions) == 0 {
		return m
	}
	var end int64
	for _, r := range regions {
		end = max(end, r.Start+r.Len)
	}
	for end > maxCells*m.cellSize {
		m.cellSize *= 2
	}
	if m.cells = make([]*owner, (end+m.cellSize-1)/m.cellSize); len(m.cells) > 800 {
		m.columns = 64
	}
	ownerOf := m.makeLegend(regions, show)
	// A cell goes to whatever has most of it, but free space yields to anything else.
	best := make([]int64, len(m.cells))
	for _, r := range regions {
		for i := r.Start / m.cellSize; i*m.cellSize < r.Start+r.Len; i++ {
			share := min(r.Start+r.Len, (i+1)*m.cellSize) - max(r.Start, i*m.cellSize)
			if r.Use == catalogue.UseFree || r.Use == catalogue.UseSlack {
				share = 1
			}
			if share > best[i] {
				m.cells[i], best[i] = ownerOf(r), share
			}
		}
	}
	return m
}

// makeLegend names the largest files, in their order on the disc, and then each kind of space that there is.
func (m *Map) makeLegend(regions []catalogue.Region, show func(string) string) func(catalogue.Region) *owner {
	files, others := map[string]*owner{}, map[catalogue.Use]*owner{}
	for _, r := range regions {
		if r.Use != catalogue.UseFile {
			continue
		}
		if files[r.Object] == nil {
			files[r.Object] = &owner{name: r.Object, start: r.Start}
			m.legend = append(m.legend, files[r.Object])
		}
		files[r.Object].size += r.Len
	}
	slices.SortStableFunc(m.legend, func(a, b *owner) int { return cmp.Compare(b.size, a.size) })
	m.legend = m.legend[:min(len(m.legend), len(symbols))]
	slices.SortStableFunc(m.legend, func(a, b *owner) int { return cmp.Compare(a.start, b.start) })
	for i, o := range m.legend {
		o.name, o.symbol, o.colour = show(o.name), rune(symbols[i]), palette[i%len(palette)]
	}
	ownerOf := func(r catalogue.Region) *owner {
		if o := files[r.Object]; r.Use == catalogue.UseFile && o.symbol != 0 {
			return o
		}
		return others[r.Use]
	}
	for _, r := range regions {
		if ownerOf(r) == nil {
			others[r.Use] = new(kinds[r.Use])
			m.legend = append(m.legend, others[r.Use])
		}
		if o := ownerOf(r); o == others[r.Use] {
			o.size += r.Len
		}
	}
	return ownerOf
}

func (m Map) scale() string {
	if m.cellSize == 256 {
		return "each cell is one sector"
	}
	return "each cell is " + Size(m.cellSize)
}

// Size is a number of bytes as Acorn users say it: 768 bytes, 2.5K, 20M.
func Size(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%d bytes", bytes)
	}
	n, unit := float64(bytes)/1024, 0
	for ; n >= 4000 && unit < 2; unit++ {
		n /= 1024
	}
	if n >= 100 {
		return fmt.Sprintf("%.0f%c", n, "KMG"[unit])
	}
	return fmt.Sprintf("%.3g%c", n, "KMG"[unit])
}
