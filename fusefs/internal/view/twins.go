package view

import (
	"math"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
)

// When one of several entries of the same name goes, the disc renumbers the
// rest. The mount does not, or "rm A 'A (2)'" would delete the third. Its names
// have the numbers that are shown, and a directory translates them.

// gaps lists, in order, the numbers that a name's deleted twins had.
func (n *node) gaps(name catalogue.Name) []int {
	if n == nil || n.past == nil || n.past.vacated == nil {
		return nil
	}
	return n.past.vacated[n.fold(name).Text]
}

func (n *node) onDisc(name catalogue.Name) catalogue.Name {
	const noSuchTwin = math.MaxInt16
	before, gone := slices.BinarySearch(n.gaps(name), name.Twin)
	name.Twin -= before
	if gone {
		name.Twin = noSuchTwin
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
	text, past := n.fold(name).Text, n.history()
	if _, none := n.home.volume.Stat(n.path().Child(catalogue.Name{Text: text})); none != nil {
		delete(past.vacated, text)
		return
	}
	gaps := slices.Concat(past.vacated[text], []int{name.Twin})
	slices.Sort(gaps)
	set(&past.vacated, text, gaps)
}
