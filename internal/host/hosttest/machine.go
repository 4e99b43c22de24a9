// Package hosttest is a host for tests. It records what is done to it, and can fail, fill up or crash.
package hosttest

import (
	"bytes"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/internal/host"
)

// Kind is what an event does.
type Kind string

// The kinds.
const (
	Create   Kind = "create"
	Remove   Kind = "remove"
	Rename   Kind = "rename"
	Write    Kind = "write"
	Reserve  Kind = "reserve"
	Truncate Kind = "truncate"
	Sync     Kind = "sync"
)

// Event is one thing done to the host.
type Event struct {
	Kind        Kind
	Name, Other string
	Offset, Len int64
	Data        []byte
	at          time.Time
}

// Forever is a DateStep that never lets a date change.
const Forever = time.Duration(1 << 62)

// Machine implements host.System. Its clock moves on a millisecond at each event.
type Machine struct {
	Files map[string]*Contents
	Boot  string
	Log   []Event

	DateStep time.Duration     // the precision of its dates; a FAT card's is two seconds
	Before   func(Event) error // is called before each event, and may fail it
	Full     bool              // nothing can be made, and no hole filled
	Shut     string            // a folder that cannot be written
	State    string            // the user's state folder, if there is one

	now time.Time
}

// New returns a machine that has one file.
func New(name string, data []byte) *Machine {
	m := &Machine{Files: map[string]*Contents{}, Boot: "first", now: time.Unix(1e9, 0)}
	m.Put(name, data)
	return m
}

// Load returns a machine that has a copy of a real file, under the same name.
func Load(path string) (*Machine, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	m := New(path, nil)
	err = m.Files[path].readFrom(file)
	return m, errors.Join(err, file.Close())
}

// Put makes or replaces a file, with holes for its zeros. It is not an event.
func (m *Machine) Put(name string, data []byte) {
	m.Files[name] = &Contents{pages: map[int64]*page{}, modified: m.now}
	_ = m.Files[name].readFrom(bytes.NewReader(data)) // which cannot fail
}

// Clone copies the files and the settings, but for those that cause failures.
func (m *Machine) Clone() *Machine {
	clone := &Machine{
		Files:    map[string]*Contents{},
		Boot:     m.Boot,
		DateStep: m.DateStep,
		Shut:     m.Shut,
		State:    m.State,
		now:      m.now,
	}
	for name, c := range m.Files {
		clone.Files[name] = c.Clone()
	}
	return clone
}

// Alone is a machine that has only one of the files, as an emulator or a real computer would see it.
func (m *Machine) Alone(name string) *Machine {
	return &Machine{Files: map[string]*Contents{name: m.Files[name].Clone()}, Boot: m.Boot, now: m.now}
}

// Replay does to one file what another machine logged, as a second program would that writes in place.
func (m *Machine) Replay(name string, events []Event) {
	for _, e := range events {
		if e.Name == name {
			e.at = m.now.Add(time.Millisecond)
			m.apply(e)
		}
	}
}

// apply makes an event's change to the files. It neither fails nor logs.
func (m *Machine) apply(e Event) {
	m.now = e.at
	c := m.Files[e.Name]
	switch e.Kind {
	case Create:
		m.Files[e.Name] = &Contents{pages: map[int64]*page{}, modified: e.at}
	case Remove:
		delete(m.Files, e.Name)
	case Rename:
		m.Files[e.Other] = c
		delete(m.Files, e.Name)
	case Write:
		c.write(e.Data, e.Offset)
		c.modified = e.at
	case Reserve:
		for _, number := range c.holes(e.Offset, e.Len) {
			c.pages[number] = new(page)
		}
	case Truncate:
		c.truncate(e.Offset)
		c.modified = e.at
	case Sync:
	}
}

// do carries out an event. A write that fails is half done.
func (m *Machine) do(e Event) error {
	err := m.refusal(e)
	if err != nil && e.Kind != Write {
		return err
	}
	if err != nil {
		pages := len(e.Data) / pageSize
		e.Data = e.Data[:pages*pageSize/2]
	}
	// On a full machine, a write gets as far as the first page that needs room.
	if holes := m.holes(e); m.Full && len(holes) > 0 {
		e.Data = e.Data[:max(holes[0]*pageSize-e.Offset, 0)]
	}
	e.at = m.now.Add(time.Millisecond)
	m.Log = append(m.Log, e)
	m.apply(e)
	return err
}

// holes lists the pages for which an event needs new room.
func (m *Machine) holes(e Event) []int64 {
	if e.Kind != Write && e.Kind != Reserve {
		return nil
	}
	return m.Files[e.Name].holes(e.Offset, max(e.Len, int64(len(e.Data))))
}

// refusal returns the error that the machine's settings call for, if any.
func (m *Machine) refusal(e Event) error {
	if m.Before != nil {
		if err := m.Before(e); err != nil {
			return err
		}
	}
	changesFolder := e.Kind == Create || e.Kind == Remove || e.Kind == Rename
	switch {
	case changesFolder && filepath.Dir(e.Name) == m.Shut:
		return syscall.EROFS
	case m.Full && (e.Kind == Create || len(m.holes(e)) > 0):
		return syscall.ENOSPC
	}
	return nil
}

