package filing_test

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/testimages"
)

// This file is what other programs may do to an image that is open.

// emulatorSaves adds a file to an image in place, heeding no lock.
func emulatorSaves(t *testing.T, path, name string) {
	t.Helper()
	scratch := path + ".copy" + path[len(path)-4:]
	must(t, os.WriteFile(scratch, readFile(t, path), 0o666))
	v := open(t, scratch, filing.Options{})
	must(t, errors.Join(put(v, testimages.Path(v, name), []byte(name)), v.Disc().Close()))
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	_, err = file.Write(readFile(t, scratch))
	must(t, errors.Join(err, file.Close()))
}

func TestAnEmulatorsChangeIsKept(t *testing.T) {
	for _, file := range []string{"dfs.ssd", "l.adl", "e.adf", "big.hdf", "hadfs.ssd"} {
		path, v := blank(t, file)
		ours := testimages.Path(v, "Ours")
		must(t, put(v, ours, []byte("first")))
		emulatorSaves(t, path, "Theirs")
		must(t, put(v, ours, []byte("second")))
		if changed, err := v.Disc().Refresh(); !changed || err != nil {
			t.Fatalf("%s: Refresh gives %v, %v", file, changed, err)
		}

		f, err := v.Edit(ours)
		must(t, errors.Join(err, f.Truncate(1)))
		emulatorSaves(t, path, "Again")
		wantError(t, f.Close(), filing.ErrChanged)

		v = reopen(t, v, path)
		wantSound(t, v)
		for name, want := range map[string]string{"Ours": "second", "Theirs": "Theirs", "Again": "Again"} {
			wantFile(t, v, testimages.Path(v, name), []byte(want))
		}
	}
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
