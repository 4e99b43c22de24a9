package filing_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/testimages"
)

func TestMain(m *testing.M) {
	model.Seed(6, 60)
	m.Run()
}

// tester is a *testing.T or a *rapid.T.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
	Cleanup(func())
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantError(t tester, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got the error %v; wanted %v", err, want)
	}
}

func eachKind(t *testing.T, test func(*testing.T, testimages.Kind)) {
	for _, kind := range model.Kinds() {
		t.Run(kind.File, func(t *testing.T) {
			t.Parallel()
			test(t, kind)
		})
	}
}

func build(t testing.TB, kind testimages.Kind) string {
	t.Helper()
	path, err := kind.Build(t.TempDir())
	must(t, err)
	return path
}

func open(t tester, path string, options filing.Options) *filing.Volume {
	t.Helper()
	d, err := filing.Open(path, options)
	must(t, err)
	t.Cleanup(func() { _ = d.Close() })
	v, err := d.Volume("")
	must(t, err)
	return v
}

func blank(t testing.TB, file string) (path string, v *filing.Volume) {
	t.Helper()
	path = build(t, model.Named(file))
	return path, open(t, path, filing.Options{})
}

func reopen(t tester, v *filing.Volume, path string) *filing.Volume {
	t.Helper()
	must(t, v.Disc().Close())
	return open(t, path, filing.Options{})
}

func put(v *filing.Volume, path catalogue.Path, data []byte) error {
	meta := catalogue.Meta{Load: 0x1900, Exec: 0x8023, Attr: v.Traits().FileAttr}
	return v.Save(path, meta, bytes.NewReader(data), int64(len(data)))
}

func get(v *filing.Volume, path catalogue.Path) ([]byte, error) {
	f, err := v.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.NewSectionReader(f, 0, f.Entry().Length))
	return data, errors.Join(err, f.Close())
}

func wantFile(t tester, v *filing.Volume, path catalogue.Path, want []byte) {
	t.Helper()
	if got, err := get(v, path); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("%v has the wrong contents: %d bytes for %d (%v)", path, len(got), len(want), err)
	}
}

func wantSound(t tester, v *filing.Volume) {
	t.Helper()
	if finding, found := v.Check().First(catalogue.Oddity); found {
		t.Fatalf("check finds %v", finding)
	}
}

// meaning is all that a disc holds, as text. It fails if check finds a fault.
func meaning(d *filing.Disc) (string, error) {
	var text bytes.Buffer
	for _, drive := range d.Drives() {
		v, err := d.Volume(drive.String())
		if err != nil {
			return "", err
		}
		if finding, found := v.Check().First(catalogue.Fault); found {
			return "", errors.New(finding.String())
		}
		fmt.Fprintln(&text, drive, drive.Locked, v.Info().Title, v.Info().Boot, v.Info().Free)
		if err := v.Walk(nil, func(path catalogue.Path, e catalogue.Entry, err error) error {
			var data []byte
			if err == nil && !e.Dir {
				data, err = get(v, path)
			}
			fmt.Fprintf(&text, "%v %v %v %v %x\n", path, e.Load, e.Exec, e.Attr, sha256.Sum256(data))
			return err
		}); err != nil {
			return "", err
		}
	}
	return text.String(), nil
}

func readFile(t tester, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	must(t, err)
	return b
}

// patch edits an image that is not open.
func patch(t tester, path string, edit func(image []byte) []byte) {
	t.Helper()
	must(t, os.WriteFile(path, edit(readFile(t, path)), 0o666))
}

func isTracks(kind testimages.Kind) bool { return filepath.Ext(kind.File) == ".hfe" }
