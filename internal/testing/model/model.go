// Package model tests a filesystem by doing random work on it and on a plain
// map, and comparing the two.
package model

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/testimages"
)

// ErrNoRoom is what a System returns when the disc or a directory is full.
var ErrNoRoom = errors.New("no room")

// System is what is being tested. Paths are as io/fs has them.
type System interface {
	Save(name string, data []byte) error
	WriteAt(name string, data []byte, offset int64) error
	Truncate(name string, length int64) error
	SetLoad(name string, load catalogue.Address) error
	Mkdir(name string) error
	Remove(name string) error
	Rename(from, to string) error // replacing any file
	// Room is the length of the longest file that should fit.
	Room() int64
	FS() fs.FS
	Load(name string) (catalogue.Address, error)
}

type object struct {
	dir  bool
	data string
	load *catalogue.Address // if it has been set
}

// Model is what a System should hold, beneath one of its directories.
type Model struct {
	System System
	Traits *catalogue.Traits
	// Prefix starts every name in the root, which keeps several models apart.
	Prefix string
	// Shared is set if others are using the room too.
	Shared bool

	objects map[string]object
}

// slack is the most that a directory may take when it grows, or that a new map may round a file up by.
const slack = 16 << 10

// fewestEntries is how many a directory can hold in any format. DFS sets the limit.
const fewestEntries = 31

