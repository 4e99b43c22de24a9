package sector_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/sector"
)

// crash saves "b" and then "c", and dies with the last so many events undone.
func crash(t *testing.T, start *hosttest.Machine, undone int) *hosttest.Machine {
	m := start.Clone()
	d := open(t, m)
	must(t, d.save('b'))
	must(t, d.save('c'))
	return start.Killed(m.Log[:len(m.Log)-undone], nil)
}

func TestRecoveryKeepsWhatIsWhole(t *testing.T) {
	for _, boot := range []string{"first", "second"} {
		for undone, want := range []string{"cc", "bb", "bb"} {
			m := crash(t, machine(floppy), undone)
			m.Boot = boot
			torn := holds(m.Files[path]) != want
			viewer := openAt(t, m, path, true)
			wantHeld(t, viewer.view, want)
			if viewer.Unrecovered() != torn || strings.Contains(viewer.Notice(), "pending") != torn || len(m.Log) > 0 {
				t.Fatalf("a reader of %q says %q", holds(m.Files[path]), viewer.Notice())
			}
			open(t, m)
			wantHeld(t, m.Files[path], want)
			if len(m.Files) > 1 {
				t.Fatal("the journal is left")
			}
		}
	}
}

func TestDataInFreeSpaceIsProvedByItsChecksum(t *testing.T) {
	for letter, want := range map[byte]string{'b': "ba", 0: "aa"} {
		m := machine(hardDisc)
		d := open(t, m)
		must(t, d.Update(func() error {
			d.view.Claim(1<<20, 1<<20)
			return errors.Join(
				d.view.Write(1<<20, bytes.Repeat(sectorOf('b'), 4096)),
				d.view.Watched().Write(catalogue, sectorOf('b')),
			)
		}))
		if size := len(m.Files[journal].Bytes()); size > 1024 {
			t.Fatalf("the journal has %d bytes", size)
		}
		outsiderWrites(m, 1<<20+data, letter)
		wantHeld(t, open(t, m).view, want)
	}
}

func TestUnknownContentsAreLeftForUndo(t *testing.T) {
	m := crash(t, machine(floppy), 1)
	outsiderWrites(m, catalogue, 'x')
	d := open(t, m)
	wantHeld(t, m.Files[path], "xc")
	if !strings.Contains(d.Notice(), "not applied") || m.Files[d.JournalAside()] == nil {
		t.Fatalf("it says %q", d.Notice())
	}
	must(t, d.Close())

	saved, err := sector.Undo(path, sector.Options{Host: m})
	must(t, err)
	wantHeld(t, m.Files[path], "bb")
	wantHeld(t, m.Files[saved], "xc")
	if _, err := sector.Undo(path, sector.Options{Host: m}); err == nil {
		t.Fatal("there was a second journal to undo")
	}
}

func TestOneJournalAsideNeverReplacesAnother(t *testing.T) {
	m := machine(floppy)
	for _, letter := range []byte("xyz") {
		m = crash(t, m, 1)
		outsiderWrites(m, catalogue, letter)
		must(t, open(t, m).Close())
	}
	if len(m.Files) != 4 {
		t.Fatalf("the files are %v", m.List("/card"))
	}
}

func TestTheStateFolder(t *testing.T) {
	start := machine(floppy)
	start.Shut = "/card"
	wantError(t, open(t, start).ReadOnly(), sector.ErrReadOnly)
	start.State = "/state"

	t.Run("the card comes back as another device", func(t *testing.T) {
		m := crash(t, start, 1)
		m.Files["/other/disc"] = m.Files[path]
		delete(m.Files, path)
		wantHeld(t, openAt(t, m, "/other/disc", false).view, "bb")
		if len(m.Files) > 1 {
			t.Fatal("the journal is left")
		}
	})
	t.Run("another card comes as the same device", func(t *testing.T) {
		m := crash(t, start, 1)
		torn := m.Files[path]
		m.Put(path, bytes.Repeat(sectorOf('z'), floppy/sector.Size))
		wantHeld(t, open(t, m).view, "zz")
		m.Files[path] = torn
		wantHeld(t, open(t, m).view, "bb")
	})
	t.Run("copies are opened first", func(t *testing.T) {
		m := crash(t, start, 1)
		m.Files["/backup/disc"], m.Files["/copy/disc"] = start.Files[path].Clone(), m.Files[path].Clone()
		wantHeld(t, openAt(t, m, "/backup/disc", false).view, "aa")
		wantHeld(t, openAt(t, m, "/copy/disc", false).view, "bb")
		wantHeld(t, open(t, m).view, "bb")
	})
}
