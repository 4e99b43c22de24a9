// Package catalogue is the vocabulary that the drivers share with the layers
// above them. It does no I/O.
//
// Acorn's 8-bit machines had several filing systems: DFS, with one flat catalogue
// on each side of a floppy; ADFS, with directories, which RISC OS carried on; and
// HADFS, a third party's. Beside its length, a file has a load address, where it
// belongs in memory, and an exec address, where it is entered when it is run.
//
// A [Volume] is one tree of files: a side of a DFS floppy, a slot of an MMB (a
// file of many floppies), a whole ADFS disc. Its objects are described by an
// [Entry] and found by a [Path].
//
// A volume whose format acornfs can write is also a [Writer], whose operations
// are the few that differ between formats. They enforce what the bytes on the
// disc demand and nothing else: locks, open files, wildcards and moving a file
// that cannot grow belong to package filing.
//
// Names and titles are strings of the disc's own bytes, not UTF-8. DFS has no
// directories, so there a name includes its directory character: "$.ELITE".
//
// Errors wrap one of the values listed here.
package catalogue
