package filing_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/testimages"
)

// This file is what other programs may do to an image that is open.

// shared is an image that we have open, and that an emulator writes to in place.
type shared struct {
	*filing.Volume
	m    *hosttest.Machine
	path string
}

func share(t tester, start *hosttest.Machine, path string, dateStep time.Duration) shared {
	m := start.Clone()
	m.DateStep = dateStep
	return shared{open(t, path, filing.OnHost(m, false)), m, path}
}

// emulator makes a change as another program would: from the image file alone, and heeding no lock.
func (s shared) emulator(t tester, change func(*filing.Volume) error) error {
	t.Helper()
	theirs := s.m.Alone(s.path)
	err := change(open(t, s.path, filing.OnHost(theirs, false)))
	s.m.Replay(s.path, theirs.Log)
	return err
}

func (s shared) emulatorSaves(t tester, name string, data []byte) {
	t.Helper()
	must(t, s.emulator(t, func(v *filing.Volume) error { return put(v, testimages.Path(v, name), data) }))
}

// wantFiles judges the image file alone.
func (s shared) wantFiles(t tester, files map[string][]byte) *filing.Volume {
	t.Helper()
	v := open(t, s.path, filing.OnHost(s.m.Alone(s.path), true))
	wantSound(t, v)
	for name, data := range files {
		wantFile(t, v, testimages.Path(v, name), data)
	}
	return v
}

// eachSharing runs a test on every kind of disc, with dates that never change.
func eachSharing(t *testing.T, test func(*testing.T, shared)) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		path := build(t, kind)
		test(t, share(t, onMachine(t, path), path, hosttest.Forever))
	})
}

func TestAnEmulatorsChangeIsKept(t *testing.T) {
	eachSharing(t, func(t *testing.T, s shared) {
		ours := testimages.Path(s.Volume, "Ours")
		must(t, put(s.Volume, ours, []byte("first")))
		s.emulatorSaves(t, "Theirs", []byte("theirs"))
		must(t, put(s.Volume, ours, []byte("second")))
		if changed, err := s.Disc().Refresh(); !changed || err != nil {
			t.Fatalf("Refresh gives %v, %v", changed, err)
		}

		f, err := s.Edit(ours)
		must(t, err)
		must(t, f.Truncate(3))
		s.emulatorSaves(t, "Again", []byte("again"))
		must(t, f.Close())
		s.wantFiles(t, map[string][]byte{"Ours": []byte("sec"), "Theirs": []byte("theirs"), "Again": []byte("again")})
	})
}

func TestThePollNoticesByContents(t *testing.T) {
	eachSharing(t, func(t *testing.T, s shared) {
		if changed, err := s.Disc().Refresh(); changed || err != nil {
			t.Fatalf("Refresh gives %v, %v", changed, err)
		}
		s.emulatorSaves(t, "Theirs", []byte("theirs"))
		if changed, err := s.Disc().Refresh(); !changed || err != nil {
			t.Fatalf("Refresh gives %v, %v", changed, err)
		}
		wantFile(t, s.Volume, testimages.Path(s.Volume, "Theirs"), []byte("theirs"))
	})
}

func TestWhenBothChangeAFileOursFails(t *testing.T) {
	eachSharing(t, func(t *testing.T, s shared) {
		// The second is as long as the first, so its entry may not differ at all.
		must(t, put(s.Volume, testimages.Path(s.Volume, "Both"), []byte("start")))
		edited, err := s.Edit(testimages.Path(s.Volume, "Both"))
		must(t, err)
		made, err := s.Create(testimages.Path(s.Volume, "Made"), s.NewMeta(false))
		must(t, err)
		for _, f := range []*filing.File{edited, made} {
			_, err = f.WriteAt([]byte("ours"), 0)
			must(t, err)
		}
		s.emulatorSaves(t, "Both", []byte("their"))
		wantError(t, edited.Close(), filing.ErrChanged)
		s.emulatorSaves(t, "Made", []byte("theirs"))
		wantError(t, made.Close(), filing.ErrChanged)
		s.wantFiles(t, map[string][]byte{"Both": []byte("their"), "Made": []byte("theirs")})
	})
}

func TestAReaderNeverGetsAnotherFilesBytes(t *testing.T) {
	eachSharing(t, func(t *testing.T, s shared) {
		files := map[string]*filing.File{}
		for i, name := range []string{"Doomed", "Spared"} {
			must(t, put(s.Volume, testimages.Path(s.Volume, name), testimages.Data(uint64(i), 9000)))
			f, err := s.Open(testimages.Path(s.Volume, name))
			must(t, err)
			files[name] = f
		}
		must(t, s.emulator(t, func(v *filing.Volume) error {
			return errors.Join(
				v.Remove(testimages.Path(v, "Doomed")),
				put(v, testimages.Path(v, "Other"), testimages.Data(9, 9000)),
			)
		}))
		got := make([]byte, 9000)
		_, err := files["Doomed"].ReadAt(got, 0)
		wantError(t, err, filing.ErrChanged)
		if _, err := files["Spared"].ReadAt(got, 0); err != nil || !bytes.Equal(got, testimages.Data(1, 9000)) {
			t.Fatalf("a file that was left alone cannot be read (%v)", err)
		}
	})
}

