//go:build linux || darwin || freebsd

package fusefs

import (
	"math"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
)

// When one of several entries of the same name goes, the disc renumbers the
// rest. The mount does not, or "rm A 'A (2)'" would delete the third. Its names
// have the numbers that are shown, and a directory translates them.

func (n *node) gaps(name catalogue.Name) []int {
	if n == nil || n.extras == nil || n.vacated == nil {
		return nil
	}
	return n.vacated[n.home.Traits.Fold.Key(name).Text]
}

func (n *node) onDisc(name catalogue.Name) catalogue.Name {
	before, gone := slices.BinarySearch(n.gaps(name), name.Twin)
	if name.Twin -= before; gone {
		name.Twin = math.MaxInt16
	}
	return name
}

func (n *node) shown(name catalogue.Name) catalogue.Name {
	for _, gap := range n.gaps(name) {
		if gap <= name.Twin {
			name.Twin++
		}
	}
	return name
}

// twinLeft notes that an entry has been deleted or renamed, in case others have its name.
func (n *node) twinLeft(name catalogue.Name) {
	text := n.home.Traits.Fold.Key(name).Text
	if _, none := n.home.volume.Stat(n.path().Child(catalogue.Name{Text: text})); none != nil {
		delete(n.extra().vacated, text)
		return
	}
	if n.extra().vacated == nil {
		n.vacated = map[string][]int{}
	}
	n.vacated[text] = append(n.vacated[text], name.Twin)
	slices.Sort(n.vacated[text])
}
