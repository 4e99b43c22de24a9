package filing_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/testimages"
)

// A conformance test works on a blank volume. The volume is then opened again, and must be the same, and sound.
var conformance = map[string]func(*testing.T, *filing.Volume){
	"lengths": func(t *testing.T, v *filing.Volume) {
		for i, length := range []int{0, 1, 255, 256, 257, 1024, 2560, 4097, 70_000} {
			must(t, put(v, testimages.Path(v, fmt.Sprint("F", i)), testimages.Data(uint64(i), length)))
			wantFile(t, v, testimages.Path(v, fmt.Sprint("f", i)), testimages.Data(uint64(i), length))
		}
	},
	"metadata": func(t *testing.T, v *filing.Volume) {
		path := testimages.Path(v, "Prog")
		must(t, put(v, path, []byte("x")))
		for attr := range 256 {
			date := time.Unix(6e8+int64(attr)*1e7, 0)
			want, err := v.Traits().Fit(catalogue.Meta{Load: 0xFFFF1900, Exec: 0x18023, Attr: catalogue.Attr(attr), Date: date})
			must(t, errors.Join(err, v.Disc().Update(func(d *filing.Disc) error {
				v, _ := d.Volume("")
				return v.SetMeta(path, want)
			})))
			got, _ := v.Stat(path)
			if got.Meta != want || got.Load != 0xFFFF1900 || got.Attr&catalogue.Locked != catalogue.Attr(attr)&catalogue.Locked {
				t.Fatalf("got %v; wanted %v", got.Meta, want)
			}
		}
		must(t, errors.Join(v.SetTitle(nil, "My_disc"), v.SetBoot(2)))
		wantError(t, v.SetTitle(nil, strings.Repeat("x", 20)), catalogue.ErrRange)
		if info := v.Info(); info.Title != "My_disc" || info.Boot != 2 {
			t.Fatal(info)
		}
	},
	"names": func(t *testing.T, v *filing.Volume) {
		longest := strings.Repeat("n", v.Traits().NameLength)
		must(t, put(v, testimages.Path(v, longest), nil))
		wantError(t, put(v, testimages.Path(v, longest+"n"), nil), catalogue.ErrNameTooLong)
		for _, bad := range []string{"", "A B", "A*", "A#", "A:B", "A\r", "A\x7F", `A"`} {
			wantError(t, put(v, testimages.Path(v, bad), nil), catalogue.ErrBadName)
		}
		must(t, v.Rename(testimages.Path(v, longest), testimages.Path(v, strings.ToUpper(longest))))
		if e, _ := v.Stat(testimages.Path(v, longest)); !strings.HasSuffix(e.Name.Text, "N") {
			t.Fatalf("the name is %q", e.Name.Text)
		}
	},
	"locks": func(t *testing.T, v *filing.Volume) {
		locked, other := testimages.Path(v, "Locked"), testimages.Path(v, "Other")
		must(t, errors.Join(v.Save(locked, catalogue.Meta{Attr: catalogue.Locked}, nil, 10), put(v, other, nil)))
		_, err := v.Edit(locked)
		refusals := []error{
			err,
			put(v, locked, nil),
			v.Remove(locked),
			v.Rename(locked, testimages.Path(v, "New")),
			v.With(filing.Replace).Rename(other, locked),
		}
		for _, err := range refusals {
			wantError(t, err, catalogue.ErrLocked)
		}
		wantFile(t, v, locked, make([]byte, 10))
		must(t, v.With(filing.IgnoreLocks).Remove(locked))
	},
	"directories": func(t *testing.T, v *filing.Volume) {
		p := catalogue.NewPath
		if v.Traits().Flat {
			wantError(t, v.Mkdir(p("$.A"), v.NewMeta(true)), catalogue.ErrUnsupported)
			return
		}
		free := v.Info().Free
		must(t, errors.Join(
			v.Mkdir(p("A"), v.NewMeta(true)),
			v.Mkdir(p("A", "B"), v.NewMeta(true)),
			v.Mkdir(p("C"), v.NewMeta(true)),
			put(v, p("A", "B", "F"), []byte("data")),
		))
		wantError(t, v.Mkdir(p("a"), v.NewMeta(true)), catalogue.ErrExists)
		wantError(t, v.Remove(p("A")), catalogue.ErrNotEmpty)
		wantError(t, v.Rename(p("A"), p("A", "B", "A")), catalogue.ErrBadRename)
		wantError(t, put(v, p("A", "B", "F", "G"), nil), catalogue.ErrNotDirectory)
		wantError(t, put(v, p("None", "F"), nil), catalogue.ErrNotFound)
		must(t, v.Rename(p("A", "B"), p("C", "Moved")))
		wantFile(t, v, p("C", "Moved", "F"), []byte("data"))
		wantSound(t, v)
		must(t, errors.Join(v.Remove(p("C", "Moved", "F")), v.Remove(p("C", "Moved")), v.Remove(p("C")), v.Remove(p("A"))))
		if v.Info().Free != free {
			t.Fatalf("%d bytes are free, not %d", v.Info().Free, free)
		}
	},
	"a full directory": func(t *testing.T, v *filing.Volume) {
		const many = 150
		_, vacancies := v.Room()
		for i := range min(vacancies, many) {
			must(t, put(v, testimages.Path(v, fmt.Sprint("F", i)), testimages.Data(uint64(i), 300)))
		}
		if vacancies < many {
			wantError(t, put(v, testimages.Path(v, "More"), nil), catalogue.ErrCatalogueFull)
		}
		must(t, v.Rename(testimages.Path(v, "F3"), testimages.Path(v, "Renamed")))
		wantFile(t, v, testimages.Path(v, "Renamed"), testimages.Data(3, 300))
	},
	"a full disc": func(t *testing.T, v *filing.Volume) {
		free := v.Info().Free
		for i := range 20 {
			must(t, put(v, testimages.Path(v, fmt.Sprint("F", i)), testimages.Data(uint64(i), 3000)))
		}
		for i := 0; i < 20; i += 2 {
			must(t, v.Remove(testimages.Path(v, fmt.Sprint("F", i))))
		}
		fill(t, v)
		wantError(t, put(v, testimages.Path(v, "F1"), make([]byte, 40_000)), catalogue.ErrDiscFull)
		wantFile(t, v, testimages.Path(v, "F1"), testimages.Data(1, 3000))
		wantSound(t, v)
		if empty(t, v, nil); v.Info().Free != free {
			t.Fatalf("%d bytes are free, not %d", v.Info().Free, free)
		}
	},
	"open files": func(t *testing.T, v *filing.Volume) {
		a, b := testimages.Path(v, "A"), testimages.Path(v, "B")
		first, err := v.Create(a, v.NewMeta(false))
		must(t, err)
		second, err := v.Edit(a)
		must(t, err)
		_, err = first.WriteAt([]byte("abcdef"), 0)
		must(t, errors.Join(err, first.Commit(), second.Truncate(2), v.Rename(a, b)))
		_, err = second.WriteAt([]byte("z"), 4)
		must(t, errors.Join(err, first.Close(), second.Commit()))
		wantFile(t, v, b, []byte("ab\x00\x00z"))
		must(t, errors.Join(v.Remove(b), put(v, a, []byte("another"))))
		got := make([]byte, 5)
		if _, err := second.ReadAt(got, 0); err != nil || string(got) != "ab\x00\x00z" {
			t.Fatalf("a deleted file reads as %q (%v)", got, err)
		}
		must(t, second.Close())
	},
	"a failed write": func(t *testing.T, v *filing.Volume) {
		path := testimages.Path(v, "A")
		must(t, put(v, path, []byte("old")))
		f, err := v.Edit(path)
		must(t, errors.Join(err, f.Truncate(0)))
		_, err = f.WriteAt([]byte("new"), 1<<30)
		wantError(t, err, catalogue.ErrDiscFull)
		wantError(t, f.Close(), catalogue.ErrDiscFull)
		wantFile(t, v, path, []byte("old"))
		wantError(t, v.Disc().Update(func(d *filing.Disc) error {
			v, _ := d.Volume("")
			_, _ = v.Remove(path), v.Remove(path)
			return nil
		}), catalogue.ErrNotFound)
		wantFile(t, v, path, []byte("old"))
	},
	"io/fs": func(t *testing.T, v *filing.Volume) {
		want := []string{"Read.Me"}
		must(t, put(v, testimages.Path(v, "Read/Me"), testimages.Data(1, 700)))
		if !v.Traits().Flat {
			must(t, errors.Join(v.Mkdir(catalogue.NewPath("Dir"), v.NewMeta(true)), put(v, catalogue.NewPath("Dir", "/"), nil)))
			want = append(want, "Dir/%2F")
		}
		must(t, fstest.TestFS(v.FS(), want...))
		if info, err := fs.Stat(v.FS(), "read.me"); err != nil || info.Sys().(catalogue.Entry).Load != 0x1900 {
			t.Fatal(info, err)
		}
	},
}