// pick chooses a directory or a file that exists.
func (m *Model) pick(t *rapid.T, dir bool) string {
	var names []string
	if dir {
		names = []string{"."}
	}
	for _, name := range slices.Sorted(maps.Keys(m.objects)) {
		if m.objects[name].dir == dir {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		t.Skip("there is no file")
	}
	return rapid.SampledFrom(names).Draw(t, "object")
}

// pickAny chooses a directory one time in four, and otherwise a file.
func (m *Model) pickAny(t *rapid.T) string {
	dir := rapid.IntRange(0, 3).Draw(t, "kind") == 0
	return m.pick(t, dir)
}

// name chooses a path that may or may not exist. There are few names, so that they often collide.
func (m *Model) name(t *rapid.T) string {
	name := fmt.Sprint(m.Prefix, "N", rapid.IntRange(0, 24).Draw(t, "name"))
	if m.Traits.NameLength > 100 {
		name += strings.Repeat("x", rapid.SampledFrom([]int{0, 0, 200}).Draw(t, "padding"))
	}
	return path.Join(m.pick(t, true), name)
}

// length favours small files, and those that all but fill the disc.
func (m *Model) length(t *rapid.T) int {
	room := int(min(m.System.Room(), m.Traits.MaxLength/2, 6<<20))
	switch kind := rapid.IntRange(0, 9).Draw(t, "size"); {
	case kind < 5 || m.Shared:
		return rapid.IntRange(0, 3000).Draw(t, "bytes")
	case kind < 8:
		return room / rapid.IntRange(2, 20).Draw(t, "fraction")
	}
	return max(room-256*rapid.IntRange(-1, 8).Draw(t, "spare"), 0)
}

func data(t *rapid.T, length int) string {
	return string(testimages.Data(rapid.Uint64Range(0, 1<<20).Draw(t, "seed"), length))
}

// attempt runs an operation, and reports whether it worked. It fails the test at any
// error but ErrNoRoom, and at that too if there should have been room.
func (m *Model) attempt(t *rapid.T, name string, needs int, operate func() error) bool {
	room := m.System.Room()
	err := operate()
	if err == nil {
		return true
	}
	_, exists := m.objects[name]
	needsSlack := !exists || m.Traits.StampsNew || m.Traits.Family == catalogue.HADFS
	if needsSlack && !m.Traits.Flat {
		needs += slack
	}
	shouldFit := !m.Shared && int64(needs) <= room && m.entriesIn(path.Dir(name)) < fewestEntries
	if shouldFit || !errors.Is(err, ErrNoRoom) {
		t.Fatalf("%s, needing %d bytes of %d: %v", name, needs, room, err)
	}
	return false
}

func (m *Model) entriesIn(dir string) (n int) {
	for name := range m.objects {
		if path.Dir(name) == dir {
			n++
		}
	}
	return n
}

// rewrite attempts an operation that should leave a file with the given contents.
func (m *Model) rewrite(t *rapid.T, name, contents string, operate func() error) {
	written := m.attempt(t, name, len(contents), operate)
	if written {
		o := m.objects[name]
		o.data = contents
		m.objects[name] = o
	}
}

// resized cuts text to a length, or pads it with zeros.
func resized(text string, length int) string {
	return text[:min(len(text), length)] + string(make([]byte, max(length-len(text), 0)))
}

func (m *Model) under(dir string) (names []string) {
	for name := range m.objects {
		if strings.HasPrefix(name, dir+"/") {
			names = append(names, name)
		}
	}
	return names
}

func (m *Model) save(t *rapid.T) {
	name := m.name(t)
	contents := data(t, m.length(t))
	if m.objects[name].dir {
		t.Skip("it is a directory")
	}
	m.rewrite(t, name, contents, func() error { return m.System.Save(name, []byte(contents)) })
}

func (m *Model) write(t *rapid.T) {
	name := m.pick(t, false)
	old := m.objects[name].data
	offset := rapid.IntRange(0, len(old)+600).Draw(t, "offset")
	patch := data(t, 1+m.length(t)/4)
	if int64(offset+len(patch)) > m.Traits.MaxLength {
		t.Skip("too long for the format")
	}
	contents := resized(old, offset) + patch + old[min(len(old), offset+len(patch)):]
	m.rewrite(t, name, contents, func() error { return m.System.WriteAt(name, []byte(patch), int64(offset)) })
}

func (m *Model) truncate(t *rapid.T) {
	name := m.pick(t, false)
	length := m.length(t)
	contents := resized(m.objects[name].data, length)
	m.rewrite(t, name, contents, func() error { return m.System.Truncate(name, int64(length)) })
}

func (m *Model) setLoad(t *rapid.T) {
	name := m.pick(t, false)
	load := catalogue.Address(rapid.Uint16().Draw(t, "load"))
	if err := m.System.SetLoad(name, load); err != nil {
		t.Fatal(err)
	}
	m.objects[name] = object{data: m.objects[name].data, load: &load}
}

func (m *Model) mkdir(t *rapid.T) {
	name := m.name(t)
	if _, exists := m.objects[name]; exists || m.Traits.Flat || strings.Count(name, "/") > 3 {
		t.Skip("it cannot be made")
	}
	made := m.attempt(t, name, 0, func() error { return m.System.Mkdir(name) })
	if made {
		m.objects[name] = object{dir: true}
	}
}

func (m *Model) remove(t *rapid.T) {
	name := m.pickAny(t)
	if name == "." {
		t.Skip("it is the root")
	}
	err := m.System.Remove(name)
	removed := err == nil
	empty := len(m.under(name)) == 0
	if removed != empty {
		t.Fatalf("removing %s: %v", name, err)
	}
	if removed {
		delete(m.objects, name)
	}
}

func (m *Model) rename(t *rapid.T) {
	from := m.pickAny(t)
	to := m.name(t)
	old, taken := m.objects[to]
	intoItself := from == "." || strings.HasPrefix(to+"/", from+"/")
	cannotReplace := taken && (old.dir || m.objects[from].dir)
	if intoItself || cannotReplace {
		t.Skip("it cannot go there")
	}
	moved := m.attempt(t, to, 0, func() error { return m.System.Rename(from, to) })
	if !moved {
		return
	}
	for _, name := range append(m.under(from), from) {
		m.objects[to+name[len(from):]] = m.objects[name]
		delete(m.objects, name)
	}
}

// Work does a random series of operations, and compares the outcome.
func (m *Model) Work(t *rapid.T) {
	if m.objects == nil {
		m.objects = map[string]object{}
	}
	t.Repeat(map[string]func(*rapid.T){
		"save": m.save, "save again": m.save, "write": m.write, "truncate": m.truncate,
		"set load": m.setLoad, "mkdir": m.mkdir, "remove": m.remove, "rename": m.rename,
	})
	if err := m.Compare(m.System); err != nil {
		t.Fatal(err)
	}
}

// Compare says how a System differs from the model.
func (m *Model) Compare(s System) error {
	var found []string
	err := fs.WalkDir(s.FS(), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		if !strings.HasPrefix(name, m.Prefix+"N") { // it is not this model's
			if e.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		found = append(found, name)
		if e.IsDir() && m.objects[name].dir {
			return nil
		}
		return m.compareFile(s, name)
	})
	if err != nil {
		return err
	}
	slices.Sort(found)
	if difference := cmp.Diff(slices.Sorted(maps.Keys(m.objects)), found); difference != "" {
		return errors.New(difference)
	}
	return nil
}

func (m *Model) compareFile(s System, name string) error {
	o := m.objects[name]
	contents, err := fs.ReadFile(s.FS(), name)
	if err != nil || string(contents) != o.data {
		wrong := fmt.Errorf("%s has the wrong contents (%d bytes; wanted %d)", name, len(contents), len(o.data))
		return errors.Join(err, wrong)
	}
	load, err := s.Load(name)
	wrongLoad := o.load != nil && load != *o.load
	if err != nil || wrongLoad {
		return errors.Join(err, fmt.Errorf("%s has the load address %v", name, load))
	}
	return nil
}
