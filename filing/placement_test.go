package filing_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/testimages"
)

// This file is leaving things where they are.

func TestAFileThatStillFitsStaysInItsSectors(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		path := build(t, kind)
		must(t, testimages.Fill(path, 3, 0, 5120))
		v := open(t, path, filing.Options{})
		must(t, v.Remove(testimages.Path(v, "F00000")))
		file := testimages.Path(v, "F00001")
		was := v.Sector(file)
		for name, replace := range map[string]func(data []byte) error{
			"a save": func(data []byte) error { return put(v, file, data) },
			"a link": func(data []byte) error {
				f, err := v.Scratch(v.NewMeta(false))
				must(t, err)
				_, err = f.WriteAt(data, 0)
				return errors.Join(err, f.Link(file, 0), f.Close())
			},
		} {
			for _, length := range []int{5120, 4900} {
				data := testimages.Data(uint64(length), length)
				must(t, replace(data))
				wantFile(t, v, file, data)
				if v.Sector(file) != was {
					t.Fatalf("%s of %d bytes moved the file", name, length)
				}
			}
		}
	})
}

func TestDFSUsesBlankSpaceFirst(t *testing.T) {
	const at = 12 * 256
	levels := testimages.Data(1, 40*256)
	path := oddDisc{file: "dfs.ssd", edit: set(at, levels...)}.build(t)
	var warnings []string
	v := open(t, path, filing.Options{Warn: func(warning string) { warnings = append(warnings, warning) }})
	if sectors, err := v.Unowned(); sectors != 40 || err != nil {
		t.Fatalf("%d sectors are unowned (%v)", sectors, err)
	}
	must(t, put(v, catalogue.NewPath("$.NEW"), testimages.Data(2, 5000)))
	must(t, system{v}.WriteAt("F00002", testimages.Data(3, 2000), 600))
	must(t, v.Remove(catalogue.NewPath("$.NEW")))
	must(t, put(v, catalogue.NewPath("$.AGAIN"), testimages.Data(4, 180_000)))
	if !bytes.Equal(readFile(t, path)[at:][:len(levels)], levels) || len(warnings) > 0 {
		t.Fatalf("the levels were overwritten, or there are warnings: %q", warnings)
	}
	room, _ := v.Room()
	must(t, put(v, catalogue.NewPath("$.LAST"), testimages.Data(5, int(room))))
	if len(warnings) != 1 || !strings.Contains(warnings[0], "40 sectors") {
		t.Fatalf("the warnings are %q", warnings)
	}
}

func TestAFailedChangeToAFloppyOrASlotAltersNoByte(t *testing.T) {
	for _, file := range []string{"dfs.ssd", "beeb.mmb", "g.adf", "hadfs.dsd"} {
		path := build(t, testimages.Named(file))
		m := onMachine(t, path)
		err := open(t, path, filing.OnHost(m, false)).Disc().Update(func(d *filing.Disc) error {
			v, err := d.Volume("")
			for n := 0; err == nil; n++ {
				err = put(v, testimages.Path(v, fmt.Sprint("F", n)), testimages.Data(1, 90_000))
			}
			return err
		})
		wantError(t, err, catalogue.ErrDiscFull)
		if len(m.Log) > 0 {
			t.Fatalf("%s: the host was asked to %s", file, m.Log[0].Kind)
		}
	}
}

func TestCheckNamesAFileThatHasLostASector(t *testing.T) {
	filler := bytes.Repeat([]byte("-=[BAD SECTOR]=-"), 16)
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		_, v := blank(t, kind.File)
		spoilt := testimages.Path(v, "Spoilt")
		must(t, put(v, testimages.Path(v, "Whole"), testimages.Data(1, 2000)))
		must(t, put(v, spoilt, slices.Concat(testimages.Data(2, 512), filler, filler)))
		findings := v.Check().Findings
		if len(findings) != 1 || findings[0].Object != "$.Spoilt" || findings[0].Severity != catalogue.Fault {
			t.Fatalf("check finds %v", findings)
		}
		must(t, v.Remove(spoilt))
		wantSound(t, v)
	})
}
