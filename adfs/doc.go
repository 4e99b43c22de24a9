// Package adfs is the driver for Acorn's Advanced Disc Filing System, from the
// Electron's S discs to RISC OS's FileCore hard discs.
//
// Every format is one of two maps with one of three kinds of directory:
//
//	          old directories       new directories     big directories
//	old map   S M L, 8-bit hard     D, Arthur hard
//	new map                         E F G, hard         E+ F+ G+, hard
//
// The map says what is free. An old map is a short list of free extents, and
// each object is one run of sectors. A new map divides the disc into zones and
// those into fragments, each marked with the id of the object that owns it.
//
// The volume sees them through the interfaces spaceMap and directoryKind. Maps
// and directories are held in memory once read, and written by Flush.
//
// The layouts are in format.go, record.go and docs/formats/adfs.md.
package adfs
