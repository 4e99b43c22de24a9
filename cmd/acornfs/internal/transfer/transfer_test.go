package transfer_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/cmd/acornfs/internal/transfer"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/metadata"
	"github.com/acornfs/acornfs/testimages"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, path string) *filing.Volume {
	t.Helper()
	d, err := filing.Open(path, filing.Options{})
	must(t, err)
	t.Cleanup(func() { _ = d.Close() })
	v, err := d.Volume("")
	must(t, err)
	return v
}

func blank(t *testing.T, kind string) *filing.Volume {
	t.Helper()
	path, err := testimages.Named(kind).Build(t.TempDir())
	must(t, err)
	return open(t, path)
}

func demo(t *testing.T) *filing.Volume {
	t.Helper()
	path := filepath.Join(t.TempDir(), "demo.ssd")
	must(t, testimages.Demo(path))
	return open(t, path)
}

// folderOf makes host files from names and contents in turn.
func folderOf(t *testing.T, files ...string) string {
	folder := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		path := filepath.Join(folder, file[0])
		must(t, os.MkdirAll(filepath.Dir(path), 0o777))
		must(t, os.WriteFile(path, []byte(file[1]), 0o666))
	}
	return folder
}

func newCopy() *transfer.Copy { return &transfer.Copy{Recursive: true, Style: metadata.Sidecars} }

func whole(t *testing.T, c *transfer.Copy, v *filing.Volume) []*transfer.Item {
	t.Helper()
	item, err := c.FromDisc("disc", v, nil)
	must(t, err)
	return []*transfer.Item{item}
}

func contents(t *testing.T, c *transfer.Copy, folder string) []*transfer.Item {
	t.Helper()
	items, err := c.FromHost([]string{folder + "/."})
	must(t, err)
	return items
}

func store(c *transfer.Copy, items []*transfer.Item, v *filing.Volume) error {
	return v.Disc().Update(func(d *filing.Disc) error {
		within, err := d.Volume("")
		if err != nil {
			return err
		}
		return c.Store(items, transfer.Target{Disc: d, Volume: within})
	})
}