// fill takes every last sector, trusting what Room says.
func fill(t tester, v *filing.Volume) {
	t.Helper()
	for i := 0; ; i++ {
		path := testimages.Path(v, fmt.Sprint("Fill", i))
		if err := put(v, path, nil); errors.Is(err, catalogue.ErrCatalogueFull) || errors.Is(err, catalogue.ErrDiscFull) {
			return
		}
		room, _ := v.Room()
		if room == 0 {
			return
		}
		must(t, v.Save(path, v.NewMeta(false), nil, min(room, v.Traits().MaxLength&^0xFF)))
	}
}

func empty(t tester, v *filing.Volume, dir catalogue.Path) {
	t.Helper()
	listing, err := v.List(dir)
	must(t, err)
	for _, e := range listing.Entries {
		path := dir.Child(catalogue.Name{Text: e.Name.Text})
		if e.Dir {
			empty(t, v, path)
		}
		must(t, v.With(filing.IgnoreLocks).Remove(path))
	}
}

func TestConformance(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		for name, test := range conformance {
			t.Run(name, func(t *testing.T) {
				path := build(t, kind)
				v := open(t, path, filing.Options{})
				if format := v.Info().Format; format != kind.Format && kind.Format != "mmb" {
					t.Fatalf("it is recognised as %s", format)
				}
				test(t, v)
				before, err := meaning(v.Disc())
				must(t, err)
				v = reopen(t, v, path)
				wantSound(t, v)
				if after, err := meaning(v.Disc()); err != nil || after != before {
					t.Fatalf("it was\n%s\nand is now\n%s (%v)", before, after, err)
				}
			})
		}
	})
}

