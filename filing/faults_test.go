package filing_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/testimages"
)

// oddDisc is a disc with the files F00000 to F00002, of 600 bytes each, whose image is then edited.
// Offsets here are taken from docs/formats, and not from the drivers.
type oddDisc struct {
	name, file string
	edit       func(image []byte) []byte
	finding    string // part of what check must say
}

func (o oddDisc) build(t *testing.T) string {
	path := build(t, testimages.Named(o.file))
	must(t, testimages.Fill(path, 3, 0, 600))
	patch(t, path, o.edit)
	return path
}

func (o oddDisc) open(t *testing.T) (string, *filing.Volume, catalogue.Finding) {
	path := o.build(t)
	v := open(t, path, filing.Options{})
	findings := v.Check().Findings
	i := slices.IndexFunc(findings, func(f catalogue.Finding) bool { return strings.Contains(f.String(), o.finding) })
	if o.finding == "" && len(findings) == 0 {
		return path, v, catalogue.Finding{}
	} else if i < 0 || o.finding == "" {
		t.Fatalf("check finds %v; wanted %q", findings, o.finding)
	}
	return path, v, findings[i]
}

func set(at int, values ...byte) func([]byte) []byte {
	return func(image []byte) []byte {
		copy(image[at:], values)
		return image
	}
}

func cut(length int) func([]byte) []byte { return func(image []byte) []byte { return image[:length] } }

func inTurn(edits ...func([]byte) []byte) func([]byte) []byte {
	return func(image []byte) []byte {
		for _, edit := range edits {
			image = edit(image)
		}
		return image
	}
}

func swap(a, b, n int) func([]byte) []byte {
	return func(image []byte) []byte {
		first := slices.Clone(image[a : a+n])
		copy(image[a:], image[b:b+n])
		copy(image[b:], first)
		return image
	}
}

func sealOldMap(image []byte) []byte {
	for _, base := range []int{0, 0x100} {
		sum := 0
		for i := 0xFE; i >= 0; i-- {
			sum = sum&0xFF + sum>>8 + int(image[base+i])
		}
		image[base+0xFF] = byte(sum)
	}
	return image
}

func wantThreeFiles(t *testing.T, v *filing.Volume) {
	t.Helper()
	for i, name := range []string{"F00000", "F00001", "F00002"} {
		wantFile(t, v, testimages.Path(v, name), testimages.Data(uint64(i), 600))
	}
}

