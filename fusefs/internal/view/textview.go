package view

import (
	"fmt"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/basic"
	"github.com/acornfs/acornfs/internal/translate/hosttext"
)

// This file is --view text, which shows BASIC programs as listings and text files as UTF-8.

const (
	// maxConverted bounds the memory that one file can take. Longer ones are shown as they are.
	maxConverted = 8 << 20
	// glance is how much of a file is read to see whether the rest is worth reading.
	glance = 512
	// unconverted is the textSize of a file that is shown as it is. 0 is for one that has not been looked at.
	unconverted = -1
)

func parseView(name string) (asText bool, err error) {
	if name != "" && name != "text" && name != "raw" {
		return false, fmt.Errorf("the view is raw or text, not %q", name)
	}
	return name == "text", nil
}

// shownSize is a file's true length in this view, which may take converting it to find out.
func (v *View) shownSize(n *node, e catalogue.Entry) int64 {
	if n.textSize == 0 {
		v.asReadable(n)
	}
	if n.textSize > 0 {
		return n.textSize
	}
	return e.Length
}

// asReadable returns the text that a file is shown as, unless it is shown as it is.
func (v *View) asReadable(n *node) (text []byte, converted bool) {
	if !v.asText || n.dir || n.textSize == unconverted {
		return nil, false
	}
	n.textSize = unconverted
	e, err := v.entry(n)
	if err != nil || e.Length > maxConverted {
		return nil, false
	}
	start, err := v.readAll(n, glance)
	if err != nil || !basic.MayStart(start) && !hosttext.IsText(start) {
		return nil, false
	}
	contents, err := v.readAll(n, maxConverted)
	if err != nil {
		return nil, false // reading it will say why
	}
	charset := hosttext.CharsetOf(n.home.Traits, e.Meta)
	text, err = basic.List(contents, basic.DialectOf(charset))
	if err != nil || len(text) == 0 {
		if !hosttext.IsText(contents) {
			return nil, false
		}
		text = charset.ToHost(contents)
	}
	n.textSize = int64(len(text))
	return text, true
}
