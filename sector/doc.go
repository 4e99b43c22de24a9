// Package sector is the storage beneath the drivers: image files, the order of
// their tracks, compression, the writer's lock and transactions.
//
// An [Image] is a host file. A [View] shows part of it as one disc's bytes in
// logical order, and is all that a driver holds. Reading never changes the
// file, and what lies past the end of a short file reads as zeros.
//
// Writing happens only inside [Image.Update], and all of it or none survives.
// Before bytes that matter are overwritten, their old contents go to a journal
// beside the image. A driver spares itself that cost for space that was free
// by calling [View.Claim], and in return must call [View.Release] for all that
// it frees: until the next [Image.Checkpoint], a power cut could make that
// space matter again.
//
// [Open] recovers from a crash. If only the process died, it undoes the
// unfinished transaction. If the machine restarted, any write since the last
// checkpoint may be missing, so it returns to that checkpoint. A read-only
// open shows the same recovered state and writes nothing. The journal's format
// is in docs/journal.md.
//
// An Image is not safe for concurrent use.
package sector
