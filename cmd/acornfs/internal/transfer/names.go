package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file works out what an item is called on a disc.

// name is a name in the target's bytes.
type name struct {
	letter  string // a DFS directory character and its dot, if it has one
	text    string
	exact   bool // it comes from a disc of this kind, and is kept however odd it is
	adapted bool // it has been changed to suit the disc, or may be, so it may be numbered too
}

var errTwin = errors.New("was not copied: an earlier entry has the same name")

// nameOn returns an item's name for a format, and notes any change to it.
func (c *Copy) nameOn(t *catalogue.Traits, it *Item) (name, error) {
	n, err := c.givenName(t, it)
	fromAcorn := it.volume != nil || it.details.Name != ""
	if err != nil || n.exact || !fromAcorn {
		return n, err
	}
	if legal := legalise(t, n.text); legal != n.text {
		n.text, n.adapted = legal, true
		c.note(it.label(), fmt.Sprintf("its name has characters that %v does not allow, which became / or _", t.Family))
	}
	// RISC OS too cuts a name to what the disc allows, whenever it is used.
	if it.volume != nil && it.traits.Loose {
		n.adapted = true
		if len(n.text) > t.NameLength {
			n.text = n.text[:t.NameLength]
			c.note(it.label(), fmt.Sprintf("its name was cut to %d characters", t.NameLength))
		}
	}
	return n, nil
}

// givenName is the name that an item's disc, sidecar or host name gives it.
func (c *Copy) givenName(t *catalogue.Traits, it *Item) (n name, err error) {
	mapping := hostname.Mapping{Traits: t, Sidecars: true}
	fromHost, exact, unfit := mapping.Disc(c.hostNameOn(t, it))
	flat := false
	switch {
	case it.hostName == "":
		n.text, flat = it.entry.Name.Text, it.traits.Flat
		n.exact = it.traits.Family == t.Family && !it.traits.Loose
	case it.details.Name != "":
		n.text = it.details.Name
		flat = len(n.text) >= 2 && n.text[1] == '.' && (t.Flat || strings.Count(n.text, ".") == 1)
		n.exact = flat == t.Flat
		if !flat {
			n.text = n.text[strings.LastIndex(n.text, ".")+1:]
		}
	case unfit != nil:
		return n, unfit
	default:
		n.text, flat = fromHost.Text, t.Flat
		n.exact = exact
	}
	if flat {
		n.letter, n.text = n.text[:2], n.text[2:]
	}
	if fromHost.Twin > 0 || it.entry.Name.Twin > 0 && !it.traits.Loose {
		return n, errTwin
	}
	return n, nil
}

// hostNameOn takes from a host name what is only the host's way of writing it.
func (c *Copy) hostNameOn(t *catalogue.Traits, it *Item) string {
	text := it.hostName
	if !it.dir {
		text = c.Conversion.withoutListingEnd(text)
	}
	if !t.Flat {
		text = strings.TrimPrefix(text, "$.")
	}
	// An emulator's HostFS writes RISC OS's own characters, and a space for a hard space.
	if !utf8.ValidString(text) {
		text = hostname.Show(&catalogue.Traits{Latin1: true}, text)
	}
	fromHostFS := c.Style == metadata.Suffixes || it.mode != 0
	if name, _, _ := (hostname.Mapping{Traits: t}).Disc(text); fromHostFS && t.Latin1 && name.Twin == 0 {
		text = strings.ReplaceAll(text, " ", "\u00A0")
	}
	return text
}

// legalise adapts a name from another filing system.
func legalise(t *catalogue.Traits, text string) string {
	legal := []byte(strings.ReplaceAll(cmp.Or(text, "_"), ".", "/"))
	for i, c := range legal {
		if !t.Legal(c) {
			legal[i] = '_'
		}
	}
	return string(legal)
}

// numbered returns the nth way to write a name, from 2, within a length.
func numbered(text string, n, limit int) string {
	ending := "_" + strconv.Itoa(n)
	return text[:min(len(text), max(limit-len(ending), 0))] + ending
}

// directoryFor names the directory that stands for a DFS directory character. taken says if a file has that name.
func (c *Copy) directoryFor(t *catalogue.Traits, it *Item, letter byte, taken bool) string {
	if t.Legal(letter) && !taken {
		return string([]byte{letter})
	}
	text := fmt.Sprintf("_%02X", letter)
	c.note(it.label(), fmt.Sprintf("its directory could not be called %q here, so it is %s", rune(letter), text))
	return text
}
