// Package transfer copies files between the host and discs, and from disc to disc.
//
// The sources are first gathered into a tree of [Item], so that a copy knows its size and
// cannot chase its own tail. [Copy.Store] then puts that on a disc, [Copy.Extract] on the
// host, or [Copy.Pack] in a new zip. [Copy.Compare] finds the differences between two trees.
package transfer

import (
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Copy is how to copy, and what there is to say about it afterwards.
type Copy struct {
	Recursive  bool
	Force      bool // locked files may be replaced
	Style      metadata.Style
	IntoMount  bool // the host folder is a mounted disc, which may not hold every detail
	Conversion Conversion
	Set        metadata.Details  // is given to every file, whatever it had
	Date       time.Time         // if set, it stands for every host file's date
	Images     []fs.FileInfo     // that are being read, and must not be overwritten
	Progress   func(bytes int64) // may be nil

	mu       sync.Mutex
	notes    []*note
	Failures []error // objects that were passed over
}

// note is one kind of loss, and what it happened to.
type note struct {
	text, first string
	count       int
}

func (c *Copy) note(object, text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.notes, func(n *note) bool { return n.text == text })
	if i < 0 {
		i = len(c.notes)
		c.notes = append(c.notes, &note{text: text, first: object})
	}
	c.notes[i].count++
}

// Restart forgets an attempt that is to be made again.
func (c *Copy) Restart() { c.notes, c.Failures = nil, nil }

// Notes says what could not be carried, a line for each kind.
func (c *Copy) Notes() (lines []string) {
	for _, n := range c.notes {
		if n.count > 1 {
			lines = append(lines, fmt.Sprintf("%s and %d more: %s", n.first, n.count-1, n.text))
		} else {
			lines = append(lines, n.first+": "+n.text)
		}
	}
	return lines
}

// Fail records an object that is passed over.
func (c *Copy) Fail(object string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.Failures = append(c.Failures, fmt.Errorf("%s: %w", object, err))
}

func (c *Copy) advance(bytes int64) {
	if c.Progress != nil {
		c.Progress(bytes)
	}
}

func (c *Copy) now() time.Time {
	if c.Date.IsZero() {
		return time.Now()
	}
	return c.Date
}