var harmless = []oddDisc{
	{"truncated", "dfs.ssd", cut(0xB00), ""},
	{"cut in the middle of a sector", "dfs.ssd", cut(0x800 + 600), ""},
	{"cut before the second side", "dfs.dsd", cut(0x1500), ""},
	{"an 81st track", "dfs.ssd", func(b []byte) []byte { return append(b, bytes.Repeat([]byte{0xE5}, 2560)...) }, ""},
	{"a sector count of 0", "dfs.ssd", set(0x106, 0, 0), "unusual 0"},
	{"a trimmed sector count", "dfs.ssd", set(0x106, 2, 0xE7), "unusual 743"},
	{"a cycle number that is not BCD", "dfs.ssd", set(0x104, 0xFE), "not BCD"},
	{"teletext in the title", "dfs.ssd", set(0, 0x81, 0x8D, 'H', 0x07), ""},
	{"stale entries past the count", "dfs.ssd", set(0x20, []byte("STALE  $")...), ""},
	{"a foreign second side", "dfs.dsd", set(0xA00, testimages.Data(5, 512)...), ""},
	{"a lowered first Watford count", "watford.ssd", set(0x106, 0, 9), ""},
	{"a first Watford count lowered to Solidisk's", "watford.ssd", set(0x106, 2, 0x80), ""},
	{"junk in the second Watford title", "watford.ssd", set(0x300, 0xAA, 0xAA, 0xAA, 0xAA), ""},
	{"two sides trimmed to a double-density count", "dfs.dsd", set(0x106, 2, 0xD0), ""},
	{"a stray bit above the sector count", "dfs.ssd", set(0x106, 7), "unusual 1824"},
	{"a short hybrid", "l.adl", inTurn(set(0xFC, 0x00, 0x09), set(0x100, 0xF0, 0x08), sealOldMap, cut(600_000)), ""},
	{"a short ADFS floppy", "m.adm", cut(0x1000), ""},
	{"a short hard disc", "scsi.dat", cut(0x1000), ""},
	{"junk after a name", "m.adm", set(0x205+7, 'J', 'N', 'K'), ""},
	{"Nick on an old map", "m.adm", inTurn(set(0x201, []byte("Nick")...), set(0x6FB, []byte("Nick")...)), ""},
	{"a root whose parent is 0", "m.adm", set(0x6D6, 0), ""},
	{"a wrong check byte in an old directory", "m.adm", set(0x6FF, 0x5A), ""},
	{"hidden sectors", "m.adm", inTurn(set(0, 0x20), set(0x100, 0xE0, 0x04), sealOldMap), "neither free nor in a file"},
	{"a hybrid", "l.adl", inTurn(set(0xFC, 0x00, 0x09), set(0x100, 0xF0, 0x08), sealOldMap), ""},
	{"a 512-byte offset", "new.hdf", func(b []byte) []byte { return append(testimages.Data(1, 512), b...) }, ""},
	{"a 256-byte offset", "scsi.dat", func(b []byte) []byte { return append(make([]byte, 256), b...) }, ""},
	{"junk past HADFS's count", "hadfs.ssd", set(0x4700+4*24, []byte("Junk      junk")...), ""},
	{"HADFS's false flag", "hadfs.ssd", set(0x461E, 0x01, 0x80), ""},
	{"a HADFS system disc", "hadfs.ssd", set(0x4620, 74, 0, 0xD6, 2, 0, 0, 0, 0), "neither free nor in a file"},
	{"HADFS with no DFS catalogue", "hadfs.dsd", set(0, make([]byte, 512)...), ""},
}

func TestOddDiscsCanBeReadAndWritten(t *testing.T) {
	for _, odd := range harmless {
		t.Run(odd.name, func(t *testing.T) {
			path, v, finding := odd.open(t)
			hidden := func() (regions []catalogue.Region) {
				return slices.DeleteFunc(v.Check().Regions, func(r catalogue.Region) bool { return r.Use != catalogue.UseHidden })
			}
			before, data := hidden(), testimages.Data(7, 9000)
			must(t, errors.Join(put(v, testimages.Path(v, "New"), data), v.Compact(nil)))
			v = reopen(t, v, path)
			wantThreeFiles(t, v)
			wantFile(t, v, testimages.Path(v, "New"), data)
			_, faulty := v.Check().First(catalogue.Fault)
			if faulty || finding.Severity != catalogue.Oddity || !slices.Equal(hidden(), before) {
				t.Fatal(v.Check().Findings)
			}
		})
	}
}

var mendableFaults = []oddDisc{
	{"an ascending catalogue", "dfs.ssd", inTurn(swap(0x08, 0x18, 8), swap(0x108, 0x118, 8)), "out of order"},
	{"a count that is no multiple of 8", "dfs.ssd", set(0x105, 0x13), "no multiple of 8"},
	{"an old map's checksum", "m.adm", set(0xFF, 0), "map, sector &0: has a wrong checksum"},
	{"a bad checksum that looks like DFS", "m.adm", set(0x106, 5, 0), "wrong checksum"},
	{"an unsorted directory", "m.adm", swap(0x205, 0x205+26, 26), "$, sector &2: is out of order"},
	{"unmerged free space", "m.adm",
		inTurn(set(0, 0x10, 0, 0, 0x20), set(0x100, 0x10, 0, 0, 0xE0, 4), set(0x1FE, 6), sealOldMap), "touch"},
	{"a directory's check byte", "d.adf", func(b []byte) []byte { b[0xBFF]++; return b }, "wrong check byte"},
	{"the first map copy", "e.adf", set(0, make([]byte, 1024)...), "its second copy is being used"},
	{"the second map copy", "f.adf", set(0xC6800+4096+100, 0xFF), "differs from its second copy"},
	{"a big directory's check byte", "e-plus.adf", func(b []byte) []byte { b[0xFFF]++; return b }, "wrong check byte"},
	{"HADFS runs that touch", "hadfs.ssd", set(0x4620, 11, 0, 9, 0, 20, 0, 50, 0, 74, 0, 0xD6, 2), "touch"},
	{"a HADFS disc ID", "hadfs.ssd", func(b []byte) []byte { b[0x4710]++; return b }, "wrong disc ID"},
}

