package dfs

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// writer is a volume that can be changed. The catalogue is edited in memory until Flush.
type writer struct {
	*volume
	changed bool // the catalogue must be written,
	moved   bool // and files have come, gone or changed size

	sparing     bool     // blank space is used first
	vacated     runs.Set // freed since the catalogue was read, and so known to hold nothing of value
	overwritten int64    // bytes of unowned data that files have been placed over
}

var _ catalogue.Writer = (*writer)(nil)

func (w *writer) space() *driver.Space {
	return &driver.Space{View: w.view, Free: w.free(), Unit: sector.Size}
}

// edit finds a file that is about to change.
func (w *writer) edit(path catalogue.Path) (*file, error) {
	if len(path) == 0 {
		return nil, catalogue.ErrIsDirectory
	}
	w.changed = true
	return w.find(path)
}

func (w *writer) Add(path catalogue.Path, meta catalogue.Meta, dir bool) error {
	switch {
	case dir:
		return fmt.Errorf("%w: DFS has no directories", catalogue.ErrUnsupported)
	case w.Vacancies(nil) == 0:
		return catalogue.ErrCatalogueFull
	}
	w.files = append(w.files, &file{Entry: catalogue.Entry{Name: path.Leaf(), Meta: meta}, start: w.first})
	w.changed, w.moved = true, true
	return nil
}

func (w *writer) Remove(path catalogue.Path) error {
	f, err := w.edit(path)
	if err != nil {
		return err
	}
	if err := w.Resize(path, 0); err != nil {
		return err
	}
	w.files = slices.DeleteFunc(w.files, func(other *file) bool { return other == f })
	number(w.files)
	return nil
}

func (w *writer) Rename(from, to catalogue.Path) error {
	f, err := w.edit(from)
	if err != nil {
		return err
	}
	f.Name = to.Leaf()
	number(w.files)
	return nil
}

func (w *writer) Resize(path catalogue.Path, length int64) error {
	f, err := w.edit(path)
	if err != nil {
		return err
	}
	var unowned runs.Set
	if length > f.Length {
		unowned, err = w.toSpare()
		if err != nil {
			return err
		}
	}
	space, wasFree := w.space(), w.free()
	if betterMoved(f, length, wasFree, unowned) {
		return catalogue.ErrCannotExtend
	}
	space.Fit = leastHarm(unowned)
	start, err := space.Resize(f.run(), length)
	if err != nil {
		return err
	}
	if length == 0 {
		start = w.first // as the ROM places an empty file
	}
	f.start, f.Length = start, length
	w.moved = true
	w.account(wasFree, unowned)
	return nil
}

func (w *writer) SetMeta(path catalogue.Path, meta catalogue.Meta) error {
	f, err := w.edit(path)
	if err != nil {
		return err
	}
	f.Meta = meta
	return nil
}

func (w *writer) SetTitle(_ catalogue.Path, title string) error {
	w.tables[0].setTitle(title)
	w.changed = true
	return nil
}

func (w *writer) SetBoot(boot catalogue.Boot) error {
	w.tables[0].setBoot(boot)
	w.changed = true
	return nil
}

func (w *writer) Vacancies(catalogue.Path) int { return maxEntries*len(w.tables) - len(w.files) }

func (w *writer) Available() int64 { return w.space().Available(w.pieces) }

// pieces lists what compaction may move.
func (w *writer) pieces() []driver.Piece {
	pieces := make([]driver.Piece, len(w.files))
	for i, f := range w.files {
		pieces[i] = driver.Piece{Run: f.run(), Moved: func(to int64) {
			f.start = to
			w.changed, w.moved = true, true
		}}
	}
	return pieces
}

func (w *writer) Compact(progress func(done, total int64)) error {
	wasFree := w.free()
	unowned, err := w.toSpare()
	if err != nil {
		return err
	}
	if err := w.space().Compact(w.pieces(), progress); err != nil {
		return err
	}
	w.account(wasFree, unowned)
	return nil
}

