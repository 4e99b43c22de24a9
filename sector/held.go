package sector

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file is the writes that a transaction holds in memory, and the order in which they are made.

// block is a sector as a transaction would leave it.
type block struct {
	contents [Size]byte
	watched  bool
	// turn is 0 for data and for whatever goes to free space, which nothing points to yet.
	// The map and the catalogue follow, in the order that the driver wrote them.
	turn int
}

// held is blocks by file offset.
type held map[int64]*block

// spare is memory that one small transaction leaves for the next. What it gives out may hold anything.
type spare struct {
	held   held
	blocks []*block
	buffer []byte // its length is how much is in use
}

const maxSpare = 64 << 10

func (s *spare) block() *block {
	if len(s.blocks) == 0 {
		return new(block)
	}
	b := s.blocks[len(s.blocks)-1]
	s.blocks = s.blocks[:len(s.blocks)-1]
	return b
}

func (s *spare) bytes(n int) []byte {
	used := len(s.buffer)
	if used+n > maxSpare {
		return make([]byte, n)
	}
	s.buffer = slices.Grow(s.buffer, maxSpare-used)[:used+n]
	return s.buffer[used:][:n:n]
}

// recycle forgets the writes that are held.
func (im *Image) recycle() {
	s := &im.spare
	s.buffer = s.buffer[:0]
	if len(im.tx.held)*Size > maxSpare {
		s.held = held{}
		im.tx.held = s.held
		return
	}
	s.blocks = slices.AppendSeq(s.blocks, maps.Values(im.tx.held))
	clear(im.tx.held)
}

// cover lays the blocks over p.
func (h held) cover(p []byte, off int64) {
	if len(h) == 0 {
		return
	}
	for at := off / Size * Size; at < off+int64(len(p)); at += Size {
		if b := h[at]; b != nil {
			copy(p[max(at-off, 0):], b.contents[max(off-at, 0):])
		}
	}
}

// hold keeps a write in memory until its old contents are in the journal.
func (im *Image) hold(p []byte, off int64, watched bool) error {
	tx := im.tx
	whole := wholeSectors(runs.Run{Start: off, Len: int64(len(p))})
	turn := 0
	if watched && !tx.free.Contains(whole) {
		tx.turns++
		turn = tx.turns
	}
	tx.reach = max(tx.reach, whole.End())
	tx.direct.Remove(whole)
	im.epoch.touched.Add(whole)
	for len(p) > 0 {
		at := off / Size * Size
		b := tx.held[at]
		if b == nil {
			b = im.spare.block()
			if partial := off != at || len(p) < Size; partial {
				if err := host.ReadFull(im.file, b.contents[:], at); err != nil {
					return err
				}
			}
			tx.held[at] = b
		}
		b.watched, b.turn = watched, turn
		n := copy(b.contents[off-at:], p)
		p, off = p[n:], off+int64(n)
	}
	return nil
}

// change is a run of sectors with its contents before and after.
type change struct {
	offset        int64
	before, after []byte
	turn          int
	watched       bool
	records       []record
}

func (c change) run() runs.Run { return runs.Run{Start: c.offset, Len: int64(len(c.after))} }

func (c change) part(r runs.Run) change {
	from, to := r.Start-c.offset, r.End()-c.offset
	c.offset = r.Start
	c.before, c.after = c.before[from:to], c.after[from:to]
	return c
}

// differing returns the sectors that really change.
func (c change) differing() (differing runs.Set) {
	for i := 0; i < len(c.after); i += Size {
		if !bytes.Equal(c.before[i:i+Size], c.after[i:i+Size]) {
			differing.Add(runs.Run{Start: c.offset + int64(i), Len: Size})
		}
	}
	return differing
}

// writes returns what to write. It bridges short gaps, so that both ends of a directory change at once.
func (c change) writes() (writes runs.Set) {
	const maxGap = 4 << 10
	for _, r := range c.differing() {
		if last := len(writes) - 1; last >= 0 && r.Start-writes[last].End() <= maxGap {
			r = runs.Between(writes[last].End(), r.End())
		}
		writes.Add(r)
	}
	return writes
}

// mayFillHole reports whether the host might have yet to find room for the change.
func (c change) mayFillHole() bool {
	var zeros [Size]byte
	for old := range slices.Chunk(c.before, Size) {
		if bytes.Equal(old, zeros[:]) {
			return true
		}
	}
	return false
}

// changes joins the held sectors into runs, in the order that they must be written.
// Reading what they replace also checks it against what the driver believes.
func (im *Image) changes() ([]change, error) {
	var all []change
	held := im.tx.held
	for offsets := slices.Sorted(maps.Keys(held)); len(offsets) > 0; {
		first := held[offsets[0]]
		c := change{offset: offsets[0], turn: first.turn, watched: first.watched}
		n := 0
		for ; n < len(offsets) && offsets[n] == c.offset+int64(n)*Size; n++ {
			b := held[offsets[n]]
			if b.watched != c.watched || (b.turn == 0) != (c.turn == 0) {
				break
			}
			c.turn = min(c.turn, b.turn)
		}
		c.before, c.after = im.spare.bytes(n*Size), im.spare.bytes(n * Size)[:0]
		for _, at := range offsets[:n] {
			c.after = append(c.after, held[at].contents[:]...)
		}
		if err := host.ReadFull(im.file, c.before, c.offset); err != nil {
			return nil, err
		}
		im.watch.compare(c.before, c.offset)
		all = append(all, c)
		offsets = offsets[n:]
	}
	slices.SortStableFunc(all, func(a, b change) int { return cmp.Compare(a.turn, b.turn) })
	return all, nil
}
