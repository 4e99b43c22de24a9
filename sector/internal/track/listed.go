package track

import (
	"io"

	"github.com/acornfs/acornfs/internal/runs"
)

// This file is what IMD and FSD share. They hold records and not cells, and have no index, so are read whole.

// maxListed is five times what the largest floppy needs.
const maxListed = 16 << 20

// listed is the records of a disc.
type listed struct {
	tracks map[place][]record
	last   int // cylinder
}

func (l *listed) cylinders() int { return l.last + 1 }

func (l *listed) records(at place, _ func([]record) bool) ([]record, error) { return l.tracks[at], nil }

// add drops what no real track has room for.
func (l *listed) add(at place, r record) {
	if l.tracks == nil {
		l.tracks = map[place][]record{}
	}
	l.last = max(l.last, at.cylinder)
	if len(l.tracks[at]) < 256 {
		l.tracks[at] = append(l.tracks[at], r)
	}
}

// cursor takes a file's bytes in order. Once they run out it gives zeros, and says so.
type cursor struct {
	rest  []byte
	short bool
}

func newCursor(file *io.SectionReader) (*cursor, error) {
	b, err := read(file, runs.Run{Len: maxListed})
	return &cursor{rest: b}, err
}

func (c *cursor) take(n int) []byte {
	if n > len(c.rest) {
		c.rest, c.short = nil, true
		return make([]byte, n)
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) next() byte { return c.take(1)[0] }
