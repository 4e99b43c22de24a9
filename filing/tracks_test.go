package filing_test

import (
	"bytes"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/internal/testing/outside"
	"github.com/acornfs/acornfs/sector"
	"github.com/acornfs/acornfs/testimages"
)

// This file is track images, and conversion between containers.

// scratch wipes the flux from part of a track of an HFE that acornfs made, on side 0.
func scratch(cylinder int) func([]byte) []byte {
	return func(image []byte) []byte {
		start := 512 * (2 + 49*cylinder)
		for block := 20; block < 28; block++ {
			clear(image[start+512*block:][:256])
		}
		return image
	}
}

func eachHFE(t *testing.T, test func(t *testing.T, path string)) {
	for _, kind := range model.Kinds() {
		if isTracks(kind) {
			t.Run(kind.File, func(t *testing.T) {
				t.Parallel()
				test(t, build(t, kind))
			})
		}
	}
}

func TestABadSectorSpoilsOnlyItsOwnFile(t *testing.T) {
	eachHFE(t, func(t *testing.T, path string) {
		const files, length = 20, 4000
		must(t, testimages.Fill(path, files, 0, length))
		patch(t, path, inTurn(scratch(4), scratch(39)))
		v, spoilt := open(t, path, filing.Options{}), 0
		report := fmt.Sprint(v.Check().Findings)
		for i := range files {
			file := testimages.Path(v, fmt.Sprintf("F%05d", i))
			if _, err := get(v, file); errors.Is(err, sector.ErrBadSector) {
				wantError(t, err, catalogue.ErrDamaged)
				if !strings.Contains(report, file.Leaf().Text) {
					t.Errorf("%v is not in %s", file, report)
				}
				spoilt++
				must(t, put(v, file, testimages.Data(uint64(i), length))) // a good copy goes elsewhere
			}
			wantFile(t, v, file, testimages.Data(uint64(i), length))
		}
		if spoilt == 0 || spoilt > 2 {
			t.Fatalf("%d files were spoilt", spoilt)
		}
		must(t, errors.Join(v.Remove(testimages.Path(v, "F00000")), v.Compact(nil)))
		for i, size := 0, 60_000; size > 1000; i++ {
			if err := put(v, testimages.Path(v, fmt.Sprint("N", i)), testimages.Data(1, size)); err != nil {
				if errors.Is(err, sector.ErrBadSector) {
					t.Fatal(err)
				}
				size /= 2
			}
		}
		_, err := meaning(reopen(t, v, path).Disc())
		must(t, err)
	})
}

func convert(t *testing.T, target string, how filing.Conversion, paths ...string) string {
	t.Helper()
	var sources []filing.Source
	for _, path := range paths {
		path, drive, _ := strings.Cut(path, "::")
		sources = append(sources, filing.Source{Disc: open(t, path, filing.Options{ReadOnly: true}).Disc(), Drive: drive})
	}
	target = filepath.Join(t.TempDir(), target)
	bad, err := filing.Convert(target, sources, how)
	must(t, errors.Join(append(bad, err)...))
	return target
}

func wantSameFile(t *testing.T, got, want string) {
	t.Helper()
	if !bytes.Equal(readFile(t, got), readFile(t, want)) {
		t.Fatalf("%s differs from %s", got, want)
	}
}

// hide puts data near the end of an image, in sectors that no file owns.
func hide(image []byte) []byte {
	for i, b := range testimages.Data(7, 500) {
		image[len(image)-2048+2*i] = b
	}
	return image
}

func TestARoundTripKeepsEverySector(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		between := "x.hfe"
		switch extension := filepath.Ext(kind.File); {
		case extension == ".mmb" || extension == ".hfe" || strings.HasPrefix(kind.File, "g"):
			return
		case extension == ".dat" || extension == ".hdf":
			between = "x.img"
		case extension == ".img":
			between = "x.hdf"
		}
		path := build(t, kind)
		must(t, testimages.Fill(path, 20, 0, 4000))
		patch(t, path, hide)
		want, err := meaning(open(t, path, filing.Options{ReadOnly: true}).Disc())
		must(t, err)
		middle := convert(t, between, filing.Conversion{}, path)
		if got, err := meaning(open(t, middle, filing.Options{ReadOnly: true}).Disc()); err != nil || got != want {
			t.Fatalf("it becomes\n%s(%v)", got, err)
		}
		wantSameFile(t, convert(t, kind.File, filing.Conversion{Layout: kind.Layout}, middle), path)
		trimmed := convert(t, kind.File, filing.Conversion{Layout: kind.Layout, Trim: true}, path)
		if len(readFile(t, trimmed)) >= len(readFile(t, path)) {
			t.Error("nothing was trimmed")
		}
		wantSameFile(t, convert(t, kind.File, filing.Conversion{Layout: kind.Layout}, trimmed), path)
	})
}

