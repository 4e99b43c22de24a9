// Package hostname maps the names on a disc to names that Unix can hold, and back.
//
// A slash becomes a dot. Whatever a new name could not have on that disc is
// spelt %XX, which is also the only way to ask for such a name. So an odd name
// survives a copy out and back, and yet a careless one is refused.
package hostname

import (
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/acornfs/acornfs/catalogue"
)

// A space in a real name is escaped, so nothing else is spelt with one.
const nameless = "(no name)"

// Mapping is the way that one volume's names appear.
type Mapping struct {
	Traits   *catalogue.Traits
	Sidecars bool // names that end in .inf mean something else
}

// IsFinderLitter reports whether macOS makes files of this name unasked.
func IsFinderLitter(host string) bool { return strings.HasPrefix(host, "._") || host == ".DS_Store" }

// IsSidecar reports whether a name ends in .inf, in any case.
func IsSidecar(host string) bool {
	return len(host) >= 4 && strings.EqualFold(host[len(host)-4:], ".inf")
}

func escape(c byte) string { return fmt.Sprintf("%%%02X", c) }

// Host returns an object's name on the host. No two objects of a directory have the same.
func (m Mapping) Host(name catalogue.Name) string {
	bare := m.Traits.Bare(name.Text)
	var b strings.Builder
	for i, c := range []byte(bare) {
		switch r := Rune(c); {
		case c == '/':
			b.WriteByte('.')
		case r == 0 || !m.Traits.Legal(c) || isEscape(bare[i:]):
			b.WriteString(escape(c))
		default:
			b.WriteRune(r)
		}
	}
	host := b.String()
	if bare == "" {
		host = nameless
	}
	if m.Traits.Flat && len(name.Text) >= 2 {
		switch letter := name.Text[0]; {
		case letter <= ' ' || letter > '~' || letter == '/' || letter == '.':
			host = escape(letter) + "." + host
		case letter != '$' || len(bare) > 1 && bare[1] == '/':
			host = name.Text[:2] + host
		}
	}
	if host == "." || host == ".." || IsFinderLitter(host) {
		host = escape('/') + host[1:]
	}
	if last := len(host) - 1; m.Sidecars && IsSidecar(host) {
		host = host[:last] + escape(host[last])
	}
	if name.Twin > 0 {
		host += " (" + strconv.Itoa(name.Twin+1) + ")"
	}
	return host
}

// Disc returns the name that a host name stands for. It is exact if Host would
// spell it that way, letter case aside; only then may an odd one be created.
func (m Mapping) Disc(host string) (name catalogue.Name, exact bool, err error) {
	host = norm.NFC.String(host) // macOS hands over accents as separate characters
	text := host
	if i := strings.LastIndex(text, " ("); i > 0 && strings.HasSuffix(text, ")") {
		if n, err := strconv.Atoi(text[i+2 : len(text)-1]); err == nil && n > 1 {
			text, name.Twin = text[:i], n-1
		}
	}
	if name.Text, err = m.decode(strings.TrimSuffix(text, nameless), true); err == nil {
		if spelt := m.Host(name); strings.EqualFold(spelt, host) || m.Traits.Flat && strings.EqualFold("$."+spelt, host) {
			return name, true, nil
		}
	}
	name = catalogue.Name{}
	name.Text, err = m.decode(host, false)
	return name, false, err
}

func (m Mapping) decode(host string, escapes bool) (string, error) {
	units, err := split(host, escapes)
	var text []byte
	if m.Traits.Flat {
		if text = []byte("$."); len(units) >= 2 && units[1] == (unit{c: '.'}) && units[0] != (unit{c: '.'}) {
			text[0], units = units[0].c, units[2:]
		}
	}
	for _, u := range units {
		if u == (unit{c: '.'}) {
			u.c = '/'
		}
		text = append(text, u.c)
	}
	return string(text), err
}
