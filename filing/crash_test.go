package filing_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/internal/testing/outside"
	"github.com/acornfs/acornfs/sector"
	"github.com/acornfs/acornfs/testimages"
)

const journalSuffix = ".acornfs-journal"

// onMachine copies an image onto a recording host, under its own name.
func onMachine(t testing.TB, path string) *hosttest.Machine {
	m, err := hosttest.Load(path)
	must(t, err)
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
		{"rename over a file", func(v *filing.Volume) error {
			return v.With(filing.Replace).Rename(in("New"), in("F00004"))
		}},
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
	start      *hosttest.Machine
	operations []operation
	events     []hosttest.Event
	meanings   []string
	marks      []int
	batches    bool
}

func recordHistory(t *testing.T, kind testimages.Kind) history {
	h, sidePath := history{path: build(t, kind), marks: []int{0}}, build(t, testimages.Named("dfs.ssd"))
	must(t, errors.Join(testimages.Fill(h.path, 6, 0, 1500), testimages.Fill(sidePath, 2, 0, 700)))
	h.start = onMachine(t, h.path)
	m := h.start.Clone()
	v := open(t, h.path, filing.OnHost(m, false))
	h.batches = kind.Format == "adfs-hd-new" || kind.Format == "adfs-hd-big"
	h.operations = operations(v, open(t, sidePath, filing.Options{}))
	for i := 0; ; i++ {
		now, err := meaning(v.Disc())
		must(t, err)
		if h.meanings = append(h.meanings, now); i == len(h.operations) {
			break
		}
		must(t, h.operations[i].do(v))
		h.marks = append(h.marks, len(m.Log))
	}
	h.events = m.Log
	return h
}

// stride is how many events to step at a time. A track image has many alike, which only a soak tries all of.
func (h history) stride() int {
	if filepath.Ext(h.path) != ".hfe" || outside.Effort() > 1 {
		return 1
	}
	return len(h.events)/40 + 1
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

func meaningOn(m *hosttest.Machine, path string, readOnly bool) (string, error) {
	d, err := filing.Open(path, filing.OnHost(m, readOnly))
	if err != nil {
		return "", err
	}
	text, err := meaning(d)
	return text, errors.Join(err, d.Close())
}

// lostItsLastRecords reports whether a crash fell in the one window that needs check --undo:
// a power cut, on a disc whose journal is not synced for every transaction.
func (h history) lostItsLastRecords(crashed *hosttest.Machine) bool {
	if !h.batches || crashed.Boot == h.start.Boot {
		return false
	}
	d, err := filing.Open(h.path, filing.OnHost(crashed, true))
	return err == nil && strings.Contains(d.Notice(), "not applied")
}

// survives recovers a crashed machine, and then again after a crash at each step of that.
func (h history) survives(crashed *hosttest.Machine, allowed []string, random *rand.Rand, points *atomic.Int64) error {
	points.Add(1)
	if h.lostItsLastRecords(crashed) {
		crashed = crashed.Clone()
		saved, err := sector.Undo(h.path, sector.Options{Host: crashed})
		if err != nil {
			return err
		}
		delete(crashed.Files, saved)
	}
	viewer, m := crashed.Clone(), crashed.Clone()
	seen, err := meaningOn(viewer, h.path, true)
	recovered, failed := meaningOn(m, h.path, false)
	switch {
	case err != nil || failed != nil:
		return errors.Join(err, failed)
	case !slices.Contains(allowed, recovered):
		return fmt.Errorf("it recovers as\n%s", recovered)
	case seen != recovered || len(viewer.Log) > 0:
		return errors.New("a read-only open shows something else, or writes")
	case len(m.Files) > 1:
		return errors.New("a journal is left")
	}
	// A power cut can leave some sectors several transactions behind. Half a recovery may then
	// make the image exactly as an earlier one left it, and such an image is always kept.
	afterASecond := []string{recovered}
	if crashed.Boot != h.start.Boot {
		afterASecond = allowed[:slices.Index(allowed, recovered)+1]
	}
	for cut := range m.Log {
		if random.IntN(12) >= outside.Effort() {
			continue
		}
		points.Add(1)
		again := crashed.Killed(m.Log[:cut+1], random)
		if crashed.Boot != h.start.Boot && random.IntN(2) == 0 {
			again = crashed.Unplugged(m.Log[:cut+1], random)
		}
		if got, err := meaningOn(again, h.path, false); err != nil || !slices.Contains(afterASecond, got) {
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
		for cut := 1; cut <= len(h.events); cut += h.stride() {
			events := h.events[:cut]
			err := errors.Join(
				h.survives(h.start.Killed(events, nil), h.allowed(cut, false), random, &points),
				h.survives(h.start.Killed(events, random), h.allowed(cut-1, false), random, &points),
			)
			for range outside.Effort() {
				err = errors.Join(err, h.survives(h.start.Unplugged(events, random), h.allowed(cut, true), random, &points))
			}
			if during := slices.IndexFunc(h.marks, func(mark int) bool { return mark >= cut }); err != nil {
				t.Fatalf("a crash after event %d (%s), in %q: %v", cut, events[cut-1].Kind, h.operations[during-1].name, err)
			}
		}
	})
}

func TestWithoutTheJournalCrashesDoHarm(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		h, random := recordHistory(t, kind), rand.New(rand.NewPCG(1, 2))
		for cut := range h.events {
			crashed := h.start.Unplugged(h.events[:cut], random)
			delete(crashed.Files, h.path+journalSuffix)
			if h.survives(crashed, h.allowed(cut, true), random, new(atomic.Int64)) != nil {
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
			m := start.Clone()
			v := open(t, path, filing.OnHost(m, false))
			_, err := v.Repair()
			must(t, errors.Join(err, v.Disc().Sync()))
			whole := func(m *hosttest.Machine) string {
				var image strings.Builder
				_, err := open(t, path, filing.OnHost(m, false)).Disc().WriteTo(&image)
				must(t, err)
				return image.String()
			}
			before, after := whole(start.Clone()), whole(m.Clone())
			for cut := range m.Log {
				crashes := []*hosttest.Machine{
					start.Killed(m.Log[:cut], random),
					start.Unplugged(m.Log[:cut], random),
				}
				for _, crashed := range crashes {
					if got := whole(crashed); got != before && got != after || before == after {
						t.Fatalf("after event %d it is neither as it was nor repaired", cut)
					}
				}
			}
		})
	}
}

