package filing_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/testimages"
)

// This file is writes that could change how a disc is next read.

func TestAFileThatIsItselfAnImage(t *testing.T) {
	for _, outer := range []string{"dfs.ssd", "dfs.dsd", "watford.ssd", "opus.ddd", "l.adl", "hadfs.ssd"} {
		for _, inner := range []string{"dfs.ssd", "s.ads", "e.adf", "hadfs.ssd", "opus.ddd"} {
			path, v := blank(t, outer)
			image := readFile(t, build(t, testimages.Named(inner)))[:30_000]
			must(t, put(v, testimages.Path(v, "Image"), image))
			wantFile(t, reopen(t, v, path), testimages.Path(v, "Image"), image)
		}
	}
}

func TestSequentialSidesThatAreAlike(t *testing.T) {
	path, front := blank(t, "dfs-sequential.ssd")
	back, err := front.Disc().Volume("2")
	must(t, errors.Join(
		err,
		put(front, catalogue.NewPath("$.!BOOT"), []byte("x")),
		put(back, catalogue.NewPath("$.!BOOT"), []byte("x")),
	))
	if v := reopen(t, front, path); len(v.Disc().Drives()) != 2 || v.Info().Layout != catalogue.Sequential {
		t.Fatal(v.Info())
	}
}

func TestTheLastEvidenceOfALayoutIsKept(t *testing.T) {
	path, v := blank(t, "l-sequential.adf")
	dir := catalogue.NewPath("Dir")
	must(t, errors.Join(
		put(v, catalogue.NewPath("File"), testimages.Data(1, 20_000)),
		v.Mkdir(dir, v.NewMeta(true)),
		v.Disc().Close(),
		os.Rename(path, path+".adl"),
	))
	v = open(t, path+".adl", filing.Options{})
	wantError(t, v.Remove(dir), catalogue.ErrUnsupported)
	must(t, v.Disc().Close())
	must(t, open(t, path+".adl", filing.Options{Hints: catalogue.Hints{Layout: catalogue.Sequential}}).Remove(dir))
}

func TestOddDiscsCanBeEmptiedAndFilled(t *testing.T) {
	for _, odd := range []oddDisc{
		{file: "dfs.ssd", edit: inTurn(set(0, 0x81, 'T'), set(0x106, 2, 0xE7))},
		{file: "hadfs.ssd", edit: set(0x461E, 0x01, 0x80)},
		{file: "s.ads", edit: inTurn(set(0x1FB, 0, 0), sealOldMap)},
	} {
		path := odd.build(t)
		v := open(t, path, filing.Options{})
		empty(t, v, nil)
		v = reopen(t, v, path)
		// What is left is one run of 256 sectors, which could be read as a wide HADFS map.
		room, _ := v.Room()
		must(t, errors.Join(
			v.Save(testimages.Path(v, "A"), v.NewMeta(false), nil, 68*256),
			v.Save(testimages.Path(v, "B"), v.NewMeta(false), nil, room-(68+256)*256),
		))
		v = reopen(t, v, path)
		must(t, v.ReadOnly())
		fill(t, v)
		// 8-bit ADFS starts its sum at 255.
		sum, image := 255, readFile(t, path)
		for i := 0x1FE; i >= 0x100; i-- {
			sum = sum&0xFF + sum>>8 + int(image[i])
		}
		if odd.file == "s.ads" && byte(sum) != image[0x1FF] {
			t.Fatal("a Master would say Bad FS map")
		}
	}
}

func TestASmallMMBCanBeEmptied(t *testing.T) {
	path := build(t, testimages.Named("beeb.mmb"))
	must(t, os.Truncate(path, 8192+10*204800))
	patch(t, path, func(image []byte) []byte {
		for slot := 10; slot < 511; slot++ {
			image[31+16*slot] = 0xFF
		}
		return image
	})
	d := open(t, path, filing.Options{}).Disc()
	must(t, errors.Join(d.RemoveSlot(0), d.Close()))
	d, err := filing.Open(path, filing.Options{})
	must(t, err)
	must(t, d.Close())
}

func TestTwinsNeverChangePlaces(t *testing.T) {
	v := open(t, oddDisc{file: "dfs.ssd", edit: set(0x08, []byte("F00001")...)}.build(t), filing.Options{})
	twin := catalogue.Path{{Text: "$.F00001", Twin: 1}}
	wantError(t, put(v, twin, testimages.Data(9, 2000)), catalogue.ErrUnsupported) // it would have to move above the other
	wantFile(t, v, twin, testimages.Data(1, 600))
	wantFile(t, v, catalogue.NewPath("$.F00001"), testimages.Data(2, 600))
}

// A file can put another format's signature just where that format has it.
func TestNoFileCanMakeADiscReadDifferently(t *testing.T) {
	const label = 70 * 256
	hadfs := readFile(t, build(t, testimages.Named("hadfs.ssd")))[label:][:1024]
	for _, file := range []string{"scsi.dat", "ide.img", "arthur.hdf", "new.hdf", "big.hdf", "beeb.mmb", "dfs.ssd"} {
		path, v := blank(t, file)
		format, refused := v.Info().Format, 0
		// Sooner or later the file covers that sector, in each of the four alignments.
		for i := range 4 {
			data := bytes.Repeat(hadfs, 200)[256*i:][:190_000]
			for n := 0; n < 30 && refused <= i; n++ {
				err := put(v, testimages.Path(v, fmt.Sprint("F", n)), data)
				if errors.Is(err, catalogue.ErrUnsupported) {
					refused++
				} else if err != nil {
					break
				}
			}
			v = reopen(t, v, path)
			if v.Info().Format != format {
				t.Fatalf("%s has become %s", file, v.Info().Format)
			}
			empty(t, v, nil)
		}
		if refused == 0 && file == "scsi.dat" {
			t.Fatal("no file came to look like HADFS")
		}
	}
}

func TestTheDiscIDChangesAtTheFirstWrite(t *testing.T) {
	eachKind(t, func(t *testing.T, kind testimages.Kind) {
		path := build(t, kind)
		v := open(t, path, filing.Options{})
		if v.Traits().Family != catalogue.ADFS {
			t.Skip("only ADFS has an id that a machine trusts")
		}
		for _, change := range []func() error{
			func() error { return put(v, catalogue.NewPath("File"), []byte("data")) },
			func() error { return v.Rename(catalogue.NewPath("File"), catalogue.NewPath("Other")) },
			func() error { return v.SetTitle(nil, "Title") },
		} {
			before := v.Info().ID
			must(t, v.Compact(nil)) // which has nothing to do
			idle := v.Info().ID
			must(t, change())
			first := v.Info().ID
			must(t, v.SetBoot(1))
			v = reopen(t, v, path)
			if idle != before || first == before || first == 0 || v.Info().ID != first {
				t.Fatalf("the id was %04X, and then %04X, %04X and %04X", before, idle, first, v.Info().ID)
			}
		}
		wantSound(t, v)

		images := [2]*hosttest.Machine{onMachine(t, path), onMachine(t, path)}
		for _, m := range images {
			must(t, open(t, path, filing.OnHost(m, false)).SetBoot(2))
		}
		if !bytes.Equal(images[0].Files[path].Bytes(), images[1].Files[path].Bytes()) {
			t.Fatal("with the clock stopped, the same change gives different images")
		}
	})
}
