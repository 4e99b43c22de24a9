// Package filing is the one place where Acorn filing-system rules live: names,
// wildcards, locks, open files, and every OS call. The mount, the commands and
// the 6502 harness all work through it.
//
// [Open] an image to get a [Disc], and ask that for a [Volume]. A volume has the
// whole-file operations of OSFILE, and is an [io/fs.FS] by way of [Volume.FS].
// A [File] has those of OSFIND, OSGBPB and OSARGS: its writes are staged, and
// reach the disc together at Commit or Close.
//
// Every change is a transaction. When a method returns, the image file is a
// whole disc that has the change, or is as it was. [Disc.Update] makes several
// changes into one, and [Disc.Sync] makes them survive a power cut.
//
// These operations have none of the ROMs' limits: files move when they outgrow
// their place, and the disc is compacted when it must be. A [Session] makes the
// same operations answer as the ROMs do, register by register.
//
// A Disc and all that comes from it may be used from several goroutines.
// Errors wrap those of packages catalogue and sector.
package filing
