// Package adfs is the driver for Acorn's Advanced Disc Filing System, from the
// Electron's S discs to RISC OS's FileCore hard discs.
//
// Every format is one of two maps with one of three kinds of directory:
//
//	          old directories       new directories     big directories
//	old map   S M L, 8-bit hard     D, Arthur hard
//	new map                         E F G, hard         E+ F+ G+, hard
//
// The volume sees them through the seams spaceMap and directoryKind. Maps and
// directories are held in memory once read, and written by Flush.
//
// The layouts are in format.go, record.go and docs/formats/adfs.md.
package adfs
