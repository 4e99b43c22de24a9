package filing_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/outside"
	"github.com/acornfs/acornfs/testimages"
)

const journalSuffix = ".acornfs-journal"

// onMachine copies an image onto a recording host, under its own name.
func onMachine(t testing.TB, path string) *machine {
	file, err := os.Open(path)
	must(t, err)
	defer func() { must(t, file.Close()) }()
	info, err := file.Stat()
	must(t, err)
	m := &machine{files: map[string]*contents{}, boot: "first"}
	m.apply(event{kind: "create", name: path, at: time.Unix(1e9, 0)})
	m.files[path].size = info.Size()
	for off, chunk := int64(0), make([]byte, 4096); off < info.Size(); off += 4096 {
		if n, _ := file.ReadAt(chunk, off); bytes.Count(chunk[:n], []byte{0}) < n {
			m.files[path].write(chunk[:n], off)
		}
	}
	return m
}

type operation struct {
	name string
	do   func(*filing.Volume) error
}

// operations is each kind of change, in an order that has later ones reuse what earlier ones freed.
func operations(v *filing.Volume, side *filing.Volume) []operation {
	in, data, p := func(name string) catalogue.Path { return testimages.Path(v, name) }, testimages.Data, catalogue.NewPath
	write := func(name string, data []byte, offset int64) func(*filing.Volume) error {
		return func(v *filing.Volume) error { return system{v}.WriteAt(name, data, offset) }
	}
	all := []operation{
		{"save", func(v *filing.Volume) error { return put(v, in("New"), data(1, 3000)) }},
		{"overwrite", func(v *filing.Volume) error { return put(v, in("F00001"), data(2, 5000)) }},
		{"write in place", write("F00002", data(3, 700), 100)},
		{"append", write("F00003", data(4, 4000), 1500)},
		{"sync", func(v *filing.Volume) error { return v.Disc().Sync() }},
		{"delete", func(v *filing.Volume) error { return v.Remove(in("F00000")) }},
		{"save into freed space", func(v *filing.Volume) error { return put(v, in("Reuse"), data(5, 1400)) }},
		{"write to an unsynced file", write("Reuse", data(6, 300), 0)},
		{"rename over a file", func(v *filing.Volume) error { return v.With(filing.Replace).Rename(in("New"), in("F00004")) }},
		{"title", func(v *filing.Volume) error { return v.SetTitle(nil, "Title") }},
		{"compact", func(v *filing.Volume) error { return v.Compact(nil) }},
	}
	if !v.Traits().Flat {
		all = append(all,
			operation{"make a directory", func(v *filing.Volume) error { return v.Mkdir(p("A"), v.NewMeta(true)) }},
			operation{"make another", func(v *filing.Volume) error { return v.Mkdir(p("B"), v.NewMeta(true)) }},
			operation{"grow a directory", func(v *filing.Volume) error {
				return v.Disc().Update(func(d *filing.Disc) (err error) {
					v, _ := d.Volume("")
					for i := range 46 {
						err = errors.Join(err, put(v, p("A", fmt.Sprintf("Longname%02d", i)), data(7, i%3*100)))
					}
					return err
				})
			}},
			operation{"move a file", func(v *filing.Volume) error { return v.Rename(p("A", "Longname04"), p("B", "F")) }},
			operation{"move a directory", func(v *filing.Volume) error { return v.Rename(p("A"), p("B", "A")) }},
			operation{"delete again", func(v *filing.Volume) error { return v.Remove(p("F00002")) }},
			operation{"compact directories", func(v *filing.Volume) error { return v.Compact(nil) }},
		)
	}
	if v.Disc().Slots() > 0 {
		all = append(all,
			operation{"put a slot", func(v *filing.Volume) error { return v.Disc().PutSlot(3, side) }},
			operation{"remove a slot", func(v *filing.Volume) error { return v.Disc().RemoveSlot(3) }},
			operation{"lock a slot", func(v *filing.Volume) error { return v.Disc().LockSlot(0, true) }},
		)
	}
	return append(all, operation{"sync", func(v *filing.Volume) error { return v.Disc().Sync() }})
}

// history is a run of the operations: what the disc meant, and how many events there had been, after each.
type history struct {
	path       string
	start      *machine
	operations []operation
	events     []event
	meanings   []string
	marks      []int
}

