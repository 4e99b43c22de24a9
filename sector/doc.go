// Package sector is the storage beneath the drivers: image files and devices, the
// order of their tracks, compression, the writer's lock and transactions.
//
// An [Image] is a host file. A [View] shows part of it as one disc's bytes in
// logical order, and is all that a driver holds. Reading never changes the
// file, and what lies past the end of a short file reads as zeros.
//
// A track image, such as an HFE, is shown in the same way. Its sectors are decoded as they
// are read, and some may be bad: see [ErrBadSector] and [View.Unusable].
//
// # Other programs
//
// An emulator may write to the file at any time, heeding no lock and leaving
// the dates alone, so only contents can tell. A driver reads and writes what it
// keeps in memory through [View.Watched], and the image keeps a checksum of each
// such sector. They are compared with the file before a transaction overwrites
// them or acts on them ([View.Rely]), after a file's data is read
// ([View.Confirm]), and at each [Image.Refresh]. A difference is [ErrChanged].
//
// # Writing
//
// Writing happens only inside [Image.Update], and all of it or none survives.
// Whoever reads the file next may know nothing of journals, so a transaction
// reserves room, writes its journal, writes the data, and writes the watched
// sectors last. SIGINT, SIGTERM and SIGHUP wait for it.
//
// The journal holds the old contents of what is overwritten. A driver spares a
// hard disc that cost for space that was free by calling [View.Claim], and in
// return must call [View.Release] for all that it frees: until the next
// [Image.Checkpoint], a power cut could make that space matter again.
//
// # Recovery
//
// [Open] keeps every transaction that the journal's checksums prove whole, and
// undoes the rest. If it finds contents that the journal does not know, it
// touches nothing and sets the journal aside for [Undo]. A read-only open shows
// the recovered state and writes nothing. See docs/journal.md.
//
// An Image is not safe for concurrent use.
package sector