func TestAnEmulatorSavesToOneSideWhileWeWriteTheOther(t *testing.T) {
	path := build(t, testimages.Named("dfs.dsd"))
	s := share(t, onMachine(t, path), path, 0)
	back := func(v *filing.Volume) *filing.Volume {
		back, err := v.Disc().Volume("2")
		must(t, err)
		return back
	}
	s.m.Before = func(e hosttest.Event) error {
		if e.Kind != hosttest.Write || e.Name != path {
			return nil
		}
		s.m.Before = nil
		return s.emulator(t, func(v *filing.Volume) error {
			return put(back(v), catalogue.NewPath("$.THEIRS"), []byte("theirs"))
		})
	}
	must(t, put(s.Volume, catalogue.NewPath("$.FIRST"), []byte("first")))
	must(t, put(back(s.Volume), catalogue.NewPath("$.SECOND"), []byte("second")))
	v := back(s.wantFiles(t, map[string][]byte{"FIRST": []byte("first")}))
	wantFile(t, v, catalogue.NewPath("$.THEIRS"), []byte("theirs"))
	wantFile(t, v, catalogue.NewPath("$.SECOND"), []byte("second"))
}

// interrupted is a volume whose operations are interrupted by a second writer.
type interrupted struct {
	system
	interrupt func()
}

func (s interrupted) Save(name string, data []byte) error {
	s.interrupt()
	e, missing := s.v.Stat(s.path(name))
	if missing != nil {
		e.Meta = s.v.NewMeta(false)
	}
	return room(s.v.Save(s.path(name), e.Meta, interrupting{bytes.NewReader(data), s.interrupt}, int64(len(data))))
}

func (s interrupted) WriteAt(name string, data []byte, offset int64) error {
	return s.edit(name, func(f *filing.File) error {
		s.interrupt()
		_, err := f.WriteAt(data, offset)
		s.interrupt()
		return err
	})
}

func (s interrupted) Rename(from, to string) error {
	s.interrupt()
	return s.system.Rename(from, to)
}

func (s interrupted) Remove(name string) error {
	s.interrupt()
	return s.system.Remove(name)
}

// interrupting is read in the middle of a transaction.
type interrupting struct {
	io.ReaderAt
	interrupt func()
}

func (r interrupting) ReadAt(p []byte, off int64) (int, error) {
	r.interrupt()
	return r.ReaderAt.ReadAt(p, off)
}

// The second writer works on files of its own: between our operations, while we have a file open,
// in the middle of a transaction, and while our journal is synced. Nothing of either may be lost.
func TestRandomWorkBesideASecondWriter(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		path := build(t, kind)
		start := onMachine(t, path)
		rapid.Check(t, func(r *rapid.T) {
			s := share(r, start, path, rapid.SampledFrom([]time.Duration{hosttest.Forever, 2 * time.Second}).Draw(r, "dates"))
			random, theirs := rand.New(rand.NewPCG(rapid.Uint64().Draw(r, "seed"), 0)), map[string][]byte{}
			interrupt := func() {
				if random.IntN(5) > 0 {
					return
				}
				name, data := fmt.Sprint("T", random.IntN(4)), testimages.Data(random.Uint64(), random.IntN(4000))
				if _, exists := theirs[name]; exists && random.IntN(2) == 0 {
					must(r, s.emulator(r, func(v *filing.Volume) error { return v.Remove(testimages.Path(v, name)) }))
					delete(theirs, name)
				} else if s.emulator(r, func(v *filing.Volume) error { return put(v, testimages.Path(v, name), data) }) == nil {
					theirs[name] = data
				}
			}
			s.m.Before = func(e hosttest.Event) error {
				if e.Kind == hosttest.Sync && e.Name != path {
					interrupt()
				}
				return nil
			}
			m := &model.Model{System: interrupted{system{s.Volume}, interrupt}, Traits: s.Traits(), Shared: true}
			m.Work(r)
			s.m.Before = nil
			must(r, m.Compare(system{s.wantFiles(r, theirs)}))
		})
	})
}

func TestAReplacedOrDeletedImageIsNotWritten(t *testing.T) {
	path, v := blank(t, "dfs.ssd")
	other := build(t, testimages.Named("dfs.ssd"))
	must(t, errors.Join(put(v, catalogue.NewPath("$.A"), nil), testimages.Fill(other, 3, 0, 600), os.Rename(other, path)))
	before := readFile(t, path)
	wantError(t, put(v, catalogue.NewPath("$.B"), nil), filing.ErrReadOnly)
	wantThreeFiles(t, v)
	if must(t, v.Disc().Close()); !bytes.Equal(before, readFile(t, path)) {
		t.Fatal("the new image was changed")
	}

	path, v = blank(t, "dfs.ssd")
	must(t, os.Remove(path))
	wantError(t, put(v, catalogue.NewPath("$.B"), nil), filing.ErrReadOnly)
}

func TestOneWriterAtATime(t *testing.T) {
	path, _ := blank(t, "dfs.ssd")
	_, err := filing.Open(path, filing.Options{})
	wantError(t, err, host.ErrLocked)
	wantError(t, open(t, path, filing.Options{ReadOnly: true}).ReadOnly(), filing.ErrReadOnly)
}
