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

// label is a line of the legend, losing the start of a long path.
func (o *owner) label(width int) string {
	if name := []rune(o.name); len(name) > width {
		return "…" + string(name[len(name)-width+1:])
	}
	return o.name
}

type colour struct {
	rgb      uint32
	terminal uint8 // the nearest of a terminal's 256
}

// isDark reports whether white shows better on the colour than black does. The eye is most sensitive to green.
func (c colour) isDark() bool {
	red := c.rgb >> 16
	green := c.rgb >> 8 & 0xFF
	blue := c.rgb & 0xFF
	return 3*red+6*green+blue < 1400
}

// palette's neighbours are easy to tell apart, with or without full colour vision.
var palette = []colour{
	{0x4E79A7, 67}, {0xF28E2B, 208}, {0x59A14F, 71}, {0xB07AA1, 139}, {0xEDC948, 221}, {0x76B7B2, 109},
	{0xE15759, 167}, {0x9C755F, 137}, {0xA0CBE8, 153}, {0xFF9DA7, 217}, {0x8CD17D, 114},
}

// kinds are the owners of all the space that no named file has.
var kinds = map[catalogue.Use]owner{
	catalogue.UseFree:      {name: "free", symbol: freeSymbol, colour: colour{0xE9E9EC, 254}},
	catalogue.UseSystem:    {name: "catalogue or map", symbol: '#', colour: colour{0x33363D, 238}},
	catalogue.UseDirectory: {name: "directories", symbol: '/', colour: colour{0x7A7F8A, 244}},
	catalogue.UseDefect:    {name: "bad or absent", symbol: '!', colour: colour{0x8B0000, 88}},
	catalogue.UseHidden:    {name: "in use, but in no file", symbol: '?', colour: colour{0xD400A8, 163}},
	catalogue.UseSlack:     {name: "spare in a fragment", symbol: '-', colour: colour{0xC6C8CE, 251}},
	catalogue.UseFile:      {name: "smaller files", symbol: '+', colour: colour{0xB8A88A, 144}},
}

const freeSymbol = '·'

const sectorSize = 256

// symbols are for files, and so limit how many the legend can name.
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
	const maxCells = 1600
	m := Map{heading: heading, columns: 40, cellSize: sectorSize}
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
	m.cells = make([]*owner, (end+m.cellSize-1)/m.cellSize)
	if len(m.cells) > 800 {
		m.columns = 64
	}
	files := m.listFiles(regions, show)
	owners := m.listOthers(regions, files)
	m.fillCells(regions, owners)
	return m
}

// listFiles puts the largest files in the legend, in their order on the disc. It returns
// every file by its name; those that were too small to be listed have no symbol.
func (m *Map) listFiles(regions []catalogue.Region, show func(string) string) map[string]*owner {
	files := map[string]*owner{}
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
		o.name = show(o.name)
		o.symbol = rune(symbols[i])
		o.colour = palette[i%len(palette)]
	}
	return files
}

// listOthers adds to the legend each other kind of space that there is. It returns the owner of each region.
func (m *Map) listOthers(regions []catalogue.Region, files map[string]*owner) []*owner {
	owners := make([]*owner, len(regions))
	others := map[catalogue.Use]*owner{}
	for i, r := range regions {
		if r.Use == catalogue.UseFile && files[r.Object].symbol != 0 {
			owners[i] = files[r.Object]
			continue
		}
		if others[r.Use] == nil {
			others[r.Use] = new(kinds[r.Use])
			m.legend = append(m.legend, others[r.Use])
		}
		owners[i] = others[r.Use]
		owners[i].size += r.Len
	}
	return owners
}

// fillCells gives each cell to whatever has most of it, but free space yields to anything, and anything to a defect.
func (m *Map) fillCells(regions []catalogue.Region, owners []*owner) {
	best := make([]int64, len(m.cells))
	for i, r := range regions {
		end := r.Start + r.Len
		for cell := r.Start / m.cellSize; cell*m.cellSize < end; cell++ {
			share := min(end, (cell+1)*m.cellSize) - max(r.Start, cell*m.cellSize)
			switch r.Use {
			case catalogue.UseFree, catalogue.UseSlack:
				share = 1
			case catalogue.UseDefect:
				share += m.cellSize
			}
			if share > best[cell] {
				best[cell] = share
				m.cells[cell] = owners[i]
			}
		}
	}
}

// sector is where a cell starts.
func (m Map) sector(cell int) int64 { return int64(cell) * m.cellSize / sectorSize }

func (m Map) scale() string {
	if m.cellSize == sectorSize {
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