func TestRepair(t *testing.T) {
	for _, fault := range mendableFaults {
		t.Run(fault.name, func(t *testing.T) {
			path, v, finding := fault.open(t)
			wantThreeFiles(t, v)
			if (finding.Severity == catalogue.Damage) != (v.ReadOnly() != nil) {
				t.Fatalf("%v, and ReadOnly gives %v", finding, v.ReadOnly())
			}
			mended, err := v.Repair()
			must(t, errors.Join(err, v.ReadOnly()))
			if !slices.Contains(mended, finding) {
				t.Fatalf("it mended %v", mended)
			}
			v = reopen(t, v, path)
			wantSound(t, v)
			wantThreeFiles(t, v)
		})
	}
}

func word(n uint32) []byte { return binary.LittleEndian.AppendUint32(nil, n) }

// In each, F00000 stays readable.
var damaged = []oddDisc{
	{"a cut-off file", "dfs.ssd", cut(0x900), "$.F00002, sector &9: is cut off"},
	{"overlapping files", "dfs.ssd", set(0x10F, 6), "overlaps"},
	{"a file past the end", "dfs.ssd", set(0x10E, 0x03, 0x1F), "past the end of the disc"},
	{"a 4G length", "m.adm", set(0x205+26+18, word(0xFFFFFFFF)...), "$.F00001, sector &A: runs past"},
	{"a 4G length on a new map", "e.adf", set(0x805+26+18, word(0xFFFFFFFF)...), "the map gives it"},
	{"a directory loop", "m.adm", inTurn(set(0x205+26+3, '0'|0x80), set(0x205+26+22, 2)), "already elsewhere in the tree"},
	{"a broken directory", "m.adm", set(0x205+26+3, '0'|0x80), "$.F00001, sector &A: broken directory"},
	{"a half-written directory", "m.adm", set(0x6FA, 0x77), "two ends"},
	{"a file in free space", "m.adm", inTurn(set(0, 0x0D), set(0x100, 0xF3, 0x04), sealOldMap), "overlaps free space"},
	{"a bad checksum and an overlap", "m.adm", set(0, 0x0D), "overlaps free space"},
	{"a loop of chunks", "hadfs.ssd", set(0x470E, 0x47), "already elsewhere in the tree"},
	{"a link off the disc", "hadfs.ssd", set(0x470E, 0xFF, 0xFF), "past the end"},
}

func TestDamagedDiscsAreReadOnly(t *testing.T) {
	for _, damage := range damaged {
		t.Run(damage.name, func(t *testing.T) {
			path, v, finding := damage.open(t)
			before := readFile(t, path)
			wantFile(t, v, testimages.Path(v, "F00000"), testimages.Data(0, 600))
			wantError(t, put(v, testimages.Path(v, "New"), nil), filing.ErrReadOnly)
			mended, _ := v.Repair()
			if finding.Severity != catalogue.Damage || len(mended) > 0 || !bytes.Equal(before, readFile(t, path)) {
				t.Fatalf("%+v; mended %v", finding, mended)
			}
		})
	}
}

func TestDamageDeepInAHardDiscIsFoundBeforeTheFirstWrite(t *testing.T) {
	path := build(t, testimages.Named("scsi.dat"))
	must(t, testimages.Fill(path, 2, 2, 600))
	patch(t, path, set(0x701, []byte("Oops")...))
	v := open(t, path, filing.Options{})
	must(t, v.ReadOnly())
	wantError(t, put(v, catalogue.NewPath("New"), nil), filing.ErrReadOnly)
	_, err := v.List(catalogue.NewPath("D0000"))
	wantError(t, err, catalogue.ErrDamaged)
}

