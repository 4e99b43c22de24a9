package filing_test

import (
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"syscall"
	"time"

	"github.com/acornfs/acornfs/internal/host"
)

// This file is a host that records what is done to it, and can fail or crash.

const pageSize = 512 // what a disc drive writes whole

type contents struct {
	pages    map[int64]*[pageSize]byte // shared between copies, so never changed
	size     int64
	modified time.Time
}

func (c *contents) clone() *contents { return &contents{maps.Clone(c.pages), c.size, c.modified} }

func (c *contents) write(p []byte, off int64) {
	for c.size = max(c.size, off+int64(len(p))); len(p) > 0; {
		page := new([pageSize]byte)
		if old := c.pages[off/pageSize]; old != nil {
			*page = *old
		}
		n := copy(page[off%pageSize:], p)
		c.pages[off/pageSize], p, off = page, p[n:], off+int64(n)
	}
}

func (c *contents) truncate(size int64) {
	if size < c.size {
		c.write(make([]byte, pageSize), size)
		maps.DeleteFunc(c.pages, func(page int64, _ *[pageSize]byte) bool { return page*pageSize >= size })
	}
	c.size = size
}

// event is one thing done to the host.
type event struct {
	kind, name, other string
	offset            int64
	data              []byte
	at                time.Time
}

type machine struct {
	files map[string]*contents
	boot  string
	now   time.Time
	log   []event

	failAt, failures int // the event from which to fail, and how many times
	failure          error
}

func (m *machine) clone() *machine {
	twin := &machine{files: map[string]*contents{}, boot: m.boot, now: m.now}
	for name, c := range m.files {
		twin.files[name] = c.clone()
	}
	return twin
}

func (m *machine) apply(e event) {
	c := m.files[e.name]
	switch m.now = e.at; e.kind {
	case "create":
		m.files[e.name] = &contents{pages: map[int64]*[pageSize]byte{}, modified: e.at}
	case "remove":
		delete(m.files, e.name)
	case "rename":
		m.files[e.other] = c
		delete(m.files, e.name)
	case "write":
		c.write(e.data, e.offset)
		c.modified = e.at
	case "truncate":
		c.truncate(e.offset)
		c.modified = e.at
	}
}

func (m *machine) do(e event) error {
	var err error
	if m.failures > 0 && len(m.log) >= m.failAt {
		m.failures--
		if err = m.failure; e.kind != "write" {
			return err
		}
		e.data = e.data[:len(e.data)/512*256]
	}
	e.at = m.now.Add(time.Millisecond)
	m.log = append(m.log, e)
	m.apply(e)
	return err
}

// killed is the machine if the process dies after the events, perhaps within the last write.
func (m *machine) killed(events []event, random *rand.Rand) *machine {
	after := m.clone()
	for i, e := range events {
		if i == len(events)-1 && e.kind == "write" && random != nil {
			whole := (e.offset+random.Int64N(int64(len(e.data))+1))/4096*4096 - e.offset
			e.data = e.data[:max(whole, 0)]
		}
		after.apply(e)
	}
	return after
}

// unplugged is the machine if the power fails after the events. Of what was not
// synced, each page keeps any one of the versions that it has had: so writes are lost, reordered and torn.
func (m *machine) unplugged(events []event, random *rand.Rand) *machine {
	after, odds := m.clone(), random.Float64()
	for i, e := range events {
		unsynced := !slices.ContainsFunc(events[i:], func(later event) bool { return later.kind == "sync" && later.name == e.name })
		switch {
		case !unsynced || e.kind != "write" && e.kind != "truncate":
			after.apply(e)
		case e.kind == "truncate" && random.Float64() < odds:
			after.apply(e)
		case e.kind == "write":
			for whole, data := random.IntN(2) == 0 && random.Float64() < odds, e.data; len(data) > 0; {
				n := min(int64(len(data)), pageSize-e.offset%pageSize)
				if e.data = data[:n]; whole || random.Float64() < odds {
					after.apply(e)
				}
				data, e.offset = data[n:], e.offset+n
			}
		}
	}
	after.boot += "'"
	return after
}

func (m *machine) Open(name string, mode host.Mode) (host.File, error) {
	if mode == host.Create && m.files[name] != nil {
		return nil, fs.ErrExist
	} else if mode == host.Create {
		if err := m.do(event{kind: "create", name: name}); err != nil {
			return nil, err
		}
	}
	if m.files[name] == nil {
		return nil, fs.ErrNotExist
	}
	return &machineFile{m, name, mode}, nil
}

func (m *machine) Stamp(name string) (host.Stamp, error) {
	if c := m.files[name]; c != nil {
		return host.Stamp{Size: c.size, Modified: c.modified}, nil
	}
	return host.Stamp{}, fs.ErrNotExist
}

func (m *machine) Remove(name string) error { return m.do(event{kind: "remove", name: name}) }
func (m *machine) Rename(from, to string) error {
	return m.do(event{kind: "rename", name: from, other: to})
}
func (m *machine) Resolve(name string) (string, error) { return name, nil }
func (m *machine) BootID() string                      { return m.boot }

type machineFile struct {
	m    *machine
	name string
	mode host.Mode
}

func (f *machineFile) change(e event) error {
	if e.name = f.name; f.mode == host.Read {
		return syscall.EBADF
	}
	return f.m.do(e)
}

func (f *machineFile) ReadAt(p []byte, off int64) (n int, err error) {
	c := f.m.files[f.name]
	if int64(len(p)) > c.size-off {
		p, err = p[:max(c.size-off, 0)], io.EOF
	}
	for clear(p); n < len(p); n += min(len(p)-n, int(pageSize-(off+int64(n))%pageSize)) {
		if page := c.pages[(off+int64(n))/pageSize]; page != nil {
			copy(p[n:], page[(off+int64(n))%pageSize:])
		}
	}
	return n, err
}

func (f *machineFile) WriteAt(p []byte, off int64) (int, error) {
	if err := f.change(event{kind: "write", offset: off, data: slices.Clone(p)}); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (f *machineFile) Truncate(size int64) error {
	return f.change(event{kind: "truncate", offset: size})
}
func (f *machineFile) Sync() error                { return f.change(event{kind: "sync"}) }
func (f *machineFile) Stamp() (host.Stamp, error) { return f.m.Stamp(f.name) }
func (f *machineFile) Close() error               { return nil }
