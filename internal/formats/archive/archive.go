// Package archive reads the archives that RISC OS software travels in: zip, Spark and ArcFS.
// Each keeps a file's load and exec addresses and its access. docs/formats/archives.md has the facts.
//
// To add a format, here or in a package beside this one:
//  1. Write a function that fills a tree.Volume, as OpenArcFS does.
//  2. In filing/internal/disc, add it to readOnlyFormats and to the tests in detect.go, and take
//     out any row of foreign.go that refuses it.
//  3. Add its extension to internal/bundle/names.go. An archive's rank is Doubtful.
//  4. Build a sample in internal/testing/sample, for a case and a fuzz test in filing/formats_test.go.
//  5. Add it to the tables in README.md and docs/formats.md, and describe it under docs/formats.
package archive

import (
	"encoding/binary"
	"math"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/formats/tree"
	"github.com/acornfs/acornfs/sector"
)

// The formats.
const (
	Zip   catalogue.Format = "zip"
	Spark catalogue.Format = "spark"
	ArcFS catalogue.Format = "arcfs"
)

var le = binary.LittleEndian

var traits = &catalogue.Traits{
	Family: catalogue.ADFS, Loose: true,
	Fold: tree.Fold, NameLength: 255, Reserved: ".", Latin1: true,
	Attrs: 0xFF, FileAttr: catalogue.Read | catalogue.Write,
	Stamps: true, MaxLength: math.MaxUint32,
}

func wholeFile(image *sector.Image) sector.View { return image.View(sector.Layout{}, image.Len()) }

// startsWith reports whether an image has a signature.
func startsWith(image *sector.Image, signature string) bool {
	start, err := wholeFile(image).Read(0, int64(len(signature)))
	return err == nil && string(start) == signature
}

// swapDots turns a name from a PC into Acorn's way, in which a dot divides a path and a slash starts an extension.
func swapDots(name string) string { return strings.ReplaceAll(name, ".", "/") }

// terminated reads a name that ends at a 0, which junk may follow.
func terminated(field []byte) string {
	name, _, _ := strings.Cut(string(field), "\x00")
	return swapDots(name)
}

// dosMeta is for a file that has only the date and time that DOS keeps. They are taken as UTC.
func dosMeta(fileType catalogue.FileType, date, clock uint16) catalogue.Meta {
	year, month := 1980+int(date>>9), time.Month(date>>5&15)
	day, hour := int(date&31), int(clock>>11)
	minute, second := int(clock>>5&63), int(clock&31)*2
	when := time.Date(year, month, day, hour, minute, second, 0, time.UTC)
	possible := when.Month() == month && when.Day() == day && when.Minute() == minute && when.Second() == second
	if !possible {
		when = time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	return catalogue.Meta{Attr: traits.FileAttr}.WithStamp(fileType, when)
}

// acornMeta reads the three words that all the formats have: load, exec and attributes.
func acornMeta(b []byte) catalogue.Meta {
	return catalogue.Meta{
		Load: catalogue.Address(le.Uint32(b)),
		Exec: catalogue.Address(le.Uint32(b[4:])),
		Attr: catalogue.Attr(b[8]), // some tools leave junk in the rest of the word
	}
}
