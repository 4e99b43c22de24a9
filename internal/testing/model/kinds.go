package model

import (
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/testimages"
)

// Kinds is testimages.Writable, and an HFE in each coding and for each way of finding free space.
func Kinds() []testimages.Kind {
	hfe := func(file string, format catalogue.Format, size int64) testimages.Kind {
		return testimages.Kind{File: file, Hints: catalogue.Hints{Format: format}, Size: size}
	}
	return append(testimages.Writable(),
		hfe("dfs.hfe", "dfs", 400<<10),
		hfe("l.hfe", "adfs-l", 0),
		hfe("e.hfe", "adfs-e", 0),
		hfe("hadfs.hfe", "hadfs", 0),
	)
}

// Named returns the one of Kinds that has the given file name.
func Named(file string) testimages.Kind {
	for _, kind := range Kinds() {
		if kind.File == file {
			return kind
		}
	}
	panic("model: no kind is called " + file)
}
