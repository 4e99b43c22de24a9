// Package runs does arithmetic on stretches of bytes: the free lists of the
// formats whose files are contiguous, their compaction, and the bookkeeping of
// transactions and staged writes.
package runs

import (
	"iter"
	"slices"
	"sort"
)

// Run is Len bytes from Start.
type Run struct{ Start, Len int64 }

// End is the first byte after the run.
func (r Run) End() int64 { return r.Start + r.Len }

// Between returns the run from start up to end.
func Between(start, end int64) Run { return Run{start, end - start} }

// Chunks cuts the run into pieces of at most n bytes.
func (r Run) Chunks(n int64) iter.Seq[Run] {
	return func(yield func(Run) bool) {
		for at := r.Start; at < r.End(); at += n {
			if !yield(Between(at, min(at+n, r.End()))) {
				return
			}
		}
	}
}

// RoundUp returns the least multiple of unit that is at least n.
func RoundUp(n, unit int64) int64 { return (n + unit - 1) / unit * unit }

// Set is a list of runs that ascend, are not empty and never touch.
type Set []Run

// after returns the index of the first run that ends beyond at.
func (s Set) after(at int64) int {
	return sort.Search(len(s), func(i int) bool { return s[i].End() > at })
}

// Add puts r into the set.
func (s *Set) Add(r Run) {
	if r.Len <= 0 {
		return
	}
	first := s.after(r.Start - 1) // a run that only touches r merges with it too
	last := first
	for ; last < len(*s) && (*s)[last].Start <= r.End(); last++ {
		merged := (*s)[last]
		r = Between(min(r.Start, merged.Start), max(r.End(), merged.End()))
	}
	*s = slices.Replace(*s, first, last, r)
}

// Remove takes r out of the set.
func (s *Set) Remove(r Run) {
	if r.Len <= 0 {
		return
	}
	first := s.after(r.Start)
	last := first
	kept := make([]Run, 0, 2)
	for ; last < len(*s) && (*s)[last].Start < r.End(); last++ {
		cut := (*s)[last]
		if cut.Start < r.Start {
			kept = append(kept, Between(cut.Start, r.Start))
		}
		if cut.End() > r.End() {
			kept = append(kept, Between(r.End(), cut.End()))
		}
	}
	*s = slices.Replace(*s, first, last, kept...)
}

// Split cuts r wherever it enters or leaves the set, and yields each piece
// with whether it is inside.
func (s Set) Split(r Run) func(yield func(Run, bool) bool) {
	return func(yield func(Run, bool) bool) {
		i := s.after(r.Start)
		for at := r.Start; at < r.End(); {
			end := r.End()
			inside := i < len(s) && s[i].Start <= at
			if inside {
				end = min(end, s[i].End())
				i++
			} else if i < len(s) {
				end = min(end, s[i].Start)
			}
			if !yield(Between(at, end), inside) {
				return
			}
			at = end
		}
	}
}

// First returns the first piece that Split would yield.
func (s Set) First(r Run) (piece Run, inside bool) {
	for piece, inside := range s.Split(r) {
		return piece, inside
	}
	return r, false
}

// Contains reports whether all of r is in the set.
func (s Set) Contains(r Run) bool {
	if r.Len <= 0 {
		return true
	}
	i := s.after(r.Start)
	return i < len(s) && s[i].Start <= r.Start && r.End() <= s[i].End()
}

// Overlaps reports whether any of r is in the set.
func (s Set) Overlaps(r Run) bool {
	i := s.after(r.Start)
	return r.Len > 0 && i < len(s) && s[i].Start < r.End()
}

// Within is how much of r is in the set.
func (s Set) Within(r Run) (n int64) {
	for piece, inside := range s.Split(r) {
		if inside {
			n += piece.Len
		}
	}
	return n
}

// Total is the number of bytes in the set.
func (s Set) Total() (n int64) {
	for _, r := range s {
		n += r.Len
	}
	return n
}

// Largest is the length of the longest run.
func (s Set) Largest() (n int64) {
	for _, r := range s {
		n = max(n, r.Len)
	}
	return n
}

// FirstFit finds the lowest run of at least n bytes.
func (s Set) FirstFit(n int64) (start int64, ok bool) {
	for _, r := range s {
		if r.Len >= n {
			return r.Start, true
		}
	}
	return 0, false
}

// ExactFit finds a run of exactly n bytes, or else the first that fits.
func (s Set) ExactFit(n int64) (start int64, ok bool) {
	for _, r := range s {
		if r.Len == n {
			return r.Start, true
		}
	}
	return s.FirstFit(n)
}
