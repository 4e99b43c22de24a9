// Package testimages builds the discs for acornfs's tests, benchmarks and demo.
// Everything on them is made here.
package testimages

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// Kind is one way to make a blank disc.
type Kind struct {
	File string // whose extension chooses the container
	catalogue.Hints
	Size int64
}

func kind(file string, format catalogue.Format, size int64) Kind {
	return Kind{File: file, Hints: catalogue.Hints{Format: format}, Size: size}
}

// Writable lists every format and container that can be created, each as small as it comes.
func Writable() []Kind {
	return []Kind{
		kind("dfs.ssd", "dfs", 0),
		kind("dfs-40.ssd", "dfs", 100<<10),
		kind("dfs.dsd", "dfs", 0),
		{File: "dfs-sequential.ssd", Hints: catalogue.Hints{Format: "dfs", Layout: catalogue.Sequential}},
		kind("watford.ssd", "watford", 0),
		kind("watford.sdd", "watford", 0),
		kind("opus.ddd", "opus", 0),
		kind("beeb.mmb", "mmb", 0),

		kind("s.ads", "adfs-s", 0),
		kind("m.adm", "adfs-m", 0),
		kind("l.adl", "adfs-l", 0),
		kind("l-sequential.adf", "adfs-l", 0),
		kind("d.adf", "adfs-d", 0),
		kind("e.adf", "adfs-e", 0),
		kind("f.adf", "adfs-f", 0),
		kind("g.adf", "adfs-g", 0),
		kind("e-plus.adf", "adfs-e+", 0),
		kind("f-plus.adf", "adfs-f+", 0),
		kind("g-plus.adf", "adfs-g+", 0),
		kind("scsi.dat", "adfs-hd-old", 5<<20),
		kind("ide.img", "adfs-hd-old", 4<<20),
		kind("arthur.hdf", "adfs-hd-old", 5<<20),
		kind("new.hdf", "adfs-hd-new", 5<<20),
		kind("big.hdf", "adfs-hd-big", 5<<20),

		kind("hadfs.ssd", "hadfs", 0),
		kind("hadfs.dsd", "hadfs", 0),
		kind("hadfs-split.dsd", "hadfs", 200<<10),
		kind("hadfs-82.dsd", "hadfs", 410<<10),
		kind("hadfs-large.hdf", "hadfs", 16<<20),
	}
}

// Named returns the kind of Writable that has the given file name.
func Named(file string) Kind {
	for _, k := range Writable() {
		if k.File == file {
			return k
		}
	}
	panic("testimages: no kind is called " + file)
}

// Build makes a blank disc in a folder, and returns its path. An MMB gets a blank disc in slot 0.
func (k Kind) Build(folder string) (string, error) {
	path := filepath.Join(folder, k.File)
	if err := filing.Create(path, filing.Blank{Size: k.Size}, filing.Options{Hints: k.Hints}); err != nil {
		return path, err
	}
	if k.Format != "mmb" {
		return path, nil
	}
	side, err := kind(k.File+".ssd", "dfs", 0).Build(folder)
	if err != nil {
		return path, err
	}
	return path, edit(side, func(v *filing.Volume) error {
		return update(path, func(d *filing.Disc) error { return d.PutSlot(0, v) })
	})
}

// update opens an image and changes it in one transaction.
func update(path string, change func(*filing.Disc) error) error {
	d, err := filing.Open(path, filing.Options{})
	if err != nil {
		return err
	}
	err = d.Update(change)
	return errors.Join(err, d.Close())
}

// edit is update for the image's default volume.
func edit(path string, change func(*filing.Volume) error) error {
	return update(path, func(d *filing.Disc) error {
		v, err := d.Volume("")
		if err != nil {
			return err
		}
		return change(v)
	})
}

// Data returns bytes that look random, and are the same for the same seed.
func Data(seed uint64, length int) []byte {
	b := make([]byte, length)
	key := [32]byte{byte(seed), byte(seed >> 8), byte(seed >> 16), byte(seed >> 24)}
	_, _ = rand.NewChaCha8(key).Read(b)
	return b
}

// Path is a path in a volume's root, with the directory character that DFS needs.
func Path(v *filing.Volume, name string) catalogue.Path {
	if v.Traits().Flat {
		return catalogue.NewPath("$." + name)
	}
	return catalogue.NewPath(name)
}

// Fill adds files of one length to an image, so many to a directory. If that is 0 they go in the root.
func Fill(path string, files, perDirectory, length int) error {
	return edit(path, func(v *filing.Volume) error {
		for i := range files {
			file := Path(v, fmt.Sprintf("F%05d", i))
			if perDirectory > 0 {
				file = append(catalogue.NewPath(fmt.Sprintf("D%04d", i/perDirectory)), file...)
			}
			if perDirectory > 0 && i%perDirectory == 0 {
				if err := v.Mkdir(file.Parent(), v.NewMeta(true)); err != nil {
					return err
				}
			}
			data := bytes.NewReader(Data(uint64(i), length))
			if err := v.Save(file, v.NewMeta(false), data, int64(length)); err != nil {
				return err
			}
		}
		return nil
	})
}
