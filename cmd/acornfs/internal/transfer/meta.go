package transfer

import (
	"fmt"
	"io"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hosttext"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file works out an item's addresses, access and date on its target.

// prepare returns a file's contents and metadata for a format. base is what it has if nothing says otherwise.
// The contents are the file itself, unless they have been converted.
func (c *Copy) prepare(t *catalogue.Traits, it *Item, file io.ReaderAt, base catalogue.Meta, isNew bool) (
	data io.ReaderAt, meta catalogue.Meta, err error,
) {
	if c.Set.Type != nil && !t.Stamps {
		return nil, meta, fmt.Errorf("%w: %v has no file types", catalogue.ErrUnsupported, t.Family)
	}
	data = file
	switch {
	case it.volume == nil && c.Conversion != Unchanged:
		intended := c.Set.Apply(t, it.details.Apply(t, base, it.modified), it.modified)
		converted, usual, err := c.convert(file, it.length, hosttext.CharsetOf(t, intended))
		if err != nil {
			return nil, meta, err
		}
		data = section(converted)
		if isNew || usual.Type != nil {
			base = usual.Apply(t, base, it.modified)
		}
	case it.volume == nil && c.Style == metadata.Suffixes && it.details == metadata.Details{} && t.Stamps:
		base = base.WithStamp(typeText, it.modified) // which is what HostFS means by no suffix
	default:
		if doubt := it.details.Doubt(file, it.length); doubt != "" {
			c.note(it.label(), doubt)
		}
	}
	// What the user gives must fit. What a file brings is fitted, with a note.
	meta, err = t.Fit(c.Set.Apply(t, c.metaOn(t, base, it), c.now()))
	return data, meta, err
}

func (c *Copy) convert(file io.ReaderAt, length int64, to hosttext.Charset) ([]byte, metadata.Details, error) {
	text, err := readAll(file, length)
	if err != nil {
		return nil, metadata.Details{}, err
	}
	return c.Conversion.toAcorn(text, to)
}

// metaOn fits an item's metadata to a format, and notes what is lost.
func (c *Copy) metaOn(t *catalogue.Traits, base catalogue.Meta, it *Item) catalogue.Meta {
	d := it.said()
	if it.mode != 0 {
		base.Attr = filing.AttrOf(t, it.mode)
	}
	// An archive need not say anything of a directory.
	if it.dir && it.volume != nil && it.traits.Loose && it.entry.Meta == (catalogue.Meta{}) {
		return base
	}
	wanted := d.Apply(t, base, it.modified)
	meta, unfit := t.Fit(wanted)
	_, _, stamped := wanted.Stamp()
	_, dated := t.Modified(meta)
	switch {
	case unfit != nil && it.volume != nil && it.traits.Family == t.Family:
		// A tape has 32 bits, of which a real machine would save the same 18.
		c.note(it.label(), fmt.Sprintf("%v holds only part of its addresses", t.Family))
	case unfit != nil:
		meta.Load, meta.Exec = 0, 0
		lost := "addresses"
		if stamped {
			lost = "type and date"
		}
		c.note(it.label(), fmt.Sprintf("%v cannot hold its %s; its addresses are now 0", t.Family, lost))
	case d.Date != nil && !d.Date.IsZero() && !dated && !stamped:
		c.note(it.label(), fmt.Sprintf("%v cannot hold its date", t.Family))
	}
	if d.Attr != nil && meta.Attr != *d.Attr {
		c.note(it.label(), fmt.Sprintf("this disc cannot hold the access %v; it is now %v", *d.Attr, meta.Attr))
	}
	return meta
}
