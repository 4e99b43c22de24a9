package catalogue

import (
	"fmt"
	"slices"
	"strings"
)

// Name is an object's name within its directory.
type Name struct {
	Text string
	// Twin is 0, except on discs where several entries have the same name. The
	// real machine finds only the first; the others count up from 1.
	Twin int
}

// Path leads from a volume's root to an object. The root's is empty.
type Path []Name

// NewPath makes a path of the given names.
func NewPath(names ...string) Path {
	path := make(Path, len(names))
	for i, text := range names {
		path[i].Text = text
	}
	return path
}

// Parent is the directory that holds the object. The root is its own.
func (p Path) Parent() Path { return slices.Clip(p[:max(len(p)-1, 0)]) }

// Leaf is the object's own name.
func (p Path) Leaf() Name {
	if len(p) == 0 {
		return Name{Text: "$"}
	}
	return p[len(p)-1]
}

// Child returns the path of an object in this directory.
func (p Path) Child(name Name) Path { return append(slices.Clip(p), name) }

// MaxDepth is how deeply directories may nest.
const MaxDepth = 255

// Escape makes a disc's text safe to print: '%' and all but printable ASCII become %XX.
func Escape(text string) string {
	var b strings.Builder
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' || c == '%' {
			fmt.Fprintf(&b, "%%%02X", c)
		} else {
			b.WriteByte(c)
		}
	}
	return b.String()
}

// Fold gives each byte the key by which a format compares names.
type Fold [256]byte

// NewFold tabulates a key function.
func NewFold(key func(byte) byte) *Fold {
	var f Fold
	for c := range f {
		f[c] = key(byte(c))
	}
	return &f
}

// Compare orders two names by their keys, a prefix first.
func (f *Fold) Compare(a, b string) int {
	for i := range min(len(a), len(b)) {
		if d := int(f[a[i]]) - int(f[b[i]]); d != 0 {
			return d
		}
	}
	return len(a) - len(b)
}

// Equal reports whether the format takes two names for the same.
func (f *Fold) Equal(a, b string) bool { return len(a) == len(b) && f.Compare(a, b) == 0 }

// Key returns a name whose text is the same for all spellings.
func (f *Fold) Key(name Name) Name {
	key := []byte(name.Text)
	for i, c := range key {
		key[i] = f[c]
	}
	return Name{Text: string(key), Twin: name.Twin}
}

// Within reports whether path is dir or lies beneath it.
func (f *Fold) Within(path, dir Path) bool {
	return len(path) >= len(dir) && f.Same(path[:len(dir)], dir)
}

// Same reports whether two paths lead to the same object.
func (f *Fold) Same(a, b Path) bool {
	return slices.EqualFunc(a, b, func(a, b Name) bool { return a.Twin == b.Twin && f.Equal(a.Text, b.Text) })
}
