package hosttest

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"time"
)

const pageSize = 512 // what a disc drive writes whole

type page = [pageSize]byte

// Contents is a sparse file.
type Contents struct {
	pages    map[int64]*page // shared between copies, so never changed
	size     int64
	modified time.Time
}

// Clone is cheap, however long the file.
func (c *Contents) Clone() *Contents { return &Contents{maps.Clone(c.pages), c.size, c.modified} }

// Bytes returns the whole file.
func (c *Contents) Bytes() []byte {
	b := make([]byte, c.size)
	_, _ = c.ReadAt(b, 0)
	return b
}

// Pages returns the offset of each 512 bytes that are not all zeros.
func (c *Contents) Pages() (offsets []int64) {
	for _, number := range slices.Sorted(maps.Keys(c.pages)) {
		if *c.pages[number] != (page{}) {
			offsets = append(offsets, number*pageSize)
		}
	}
	return offsets
}

// ReadAt implements io.ReaderAt.
func (c *Contents) ReadAt(p []byte, off int64) (n int, err error) {
	if int64(len(p)) > c.size-off {
		p = p[:max(c.size-off, 0)]
		err = io.EOF
	}
	clear(p)
	for n < len(p) {
		at := off + int64(n)
		if page := c.pages[at/pageSize]; page != nil {
			copy(p[n:], page[at%pageSize:])
		}
		n += min(len(p)-n, int(pageSize-at%pageSize))
	}
	return n, err
}

// readFrom appends all that r has, leaving a hole for each page of zeros.
func (c *Contents) readFrom(r io.Reader) error {
	buffer := make([]byte, 64<<10)
	for {
		n, err := r.Read(buffer)
		for chunk := range slices.Chunk(buffer[:n], pageSize) {
			if bytes.Count(chunk, []byte{0}) < len(chunk) {
				c.write(chunk, c.size)
			} else {
				c.size += int64(len(chunk))
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// write replaces each page that it touches, since a clone may share the old one.
func (c *Contents) write(p []byte, off int64) {
	c.size = max(c.size, off+int64(len(p)))
	for len(p) > 0 {
		next := new(page)
		if old := c.pages[off/pageSize]; old != nil {
			*next = *old
		}
		n := copy(next[off%pageSize:], p)
		c.pages[off/pageSize] = next
		p, off = p[n:], off+int64(n)
	}
}

// holes lists the pages of a stretch that take no room yet.
func (c *Contents) holes(off, n int64) (numbers []int64) {
	for number := off / pageSize; number*pageSize < off+n; number++ {
		if c.pages[number] == nil {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

func (c *Contents) truncate(size int64) {
	if size < c.size {
		c.write(make([]byte, pageSize), size) // so that the rest of the last page is zeros if the file grows again
		maps.DeleteFunc(c.pages, func(number int64, _ *page) bool { return number*pageSize >= size })
	}
	c.size = size
}
