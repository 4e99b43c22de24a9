package filing_test

import (
	"errors"
	"os"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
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
	must(t, errors.Join(err, put(front, catalogue.NewPath("$.!BOOT"), []byte("x")), put(back, catalogue.NewPath("$.!BOOT"), []byte("x"))))
	if v := reopen(t, front, path); len(v.Disc().Drives()) != 2 || v.Info().Layout != catalogue.Sequential {
		t.Fatal(v.Info())
	}
}

func TestTheLastEvidenceOfALayoutIsKept(t *testing.T) {
	path, v := blank(t, "l-sequential.adf")
	dir := catalogue.NewPath("Dir")
	must(t, errors.Join(put(v, catalogue.NewPath("File"), testimages.Data(1, 20_000)), v.Mkdir(dir, v.NewMeta(true)), v.Disc().Close(), os.Rename(path, path+".adl")))
	v = open(t, path+".adl", filing.Options{})
	wantError(t, v.Remove(dir), catalogue.ErrUnsupported)
	must(t, v.Disc().Close())
	must(t, open(t, path+".adl", filing.Options{Hints: catalogue.Hints{Layout: catalogue.Sequential}}).Remove(dir))
}

func TestOddDiscsCanBeEmptiedAndFilled(t *testing.T) {
	for _, odd := range []oddDisc{
		{file: "dfs.ssd", edit: both(set(0, 0x81, 'T'), set(0x106, 2, 0xE7))},
		{file: "hadfs.ssd", edit: set(0x461E, 0x01, 0x80)},
		{file: "s.ads", edit: both(set(0x1FB, 0, 0), sealOldMap)},
	} {
		path := odd.build(t)
		v := open(t, path, filing.Options{})
		empty(t, v, nil)
		v = reopen(t, v, path)
		// What is left is one run of 256 sectors, which could be read as a wide HADFS map.
		room, _ := v.Room()
		must(t, errors.Join(v.Save(testimages.Path(v, "A"), v.NewMeta(false), nil, 68*256), v.Save(testimages.Path(v, "B"), v.NewMeta(false), nil, room-(68+256)*256)))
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
	must(t, v.Remove(catalogue.NewPath("$.F00000")))
	wantError(t, put(v, catalogue.NewPath("$.F00001"), []byte("fits lower down")), catalogue.ErrUnsupported)
	wantFile(t, v, catalogue.NewPath("$.F00001"), testimages.Data(2, 600))
}
