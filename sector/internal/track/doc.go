// Package track reads images that hold a floppy's tracks, and not just its sectors:
// HFE, HxC MFM, SCP, IMD and FSD. It also makes HFE images, and rewrites their sectors.
//
// A track is a ring of cells, in which a 1 is a change of magnetic flux. Each sector
// is recorded as an ID field, which gives its track and number, and then a data field.
// Each field starts with a mark, a pattern that data cannot make, and ends with a CRC.
// Copy protection breaks all of those rules, so a bad sector is nothing unusual.
//
// Each container has a file here, and gives a track's [record]s. From those a [Disc]
// works out the disc's [Shape], and picks its sectors. docs/formats/tracks.md has the facts.
//
// To add a container:
//  1. Implement [container] in a file of its name, like imd.go if it lists sectors, or mfm.go if it has cells.
//     If a DFS title could be its signature, answer errNotThisKind until more than that has made sense.
//  2. Add it to containers in disc.go, and to the samples, titles and fuzz tests in track_test.go.
//  3. Add its extension to internal/bundle/names.go, so that zips and collections know it and create refuses it.
//  4. If its signature is short, give it a row in filing/internal/disc/foreign.go, which names a damaged one.
//  5. Add it to the tables in README.md, docs/formats.md, docs/formats/tracks.md and docs/safety.md.
package track
