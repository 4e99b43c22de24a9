package driver

import (
	"bytes"
	"slices"

	"github.com/acornfs/acornfs/sector"
)

// unread is what Greaseweazle puts in place of a sector that it could not read.
var unread = bytes.Repeat([]byte("-=[BAD SECTOR]=-"), sector.Size/16)

// IsUnread reports whether a sector holds an imaging tool's filler in place of its contents.
func IsUnread(contents []byte) bool { return bytes.Equal(contents, unread) }

// Uniform reports whether all the bytes are the same.
func Uniform(b []byte) bool { return len(b) == 0 || bytes.Count(b, b[:1]) == len(b) }

// IsBlank reports whether every sector holds only what a formatter or an imaging tool would leave.
func IsBlank(sectors []byte) bool {
	for contents := range slices.Chunk(sectors, sector.Size) {
		if !Uniform(contents) && !IsUnread(contents) {
			return false
		}
	}
	return true
}
