package disc_test

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/disc"
	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/sector"
	"github.com/acornfs/acornfs/testimages"
)

func TestMain(m *testing.M) {
	model.Seed(40, 1)
	m.Run()
}

type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func create(t tester, name string, blank catalogue.Blank) *hosttest.Machine {
	m := hosttest.New("other", nil)
	must(t, disc.Create(name, blank, m, func(*sector.Image, catalogue.Hints) error { return nil }))
	return m
}

func detect(t tester, m *hosttest.Machine, name string) (disc.Contents, error) {
	t.Helper()
	_, contents, err := disc.Open(name, sector.Options{Host: m}, catalogue.Hints{})
	return contents, err
}

// side is a one-sided DFS disc whose one file covers most of it.
func side(t *testing.T, size int64) (image, file []byte) {
	path, err := testimages.Kind{File: "side.ssd", Size: size}.Build(t.TempDir())
	must(t, err)
	must(t, testimages.Fill(path, 1, 0, 60_000))
	image, err = os.ReadFile(path)
	must(t, err)
	return image, testimages.Data(0, 60_000)
}

func interleave(front, back []byte) (image []byte) {
	for at := 0; at < len(front); at += 2560 {
		image = append(append(image, front[at:at+2560]...), back[at:at+2560]...)
	}
	return image
}

var fillers = []string{"\x00", "\xE5", "-=[BAD SECTOR]=-"}

func filled(filler string, length int) []byte {
	return bytes.Repeat([]byte(filler), length/len(filler))
}

// wantOnly checks that an image has one volume, and in it the file of side.
func wantOnly(t *testing.T, name string, image, file []byte) catalogue.Info {
	t.Helper()
	contents, err := detect(t, hosttest.New(name, image), name)
	if err != nil || len(contents.Parts) != 1 {
		t.Fatalf("%s has %d volumes (%v)", name, len(contents.Parts), err)
	}
	v, err := contents.Parts[0].Open()
	must(t, err)
	data, err := v.Open(catalogue.NewPath("$.F00000"))
	must(t, err)
	got := make([]byte, len(file))
	if _, err := data.ReadAt(got, 0); err != nil || !bytes.Equal(got, file) {
		t.Fatalf("%s gives the wrong bytes, as %+v (%v)", name, v.Info(), err)
	}
	return v.Info()
}

func TestASecondSideIsFoundWithoutAFirst(t *testing.T) {
	back, file := side(t, 0)
	for _, filler := range fillers {
		front := filled(filler, len(back))
		images := map[string][]byte{
			"x.dsd": interleave(front, back),
			"x.img": interleave(front, back),
			"x.ssd": slices.Concat(front, back),
		}
		for name, image := range images {
			if info := wantOnly(t, name, image, file); info.Drive != 2 {
				t.Fatalf("%s has drive %d", name, info.Drive)
			}
		}
	}
}

func TestFortyTracksWithNoSecondSide(t *testing.T) {
	front, file := side(t, 100<<10)
	for _, filler := range fillers {
		for _, name := range []string{"x.img", "x.ssd"} {
			wantOnly(t, name, interleave(front, filled(filler, len(front))), file)
			wantOnly(t, name, slices.Concat(front, filled(filler, len(front))), file)
		}
	}
	if info := wantOnly(t, "x.img", slices.Concat(front, testimages.Data(1, len(front))), file); !info.Assumed {
		t.Fatal("a layout that could be either is not said to be assumed")
	}
}

// The disc is given the length of an MMB, and DFS discs where the slots would be. Sometimes it is damaged too.
func TestNoHardDiscIsTakenForAnMMB(t *testing.T) {
	const table, slot = 8192, 204800
	inner, _ := side(t, 0)
	rapid.Check(t, func(t *rapid.T) {
		formats := []catalogue.Format{"adfs-hd-new", "adfs-hd-big", "adfs-hd-old", "hadfs"}
		format := rapid.SampledFrom(formats).Draw(t, "format")
		name := rapid.SampledFrom([]string{"x.hdf", "x.dat", "x.img", "x.mmb", "x"}).Draw(t, "name")
		size := rapid.Int64Range(4, 400).Draw(t, "megabytes") << 20
		m := create(t, name, catalogue.Blank{Hints: catalogue.Hints{Format: format}, Size: size, ID: 1})
		stamp, err := m.Stamp(name)
		must(t, err)
		events := []hosttest.Event{{Kind: hosttest.Truncate, Name: name, Offset: table + (stamp.Size/slot+1)*slot}}
		for range rapid.IntRange(1, 5).Draw(t, "discs") {
			at := table + slot*rapid.Int64Range(0, 3).Draw(t, "slot")
			events = append(events, hosttest.Event{Kind: hosttest.Write, Name: name, Offset: at, Data: inner[:512]})
		}
		if format == "adfs-hd-old" && name != "x.mmb" && rapid.Bool().Draw(t, "damaged") {
			events = append(events, hosttest.Event{Kind: hosttest.Write, Name: name, Offset: 0x40, Data: []byte{1, 2}})
		}
		m.Replay(name, events)
		contents, err := detect(t, m, name)
		if err != nil || contents.MMB != nil {
			t.Fatalf("it is an MMB, or nothing (%v)", err)
		}
		if v, _ := contents.Parts[0].Open(); v.Info().Format != format {
			t.Fatalf("it is %s", v.Info().Format)
		}
	})
}

func TestTextIsNotDFS(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line := rapid.StringMatching(`[a-z#]{0,8} {4,24}(LDA|RTS|é)? {0,24}(\r\n|\n|\t)`)
		text := strings.Join(rapid.SliceOfN(line, 20, 200).Draw(t, "lines"), "")
		for _, name := range []string{"x.asm", "x.ssd"} {
			if _, err := detect(t, hosttest.New(name, []byte(text)), name); !errors.Is(err, catalogue.ErrUnrecognised) {
				t.Fatalf("%s gives %v", name, err)
			}
		}
	})
}

// Each of these has what would pass for an empty catalogue of 80 tracks.
func TestROMsAndTrackImagesAreNotDFS(t *testing.T) {
	for want, start := range map[string]string{
		"ROM": "\x00\x00\x00\x4C\x20\x80\x82\x0D\x01DEMO\x00(C) acornfs\x00",
		"IMD": "IMD 1.18: 23/12/2026 10:30:00\r\nA disc\x1A",
	} {
		image := make([]byte, 16<<10)
		copy(image, start)
		copy(image[0x106:], "\x03\x20")
		if _, err := detect(t, hosttest.New("x.ssd", image), "x.ssd"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", want, err)
		}
	}
}
