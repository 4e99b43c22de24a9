package filing

import (
	"errors"
	"fmt"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

func isWild(pattern string) bool { return strings.ContainsAny(pattern, "*#") }

// match applies Acorn's wildcards: * for any run of characters, and # for any one.
func match(fold *catalogue.Fold, pattern, name string) bool {
	p, n, star, resume := 0, 0, -1, 0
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

// matching lists a directory's entries that fit a pattern. On DFS the directory
// character is matched by itself.
func (v *Volume) matching(dir catalogue.Path, pattern string) (entries []catalogue.Entry, err error) {
	t := v.driver.Traits()
	listing, err := v.list(dir)
	for _, e := range listing.Entries {
		if match(t.Fold, t.Bare(pattern), t.Bare(e.Name.Text)) && (!t.Flat || match(t.Fold, pattern[:1], e.Name.Text[:1])) {
			entries = append(entries, e)
		}
	}
	return entries, err
}

// cutDrive splits ":2.A.NAME" into "2" and "A.NAME".
func cutDrive(text string) (drive, rest string, named bool) {
	if text, named = strings.CutPrefix(text, ":"); !named {
		return "", text, false
	}
	drive, rest, _ = strings.Cut(text, ".")
	return drive, rest, true
}

// Locate reads an Acorn path such as "$.Games.Elite" or ":2.A.NAME", from the
// root of the first volume unless it names another. It need not exist, and may
// have wildcards. On DFS, "A." is a directory character with no name.
func (d *Disc) Locate(text string) (*Volume, catalogue.Path, error) {
	// After "IMAGE:" it is natural not to repeat the colon, and "2.A.NAME" can mean nothing else.
	if drive, rest, _ := strings.Cut(text, "."); drive != "" && drive[0] >= '0' && drive[0] <= '9' &&
		(rest == "$" || len(rest) >= 2 && rest[1] == '.') && (len(d.Drives()) > 1 || d.Slots() > 0) {
		text = ":" + text
	}
	drive, text, _ := cutDrive(text)
	v, err := d.Volume(drive)
	switch {
	case err != nil || text == "" || text == "$":
		return v, nil, err
	case v.Traits().Flat && len(text) >= 2 && text[1] == '.':
		return v, catalogue.NewPath(text), nil
	case v.Traits().Flat:
		return v, catalogue.NewPath("$." + text), nil
	}
	var path catalogue.Path
	for i, name := range strings.Split(strings.TrimSuffix(text, "."), ".") {
		switch {
		case name == "":
			return nil, nil, fmt.Errorf("%w: part of the path is empty", catalogue.ErrBadName)
		case name == "^":
			path = path.Parent()
		case i > 0 || name != "$" && name != "&" && name != "@":
			path = path.Child(catalogue.Name{Text: name})
		}
	}
	return v, path, nil
}

// Glob returns the objects that a pattern matches, as the disc spells them. A
// name that really has a * or # in it matches only itself.
func (v *Volume) Glob(pattern catalogue.Path) ([]catalogue.Path, error) {
	defer v.disc.lock()()
	paths := []catalogue.Path{nil}
	for i, name := range pattern {
		var next []catalogue.Path
		for _, dir := range paths {
			e, err := v.stat(dir.Child(name))
			entries := []catalogue.Entry{e}
			if err != nil && isWild(name.Text) {
				entries, err = v.matching(dir, name.Text)
			}
			if err != nil && (len(paths) == 1 || !isMissing(err)) {
				return nil, err
			}
			for _, e := range entries {
				if err == nil && (e.Dir || i == len(pattern)-1 || !isWild(name.Text)) {
					next = append(next, dir.Child(e.Name))
				}
			}
		}
		if paths = next; len(paths) == 0 {
			return nil, catalogue.ErrNotFound
		}
	}
	return paths, nil
}

func isMissing(err error) bool {
	return errors.Is(err, catalogue.ErrNotFound) || errors.Is(err, catalogue.ErrNotDirectory)
}