func TestDFSEntries(t *testing.T) {
	// The highest file is listed first: 0x08 is F00002, and 0x18 is F00000.
	edit := inTurn(set(0x08, []byte("f00000 $A.B/#* e")...), set(0x11E, 0x84), set(0x116, 0xCC))
	path := oddDisc{file: "dfs.ssd", edit: edit}.build(t)
	v := open(t, path, filing.Options{})
	twin, odd := catalogue.Path{{Text: "$.F00000", Twin: 1}}, catalogue.NewPath("E.a.b/#*")
	wantFile(t, v, catalogue.NewPath("$.F00000"), testimages.Data(2, 600))
	wantFile(t, v, twin, testimages.Data(0, 600))
	first, _ := v.Stat(twin)
	second, _ := v.Stat(odd)
	if first.Load != 0x10000 || first.Exec != 0x20000 || second.Load != 0xFFFF0000 {
		t.Fatalf("the addresses are %v and %v", first.Meta, second.Meta)
	}
	must(t, put(v, odd, []byte("an odd name can be written back")))
	wantError(t, v.SetMeta(odd, catalogue.Meta{Load: 0x40000}), catalogue.ErrRange)
	must(t, v.Remove(catalogue.NewPath("$.F00000")))
	wantFile(t, v, catalogue.NewPath("$.F00000"), testimages.Data(0, 600))
}

func TestVariantsThatAreOnlyRead(t *testing.T) {
	for _, variant := range []struct {
		format catalogue.Format
		file   catalogue.Path
		edit   func([]byte) []byte
	}{
		{"solidisk", catalogue.NewPath("$.LATER"), inTurn(set(0x102, 0xC0, 20),
			set(0x1400, []byte("????????LATER  $???????\xBF")...),
			set(0x1500, 0, 20, 0x80, 0, 0, 16, 3, 0x20, 0, 0, 0, 0, 3, 0, 0, 22, 0, 0, 0, 0, 0, 0x14, 0, 2))},
		{"hdfs", catalogue.NewPath("DIR", "F"), inTurn(set(0x106, 0x0F), set(0x08, []byte("DIR\xA0   \x00")...),
			set(0x800, make([]byte, 512)...), set(0x808, []byte("F      \x00")...),
			set(0x905, 8, 0x0C, 3, 0, 0, 0, 0, 3, 0, 0, 2))},
		{"dfs", catalogue.NewPath("!.!!!!!!!"), inTurn(set(0x18, []byte("!!!!!!!\xA1")...), set(0x11C, 0, 2))},
	} {
		v := open(t, oddDisc{file: "dfs.ssd", edit: variant.edit}.build(t), filing.Options{})
		if _, err := get(v, variant.file); err != nil || v.Info().Format != variant.format {
			t.Fatalf("%s is read as %s: %v", variant.format, v.Info().Format, err)
		}
		wantError(t, v.Remove(variant.file), filing.ErrReadOnly)
	}
}

func TestContentsOutrankTheExtension(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		path := build(t, kind)
		v := open(t, path, filing.Options{})
		must(t, put(v, testimages.Path(v, "Big"), testimages.Data(1, 50_000)))
		if !v.Traits().Flat {
			must(t, v.Mkdir(catalogue.NewPath("Dir"), v.NewMeta(true)))
		}
		want, err := meaning(v.Disc())
		must(t, errors.Join(err, v.Disc().Close()))
		for _, name := range []string{"x", "x.adl", "x.adf", "x.hdf"} {
			renamed := filepath.Join(filepath.Dir(path), name)
			must(t, os.Rename(path, renamed))
			path = renamed
			if got, err := meaning(open(t, path, filing.Options{ReadOnly: true}).Disc()); err != nil || got != want {
				t.Fatalf("as %s it is\n%s(%v)", name, got, err)
			}
		}
	})
}

