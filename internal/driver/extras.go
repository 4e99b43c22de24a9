package driver

import "github.com/acornfs/acornfs/catalogue"

// This file is what some volumes can do besides what catalogue.Volume and catalogue.Writer ask.

// Identified is a writer whose discs have an id, by which a running machine knows that its cache is still good.
type Identified interface {
	// RenewID has the next Flush move the id on by a step that is not 0, if it writes anything.
	RenewID(step uint16)
}

// Mapless is a writer whose format has no map, so that sectors which no file owns may yet hold something.
type Mapless interface {
	catalogue.Writer
	// SpareUnowned has files placed in blank space first, which is not the ROM's way.
	SpareUnowned(spare bool)
	// Unowned counts the sectors that hold data and belong to no file.
	Unowned() (sectors int64, err error)
	// Buried returns how many of those have been overwritten, while being spared, since it was last called.
	Buried() (sectors int64)
}

// Indirect is a volume whose entries may give something other than a sector for an object's place.
type Indirect interface {
	// Address is what an object's entry gives, or 0 if there is no such object.
	Address(path catalogue.Path) uint32
}

// Flagged is a volume whose label has flags that a program can ask for.
type Flagged interface {
	Flags() uint16
}
