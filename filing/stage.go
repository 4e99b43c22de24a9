package filing

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// stage is an open file's state, shared by all who have it open. Each of its
// bytes is in the spool if it is dirty, else on the disc if below base, else zero.
type stage struct {
	part  *part
	path  catalogue.Path // nil if the file has no name
	entry catalogue.Entry

	onDisc   bool
	length   int64 // of the file on the disc
	reserved int64 // a commit leaves it at least this long there
	base     int64
	dirty    runs.Set
	spool    host.Spool
	changed  bool
	failed   error // why what was staged has been dropped

	original  original
	overtaken bool // another program has changed or deleted the original

	lastChance     *transaction // the commit under way, if its failure will drop what is staged
	keepDate       bool
	users, writers int

	data    catalogue.Data
	version int // of the part, when data was opened
}

func (p *part) key(path catalogue.Path) string {
	var key []byte
	for _, name := range path {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(name.Twin)), uint64(len(name.Text)))
		key = append(key, p.driver.Traits().Fold.Key(name).Text...)
	}
	return string(key)
}

func (p *part) staged(path catalogue.Path) *stage {
	if len(p.open) == 0 {
		return nil
	}
	return p.open[p.key(path)]
}

// stagedIn lists the files of a directory that differ from the disc.
func (p *part) stagedIn(dir catalogue.Path) (stages []*stage) {
	for _, s := range p.open {
		if s.pending() && p.driver.Traits().Fold.Same(s.path.Parent(), dir) {
			stages = append(stages, s)
		}
	}
	slices.SortFunc(stages, func(a, b *stage) int { return strings.Compare(a.entry.Name.Text, b.entry.Name.Text) })
	return stages
}

// name files a stage under a new path, or under none.
func (s *stage) name(path catalogue.Path) {
	if key := s.part.key(s.path); s.part.open[key] == s {
		delete(s.part.open, key)
	}
	s.path = path
	if path != nil {
		s.part.open[s.part.key(path)] = s
		s.entry.Name = path.Leaf()
	}
}

// release gives back the scratch space that an open file holds. Nothing of value is in it.
func (s *stage) release() {
	_ = s.spool.Close()
	if unpacked, ok := s.data.(io.Closer); ok {
		_ = unpacked.Close()
	}
}

// follow keeps open files' paths right after a rename.
func (p *part) follow(from, to catalogue.Path) {
	var moved []*stage
	for _, s := range p.open {
		if p.driver.Traits().Fold.Within(s.path, from) {
			moved = append(moved, s)
		}
	}
	for _, s := range moved {
		name := s.entry.Name
		s.name(slices.Concat(to, s.path[len(from):]))
		if len(s.path) > len(to) {
			s.entry.Name = name // only its directory moved, so it keeps the disc's spelling
		}
	}
}

// promoteTwins follows the entries that move up when one of the same name goes.
func (p *part) promoteTwins(gone catalogue.Path) {
	twin := func(n int) catalogue.Path {
		return gone.Parent().Child(catalogue.Name{Text: gone.Leaf().Text, Twin: n})
	}
	for n := gone.Leaf().Twin; len(p.open) > 0; n++ {
		if _, err := p.driver.Stat(twin(n)); err != nil {
			return
		}
		p.follow(twin(n+1), twin(n))
	}
}

// detach lets whoever has a file open keep it, though it is about to leave the disc.
func (v *Volume) detach(path catalogue.Path) error {
	s := v.staged(path)
	if s == nil {
		return nil
	}
	v.afterwards(func() {
		s.name(nil)
		s.onDisc, s.length = false, 0
	})
	return s.absorb()
}

func (s *stage) pending() bool { return s.changed || !s.onDisc }

// reset makes the stage show the file as it is on the disc.
func (s *stage) reset() {
	_ = s.spool.Close() // only a scratch file is lost
	s.dirty, s.changed = nil, false
	s.entry.Length = 0
	if e, err := s.part.driver.Stat(s.path); s.onDisc && err == nil {
		s.entry = e
	}
	s.length, s.base = s.entry.Length, s.entry.Length
}

// err is why the file can no longer be written.
func (s *stage) err() error {
	if s.overtaken {
		return errFileChanged
	}
	return s.failed
}

func (s *stage) fail(why error) error {
	s.failed = why
	if !s.overtaken {
		s.reset()
	}
	return why
}

