package rom

import (
	"cmp"
	"errors"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/pattern"
)

// This file is *WIPE, *COUNT and *COPY, which sweep through all that a pattern matches.

// sweep says how they treat what they meet.
type sweep struct {
	recurse bool
	replace bool                       // a copy may take the place of a file
	unlock  bool                       // a lock protects nothing
	move    bool                       // what is copied is then deleted
	wanted  func(catalogue.Entry) bool // nil for all
}

func (w sweep) wants(e catalogue.Entry) bool { return w.wanted == nil || w.wanted(e) }

func unlocked(e catalogue.Entry) catalogue.Entry {
	e.Attr &^= catalogue.Locked
	return e
}

// visit calls act for an object, and if it is a directory to be entered, for each of its contents first.
func (w sweep) visit(o object, e catalogue.Entry, act func(object, catalogue.Entry) error) error {
	if e.Dir && w.recurse {
		listing, err := o.v.List(o.path)
		if err != nil {
			return err
		}
		for _, child := range listing.Entries {
			if err := w.visit(o.child(child.Name), child, act); err != nil {
				return err
			}
		}
	}
	if !w.wants(e) {
		return nil
	}
	return act(o, e)
}

func (s *Session) sweep(line string, w sweep, act func(object, catalogue.Entry) error) error {
	return s.each(line, func(o object, e catalogue.Entry, _ string) error { return w.visit(o, e, act) })
}

// wipe passes over what is locked.
func (s *Session) wipe(line string, w sweep) error {
	return s.sweep(line, w, func(o object, e catalogue.Entry) error {
		if w.unlock {
			e = unlocked(e)
		}
		if has(e, catalogue.Locked) {
			return nil
		}
		if s.Confirm != nil && !s.Confirm(o.traits().Format(o.path)+" : ") {
			return nil
		}
		return s.discard(o, e)
	})
}

func (s *Session) starWipe(line string) error { return s.wipe(line, sweep{}) }

func (s *Session) count(line string, w sweep) (files, bytes int64, err error) {
	err = s.sweep(cmp.Or(line, "*"), w, func(_ object, e catalogue.Entry) error {
		if !e.Dir {
			files++
			bytes += e.Length
		}
		return nil
	})
	return files, bytes, err
}

func (s *Session) starCount(line string) error {
	files, bytes, err := s.count(line, sweep{recurse: true})
	if err != nil {
		return err
	}
	s.printf("%d files counted, total %s bytes\n", files, commas(bytes))
	return nil
}

// starCopy takes as its target a directory, a new name, or a pattern that stands for the old name.
func (s *Session) starCopy(line string) error {
	_, target, err := s.word(line)
	if err != nil {
		return err
	}
	// DFS's own form is *COPY from-drive to-drive pattern.
	if words := strings.Fields(line); len(words) == 3 && s.current.flat() {
		line, target = ":"+words[0]+"."+words[2], ":"+words[1]+".*"
	}
	to, _, err := s.resolve(s.current, target)
	if err != nil {
		return err
	}
	if into, err := to.v.Stat(to.path); err == nil && into.Dir {
		to = to.child(catalogue.Name{Text: "*"})
	}
	return s.copy(line, to, sweep{replace: true})
}

// copy copies all that source matches. If the last name of to is a pattern, each copy keeps its own.
func (s *Session) copy(source string, to object, w sweep) error {
	return s.each(source, func(from object, e catalogue.Entry, _ string) error {
		to := to
		if pattern.IsWild(to.path.Leaf().Text) {
			to = to.sibling(e.Name)
		}
		if from.v == to.v && from.traits().Fold.Within(to.path, from.path) {
			return catalogue.ErrExists
		}
		return s.copyObject(from, e, to, w)
	})
}

func (s *Session) copyObject(from object, e catalogue.Entry, to object, w sweep) (err error) {
	var copied bool
	if e.Dir {
		copied, err = s.copyDirectory(from, e, to, w)
	} else {
		copied, err = s.copyFile(from, e, to, w)
	}
	if !copied || !w.move {
		return err
	}
	err = s.discard(from, unlocked(e))
	if errors.Is(err, catalogue.ErrNotEmpty) {
		return nil // it holds what was not wanted
	}
	return err
}

func (s *Session) copyDirectory(from object, e catalogue.Entry, to object, w sweep) (copied bool, err error) {
	if !w.recurse {
		return false, nil
	}
	listing, err := from.v.List(from.path)
	if err != nil {
		return false, err
	}
	if old, missing := to.v.Stat(to.path); missing != nil || !old.Dir {
		if err := to.v.Mkdir(to.path, to.narrowed(e.Meta)); err != nil {
			return false, err
		}
	}
	for _, child := range listing.Entries {
		if err := s.copyObject(from.child(child.Name), child, to.child(child.Name), w); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (s *Session) copyFile(from object, e catalogue.Entry, to object, w sweep) (copied bool, err error) {
	old, missing := to.v.Stat(to.path)
	switch {
	case !w.wants(e):
		return false, nil
	case missing == nil && (old.Dir || !w.replace):
		return false, catalogue.ErrExists
	case w.unlock:
		old = unlocked(old)
	}
	if err := s.checkFile(from, e); err != nil {
		return false, err
	}
	if err := s.checkFree(to, old); err != nil {
		return false, err
	}
	file, err := from.v.Open(from.path, false)
	if err != nil {
		return false, err
	}
	err = to.v.Save(to.path, to.narrowed(e.Meta), file, file.Entry().Length)
	err = errors.Join(err, file.Close())
	return err == nil, err
}
