package filing_test

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/internal/testing/sample"
	"github.com/acornfs/acornfs/internal/translate/metadata"
	"github.com/acornfs/acornfs/testimages"
)

// This file is the formats that are only read: archives, tapes, ROMs and file server discs.

func saved(t testing.TB, name string, contents []byte) string {
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, contents, 0o666))
	return path
}

// tree has a file that is long enough to fill LZW's table several times, and to need a chain of map sectors.
func tree() []sample.File {
	long := sample.File{Name: "Long", Load: 0xFFFFFF44, Exec: 0x12345678, Attr: 3}
	for _, b := range testimages.Data(1, 30_000) {
		long.Data = append(long.Data, b%5*0x30)
	}
	return append(sample.Files(), sample.File{Name: "Dir", Files: []sample.File{long}})
}

func wantTree(t *testing.T, v *filing.Volume, dir catalogue.Path, files []sample.File) {
	t.Helper()
	listing, err := v.List(dir)
	if err != nil || len(listing.Entries) != len(files) {
		t.Fatalf("%v lists %v (%v)", dir, listing.Entries, err)
	}
	for i, f := range files {
		e := listing.Entries[i]
		if v.Traits().Bare(e.Name.Text) != f.Name {
			t.Fatalf("%s is listed as %s", f.Name, e.Name.Text)
		}
		if e.Dir {
			wantTree(t, v, dir.Child(e.Name), f.Files)
			continue
		}
		if uint32(e.Load) != f.Load || uint32(e.Exec) != f.Exec || byte(e.Attr) != f.Attr {
			t.Errorf("%s has %v", f.Name, e.Meta)
		}
		wantFile(t, v, dir.Child(e.Name), f.Data)
	}
}

type member struct {
	zip.FileHeader
	data []byte
}

func acornMember(name string, data []byte) member {
	return member{zip.FileHeader{Name: name, Extra: metadata.ZipField(catalogue.Meta{Load: 0x1900, Attr: 3})}, data}
}

func plainMember(name string, data []byte) member { return member{zip.FileHeader{Name: name}, data} }

// zipOf stores members. A header's length and CRC stand, if it has them.
func zipOf(t testing.TB, members ...member) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, m := range members {
		m.CompressedSize64 = uint64(len(m.data))
		m.UncompressedSize64 = cmp.Or(m.UncompressedSize64, m.CompressedSize64)
		m.CRC32 = cmp.Or(m.CRC32, crc32.ChecksumIEEE(m.data))
		contents, err := w.CreateRaw(&m.FileHeader)
		must(t, err)
		_, err = contents.Write(m.data)
		must(t, err)
	}
	must(t, w.Close())
	return b.Bytes()
}

func gzipped(b []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(b)
	_ = w.Close()
	return packed.Bytes()
}

func serverDisc(t testing.TB) []byte {
	return sample.Server(readFile(t, build(t, testimages.Named("l-sequential.adf"))), tree()...)
}

func TestEachMethodOfEachArchive(t *testing.T) {
	builders := map[catalogue.Format]func(byte, ...sample.File) []byte{"spark": sample.Spark, "arcfs": sample.ArcFS}
	methods := []byte{sample.Stored, sample.Packed, sample.Squeezed, sample.Crunched, sample.Squashed, sample.Compressed}
	for format, build := range builders {
		for _, method := range methods {
			t.Run(fmt.Sprint(format, method), func(t *testing.T) {
				v := open(t, saved(t, "nameless", gzipped(build(method, tree()...))), filing.Options{})
				if v.Info().Format != format {
					t.Fatalf("it is taken for %s", v.Info().Format)
				}
				wantTree(t, v, nil, tree())
				wantSound(t, v)
				wantError(t, put(v, catalogue.NewPath("New"), nil), filing.ErrReadOnly)
			})
		}
	}
}

func TestTapesAndROMs(t *testing.T) {
	for format, image := range map[catalogue.Format][]byte{
		"uef":   sample.UEF(sample.Files()...),
		"romfs": slices.Concat(sample.ROM(sample.Files()...), sample.Blocks(sample.File{Name: "LEFTOVER"})[0]),
	} {
		v := open(t, saved(t, "x.ssd", image), filing.Options{})
		if info := v.Info(); info.Format != format || info.Title != "Sample" || info.Unlisted != 0 {
			t.Fatalf("%s is described as %+v", format, info)
		}
		wantTree(t, v, nil, sample.Files())
		wantSound(t, v)
	}
}

