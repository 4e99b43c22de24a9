package sector

import (
	"errors"
	"fmt"

	"github.com/acornfs/acornfs/internal/runs"
)

// maxImage is FileCore's limit with the largest sectors.
const maxImage = 1 << 41

var errOutside = errors.New("outside the disc")

// Layout says where a disc's bytes are in an image file. The zero value is a
// plain dump.
type Layout struct {
	Base int64 // bytes before the disc
	Wide bool  // each byte is the low half of a 16-bit word, as 8-bit IDE interfaces write

	// Track is the length of a track when the file holds two sides. They
	// alternate track by track, unless Stored is set.
	Track int64
	// Side is the side that the disc is on, if Tracks is 0.
	Side int64
	// Tracks is set if the disc covers both sides: it numbers this many tracks
	// on the first and then as many on the second. Any more alternate.
	Tracks int64
	// Stored is how many tracks of the first side precede the second in the file.
	Stored int64
}

// locate returns the file offset of a disc address, and how many of the n
// bytes from there are consecutive in the file.
func (l Layout) locate(address, n int64) (offset, consecutive int64) {
	if l.Wide {
		return l.Base + 2*address, n
	}
	if l.Track == 0 || l.Tracks > 0 && address >= 2*l.Tracks*l.Track {
		return l.Base + address, n
	}
	track, within, side := address/l.Track, address%l.Track, l.Side
	if l.Tracks > 0 {
		track, side = track%l.Tracks, track/l.Tracks
	}
	place := 2*track + side
	if l.Stored > 0 {
		place = side*l.Stored + track
	}
	return l.Base + place*l.Track + within, min(n, l.Track-within)
}

// View is one disc within an image, addressed in bytes. Nothing can be read or
// written through it outside that disc.
type View struct {
	image   *Image
	layout  Layout
	size    int64
	watched bool
	lenient bool
}

// View returns the first size bytes of the disc that has the given layout.
func (im *Image) View(layout Layout, size int64) View {
	if im.tracks != nil {
		layout = im.tracks.correct(layout)
	}
	return View{image: im, layout: layout, size: min(size, maxImage)}
}

// Len is the size of the disc.
func (v View) Len() int64 { return v.size }

// Layout says where the disc is in its image.
func (v View) Layout() Layout { return v.layout }

// Lenient returns the same disc, with its bad sectors read as zeros. It is for looking, and never for a file's data.
func (v View) Lenient() View {
	v.lenient = true
	return v
}

// Limit returns the same disc, cut to at most size bytes.
func (v View) Limit(size int64) View {
	v.size = min(size, v.size)
	return v
}

// Watched returns the same disc, for reading and writing what a driver keeps in memory: its map and
// catalogue. Another program's changes to those are noticed, and a transaction writes them last.
func (v View) Watched() View {
	v.watched = true
	return v
}

// Rely says that watched sectors are being acted on. A transaction confirms them before it writes.
func (v View) Rely(address, n int64) {
	_ = v.each(address, n, func(file runs.Run, _, _ int64) error {
		if v.image.tracks == nil {
			v.image.rely(file)
			return nil
		}
		for _, cells := range v.image.tracks.extents(file) {
			v.image.rely(cells)
		}
		return nil
	})
}

// Confirm reads watched sectors again. It returns ErrChanged if they, or any others, have been seen to differ.
func (v View) Confirm(address, n int64) error {
	return v.each(address, min(n, v.size-address), func(file runs.Run, _, _ int64) error {
		if t := v.image.tracks; t != nil {
			return v.image.confirm(t.extents(file)...)
		}
		return v.image.confirm(file)
	})
}

func (v View) read(p []byte, off int64) error {
	switch {
	case v.image.tracks != nil:
		return v.readTracks(p, off)
	case v.watched:
		return v.image.readWatched(p, off)
	}
	return v.image.read(p, off)
}

// each visits the stretches of the file that hold n bytes from address.
func (v View) each(address, n int64, visit func(file runs.Run, done, n int64) error) error {
	if address < 0 || n < 0 || address+n > v.size {
		return fmt.Errorf("sector &%X is %w", max(address, v.size)/Size, errOutside)
	}
	for done := int64(0); done < n; {
		offset, part := v.layout.locate(address+done, n-done)
		file := runs.Run{Start: offset, Len: part}
		if v.layout.Wide {
			file.Len *= 2
		}
		if err := visit(file, done, part); err != nil {
			return err
		}
		done += part
	}
	return nil
}

// ReadAt implements io.ReaderAt. What a short file lacks reads as zeros, but a bad sector is an ErrBadSector.
func (v View) ReadAt(p []byte, address int64) (int, error) {
	err := v.each(address, int64(len(p)), func(file runs.Run, done, n int64) error {
		if !v.layout.Wide {
			return v.read(p[done:done+n], file.Start)
		}
		words := make([]byte, file.Len)
		err := v.read(words, file.Start)
		for i := range n {
			p[done+i] = words[2*i]
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return len(p), nil
}

// Read returns n bytes from address.
func (v View) Read(address, n int64) ([]byte, error) {
	p := make([]byte, min(n, v.size+1))
	_, err := v.ReadAt(p, address)
	return p, err
}

// WriteAt implements io.WriterAt, within a transaction.
func (v View) WriteAt(p []byte, address int64) (int, error) {
	if v.image.tx == nil {
		return 0, errors.New("sector: write outside a transaction")
	}
	err := v.each(address, int64(len(p)), func(file runs.Run, done, n int64) error {
		if v.image.tracks != nil {
			return v.writeTracks(p[done:done+n], file.Start)
		}
		if !v.layout.Wide {
			return v.image.write(p[done:done+n], file.Start, v.watched)
		}
		words := make([]byte, file.Len)
		if err := v.image.read(words, file.Start); err != nil {
			return err
		}
		for i := range n {
			words[2*i] = p[done+i]
		}
		return v.image.write(words, file.Start, v.watched)
	})
	if err != nil {
		return 0, err
	}
	return len(p), nil
}

// Write is WriteAt without the count.
func (v View) Write(address int64, p []byte) error {
	_, err := v.WriteAt(p, address)
	return err
}

// Present returns how many of the n bytes from address come before the first
// that is missing from the file or outside the disc.
func (v View) Present(address, n int64) (present int64) {
	end := v.image.Len()
	_ = v.each(address, min(n, v.size-address), func(file runs.Run, _, n int64) error {
		if t := v.image.tracks; t != nil {
			end = file.Start + t.present(file)
		}
		if file.End() > end {
			present += max(end-file.Start, 0) / (file.Len / n)
			return errOutside
		}
		present += n
		return nil
	})
	return present
}

// End returns the offset in the file that follows the disc's last byte.
func (v View) End() (end int64) {
	_ = v.each(0, v.size, func(file runs.Run, _, _ int64) error {
		end = max(end, file.End())
		return nil
	})
	return end
}

// Claim says that whole sectors which were free are about to be used.
func (v View) Claim(address, n int64) {
	if v.image.tracks != nil {
		return // a sector's cells share their part of the file with its neighbours'
	}
	_ = v.each(address, n, func(file runs.Run, _, _ int64) error {
		v.image.claim(file, v.size > maxFloppy)
		return nil
	})
}

// Release says that whole sectors have been freed.
func (v View) Release(address, n int64) {
	if v.image.tracks != nil {
		return
	}
	_ = v.each(address, n, func(file runs.Run, _, _ int64) error {
		v.image.free(file)
		return nil
	})
}
