// Package hostname maps the names on a disc to names that Unix can hold, and back.
//
// Acorn puts dots between the parts of a path, and allows a slash in a name, so
// a slash becomes a dot. Whatever a new name could not have on that disc is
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
	host := m.spell(bare)
	if m.Traits.Flat && len(name.Text) >= 2 {
		host = directoryPrefix(name.Text, bare) + host
	}
	// These names mean something else to the host. The dot that they start with stands for a slash.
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

// spell converts the characters of a name that has no directory character.
func (m Mapping) spell(bare string) string {
	if bare == "" {
		return nameless
	}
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
	return b.String()
}

// directoryPrefix spells a DFS name's directory character and dot. The usual "$." is
// left out, unless the rest would then seem to have its own: "$.A/B" is not "A.B".
func directoryPrefix(full, bare string) string {
	letter := full[0]
	printable := letter > ' ' && letter <= '~'
	ambiguous := len(bare) > 1 && bare[1] == '/'
	switch {
	case !printable || letter == '/' || letter == '.':
		return escape(letter) + "."
	case letter != '$' || ambiguous:
		return full[:2]
	}
	return ""
}

// Disc returns the name that a host name stands for. It is exact if Host would
// spell it that way, letter case aside; only then may an odd one be created.
func (m Mapping) Disc(host string) (name catalogue.Name, exact bool, err error) {
	host = norm.NFC.String(host) // macOS hands over accents as separate characters
	text, twin := cutTwin(host)
	if decoded, err := m.decode(strings.TrimSuffix(text, nameless), true); err == nil {
		name = catalogue.Name{Text: decoded, Twin: twin}
		if m.isSpelling(host, name) {
			return name, true, nil
		}
	}
	// Host would not have written this, so its escapes and number are only characters.
	text, err = m.decode(host, false)
	return catalogue.Name{Text: text}, false, err
}

// cutTwin takes off the " (2)" that tells apart objects of the same name.
func cutTwin(host string) (text string, twin int) {
	i := strings.LastIndex(host, " (")
	if i <= 0 || !strings.HasSuffix(host, ")") {
		return host, 0
	}
	n, err := strconv.Atoi(host[i+2 : len(host)-1])
	if err != nil || n <= 1 {
		return host, 0
	}
	return host[:i], n - 1
}

// isSpelling reports whether host is what Host gives for name, in any case, and on DFS with or without "$.".
func (m Mapping) isSpelling(host string, name catalogue.Name) bool {
	spelt := m.Host(name)
	if strings.EqualFold(spelt, host) {
		return true
	}
	return m.Traits.Flat && strings.EqualFold("$."+spelt, host)
}

// decode turns a host name into the disc's bytes, reading %XX as one if escapes is set.
func (m Mapping) decode(host string, escapes bool) (string, error) {
	dot := unit{c: '.'} // but not %2E
	units, err := split(host, escapes)
	var text []byte
	if m.Traits.Flat {
		text = []byte("$.")
		hasDirectory := len(units) >= 2 && units[0] != dot && units[1] == dot
		if hasDirectory {
			text[0] = units[0].c
			units = units[2:]
		}
	}
	for _, u := range units {
		if u == dot {
			u.c = '/'
		}
		text = append(text, u.c)
	}
	return string(text), err
}