func TestReadingChangesNothing(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		path := build(t, kind)
		must(t, errors.Join(testimages.Fill(path, 5, 0, 3000), os.Chtimes(path, time.Time{}, time.Unix(1e9, 0))))
		v := open(t, path, filing.Options{})
		_, err := meaning(v.Disc())
		must(t, errors.Join(err, v.ReadOnly(), v.Disc().Close()))
		if info, _ := os.Stat(path); info.ModTime().Unix() != 1e9 {
			t.Fatal("the image was written to")
		}
	})
}

func TestAChangeRewritesOnlyWhatItMust(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		if kind.Format == "mmb" {
			return // the same driver as dfs, and 100M to compare
		}
		path, tail := build(t, kind), testimages.Data(9, 777)
		must(t, testimages.Fill(path, 20, 0, 3000))
		if kind.File != "l-sequential.adf" && kind.Layout == "" {
			patch(t, path, func(image []byte) []byte { return append(image, tail...) })
		}
		before, v := readFile(t, path), open(t, path, filing.Options{})
		must(t, errors.Join(put(v, testimages.Path(v, "Zed"), []byte("x")), v.Disc().Close()))
		after, changed, most := readFile(t, path), 0, 12
		if filepath.Ext(path) == ".hfe" {
			most *= 4 // a byte has up to four of cells
		}
		for at := 0; at < len(before); at += 256 {
			if end := min(at+256, len(before)); !bytes.Equal(before[at:end], after[at:end]) {
				changed++
			}
		}
		keptTail := bytes.Equal(before[len(before)-777:], after[len(after)-777:])
		if len(after) != len(before) || changed == 0 || changed > most || !keptTail {
			t.Fatalf("%d sectors changed, and the length from %d to %d", changed, len(before), len(after))
		}
	})
}

func TestSmallFilesShareFragments(t *testing.T) {
	// With a fragment each, about 390 would fit.
	path := build(t, testimages.Named("e.adf"))
	must(t, testimages.Fill(path, 760, 76, 900))
	wantSound(t, open(t, path, filing.Options{}))
}

func TestAnEmptyFileIsRefusedAtOnceOrStored(t *testing.T) {
	for _, file := range []string{"s.ads", "e.adf", "e-plus.adf", "big.hdf", "hadfs.ssd"} {
		_, v := blank(t, file)
		fill(t, v)
		for i := 0; ; i++ {
			f, err := v.Create(catalogue.NewPath(fmt.Sprint("Empty", i)), v.NewMeta(false))
			if errors.Is(err, catalogue.ErrDiscFull) || errors.Is(err, catalogue.ErrCatalogueFull) {
				break
			}
			must(t, err)
			must(t, f.Close())
		}
		wantSound(t, v)
	}
}

func TestHardDiscsOfManySizes(t *testing.T) {
	for _, format := range []catalogue.Format{"adfs-hd-new", "adfs-hd-big"} {
		for size := int64(4 << 20); size <= 8<<30; size = min(size*3/2, max(8<<30, size+1)) {
			path := build(t, testimages.Kind{File: "x.hdf", Hints: catalogue.Hints{Format: format}, Size: size})
			must(t, testimages.Fill(path, 3, 2, 70_000))
			v := open(t, path, filing.Options{})
			if wantSound(t, v); v.Info().Size <= size-516096 || v.Info().Format != format {
				t.Fatalf("asked for %d bytes of %s, and got %+v", size, format, v.Info())
			}
		}
	}
}
