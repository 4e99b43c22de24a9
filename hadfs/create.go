package hadfs

import (
	"errors"
	"fmt"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// Plan returns the size of a blank image and a function that formats it. Two
// sides of 40 tracks make a split disc, and one of 16M or more has the large form.
func Plan(blank catalogue.Blank) (size int64, format func(*sector.Image) error, err error) {
	size = blank.Size / sector.Size * sector.Size
	switch {
	case size == 0 && blank.Layout == "":
		size = sideSize
	case size == 0:
		size = 2 * sideSize
	case size == large.limit():
		size -= sector.Size
	}
	split := blank.Layout != "" && size == sideSize
	discSize := size
	if split {
		discSize = sideSize * 3 / 2 // the second side is numbered as if the first had 80 tracks
	}
	var layout sector.Layout
	if blank.Layout == catalogue.Interleaved {
		layout = interleaved
	} else if split {
		layout = splitSequential
	}
	switch {
	case blank.Layout != "" && !split && size != 2*sideSize && size != maxFloppy:
		err = fmt.Errorf("%w: a two-sided HADFS disc is 200K, 400K or 410K", catalogue.ErrRange)
	case size < sideSize/2 || size >= large.limit():
		err = fmt.Errorf("%w: a HADFS disc is from 100K to 4G", catalogue.ErrRange)
	}
	format = func(image *sector.Image) error { return formatDisc(image.View(layout, discSize), blank, split) }
	return size, format, err
}

// formatDisc writes the label, an empty root and the decoy DFS catalogue.
func formatDisc(view sector.View, blank catalogue.Blank, split bool) error {
	v := &volume{view: view}
	root := &chunk{start: rootAddress}
	v.space.Free = runs.Set{runs.Between(decoySize, labelAddress), runs.Between(root.run().End(), view.Len())}
	*v.label.oldFlags() = dataDiscFlag
	if split {
		*v.label.oldFlags() |= splitFlag
		v.space.Free.Remove(runs.Between(sideSize/2, sideSize))
	}
	f := small
	if view.Len() >= small.limit() {
		f = large
		*v.label.newFlags() = largeFlag
		*root.countByte() = largeFlag
	}
	driver.Pad(v.label.title(), "", ' ')
	copy(v.label.signature(), signature)
	le.PutUint16(v.label.id(), blank.ID)
	dated, _ := large.narrow(catalogue.Meta{Date: blank.Date})
	packDate(v.label.date(), dated.Date)
	f.put(v.label.size(), view.Len())
	top := &entry{Entry: catalogue.Entry{Name: catalogue.Path{}.Leaf()}, start: rootAddress}
	v.relink(&directory{self: top, parent: top, chunks: []*chunk{root}})
	v.freeList.form = f
	v.space.Changed = true

	// To DFS the disc is two sectors long, so it will not save over HADFS's files.
	const decoyTail = "\x00\x00\x00\x02"
	namesErr := view.Write(0, []byte(decoyTitle[:8]))
	detailsErr := view.Write(sector.Size, []byte(decoyTitle[8:]+decoyTail))
	return errors.Join(namesErr, detailsErr, v.Flush())
}