func TestATapesOddities(t *testing.T) {
	first := sample.File{Name: "SAME", Load: 1, Exec: 2, Attr: 8, Data: testimages.Data(1, 300)}
	second := sample.File{Name: "SAME", Load: 3, Exec: 4, Data: testimages.Data(2, 300)}
	mixed := slices.Concat(sample.Blocks(first)[0], sample.Blocks(second)[1])
	tape := slices.Concat(sample.UEF(second),
		sample.Chunk(0x0100, mixed[:100]), sample.Chunk(0x0104, append([]byte{8, 'E', 1}, mixed[100:]...)),
		sample.Chunk(0x0100, []byte("a loader's own")), sample.Chunk(0x0100, sample.Blocks(first)[1]))
	v := open(t, saved(t, "x", tape), filing.Options{})
	twin := func(n int) catalogue.Path { return catalogue.Path{{Text: "$.same", Twin: n}} }
	wantFile(t, v, twin(0), second.Data)
	wantFile(t, v, twin(1), slices.Concat(first.Data[:256], second.Data[256:]))
	if e, _ := v.Stat(twin(1)); e.Load != 1 || e.Exec != 4 || e.Attr&catalogue.Locked == 0 || v.Info().Unlisted != 14 {
		t.Errorf("it has %v, and %d bytes are unlisted", e.Meta, v.Info().Unlisted)
	}
	_, err := get(v, twin(2))
	wantError(t, err, catalogue.ErrDamaged)
}

func TestABadMemberSpoilsNoOther(t *testing.T) {
	good, data := sample.File{Name: "Good", Data: []byte("good")}, bytes.Repeat([]byte{'x'}, 5000)
	spark := func(method byte, at int, edit ...byte) []byte {
		return set(at, edit...)(sample.Spark(method, sample.File{Name: "Bad", Data: data}, good))
	}
	inZip := func(edit func(*zip.FileHeader)) []byte {
		bad := acornMember("Bad", data)
		edit(&bad.FileHeader)
		return zipOf(t, bad, acornMember("Good", good.Data))
	}
	noCRC := set(96+26, 0, 0)(sample.ArcFS(sample.Compressed, sample.File{Name: "Bad", Data: data}, good))
	for _, c := range []struct {
		want  string
		image []byte
	}{
		{"bad CRC", spark(sample.Stored, 100, '?')},
		{"password", spark(sample.Compressed, 45, 0xFF, 0xFF)},
		{"method 5", spark(sample.Stored, 1, 0x85)},
		{"shorter", spark(sample.Packed, 26, 0xFF)},
		{"512M", spark(sample.Packed, 28, 0xFF)},
		{"up to 99 bits", spark(sample.Compressed, 41, 99)},
		{"expands past", set(96+12, 10, 0)(noCRC)},
		{"bad CRC", inZip(func(h *zip.FileHeader) { h.CRC32 = 1 })},
		{"password", inZip(func(h *zip.FileHeader) { h.Flags = 1 })},
		{"method 6", inZip(func(h *zip.FileHeader) { h.Method = 6 })},
		{"expands past", inZip(func(h *zip.FileHeader) { h.UncompressedSize64 = 10 })},
		{"bad CRC", set(100, '?')(sample.UEF(sample.File{Name: "Bad", Data: data}, good))},
	} {
		v := open(t, saved(t, "x", c.image), filing.Options{})
		got, err := get(v, testimages.Path(v, "Bad"))
		if !errors.Is(err, catalogue.ErrDamaged) || !strings.Contains(err.Error(), c.want) || len(got) > 0 {
			t.Errorf("%s: %d bytes, and %v", c.want, len(got), err)
		}
		wantFile(t, v, testimages.Path(v, "Good"), good.Data)
		if findings := v.Check().Findings; len(findings) != 1 || findings[0].Object != "$.Bad" {
			t.Errorf("%s: check finds %v", c.want, findings)
		}
	}
}

func TestWhatAZipStandsFor(t *testing.T) {
	disc, tracks := readFile(t, build(t, testimages.Named("dfs.ssd"))), readFile(t, build(t, model.Named("l.hfe")))
	tape, text := plainMember("a.uef", sample.UEF(sample.Files()...)), plainMember("ReadMe", []byte("text"))
	for i, c := range []struct {
		want    string // a format, or part of an error
		members []member
	}{
		{"dfs", []member{acornMember("game.ssd", disc), acornMember("ReadMe", nil)}},
		{"dfs", []member{acornMember("nameless", disc)}},
		{"dfs", []member{plainMember("a.ssd", disc), tape, plainMember("a.hfe", tracks), plainMember("a.rom", nil)}},
		{"adfs-l", []member{tape, plainMember("a.hfe", tracks)}},
		{"uef", []member{tape, text}},
		{"zip", []member{acornMember("Alone", []byte("text"))}},
		{"zip", []member{plainMember("Typed,fff", nil), tape}},
		{"zip", []member{acornMember("scores.dat", []byte("1")), acornMember("title.img", []byte("2"))}},
		{"2 disc images", []member{acornMember("a.ssd", disc), acornMember("b.ssd", disc)}},
		{"no disc image", []member{text, text}},
	} {
		d, err := filing.Open(saved(t, "x.zip", zipOf(t, c.members...)), filing.Options{})
		got := fmt.Sprint(err)
		if err == nil {
			v, _ := d.Volume("")
			got = string(v.Info().Format)
			must(t, d.Close())
		}
		if got != c.want && (err == nil || !strings.Contains(got, c.want)) {
			t.Errorf("zip %d: got %s; wanted %s", i, got, c.want)
		}
	}
}

