package filing

import (
	"errors"
	"fmt"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/pattern"
)

// matching returns what a name in a directory stands for: itself if it is there, and otherwise what it matches.
func (v *Volume) matching(dir catalogue.Path, name catalogue.Name) ([]catalogue.Entry, error) {
	e, err := v.stat(dir.Child(name))
	if err == nil || !pattern.IsWild(name.Text) {
		return []catalogue.Entry{e}, err
	}
	listing, err := v.list(dir)
	return pattern.Filter(v.driver.Traits(), name.Text, listing.Entries), err
}

// Locate reads an Acorn path such as "$.Games.Elite" or ":2.A.NAME", from the
// root of the first volume unless it names another. It need not exist, and may
// have wildcards. On DFS, "A." is a directory character with no name.
func (d *Disc) Locate(text string) (*Volume, catalogue.Path, error) {
	if d.startsWithDrive(text) {
		text = ":" + text
	}
	drive, text, _ := pattern.CutDrive(text)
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

// startsWithDrive is for "2.A.NAME".
// After "IMAGE:" it is natural not to repeat the colon, and it can mean nothing else.
func (d *Disc) startsWithDrive(text string) bool {
	drive, rest, _ := strings.Cut(text, ".")
	numbered := drive != "" && drive[0] >= '0' && drive[0] <= '9'
	hasDirectory := rest == "$" || len(rest) >= 2 && rest[1] == '.'
	return numbered && hasDirectory && (len(d.Drives()) > 1 || d.Slots() > 0)
}

// Glob returns the objects that a pattern matches, as the disc spells them. A
// name that really has a * or # in it matches only itself.
func (v *Volume) Glob(glob catalogue.Path) ([]catalogue.Path, error) {
	defer v.disc.lock()()
	paths := []catalogue.Path{nil}
	for i, name := range glob {
		// A wildcard that is not last is meant to match directories.
		onlyDirectories := i < len(glob)-1 && pattern.IsWild(name.Text)
		var next []catalogue.Path
		for _, dir := range paths {
			entries, err := v.matching(dir, name)
			if isMissing(err) && len(paths) > 1 {
				continue // another of the directories may have it
			}
			if err != nil {
				return nil, err
			}
			for _, e := range entries {
				if e.Dir || !onlyDirectories {
					next = append(next, dir.Child(e.Name))
				}
			}
		}
		if len(next) == 0 {
			return nil, catalogue.ErrNotFound
		}
		paths = next
	}
	return paths, nil
}

func isMissing(err error) bool {
	return errors.Is(err, catalogue.ErrNotFound) || errors.Is(err, catalogue.ErrNotDirectory)
}
