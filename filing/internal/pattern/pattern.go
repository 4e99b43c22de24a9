// Package pattern is the part of Acorn's path syntax that the file API and the ROMs' calls share:
// wildcards, and the drive that a path may start with.
package pattern

import (
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// IsWild reports whether text has a wildcard.
func IsWild(text string) bool { return strings.ContainsAny(text, "*#") }

// Match applies Acorn's wildcards: * for any run of characters, and # for any one.
func Match(fold *catalogue.Fold, pattern, name string) bool {
	var p, n int
	star := -1  // the last * that was passed
	resume := 0 // how much of the name comes before what follows that *
	for n < len(name) {
		switch {
		case p < len(pattern) && pattern[p] == '*':
			star, resume = p, n
			p++
		case p < len(pattern) && (pattern[p] == '#' || fold[pattern[p]] == fold[name[n]]):
			p, n = p+1, n+1
		case star >= 0:
			resume++
			p, n = star+1, resume
		default:
			return false
		}
	}
	return strings.Trim(pattern[p:], "*") == ""
}

// Filter returns the entries that fit a pattern. On DFS the directory character is matched by itself.
func Filter(t *catalogue.Traits, pattern string, all []catalogue.Entry) (matched []catalogue.Entry) {
	for _, e := range all {
		if t.Flat && !Match(t.Fold, pattern[:1], e.Name.Text[:1]) {
			continue
		}
		if Match(t.Fold, t.Bare(pattern), t.Bare(e.Name.Text)) {
			matched = append(matched, e)
		}
	}
	return matched
}

// CutDrive splits ":2.A.NAME" into "2" and "A.NAME".
func CutDrive(text string) (drive, rest string, named bool) {
	text, named = strings.CutPrefix(text, ":")
	if !named {
		return "", text, false
	}
	drive, rest, _ = strings.Cut(text, ".")
	return drive, rest, true
}