// Repair leaves the work to Flush, which restores the order and the count.
func (w *writer) Repair() error {
	w.changed = true
	return nil
}

// arrange restores the order that the ROM relies on without checking: it takes
// the gaps from neighbouring entries, and would otherwise save over a file.
func (w *writer) arrange() error {
	w.placeEmptyFiles()
	slices.SortStableFunc(w.files, func(a, b *file) int {
		return cmp.Or(cmp.Compare(b.start, a.start), cmp.Compare(b.Length, a.Length))
	})
	names := make([]catalogue.Name, len(w.files))
	for i, f := range w.files {
		names[i] = f.Name
		// Watford's first catalogue takes the 31 lowest files, and its second the rest.
		filesBelow := len(w.files) - 1 - i
		f.table = filesBelow / maxEntries
	}
	number(w.files)
	for i, f := range w.files {
		if f.Name != names[i] && f.Length > 0 {
			return fmt.Errorf("%w: the files that are both called %s would change places; rename one first",
				catalogue.ErrUnsupported, catalogue.Escape(f.Name.Text))
		}
	}
	return nil
}

// placeEmptyFiles moves to the first sector any empty file that starts outside the volume or inside another file.
func (w *writer) placeEmptyFiles() {
	var interiors runs.Set // an empty file may share another's start, so that is left out
	for _, f := range w.files {
		interiors.Add(runs.Between(f.start+1, f.end()))
	}
	for _, f := range w.files {
		if f.Length != 0 {
			continue
		}
		if f.start < w.first || f.start > w.end || interiors.Overlaps(runs.Run{Start: f.start, Len: 1}) {
			f.start = w.first
		}
	}
}

// Flush writes the first catalogue, and Watford's second if that has changed.
func (w *writer) Flush() error {
	if !w.changed {
		return nil
	}
	driver.Rely(w.view, w.catalogues(nil))
	rearranged := w.moved || w.misplaced() != nil
	if rearranged {
		if err := w.arrange(); err != nil {
			return err
		}
	}
	for i := range w.tables {
		t := &w.tables[i]
		before := t.table
		n := w.encodeTable(i)
		// The boundary between Watford's catalogues may have moved, so both get the true size.
		newBoundary := rearranged && len(w.tables) > 1
		// With no files and no size, nothing would mark this as a catalogue.
		unrecognisable := n == 0 && t.sectors() == 0
		if newBoundary || unrecognisable {
			t.setSectors((w.end - w.area.Start) / sector.Size)
		}
		if t.table == before && i > 0 {
			continue
		}
		*t.cycle() = driver.NextBCD(*t.cycle())
		if err := w.view.Watched().Write(t.address, t.table[:]); err != nil {
			return err
		}
	}
	w.changed, w.moved = false, false
	return w.clearFalseMarker()
}

// encodeTable puts a catalogue's files into its slots, and returns how many there are.
func (w *writer) encodeTable(i int) (n int) {
	t := &w.tables[i]
	for _, f := range w.files {
		if f.table == i {
			w.encode(&f.slot, f.Entry, (f.start-w.area.Start)/sector.Size)
			t.setSlot(n, f.slot)
			n++
		}
	}
	*t.countByte() = byte(8 * n)
	return n
}

// clearFalseMarker stops a deleted file's remains passing for Watford's second catalogue.
func (w *writer) clearFalseMarker() error {
	if w.format == opus || len(w.tables) > 1 || !w.free().Contains(runs.Run{Start: w.first, Len: sector.Size}) {
		return nil
	}
	if t, err := w.readTable(w.first); err != nil || !t.isWatfordSecond() {
		return nil //nolint:nilerr // a disc too small for a second catalogue has none
	}
	return w.view.Write(w.first, []byte{0})
}

func (w *writer) Reload() error {
	v, err := w.load()
	if err != nil {
		return err
	}
	*w = writer{volume: v}
	return nil
}