func recordHistory(t *testing.T, kind testimages.Kind) history {
	h, sidePath := history{path: build(t, kind), marks: []int{0}}, build(t, testimages.Named("dfs.ssd"))
	must(t, errors.Join(testimages.Fill(h.path, 6, 0, 1500), testimages.Fill(sidePath, 2, 0, 700)))
	h.start = onMachine(t, h.path)
	m := h.start.clone()
	v := open(t, h.path, filing.OnHost(m, false))
	h.operations = operations(v, open(t, sidePath, filing.Options{}))
	for i := 0; ; i++ {
		now, err := meaning(v.Disc())
		must(t, err)
		if h.meanings = append(h.meanings, now); i == len(h.operations) {
			break
		}
		must(t, h.operations[i].do(v))
		h.marks = append(h.marks, len(m.log))
	}
	h.events = m.log
	return h
}

// allowed lists what the disc may mean after a crash that follows so many events.
func (h history) allowed(events int, powerCut bool) []string {
	first, last := 0, len(h.marks)-1
	for i, mark := range h.marks {
		if mark <= events && (!powerCut || i > 0 && h.operations[i-1].name == "sync") {
			first = i
		}
		if mark > events {
			last = min(last, i)
		}
	}
	return h.meanings[first : last+1]
}

func meaningOn(m *machine, path string, readOnly bool) (string, error) {
	d, err := filing.Open(path, filing.OnHost(m, readOnly))
	if err != nil {
		return "", err
	}
	text, err := meaning(d)
	return text, errors.Join(err, d.Close())
}

// survives recovers a crashed machine, and then again after a crash at each step of that.
func (h history) survives(crashed *machine, allowed []string, random *rand.Rand, points *atomic.Int64) error {
	points.Add(1)
	viewer, m := crashed.clone(), crashed.clone()
	seen, err := meaningOn(viewer, h.path, true)
	recovered, failed := meaningOn(m, h.path, false)
	switch {
	case err != nil || failed != nil:
		return errors.Join(err, failed)
	case !slices.Contains(allowed, recovered):
		return fmt.Errorf("it recovers as\n%s", recovered)
	case seen != recovered || len(viewer.log) > 0:
		return errors.New("a read-only open shows something else, or writes")
	case len(m.files) > 1:
		return errors.New("a journal is left")
	}
	for cut := range m.log {
		if random.IntN(12) >= outside.Effort() {
			continue
		}
		points.Add(1)
		again := crashed.killed(m.log[:cut+1], random)
		if crashed.boot != h.start.boot && random.IntN(2) == 0 {
			again = crashed.unplugged(m.log[:cut+1], random)
		}
		if got, err := meaningOn(again, h.path, false); err != nil || got != recovered {
			return errors.Join(err, fmt.Errorf("after a second crash at step %d of recovery it is\n%s", cut, got))
		}
	}
	return nil
}

func TestCrashAtEveryWrite(t *testing.T) {
	var points atomic.Int64
	t.Cleanup(func() { t.Logf("%d crash points", points.Load()) })
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		h, random := recordHistory(t, kind), rand.New(rand.NewPCG(1, 2))
		for cut := 1; cut <= len(h.events); cut++ {
			events := h.events[:cut]
			err := errors.Join(
				h.survives(h.start.killed(events, nil), h.allowed(cut, false), random, &points),
				h.survives(h.start.killed(events, random), h.allowed(cut-1, false), random, &points),
			)
			for range outside.Effort() {
				err = errors.Join(err, h.survives(h.start.unplugged(events, random), h.allowed(cut, true), random, &points))
			}
			if during := slices.IndexFunc(h.marks, func(mark int) bool { return mark >= cut }); err != nil {
				t.Fatalf("a crash after event %d (%s), in %q: %v", cut, events[cut-1].kind, h.operations[during-1].name, err)
			}
		}
	})
}

func TestWithoutTheJournalCrashesDoHarm(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		h, random := recordHistory(t, kind), rand.New(rand.NewPCG(1, 2))
		for cut := range h.events {
			crashed := h.start.unplugged(h.events[:cut], random)
			if delete(crashed.files, h.path+journalSuffix); h.survives(crashed, h.allowed(cut, true), random, new(atomic.Int64)) != nil {
				return
			}
		}
		t.Fatal("the crash test cannot fail")
	})
}

