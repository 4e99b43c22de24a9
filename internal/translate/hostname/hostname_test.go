package hostname_test

import (
	"io/fs"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/internal/testing/outside"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/testimages"
)

func TestMain(m *testing.M) {
	model.Seed(20_000, 1)
	m.Run()
}

func traits(t testing.TB, file string) *catalogue.Traits {
	path, err := testimages.Named(file).Build(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	d, err := filing.Open(path, filing.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = d.Close() }()
	v, _ := d.Volume("")
	return v.Traits()
}

// roundTrip also shows that host names are distinct, since each leads back to one name.
func roundTrip(t rapid.TB, m hostname.Mapping, name catalogue.Name) {
	host := m.Host(name)
	back, exact, err := m.Disc(host)
	if err != nil || !exact || back != name || !fs.ValidPath(host) || host == "." || strings.Contains(host, "/") ||
		strings.ContainsFunc(host, unicode.IsControl) || hostname.IsFinderLitter(host) ||
		m.Sidecars && hostname.IsSidecar(host) {
		t.Fatalf("%q becomes %q, and then %q (exact: %v, %v)", name, host, back, exact, err)
	}
}

func TestEveryNameMapsThereAndBack(t *testing.T) {
	awkward := []string{
		"/", ".", "%", "41", "2F", "$", " ", "(2)", " (2)", "(no name)", "/inf", "inf", "_", "DS_Store", "A", "a",
	}
	for _, file := range []string{"dfs.ssd", "l.adl", "e-plus.adf", "hadfs.ssd"} {
		m := hostname.Mapping{Traits: traits(t, file)}
		for c := range 256 {
			for _, text := range []string{"?", "?A", "A?", "?.?", "?/?"} {
				if text = strings.ReplaceAll(text, "?", string([]byte{byte(c)})); m.Traits.Flat {
					roundTrip(t, m, catalogue.Name{Text: string([]byte{byte(c), '.'}) + text})
					text = "$." + text
				}
				roundTrip(t, m, catalogue.Name{Text: text})
			}
		}
		anyByte := rapid.Map(rapid.Byte(), func(c byte) string { return string([]byte{c}) })
		piece := rapid.OneOf(rapid.SampledFrom(awkward), anyByte)
		rapid.Check(t, func(t *rapid.T) {
			name := catalogue.Name{
				Text: strings.Join(rapid.SliceOfN(piece, 0, 4).Draw(t, "name"), ""),
				Twin: rapid.IntRange(0, 2).Draw(t, "twin"),
			}
			if m.Sidecars = rapid.Bool().Draw(t, "sidecars"); m.Traits.Flat {
				name.Text = piece.Draw(t, "directory")[:1] + "." + name.Text
			}
			roundTrip(t, m, name)
		})
	}
}

func TestEveryNameInTheCorpus(t *testing.T) {
	for _, sample := range outside.Corpus(t) {
		d, err := filing.Open(sample.Path, filing.Options{ReadOnly: true})
		if err != nil {
			continue
		}
		for _, drive := range d.Drives() {
			v, _ := d.Volume(drive.String())
			_ = v.Walk(nil, func(_ catalogue.Path, e catalogue.Entry, _ error) error {
				roundTrip(t, hostname.Mapping{Traits: v.Traits()}, e.Name)
				return nil
			})
		}
		_ = d.Close()
	}
}

func TestSpellings(t *testing.T) {
	dfs, riscOS := hostname.Mapping{Traits: traits(t, "dfs.ssd")}, hostname.Mapping{Traits: traits(t, "e.adf")}
	for _, test := range []struct {
		m          hostname.Mapping
		disc, host string
		alias      bool
	}{
		{dfs, "$.ELITE", "ELITE", false},
		{dfs, "A.DATA", "A.DATA", false},
		{dfs, "$.ELITE", "$.ELITE", true},
		{dfs, "$.READ/ME", "READ.ME", false},
		{dfs, "$.A/B", "$.A.B", false},
		{dfs, "$.A B", "A%20B", false},
		{dfs, "$.100%", "100%", false},
		{dfs, "$.A%41", "A%41", true},
		{riscOS, "Caf\xE9\x99", "Café−", false},
		{riscOS, "Caf\xE9", "Cafe\u0301", true},
		{riscOS, "//", "%2F.", false},
	} {
		name, _, err := test.m.Disc(test.host)
		if host := test.m.Host(name); err != nil || name.Text != test.disc || (host == test.host) == test.alias {
			t.Errorf("%q is %q (%v), which is shown as %q", test.host, name.Text, err, host)
		}
	}
}