// expectFiles compares each file's path, addresses and contents, in order of path.
func expectFiles(t *testing.T, v *filing.Volume, want ...string) {
	t.Helper()
	var got []string
	must(t, v.Walk(nil, func(path catalogue.Path, e catalogue.Entry, err error) error {
		if err != nil || e.Dir {
			return err
		}
		f, err := v.Open(path)
		if err != nil {
			return err
		}
		data, err := io.ReadAll(io.NewSectionReader(f, 0, e.Length))
		got = append(got, fmt.Sprintf("%s %v %v %q", v.Traits().Format(path), e.Load, e.Exec, data))
		return errors.Join(err, f.Close())
	}))
	slices.Sort(got)
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func expectNote(t *testing.T, c *transfer.Copy, want string) {
	t.Helper()
	if notes := strings.Join(c.Notes(), "\n"); !strings.Contains(notes, want) {
		t.Errorf("wanted %q in the notes %q", want, notes)
	}
}

func TestADiscComesBackFromTheHost(t *testing.T) {
	c, original, again, folder := newCopy(), demo(t), blank(t, "dfs.ssd"), t.TempDir()
	must(t, c.Extract(whole(t, c, original), folder))
	must(t, store(c, contents(t, c, folder), again))
	differences := c.Compare(whole(t, c, original)[0], whole(t, c, again)[0])
	if len(differences)+len(c.Failures)+len(c.Notes()) > 0 {
		t.Fatal(differences, c.Failures, c.Notes())
	}

	must(t, again.SetBoot(0))
	want := []transfer.Difference{{Path: "$", What: "boot", A: "3", B: "0"}}
	if got := c.Compare(whole(t, c, original)[0], whole(t, c, again)[0]); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWhereAddressesComeFrom(t *testing.T) {
	c, v := newCopy(), blank(t, "dfs.ssd")
	folder := folderOf(t,
		"sidecar", "a", "sidecar.inf", "A.NAMED FF1900 FF8023",
		"SUFFIX,1100-1123", "b",
		"BOTH,1-2", "c", "BOTH,1-2.inf", "BOTH 3 4",
	)
	must(t, store(c, contents(t, c, folder), v))

	// A file that has none keeps those of the file that it replaces, and the user's overrule any.
	c.Set.Exec = new(catalogue.Address(0x2000))
	must(t, store(c, contents(t, c, folderOf(t, "SUFFIX", "edited")), v))
	expectFiles(t, v,
		`$.BOTH 00000003 00000004 "c"`,
		`$.SUFFIX 00001100 00002000 "edited"`,
		`A.NAMED FFFF1900 FFFF8023 "a"`,
	)
}

func TestWhatDoesNotFitIsNoted(t *testing.T) {
	c, v := newCopy(), blank(t, "dfs.ssd")
	folder := folderOf(t, "TYPED,ffb", "a", ".git/HEAD", "ref", "GONE.inf", "GONE 1900 1900")
	must(t, store(c, contents(t, c, folder), v))
	expectFiles(t, v, `$.TYPED 00000000 00000000 "a"`)
	expectNote(t, c, "cannot hold its type and date")
	expectNote(t, c, ".git: was passed over")
	expectNote(t, c, "GONE.inf: was passed over")
}

func TestACopyOntoADiscIsAllOrNothing(t *testing.T) {
	c, v := newCopy(), blank(t, "dfs.ssd")
	err := store(c, contents(t, c, folderOf(t, "A", "fits", "B", strings.Repeat("x", 210_000))), v)
	if !errors.Is(err, catalogue.ErrDiscFull) {
		t.Errorf("got %v", err)
	}
	expectFiles(t, v)
}

func TestDirectoryCharactersBecomeDirectories(t *testing.T) {
	c, dfs, adfs := newCopy(), blank(t, "dfs.ssd"), blank(t, "l.adl")
	folder := folderOf(t, "A,1-1", "file", "A.NAME,2-2", "in A", "B.NAME,3-3", "in B")
	must(t, store(c, contents(t, c, folder), dfs))
	must(t, store(c, whole(t, c, dfs), adfs))
	expectFiles(t, adfs,
		`$.A 00000001 00000001 "file"`,
		`$.B.NAME 00000003 00000003 "in B"`,
		`$._41.NAME 00000002 00000002 "in A"`,
	)
	expectNote(t, c, "so it is _41")
}

func TestConversionSuitsTheDisc(t *testing.T) {
	c, v := newCopy(), blank(t, "dfs.ssd")
	c.Conversion = transfer.BASIC
	must(t, store(c, contents(t, c, folderOf(t, "menu.bas", "END\n")), v))
	c.Conversion = transfer.Text
	must(t, store(c, contents(t, c, folderOf(t, "PRICE", "£5\r\n")), v))
	expectFiles(t, v,
		"$.PRICE 00000000 FFFFFFFF \"`5\\r\"",
		`$.menu FFFF1900 FFFF8023 "\r\x00\n\x05\xe0\r\xff"`,
	)
}

func TestAZipReadsBackAndIsNeverOverwritten(t *testing.T) {
	c, path := newCopy(), filepath.Join(t.TempDir(), "new.zip")
	items := contents(t, c, folderOf(t, "Dir/Read.Me,1900-8023", "text"))
	must(t, c.Pack(items, path))
	if err := c.Pack(items, path); !errors.Is(err, os.ErrExist) {
		t.Errorf("got %v", err)
	}
	expectFiles(t, open(t, path), `$.Dir.Read/Me 00001900 00008023 "text"`)
}

func TestNoLinkLeadsAnExtractionOutOfItsFolder(t *testing.T) {
	c, folder := newCopy(), t.TempDir()
	outside := filepath.Join(folderOf(t, "precious", "kept"), "precious")
	must(t, os.Symlink(outside, filepath.Join(folder, "TREE")))
	must(t, c.Extract(whole(t, c, demo(t)), folder))
	kept, _ := os.ReadFile(outside)
	_, missing := os.Stat(filepath.Join(folder, "README"))
	if string(kept) != "kept" || len(c.Failures) != 1 || missing != nil {
		t.Errorf("it holds %q; failures %v; the rest: %v", kept, c.Failures, missing)
	}
}

func TestOfTwoEntriesAlikeTheFirstKeepsItsNameInAZip(t *testing.T) {
	c, folder := newCopy(), t.TempDir()
	path, err := testimages.Named("dfs.ssd").Build(folder)
	must(t, err)
	v := open(t, path)
	must(t, store(c, contents(t, c, folderOf(t, "A,1-1", "older", "B,2-2", "newer")), v))
	must(t, v.Disc().Close())
	image, err := os.ReadFile(path)
	must(t, err)
	const firstName = 8
	image[firstName] = 'A'
	must(t, os.WriteFile(path, image, 0o666))

	zip := filepath.Join(folder, "new.zip")
	must(t, c.Pack(whole(t, c, open(t, path)), zip))
	expectFiles(t, open(t, zip), `$.A 00000002 00000002 "newer"`, `$.A_2 00000001 00000001 "older"`)
}