// A card that is pulled goes to a machine that reads no journal.
func TestANewFilesDataGoesBeforeItsEntry(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		h := recordHistory(t, kind)
		for cut := range h.marks[1] + 1 {
			v := open(t, h.path, filing.OnHost(h.start.Killed(h.events[:cut], nil).Alone(h.path), true))
			if _, missing := v.Stat(testimages.Path(v, "New")); missing == nil || cut == h.marks[1] {
				wantFile(t, v, testimages.Path(v, "New"), testimages.Data(1, 3000))
			}
		}
	})
}

// failing runs the operations until one fails, with a failure that starts at an event. It returns how many succeeded.
func (h history) failing(t *testing.T, at int, start func(*hosttest.Machine) error) (
	*hosttest.Machine, *filing.Disc, int,
) {
	m, events := h.start.Clone(), 0
	m.Before = func(hosttest.Event) error {
		events++
		if events <= at {
			return nil
		}
		return start(m)
	}
	v := open(t, h.path, filing.OnHost(m, false))
	for done, operation := range h.operations {
		if operation.do(v) != nil {
			return m, v.Disc(), done
		}
	}
	return m, v.Disc(), len(h.operations)
}

var failingKinds = []string{"dfs.dsd", "beeb.mmb", "l.adl", "f-plus.adf", "big.hdf", "hadfs.dsd", "dfs.hfe"}

// The image file is judged alone: an emulator would not recover it.
func TestAFailingHostLeavesTheOldState(t *testing.T) {
	failures := map[string]func(*hosttest.Machine) error{
		"EIO": func(m *hosttest.Machine) error {
			m.Before = nil
			return syscall.EIO
		},
		"ENOSPC": func(m *hosttest.Machine) error {
			m.Full = true
			return nil
		},
	}
	for _, file := range failingKinds {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			h, failed := recordHistory(t, model.Named(file)), 0
			for at := 0; at < len(h.events); at += h.stride() {
				for name, failure := range failures {
					m, d, done := h.failing(t, at, failure)
					shown, err := meaning(d)
					alone, unsound := meaningOn(m.Alone(h.path), h.path, true)
					if err != nil || unsound != nil || shown != h.meanings[done] || alone != shown {
						t.Fatalf("%s from event %d: it shows\n%s(%v) and holds\n%s(%v)", name, at, shown, err, alone, unsound)
					}
					if done < len(h.operations) {
						failed++
					}
				}
			}
			if failed < len(h.events)/h.stride() {
				t.Fatalf("only %d runs failed", failed)
			}
		})
	}
}

// A host that refuses every write will not let us undo one, so here the journal is needed.
func TestADeadHostLeavesWorkForRecovery(t *testing.T) {
	for _, file := range []string{"dfs.dsd", "big.hdf"} {
		h, torn := recordHistory(t, model.Named(file)), 0
		for at := range h.events {
			m, d, done := h.failing(t, at, func(*hosttest.Machine) error { return syscall.EIO })
			shown, err := meaning(d)
			if d.Unrecovered() {
				torn++
				wantError(t, d.Close(), syscall.EIO)
			}
			m.Before = nil
			recovered, failed := meaningOn(m, h.path, false)
			if err != nil || failed != nil || shown != h.meanings[done] || recovered != shown {
				t.Fatalf("%s from event %d: it shows\n%s(%v) and recovers as\n%s(%v)", file, at, shown, err, recovered, failed)
			}
		}
		if torn == 0 {
			t.Fatal("every failure was undone")
		}
	}
}
