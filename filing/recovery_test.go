package filing_test

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/sector"
	"github.com/acornfs/acornfs/testimages"
)

// This file is journals that are found beside a disc which has moved on without them.

// The dates never change here, so only contents can tell.
func TestAJournalIsNeverAppliedToAnotherImage(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		h, tried := recordHistory(t, kind), 0
		for cut := 3; cut < len(h.events); cut += 7 {
			crashed := h.start.Killed(h.events[:cut], nil)
			if crashed.Files[h.path+journalSuffix] == nil {
				continue
			}
			// An emulator saves to a backup that has been put back, or to the image as the crash left it.
			for _, m := range []*hosttest.Machine{h.start.Alone(h.path), crashed.Alone(h.path)} {
				if _, torn := meaningOn(m, h.path, true); torn != nil {
					continue
				}
				v := open(t, h.path, filing.OnHost(m, false))
				if v.ReadOnly() != nil { // the slot has been locked
					continue
				}
				must(t, put(v, testimages.Path(v, "Other"), []byte("emulator")))
				must(t, v.Remove(testimages.Path(v, "F00005")))
				must(t, v.Disc().Close())
				m.Files[h.path+journalSuffix] = crashed.Files[h.path+journalSuffix].Clone()
				m.Log, m.DateStep = nil, hosttest.Forever
				m.Boot = []string{"first", "second"}[tried%2]
				tried++
				v = open(t, h.path, filing.OnHost(m, false))
				wantFile(t, v, testimages.Path(v, "Other"), []byte("emulator"))
				if slices.ContainsFunc(m.Log, func(e hosttest.Event) bool { return e.Kind == hosttest.Write }) {
					t.Fatalf("a journal of %d events was applied", cut)
				}
				if (v.Disc().JournalAside() != "") != strings.Contains(v.Disc().Notice(), "not applied") {
					t.Fatalf("the notice is %q", v.Disc().Notice())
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
		m := h.start.Killed(h.events[:cut], nil)
		m.Files[h.path], m.Boot = h.start.Files[h.path].Clone(), "second"
		if got, err := meaningOn(m, h.path, false); err != nil || got != h.meanings[0] {
			t.Fatalf("a journal of %d events was applied (%v)", cut, err)
		}
	}
}

func TestARestartKeepsWhatIsWhole(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		h := recordHistory(t, kind)
		for done, mark := range h.marks {
			m := h.start.Killed(h.events[:mark], nil)
			m.Boot = "second"
			if got, err := meaningOn(m, h.path, false); err != nil || got != h.meanings[done] {
				t.Fatalf("some of %d operations were undone (%v)", done, err)
			}
		}
	})
}

// The released version left these files, by crashes in the middle of saving over F00001. They must never be made again.
func TestAVersion1JournalIsStillRecovered(t *testing.T) {
	for _, name := range []string{"crashed.ssd", "crashed.adf.gz", "crashed.hdf.gz"} {
		crashed := readUnpacked(t, filepath.Join("testdata/journal-1", name))
		name = strings.TrimSuffix(name, ".gz")
		journal := readFile(t, filepath.Join("testdata/journal-1", name+journalSuffix))
		// The boot id is at offset 16.
		for _, boot := range []string{strings.TrimRight(string(journal[16:56]), "\x00"), "restarted"} {
			m := hosttest.New(name, crashed)
			m.Put(name+journalSuffix, journal)
			m.Boot = boot
			wantThreeFiles(t, open(t, name, filing.OnHost(m, true)))
			v := open(t, name, filing.OnHost(m, false))
			wantThreeFiles(t, v)
			wantSound(t, v)
			if bytes.Equal(crashed, m.Files[name].Bytes()) || len(m.Files) > 1 {
				t.Fatalf("%s: nothing was undone, or the journal is left", name)
			}
		}

		m := hosttest.New(name, crashed)
		m.Put(name+journalSuffix, set(8, 3)(journal))
		if _, err := filing.Open(name, filing.OnHost(m, false)); err == nil || !strings.Contains(err.Error(), "version 3") {
			t.Fatalf("a later version gives %v", err)
		}
	}
}

func readUnpacked(t *testing.T, path string) []byte {
	image, err := sector.Open(path, sector.Options{Host: hosttest.New(path, readFile(t, path))})
	must(t, err)
	data, err := image.View(sector.Layout{}, image.Len()).Read(0, image.Len())
	must(t, errors.Join(err, image.Close()))
	return data
}