func (s *stage) stored() (catalogue.Data, error) {
	if s.part.lost != nil {
		return nil, s.part.lost
	}
	if s.data == nil || s.version != s.part.version {
		data, err := s.part.driver.Open(s.path)
		if err != nil {
			return nil, err
		}
		s.data, s.version = data, s.part.version
	}
	return s.data, nil
}

// ReadAt implements io.ReaderAt.
func (s *stage) ReadAt(p []byte, off int64) (n int, err error) {
	if s.overtaken {
		return 0, errFileChanged
	}
	want := runs.Run{Start: off, Len: min(int64(len(p)), s.entry.Length-off)}
	for piece, dirty := range s.dirty.Split(want) {
		read := s.readClean
		if dirty {
			read = s.spool.ReadAt
		}
		got, err := read(p[n:][:piece.Len], piece.Start)
		n += got
		if err != nil {
			return n, err
		}
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (s *stage) readClean(p []byte, off int64) (int, error) {
	based := min(max(s.base-off, 0), int64(len(p)))
	clear(p[based:])
	if based == 0 {
		return len(p), nil
	}
	data, err := s.stored()
	if err != nil {
		return 0, err
	}
	if n, err := data.ReadAt(p[:based], off); err != nil {
		return n, err
	}
	return len(p), nil
}

func (s *stage) write(p []byte, off int64) error {
	if _, err := s.spool.WriteAt(p, off); err != nil {
		return err
	}
	s.dirty.Add(runs.Run{Start: off, Len: int64(len(p))})
	s.entry.Length, s.changed = max(s.entry.Length, off+int64(len(p))), true
	return nil
}

func (s *stage) truncate(length int64) {
	s.dirty.Remove(runs.Between(length, s.entry.Length))
	s.entry.Length, s.changed = length, true
	s.base = min(s.base, length)
}

// absorb copies into the spool all that is still on the disc.
func (s *stage) absorb() error {
	for piece, dirty := range s.dirty.Split(runs.Run{Len: s.base}) {
		if !dirty {
			if err := host.Copy(&s.spool, piece.Start, s, piece.Start, piece.Len); err != nil {
				return err
			}
		}
	}
	s.dirty.Add(runs.Run{Len: s.base})
	s.base = 0
	return nil
}

// allot gives the file a length on the disc, moving it if it must and may.
func (s *stage) allot(v *Volume, w catalogue.Writer, length int64, mayMove bool) error {
	err := v.resize(w, s.path, length)
	if !errors.Is(err, catalogue.ErrCannotExtend) || !mayMove {
		return err
	}
	if err := s.absorb(); err != nil {
		return err
	}
	if err := w.Resize(s.path, 0); err != nil {
		return err
	}
	return v.resize(w, s.path, length)
}

// store writes what is staged, within a transaction.
func (s *stage) store(v *Volume, w catalogue.Writer) (err error) {
	if s.onDisc {
		err = w.SetMeta(s.path, s.entry.Meta)
	} else {
		err = v.add(w, s.path, s.entry.Meta, false)
	}
	if err != nil {
		return err
	}
	if err := s.allot(v, w, max(s.entry.Length, s.reserved), true); err != nil {
		return err
	}
	return s.fill(v, w)
}

// fill writes the contents of a file that has its entry and its room.
func (s *stage) fill(v *Volume, w catalogue.Writer) error {
	v.afterwards(func() {
		_ = s.spool.Close() // all that it held is on the disc
		s.onDisc, s.changed = true, false
		s.dirty, s.base = nil, s.entry.Length
		s.length = max(s.entry.Length, s.reserved)
	})
	return s.spill(v, w)
}

// spill writes every byte that the disc lacks. It works from the end, so that a
// spool that is done with can shrink as the image grows, and the host never holds a large file twice.
func (s *stage) spill(v *Volume, w catalogue.Writer) error {
	v.afterwards(func() { s.original.digested = false })
	target, err := w.Open(s.path)
	if err != nil {
		return err
	}
	lacking := slices.Clone(s.dirty)
	lacking.Add(runs.Between(s.base, s.entry.Length))
	const stride = 4 << 20
	for _, r := range slices.Backward(lacking) {
		for end := r.End(); end > r.Start; {
			start := max((end-1)/stride*stride, r.Start)
			if err := host.Copy(target, start, s, start, end-start); err != nil {
				return err
			}
			if s.lastChance != nil && start%stride == 0 && start > 0 {
				s.lastChance.once = true
				s.spool.Trim(start)
			}
			end = start
		}
	}
	return nil
}
