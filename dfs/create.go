package dfs

import (
	"fmt"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// Formats lists what Open recognises.
func Formats() []catalogue.Format { return []catalogue.Format{acorn, watford, opus, solidisk, hdfs} }

// Plan returns the size of a blank image and a function that formats it. It has
// two sides if blank gives a layout. Opus discs are always double density.
func Plan(blank catalogue.Blank, doubleDensity bool) (size int64, format func(*sector.Image) error, err error) {
	track, sides := int64(singleTrack), int64(1)
	if blank.Layout != "" {
		sides = 2
	}
	doubleBySize := blank.Format == watford && blank.Size > 0 && blank.Size%(40*doubleTrack) == 0
	if doubleDensity || blank.Format == opus || doubleBySize {
		track = doubleTrack
	}
	var tracks int64
	switch {
	case blank.Format == solidisk || blank.Format == hdfs:
		return 0, nil, fmt.Errorf("%w: %s discs can be read but not made", catalogue.ErrUnsupported, blank.Format)
	case blank.Format == acorn && doubleDensity:
		return 0, nil, fmt.Errorf("%w: Acorn DFS has no double density; use watford or opus", catalogue.ErrUnsupported)
	case blank.Size == 0 || blank.Size == sides*80*track:
		tracks = 80
	case blank.Size == sides*40*track || blank.Size == 40*track:
		tracks = 40
	default:
		return 0, nil, fmt.Errorf("%w: this disc is %dK with 40 tracks or %dK with 80",
			catalogue.ErrRange, sides*40*track>>10, sides*80*track>>10)
	}
	format = func(image *sector.Image) error {
		for side := range sides {
			layout := sector.Layout{Base: side * tracks * track}
			if blank.Layout == catalogue.Interleaved {
				layout = sector.Layout{Track: track, Side: side}
			}
			if err := formatSide(image.View(layout, tracks*track), blank); err != nil {
				return err
			}
		}
		return nil
	}
	return sides * tracks * track, format, nil
}

// FormatSide makes a view, such as a slot of an MMB, an empty side of Acorn or Watford DFS.
func FormatSide(view sector.View, format catalogue.Format) error {
	if format != acorn && format != watford {
		return fmt.Errorf("%w: one side alone is %s or %s", catalogue.ErrUnsupported, acorn, watford)
	}
	return formatSide(view, catalogue.Blank{Hints: catalogue.Hints{Format: format}})
}

// formatSide writes a side's empty catalogues.
func formatSide(view sector.View, blank catalogue.Blank) error {
	if blank.Format == opus {
		return formatOpus(view, int64(blank.Volumes))
	}
	var t table
	t.setSectors(view.Len() / sector.Size)
	if err := view.Write(0, t[:]); err != nil {
		return err
	}
	if blank.Format != watford {
		return nil
	}
	t.setTitle(watfordMarker)
	return view.Write(tableSize, t[:])
}

// formatOpus divides a side evenly into volumes, or if count is 0 into as few as will cover it.
func formatOpus(view sector.View, count int64) error {
	const most = opusMaxSectors * sector.Size / doubleTrack // tracks in a volume
	tracks := view.Len() / doubleTrack
	volumes := newOpusTable(tracks)
	dataTracks := tracks - 1 // track 0 holds the catalogues
	fewest := (dataTracks + most - 1) / most
	if count != 0 && (count < fewest || count > opusVolumes) {
		return fmt.Errorf("%w: this side can have from %d to %d volumes", catalogue.ErrRange, fewest, opusVolumes)
	}
	for i, first := int64(0), int64(1); first < tracks; i++ {
		tracksLeft := tracks - first
		length := min(most, tracksLeft)
		if count != 0 {
			volumesLeft := count - i
			length = (tracksLeft + volumesLeft - 1) / volumesLeft
		}
		*volumes.firstTrack(int(i)) = byte(first)
		first += length
		var t table
		t.setSectors(length * doubleTrack / sector.Size)
		if err := view.Write(i*tableSize, t[:]); err != nil {
			return err
		}
	}
	return view.Write(opusTableAddress, volumes[:])
}
