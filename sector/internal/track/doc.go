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
// To add a container, implement [container] in a file of its name (imd.go for one that lists sectors,
// mfm.go for one of cells), add it to containers in disc.go, and give it a sample and a fuzz test in
// track_test.go. Then add its extension to internal/bundle/names.go, so that zips and collections know it, and
// take its signature out of filing/internal/disc/foreign.go, if that refuses it by name.
package track