// Killed is the machine if the process dies after the events, and given random perhaps within the last write.
func (m *Machine) Killed(events []Event, random *rand.Rand) *Machine {
	after := m.Clone()
	for i, e := range events {
		if i == len(events)-1 && e.Kind == Write && random != nil {
			// The write stops at a boundary between pages of memory.
			const memoryPage = 4096
			stop := e.Offset + random.Int64N(int64(len(e.Data))+1)
			written := stop/memoryPage*memoryPage - e.Offset
			e.Data = e.Data[:max(written, 0)]
		}
		after.apply(e)
	}
	return after
}

// Unplugged is the machine if the power fails after the events. Of what was not synced,
// each page keeps any one of the versions that it has had: so writes are lost, reordered and torn.
func (m *Machine) Unplugged(events []Event, random *rand.Rand) *Machine {
	after := m.Clone()
	odds := random.Float64() // that a change which was not synced survives
	for i, e := range events {
		synced := slices.ContainsFunc(events[i:], func(later Event) bool {
			return later.Kind == Sync && later.Name == e.Name
		})
		switch {
		case synced:
			after.apply(e)
		case e.Kind == Write:
			after.applyTorn(e, odds, random)
		case e.Kind == Truncate:
			if random.Float64() < odds {
				after.apply(e)
			}
		default:
			after.apply(e) // a change of name is durable at once
		}
	}
	after.Boot += "'"
	return after
}

// applyTorn applies the whole of a write, or else each of its pages with the given odds.
func (m *Machine) applyTorn(e Event, odds float64, random *rand.Rand) {
	whole := random.IntN(2) == 0 && random.Float64() < odds
	for rest := e.Data; len(rest) > 0; {
		n := min(int64(len(rest)), pageSize-e.Offset%pageSize)
		e.Data = rest[:n]
		if whole || random.Float64() < odds {
			m.apply(e)
		}
		rest = rest[n:]
		e.Offset += n
	}
}

// Open implements host.System.
func (m *Machine) Open(name string, mode host.Mode) (host.File, error) {
	if mode == host.Create {
		if m.Files[name] != nil {
			return nil, fs.ErrExist
		}
		if err := m.do(Event{Kind: Create, Name: name}); err != nil {
			return nil, err
		}
	}
	if m.Files[name] == nil {
		return nil, fs.ErrNotExist
	}
	return &file{m, name, mode}, nil
}

// Stamp implements host.System.
func (m *Machine) Stamp(name string) (host.Stamp, error) {
	c := m.Files[name]
	switch {
	case c == nil:
		return host.Stamp{}, fs.ErrNotExist
	case m.DateStep == Forever:
		return host.Stamp{Size: c.size}, nil
	}
	return host.Stamp{Size: c.size, Modified: c.modified.Truncate(m.DateStep)}, nil
}

// List implements host.System.
func (m *Machine) List(folder string) (names []string) {
	for name := range m.Files {
		if filepath.Dir(name) == folder {
			names = append(names, filepath.Base(name))
		}
	}
	slices.Sort(names)
	return names
}

// CreateLike implements host.System.
func (m *Machine) CreateLike(name, _ string) (host.File, error) { return m.Open(name, host.Create) }

// Remove implements host.System.
func (m *Machine) Remove(name string) error { return m.do(Event{Kind: Remove, Name: name}) }

// Rename implements host.System.
func (m *Machine) Rename(from, to string) error {
	return m.do(Event{Kind: Rename, Name: from, Other: to})
}

// Resolve implements host.System.
func (m *Machine) Resolve(name string) (string, error) { return name, nil }

// BootID implements host.System.
func (m *Machine) BootID() string { return m.Boot }

// StateFolder implements host.System.
func (m *Machine) StateFolder() string { return m.State }

// CanCreateIn implements host.System.
func (m *Machine) CanCreateIn(folder string) bool { return folder != "" && folder != m.Shut }

type file struct {
	m    *Machine
	name string
	mode host.Mode
}

func (f *file) change(e Event) error {
	if f.mode == host.Read {
		return syscall.EBADF
	}
	e.Name = f.name
	return f.m.do(e)
}

func (f *file) WriteAt(p []byte, off int64) (int, error) {
	if err := f.change(Event{Kind: Write, Offset: off, Data: slices.Clone(p)}); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (f *file) ReadAt(p []byte, off int64) (int, error) { return f.m.Files[f.name].ReadAt(p, off) }
func (f *file) Reserve(off, n int64) error {
	return f.change(Event{Kind: Reserve, Offset: off, Len: n})
}
func (f *file) Truncate(size int64) error  { return f.change(Event{Kind: Truncate, Offset: size}) }
func (f *file) Sync() error                { return f.change(Event{Kind: Sync}) }
func (f *file) Stamp() (host.Stamp, error) { return f.m.Stamp(f.name) }
func (f *file) Close() error               { return nil }
func (f *file) Unguarded() bool            { return false }
func (f *file) InUse() bool                { return false }
