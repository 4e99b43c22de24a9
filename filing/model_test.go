package filing_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/internal/testing/outside"
	"github.com/acornfs/acornfs/testimages"
)

// system is a volume as the model drives it.
type system struct{ v *filing.Volume }

func (s system) path(name string) catalogue.Path {
	if s.v.Traits().Flat {
		return testimages.Path(s.v, name)
	}
	return catalogue.NewPath(strings.Split(name, "/")...)
}

func room(err error) error {
	if errors.Is(err, catalogue.ErrDiscFull) || errors.Is(err, catalogue.ErrCatalogueFull) {
		return errors.Join(model.ErrNoRoom, err)
	}
	return err
}

func (s system) edit(name string, change func(*filing.File) error) error {
	f, err := s.v.Edit(s.path(name))
	if err != nil {
		return err
	}
	return room(errors.Join(change(f), f.Close()))
}

func (s system) Save(name string, data []byte) error {
	e, missing := s.v.Stat(s.path(name))
	if missing != nil {
		e.Meta = s.v.NewMeta(false)
	}
	return room(s.v.Save(s.path(name), e.Meta, bytes.NewReader(data), int64(len(data))))
}

func (s system) WriteAt(name string, data []byte, offset int64) error {
	return s.edit(name, func(f *filing.File) error { _, err := f.WriteAt(data, offset); return err })
}

func (s system) Truncate(name string, length int64) error {
	return s.edit(name, func(f *filing.File) error { return f.Truncate(length) })
}

func (s system) SetLoad(name string, load catalogue.Address) error {
	return s.v.SetMeta(s.path(name), catalogue.Meta{Load: load, Attr: s.v.Traits().FileAttr})
}

func (s system) Load(name string) (catalogue.Address, error) {
	e, err := s.v.Stat(s.path(name))
	return e.Load, err
}

func (s system) Rename(from, to string) error {
	return room(s.v.With(filing.Replace).Rename(s.path(from), s.path(to)))
}

func (s system) Mkdir(name string) error  { return room(s.v.Mkdir(s.path(name), s.v.NewMeta(true))) }
func (s system) Remove(name string) error { return s.v.Remove(s.path(name)) }
func (s system) FS() fs.FS                { return s.v.FS() }

func (s system) Room() int64 {
	bytes, _ := s.v.Room()
	return bytes
}

func TestRandomWork(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		rapid.Check(t, func(r *rapid.T) {
			path := build(t, kind)
			v := open(r, path, filing.Options{})
			m := &model.Model{System: system{v}, Traits: v.Traits()}
			m.Work(r)
			v = reopen(r, v, path)
			wantSound(r, v)
			must(r, m.Compare(system{v}))
		})
	})
}

func TestConcurrentWork(t *testing.T) {
	for _, file := range []string{"watford.ssd", "m.adm", "e-plus.adf", "hadfs.ssd"} {
		t.Run(file, func(t *testing.T) {
			_, v := blank(t, file)
			t.Cleanup(func() { wantSound(t, v) })
			for worker := range 4 {
				t.Run(fmt.Sprint(worker), func(t *testing.T) {
					t.Parallel()
					m := &model.Model{System: system{v}, Traits: v.Traits(), Prefix: fmt.Sprint("W", worker), Shared: true}
					rapid.Check(t, m.Work)
				})
			}
		})
	}
}

// secondOpinion has the independent checker confirm that a disc is sound and holds the files that we see.
func secondOpinion(t *testing.T, v *filing.Volume, path string) (known bool) {
	t.Helper()
	must(t, v.Disc().Sync())
	theirs, known := outside.Judge(t, path, v.Info().Layout == catalogue.Sequential)
	if !known {
		return false
	}
	got, want := map[string]string{}, map[string]string{}
	for _, o := range theirs.Volumes[0].Objects {
		want[o.Path] = fmt.Sprint(o.Load, o.Exec, o.Length, o.SHA256)
	}
	must(t, v.Walk(nil, func(path catalogue.Path, e catalogue.Entry, err error) error {
		sum := ""
		if data, _ := get(v, path); !e.Dir {
			sum = fmt.Sprintf("%x", sha256.Sum256(data))
		}
		name := strings.ReplaceAll(catalogue.Escape(v.Traits().Format(path)), " ", "%20")
		got[name] = fmt.Sprint(e.Load.String(), e.Exec.String(), e.Length, sum)
		return err
	}))
	if difference := cmp.Diff(want, got); difference != "" {
		t.Fatal(difference)
	}
	return true
}

// churn does random work, fills the disc to its last sector and empties it, with a second opinion at each stage.
func churn(t *testing.T, path string) {
	v := open(t, path, filing.Options{})
	must(t, v.ReadOnly())
	m := &model.Model{System: system{v}, Traits: v.Traits(), Prefix: "Z"}
	if listing, _ := v.List(nil); len(listing.Entries) > 0 {
		m.Shared = true // the model does not know how full the root is
	}
	rapid.Check(t, m.Work)
	if !secondOpinion(t, v, path) {
		t.Skip("the checker does not know this format")
	}
	if v.Info().Free < 64<<20 {
		fill(t, v)
		secondOpinion(t, v, path)
	}
	empty(t, v, nil)
	secondOpinion(t, v, path)
}

func TestTheJudgeAcceptsNewDiscs(t *testing.T) {
	outside.Path(t, "tools/judge")
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		if kind.Format == "opus" || kind.Format == "mmb" || kind.File == "watford.sdd" || isTracks(kind) {
			t.Skip("the checker does not know this format")
		}
		churn(t, build(t, kind))
	})
}

func TestTheJudgeAcceptsChangesToRealDiscs(t *testing.T) {
	tried := map[string]bool{}
	for _, sample := range outside.Corpus(t) {
		faultedAlready := slices.Contains([]string{
			"armdisc3-l-truncated.adl", "beebem-ide0-badsum.dat.gz", "duplicate-names.ssd", "cpm-garbage-side2.dsd",
		}, sample.Name)
		if len(sample.Volumes) == 0 || faultedAlready ||
			strings.Contains(sample.Name, "mmb") || strings.Contains(sample.Name, ".sdd") ||
			sample.Volumes[0].Format == "hdfs" || sample.Volumes[0].Format == "solidisk" {
			continue
		}
		// Outside a soak, one disc of each format will do.
		format := sample.Volumes[0].Format
		if tried[format] && outside.Effort() == 1 {
			continue
		}
		tried[format] = true
		t.Run(sample.Name, func(t *testing.T) {
			t.Parallel()
			churn(t, sample.Copy(t))
		})
	}
}