func TestOtherThingsAreRefusedByName(t *testing.T) {
	for want, image := range map[string][]byte{
		"Amiga": set(0, []byte("DOS\x00")...)(make([]byte, 901120)),
		"FAT":   inTurn(set(0, 0xEB, 0x3C, 0x90), set(510, 0x55, 0xAA))(make([]byte, 737280)),
		"HFE":   append([]byte("HXCPICFE"), make([]byte, 9000)...),
		"Torch": append([]byte("\x20\x00\x00\x00\x00FIRST   COM\x22\x00\x00\x00\x00SECOND  SUB"),
			testimages.Data(1, 9000)...),
		"empty":    nil,
		"disc ima": bytes.Repeat([]byte("Plain text is no disc.\n"), 999),
		"not a":    make([]byte, 204800),
	} {
		path := filepath.Join(t.TempDir(), "x.ssd")
		must(t, os.WriteFile(path, image, 0o666))
		_, err := filing.Open(path, filing.Options{})
		if !errors.Is(err, catalogue.ErrUnrecognised) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

// TestAbsurdClaimsCostLittle bounds what is allocated, which bounds the peak.
func TestAbsurdClaimsCostLittle(t *testing.T) {
	enlarge := inTurn(set(4+36, 0, 0x10), set(0x404+36, 0, 0x10), set(4+42, 0xFF), set(4+5, 24))
	terabytes := oddDisc{file: "e.adf", edit: enlarge}
	paths := []string{terabytes.build(t)}
	for _, damage := range damaged {
		paths = append(paths, damage.build(t))
	}
	var bomb bytes.Buffer
	packer := gzip.NewWriter(&bomb)
	_, err := packer.Write(make([]byte, 16<<20))
	must(t, errors.Join(err, packer.Close()))
	bombPath := filepath.Join(t.TempDir(), "bomb.ssd.gz")
	must(t, os.WriteFile(bombPath, bytes.Repeat(bomb.Bytes(), 640), 0o666))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, path := range paths {
		if d, err := filing.Open(path, filing.Options{ReadOnly: true}); err == nil {
			explore(d)
			must(t, d.Close())
		}
	}
	_, err = filing.Open(bombPath, filing.Options{})
	if err == nil || !strings.Contains(err.Error(), "expands to more than 2 GB") {
		t.Errorf("10G of gzip gives %v", err)
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 64<<20 {
		t.Errorf("%d bytes were allocated", after.TotalAlloc-before.TotalAlloc)
	}
}

// explore reads all that can be read.
func explore(d *filing.Disc) {
	for _, drive := range append(d.Drives(), d.OtherDrives()...) {
		if v, err := d.Volume(drive.String()); err == nil {
			v.Check()
			v.Room()
			_ = v.Walk(nil, func(path catalogue.Path, e catalogue.Entry, _ error) error {
				if f, err := v.Open(path); err == nil {
					_, _ = io.Copy(io.Discard, io.NewSectionReader(f, 0, e.Length))
					_ = f.Close()
				}
				return nil
			})
		}
	}
}

func TestDirectoriesNestOnlySoDeep(t *testing.T) {
	_, v := blank(t, "hadfs.dsd")
	var path catalogue.Path
	must(t, v.Disc().Update(func(d *filing.Disc) (err error) {
		for v, _ := d.Volume(""); len(path) < catalogue.MaxDepth && err == nil; {
			path = path.Child(catalogue.Name{Text: "D"})
			err = v.Mkdir(path, v.NewMeta(true))
		}
		return err
	}))
	wantError(t, v.Mkdir(path.Child(path[0]), v.NewMeta(true)), catalogue.ErrNameTooLong)
	must(t, v.Mkdir(catalogue.NewPath("E"), v.NewMeta(true)))
	wantError(t, v.Rename(path[:1], catalogue.NewPath("E", "D")), catalogue.ErrNameTooLong)
	wantSound(t, v)
}