func TestCrashDuringRepair(t *testing.T) {
	for _, fault := range mendableFaults {
		t.Run(fault.name, func(t *testing.T) {
			path, random := fault.build(t), rand.New(rand.NewPCG(1, 2))
			start := onMachine(t, path)
			m := start.clone()
			v := open(t, path, filing.OnHost(m, false))
			_, err := v.Repair()
			must(t, errors.Join(err, v.Disc().Sync()))
			whole := func(m *machine) string {
				var image strings.Builder
				_, err := open(t, path, filing.OnHost(m, false)).Disc().WriteTo(&image)
				must(t, err)
				return image.String()
			}
			before, after := whole(start.clone()), whole(m.clone())
			for cut := range m.log {
				for _, crashed := range []*machine{start.killed(m.log[:cut], random), start.unplugged(m.log[:cut], random)} {
					if got := whole(crashed); got != before && got != after || before == after {
						t.Fatalf("after event %d it is neither as it was nor repaired", cut)
					}
				}
			}
		})
	}
}

func TestAFailingHostLeavesTheOldState(t *testing.T) {
	for _, file := range []string{"dfs.dsd", "l.adl", "f-plus.adf", "big.hdf", "hadfs.dsd"} {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			h := recordHistory(t, testimages.Named(file))
			for at := range h.events {
				for failures, failure := range map[int]error{1: syscall.EIO, 1 << 30: syscall.ENOSPC} {
					m := h.start.clone()
					m.failAt, m.failures, m.failure = at, failures, failure
					v := open(t, h.path, filing.OnHost(m, false))
					var err error
					step := -1
					for err == nil && step+1 < len(h.operations) {
						step++
						err = h.operations[step].do(v)
					}
					wantError(t, err, failure)
					shown, err := meaning(v.Disc())
					_ = v.Disc().Close()
					m.failures = 0
					stored, failed := meaningOn(m, h.path, false)
					if err != nil || failed != nil || shown != h.meanings[step] || stored != shown {
						t.Fatalf("%v at event %d of %q: it shows\n%s(%v) and holds\n%s(%v)", failure, at, h.operations[step].name, shown, err, stored, failed)
					}
				}
			}
		})
	}
}

func TestAJournalIsNeverAppliedToAnotherImage(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		h, tried := recordHistory(t, kind), 0
		for cut := 3; cut < len(h.events); cut += 7 {
			for _, boot := range []string{"first", "second"} {
				m := h.start.killed(h.events[:cut], nil)
				journal := m.files[h.path+journalSuffix]
				if journal == nil {
					continue
				}
				// Some time later, the user puts back a copy and an emulator saves to it.
				m.files = h.start.clone().files
				m.boot, m.now = boot, m.now.Add(time.Hour)
				v := open(t, h.path, filing.OnHost(m, false))
				must(t, errors.Join(put(v, testimages.Path(v, "Other"), []byte("emulator")), v.Remove(testimages.Path(v, "F00001"))))
				want, err := meaning(v.Disc())
				must(t, errors.Join(err, v.Disc().Close()))
				m.files[h.path+journalSuffix], m.log = journal, nil
				got, err := meaningOn(m, h.path, false)
				if tried++; err != nil || got != want || slices.ContainsFunc(m.log, func(e event) bool { return e.kind == "write" && e.name == h.path }) {
					t.Fatalf("a journal of %d events was applied (%v)", cut, err)
				}
			}
		}
		if tried == 0 {
			t.Fatal("no crash left a journal")
		}
	})
}

func TestAJournalIsNeverAppliedToAnOlderBackup(t *testing.T) {
	h := recordHistory(t, testimages.Named("new.hdf"))
	for cut := range h.events {
		m := h.start.killed(h.events[:cut], nil)
		m.files[h.path], m.boot = h.start.files[h.path].clone(), "second"
		if got, err := meaningOn(m, h.path, false); err != nil || got != h.meanings[0] {
			t.Fatalf("a journal of %d events was applied (%v)", cut, err)
		}
	}
}

// The files here were left by a crash in the middle of saving over F00001. They must never be made again.
func TestAVersion1JournalIsStillRecovered(t *testing.T) {
	folder := t.TempDir()
	must(t, os.CopyFS(folder, os.DirFS("testdata/journal-1")))
	path := filepath.Join(folder, "crashed.ssd")
	crashed := readFile(t, path)
	v := open(t, path, filing.Options{})
	if wantThreeFiles(t, v); bytes.Equal(crashed, readFile(t, path)) {
		t.Fatal("nothing was undone")
	}
	must(t, v.Disc().Close())

	later := readFile(t, "testdata/journal-1/crashed.ssd"+journalSuffix)
	must(t, os.WriteFile(path+journalSuffix, set(8, 2)(later), 0o666))
	if _, err := filing.Open(path, filing.Options{}); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Fatalf("a later version gives %v", err)
	}
}