func TestSidesAreSplitAndJoined(t *testing.T) {
	path := build(t, testimages.Named("dfs.dsd"))
	must(t, testimages.Fill(path, 5, 0, 4000))
	patch(t, path, hide)
	front := convert(t, "a.ssd", filing.Conversion{}, path+"::0")
	back := convert(t, "b.hfe", filing.Conversion{}, path+"::2")
	wantSameFile(t, convert(t, "c.dsd", filing.Conversion{}, front, back), path)
}

func TestAShortImageStillHasBothSides(t *testing.T) {
	// The second file ends a little way into the second side.
	for _, length := range []int{60_000, 330_000} {
		path := build(t, testimages.Named("l.adl"))
		must(t, testimages.Fill(path, 1, 0, length))
		short := convert(t, "short.adf", filing.Conversion{Trim: true}, path)
		wantSameFile(t, convert(t, "back.adl", filing.Conversion{}, short), path)
		wantSameFile(t, convert(t, "back.adl", filing.Conversion{}, convert(t, "x.hfe", filing.Conversion{}, short)), path)

		front := convert(t, "a.hfe", filing.Conversion{}, path+"::0")
		v := open(t, convert(t, "front.adl", filing.Conversion{}, front), filing.Options{ReadOnly: true})
		if length == 60_000 {
			wantFile(t, v, testimages.Path(v, "F00000"), testimages.Data(0, length))
		}
	}
}

func TestTwoSidesDoNotGoInAnImageOfOne(t *testing.T) {
	sources := []filing.Source{{Disc: open(t, build(t, testimages.Named("l.adl")), filing.Options{}).Disc()}}
	_, err := filing.Convert(filepath.Join(t.TempDir(), "x.adm"), sources, filing.Conversion{})
	if err == nil || !strings.Contains(err.Error(), ".adm is for one side") {
		t.Fatal(err)
	}
}

func TestASideThatLacksItsFirstTrackIsStillRead(t *testing.T) {
	const files, length = 5, 100_000
	path := build(t, model.Named("l.hfe"))
	must(t, testimages.Fill(path, files, 0, length))
	patch(t, path, func(image []byte) []byte {
		for block := range 49 {
			clear(image[512*(2+block)+256:][:256])
		}
		return image
	})
	v := open(t, path, filing.Options{ReadOnly: true})
	_, err := get(v, testimages.Path(v, "F00003"))
	wantError(t, err, sector.ErrBadSector)
	wantFile(t, v, testimages.Path(v, "F00004"), testimages.Data(4, length))
	if notice := v.Disc().Notice(); !strings.Contains(notice, "first track of side 1") {
		t.Errorf("the notice is %q", notice)
	}
}

func TestNoTitleMakesADumpATrackImage(t *testing.T) {
	path := build(t, testimages.Named("dfs.ssd"))
	v := open(t, path, filing.Options{})
	for _, title := range []string{"HXCPICFE", "HXCMFM", "IMD 1:00"} {
		if err := v.SetTitle(nil, title); err == nil || !strings.Contains(err.Error(), "track image") {
			t.Errorf("%s: %v", title, err)
		}
	}
	must(t, v.SetTitle(nil, "SCP"))
	if title := reopen(t, v, path).Info().Title; title != "SCP" {
		t.Errorf("the title is %q", title)
	}
}

func TestUntrackReadsWhatIsWritten(t *testing.T) {
	untrack := outside.Path(t, "tools/untrack")
	try := func(t *testing.T, path string, change func(*filing.Volume) error) {
		before := saved(t, "before.hfe", readFile(t, path))
		v := open(t, path, filing.Options{})
		must(t, errors.Join(change(v), v.Disc().Close()))
		if output, err := exec.Command("python3", untrack, "--diff", before, path).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		theirs := filepath.Join(t.TempDir(), "theirs")
		_ = exec.Command("python3", untrack, path, theirs).Run() // it fails if there are bad sectors
		d := open(t, path, filing.Options{ReadOnly: true})
		how, ours := filing.Conversion{Layout: catalogue.Interleaved}, filepath.Join(t.TempDir(), "ours.ssd")
		if d.Traits().Family == catalogue.ADFS {
			ours += ".adf"
		}
		_, err := filing.Convert(ours, []filing.Source{{Disc: d.Disc()}}, how)
		must(t, err)
		wantSameFile(t, ours, theirs)
	}
	change := func(v *filing.Volume) error {
		listing, _ := v.List(nil)
		for _, e := range listing.Entries {
			if !e.Dir {
				return put(v.With(filing.IgnoreLocks), catalogue.Path{e.Name}, testimages.Data(1, 1500))
			}
		}
		return put(v, testimages.Path(v, "New"), testimages.Data(1, 20_000))
	}
	eachHFE(t, func(t *testing.T, path string) { try(t, path, change) })
	for _, s := range outside.Samples(t, "tracks") {
		quick := s.Name == "gw-opcodes.hfe.gz" || s.Name == "beebjit-oddities.hfe.gz"
		if strings.HasSuffix(s.Name, ".hfe.gz") && len(s.Volumes) > 0 && (quick || outside.Effort() > 1) {
			t.Run(s.Name, func(t *testing.T) {
				t.Parallel()
				try(t, s.Copy(t), change)
			})
		}
	}
}
