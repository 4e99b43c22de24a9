package dfs

import (
	"slices"
	"strings"

	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// grade is how much 512 bytes look like a catalogue. DFS has no signature.
type grade int

const (
	none    grade = iota
	weak          // most entries make sense
	emptied       // there are none, and the sector count is unusual
	sound
)

func isUsualSize(sectors int64) bool {
	return slices.Contains([]int64{350, 400, 800, 640, 720, 1280, 1440, 1600}, sectors)
}

func printable(text string) bool {
	return !slices.ContainsFunc([]byte(text), func(c byte) bool { return c < ' ' || c > '~' })
}

// plausible rules out filler, and flags that no variant sets.
func (t *table) plausible() bool { return !driver.Uniform(t[:]) && t.flags()&0xC0 == 0 }

// isText reports whether the first n bytes have no control code but those that lay out text.
// A catalogue's details are small numbers, so it always has some.
func (t *table) isText(n int64) bool {
	return !slices.ContainsFunc(t[:n], func(c byte) bool {
		return c < ' ' && !strings.ContainsRune("\t\n\f\r\x1b", rune(c))
	})
}

// grade judges a catalogue by its entries. A good one has a printable name and lies within the disc.
func (v *volume) grade() grade {
	const headersEnd = tableSize - 8*maxEntries // an image may stop anywhere after this
	head := &v.tables[0]
	present := v.view.Present(v.head, tableSize)
	if !head.plausible() || present < headersEnd || head.isText(present) {
		return none
	}
	if len(v.files) == 0 {
		return v.gradeEmpty()
	}
	// Some discs understate their size, so a file may go as far as a whole side does.
	limit := max(v.end, v.area.Start+sideSectors*sector.Size)
	good, overlap := 0, false
	var used runs.Set
	for _, f := range v.files {
		inside := f.start >= v.first && f.end() <= limit
		if printable(f.Name.Text) && (f.Length == 0 || inside) {
			good++
		}
		overlap = overlap || used.Overlaps(f.run())
		used.Add(f.run())
	}
	switch {
	case 2*good <= len(v.files):
		return none
	case good < len(v.files) || overlap || *head.countByte()%8 != 0:
		return weak
	}
	return sound
}

// gradeEmpty judges a catalogue that has only its size and title to go by.
func (v *volume) gradeEmpty() grade {
	head, last := &v.tables[0], &v.tables[len(v.tables)-1]
	switch {
	case isUsualSize(last.sectors()):
		return sound
	case head.sectors() <= 2 || head.isHDFS():
		return none
	case v.named || printable(head.title(v.format)):
		return emptied
	}
	return none
}