func TestListingALargeArchiveTakesLittleMemory(t *testing.T) {
	members := make([]member, 10_000)
	for i := range members {
		members[i] = acornMember(fmt.Sprintf("D%d/F%d", i/100, i), nil)
		members[i].UncompressedSize64 = 1 << 20
	}
	path := saved(t, "x.zip", zipOf(t, members...))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	objects := 0
	must(t, open(t, path, filing.Options{}).Walk(nil, func(catalogue.Path, catalogue.Entry, error) error {
		objects++
		return nil
	}))
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; objects != 10_100 || allocated > 48<<20 {
		t.Fatalf("%d objects took %d bytes", objects, allocated)
	}
}

// The extension would have the sides alternate, and the empty ADFS part cannot say otherwise.
func TestAFileServersDisc(t *testing.T) {
	image := serverDisc(t)
	path := saved(t, "server.adl", image)
	adfs := open(t, path, filing.Options{})
	d := adfs.Disc()
	if info := adfs.Info(); info.Layout != catalogue.Sequential || len(d.Drives()) != 1 || d.Trailing() != 0 {
		t.Fatalf("it is %+v, with the drives %v", info, d.Drives())
	}
	server, err := d.Volume(d.OtherDrives()[0].String())
	must(t, err)
	wantError(t, put(server, catalogue.NewPath("New"), nil), filing.ErrReadOnly)
	fill(t, adfs)
	must(t, adfs.SetTitle(nil, "Changed"))
	wantTree(t, server, nil, tree())
	wantSound(t, server)
	if e, _ := server.Stat(catalogue.NewPath("loader")); e.Date.Format("2006-01-02") != "1999-06-05" {
		t.Errorf("a file is dated %v", e.Date)
	}
	const start = 70 * 4096
	if after := readFile(t, path); !bytes.Equal(after[start:], image[start:]) {
		t.Error("writing to the ADFS part changed the server's")
	}
}

// fuzzFormat reads whatever a sample is turned into. Nothing may be written.
func fuzzFormat(f *testing.F, samples ...[]byte) {
	for _, image := range samples {
		f.Add(image)
	}
	f.Fuzz(func(t *testing.T, image []byte) {
		m := hosttest.New("x", image)
		options := filing.OnHost(m, false)
		if bytes.HasPrefix(image, []byte("PK")) {
			options.Format = "zip"
		}
		if d, err := filing.Open("x", options); err == nil {
			explore(d)
		}
		if len(m.Log) > 0 {
			t.Fatal("reading wrote to the image")
		}
	})
}

func smallTree() []sample.File {
	return append(sample.Files(), sample.File{Name: "D", Files: sample.Files()[:1]})
}

func FuzzSpark(f *testing.F) {
	fuzzFormat(f, sample.Spark(sample.Crunched, smallTree()...), sample.Spark(sample.Squeezed, smallTree()[0]))
}
func FuzzArcFS(f *testing.F) { fuzzFormat(f, sample.ArcFS(sample.Compressed, smallTree()...)) }
func FuzzUEF(f *testing.F)   { fuzzFormat(f, sample.UEF(sample.Files()...)) }
func FuzzROMFS(f *testing.F) { fuzzFormat(f, sample.ROM(sample.Files()...)) }
func FuzzZip(f *testing.F) {
	fuzzFormat(f, zipOf(f, acornMember("A/B.c", []byte("text")), plainMember("A/", nil), plainMember("C,1-2", nil)))
}

// FuzzAFS edits the first sectors of the server's part, three bytes to an edit.
func FuzzAFS(f *testing.F) {
	sound := sample.Server(readFile(f, build(f, testimages.Named("l-sequential.adf"))), smallTree()...)
	f.Add([]byte{1, 26, 0, 2, 10, 0xFF})
	f.Fuzz(func(t *testing.T, edits []byte) {
		image := slices.Clone(sound)
		for ; len(edits) >= 3; edits = edits[3:] {
			image[70*4096+int(edits[0]%24)*256+int(edits[1])] = edits[2]
		}
		d, err := filing.Open("x", filing.OnHost(hosttest.New("x", image), true))
		must(t, err) // the ADFS part is untouched
		explore(d)
	})
}
