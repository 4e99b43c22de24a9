package adfs

import (
	"cmp"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
)

// entry is an object, as its directory lists it.
type entry struct {
	catalogue.Entry
	at     address
	flags  flags
	slot   *slot      // its bytes as found, so that junk after the name stays
	child  *directory // once it has been read,
	broken error      // or why it cannot be
}

// size is how much of the disc the object takes. A directory's entry may lie.
func (e *entry) size() int64 {
	if e.child != nil {
		return e.child.size
	}
	return e.Length
}

// directory is one of any kind, in memory.
type directory struct {
	self     *entry
	parent   *directory // nil for the root
	up       address    // the parent, as recorded on the disc
	size     int64
	name     string
	title    string
	sequence uint8
	entries  []*entry // sorted, whatever their order on the disc
	names    int      // the room that their names would take in a heap
	raw      []byte   // an old or new directory as found
	flaws    []flaw
	shares   *shares  // on a new map, once they have been needed
	anchors  runs.Set // sectors that change whenever it changes or moves
}

// flaw is something wrong with a map or directory that can be read all the same.
type flaw struct {
	severity catalogue.Severity
	mendable bool // by writing it afresh
	problem  string
}

func mendable(severity catalogue.Severity, problem string) flaw {
	return flaw{severity: severity, mendable: true, problem: problem}
}

// unmendable is damage that writing afresh would only hide.
func unmendable(problem string) flaw { return flaw{severity: catalogue.Damage, problem: problem} }

// directoryKind is one of the three layouts of a directory.
type directoryKind interface {
	traits() *catalogue.Traits
	// measure tells a directory's size from its first bytes, or fails if it is none.
	measure(head []byte) (size int64, ok bool)
	decode(d *directory, b []byte) error
	encode(d *directory) []byte
	// blank prepares a new directory.
	blank(d *directory, signature string)
	// room returns the size that a directory needs, and how many more entries it could take.
	room(d *directory) (size int64, vacancies int)
}

func byName(fold *catalogue.Fold) func(a, b *entry) int {
	return func(a, b *entry) int { return fold.Compare(a.Name.Text, b.Name.Text) }
}

// arrange sorts the entries as read, and tells apart those of the same name.
func (d *directory) arrange(fold *catalogue.Fold) {
	if !slices.IsSortedFunc(d.entries, byName(fold)) {
		f := mendable(catalogue.Fault, "is out of order, so a real machine will not find every name")
		if slices.IsSortedFunc(d.entries, byName(riscOSFold)) {
			f = mendable(catalogue.Oddity, "is in RISC OS's order, which differs from that of 8-bit ADFS")
		}
		d.flaws = append(d.flaws, f)
		slices.SortStableFunc(d.entries, byName(fold))
	}
	for i, e := range d.entries {
		d.names += padded(len(e.Name.Text))
		if i > 0 && fold.Equal(d.entries[i-1].Name.Text, e.Name.Text) {
			e.Name.Twin = d.entries[i-1].Name.Twin + 1
		}
	}
}

// search returns the index that a name has, or would have.
func (d *directory) search(fold *catalogue.Fold, name catalogue.Name) (index int, found bool) {
	return slices.BinarySearchFunc(d.entries, name, func(e *entry, name catalogue.Name) int {
		return cmp.Or(fold.Compare(e.Name.Text, name.Text), e.Name.Twin-name.Twin)
	})
}

func (d *directory) insert(fold *catalogue.Fold, e *entry) {
	i, _ := d.search(fold, e.Name)
	d.entries = slices.Insert(d.entries, i, e)
	d.names += padded(len(e.Name.Text))
}

// remove takes out an entry. Any later ones of the same name move up.
func (d *directory) remove(fold *catalogue.Fold, e *entry) {
	i, _ := d.search(fold, e.Name)
	d.entries = slices.Delete(d.entries, i, i+1)
	d.names -= padded(len(e.Name.Text))
	for ; i < len(d.entries) && d.entries[i].Name.Twin > 0; i++ {
		d.entries[i].Name.Twin--
	}
}
