package hadfs

import (
	"bytes"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// The ways that an image may hold both sides of a floppy, besides simply one after the other.
var (
	interleaved     = sector.Layout{Track: trackSize, Tracks: sideTracks}
	splitSequential = sector.Layout{Track: trackSize, Tracks: sideTracks, Stored: sideTracks / 2}
)

// Open finds a HADFS disc in an image. It returns ErrUnrecognised if there is none.
func Open(image *sector.Image, hints catalogue.Hints) (catalogue.Volume, error) {
	var best *volume
	for _, layout := range []sector.Layout{{}, interleaved, {Wide: true}} {
		head, err := image.View(layout, rootAddress+chunkSize).Lenient().Read(labelAddress, sector.Size+chunkSize)
		if err != nil {
			return nil, err
		}
		l, root := label(head), block(head[sector.Size:])
		if string(l.signature()) != signature {
			continue
		}
		wantsInterleaved := hints.Layout == catalogue.Interleaved
		if hints.Layout != "" && wantsInterleaved != (layout == interleaved) {
			continue
		}
		v := &volume{}
		switch {
		case layout == interleaved:
			v.layout = catalogue.Interleaved
		case l.split() && !layout.Wide && image.Len() <= sideSize:
			v.layout = catalogue.Sequential
			layout = splitSequential
		}
		v.view = image.View(layout, trueSize(&l, &root, image.Len()))

		// One file's data can look like another layout's sector 70; the root settles it.
		namedRoot := root[0] == '$'
		sameDisc := bytes.Equal(root.id(), l.id())
		ownParent := root.form().get(root.parent()) == rootAddress
		if namedRoot && sameDisc && ownParent {
			return v, v.Reload()
		}
		if best == nil && (hints.Format == Format || namedRoot || sameDisc || hasDecoy(v.view)) {
			best = v
		}
	}
	if best == nil {
		return nil, catalogue.ErrUnrecognised
	}
	return best, best.Reload()
}

// trueSize returns the size of a disc, allowing for a label that is wrong about its own form.
func trueSize(l *label, root *block, imageLength int64) int64 {
	// ROM 5.25 sets the flag for a 24-bit size on floppies, whose third byte is flags.
	narrow := small.get(l.size())
	floppySized := narrow > rootAddress && narrow <= maxFloppy
	if root.form() == small && floppySized && imageLength < small.limit() {
		return narrow
	}
	return max(l.form().get(l.size()), rootAddress+chunkSize)
}

const decoyTitle = "HADFS\x00 DISK "

// hasDecoy reports whether the disc starts with the DFS catalogue that HADFS puts on its floppies.
func hasDecoy(view sector.View) bool {
	b, err := view.Read(0, 6)
	return err == nil && string(b) == decoyTitle[:6]
}
