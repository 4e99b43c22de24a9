package filing

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// dialect is how one filing system differs from the others in the rules that
// are not about bytes on a disc. docs/calls.md sets the same out as tables.
type dialect struct {
	name        string
	number      uint8
	addressMask catalogue.Address
	errors      []wording
	syntax      map[string]string // of the commands that complain of missing arguments
	onChannel   bool              // errors from a call with a handle end " on channel N"

	// Names.
	drives       int64 // how many there can be
	sevenBit     bool
	strictQuotes bool   // the MOS string reader is used
	wildcards    bool   // they work in OSFILE and OSFIND
	specials     string // components that name a directory
	refused      string // characters that no component may have
	hidesBare    bool   // OSFILE does not find a bare ^ or @
	libraryUnset bool
	runsLibrary  bool // *RUN searches the library

	// OSFILE.
	toByte       func(catalogue.Entry) uint8
	fromByte     func(was catalogue.Entry, b uint8) catalogue.Attr
	saveResult   func(create bool, was objectType) uint8
	fillsOnSave  bool
	fillsOnWrite bool
	attrBytes    int // how many of the block's last four are written
	keepsAttr    bool
	dated        bool // the attribute word holds a date
	guardsOpen   bool // an open file's attributes cannot be written
	hidesRunOnly bool // an execute-only file's details and access are out of reach
	keepsUnknown bool // an unknown reason leaves A alone

	// Channels.
	readHandles, writeHandles []uint8
	newFile                   catalogue.Meta
	reserve                   int64 // for a new file
	insists                   bool  // on all of that
	growth                    int64 // how much more is taken at a time
	movesOpenFiles            bool
	updateNeeds               catalogue.Attr // to open for update at all
	lockStopsUpdate           bool
	outputUnreadable          bool
	rawDirectories            bool
	findFlags                 bool // bits 2 and 3 of the reason are obeyed
	bytewise                  bool // OSGBPB and pointers work by OSBGET and OSBPUT

	// Listings.
	padNames    bool
	advances    bool // OSGBPB 8 moves the data address on
	pointerStep uint32
	titlesCSD   bool
	clearsA     bool // for a reason of OSGBPB that it does not know
	access      func(e catalogue.Entry, letters string) (catalogue.Attr, error)
	catalogue   func(s *Session, f folder, listing catalogue.Listing)
	heading     func(s *Session, f folder, listing catalogue.Listing) // of *EX
	info        func(s *Session, v *Volume, path catalogue.Path, e catalogue.Entry)

	extended bool // HADFS's additions
}

const ownerAccess = catalogue.Read | catalogue.Write

var dialects = map[catalogue.Family]*dialect{
	catalogue.DFS: {
		name: "DFS", number: 4, addressMask: 0xFFFF, errors: dfsErrors,
		drives: 4, syntax: dfsSyntax, sevenBit: true, strictQuotes: true, specials: "$^", runsLibrary: true,
		toByte: func(e catalogue.Entry) uint8 { return uint8(e.Attr & catalogue.Locked) },
		// In the first Acorn systems bit 1 forbade writing, and DFS still takes it so.
		fromByte: func(_ catalogue.Entry, b uint8) catalogue.Attr {
			return ownerAccess | catalogue.Attr(b|b<<2)&catalogue.Locked
		},
		saveResult:  func(create bool, _ objectType) uint8 { return flag(!create, 1) },
		fillsOnSave: true, attrBytes: 4, guardsOpen: true,
		readHandles: handles(0x11, 0x15), writeHandles: handles(0x11, 0x15),
		newFile: catalogue.Meta{Exec: 0xFFFFFFFF}, reserve: 0x4000, insists: true, growth: 0x100, lockStopsUpdate: true, bytewise: true,
		padNames: true, advances: true, pointerStep: 8,
		access: dfsAccess, catalogue: (*Session).dfsCatalogue, info: (*Session).dfsInfo,
	},
	catalogue.ADFS: {
		name: "ADFS", number: 8, addressMask: 0xFFFF, errors: adfsErrors, onChannel: true,
		drives: 8, sevenBit: true, wildcards: true, specials: "$&@^", refused: ":$&@^", hidesBare: true, libraryUnset: true, runsLibrary: true,
		toByte: func(e catalogue.Entry) uint8 { return uint8(e.Attr&0xF) * 0x11 },
		fromByte: func(was catalogue.Entry, b uint8) catalogue.Attr {
			const settable = ownerAccess | catalogue.Locked
			return was.Attr&^settable | catalogue.Attr(b)&settable&^catalogue.Attr(flag(was.Dir, uint8(catalogue.Write)))
		},
		saveResult:  func(_ bool, was objectType) uint8 { return uint8(was) },
		fillsOnSave: true, fillsOnWrite: true, attrBytes: 1, hidesRunOnly: true,
		readHandles: handles(0x39, 0x30), writeHandles: handles(0x39, 0x30),
		newFile: catalogue.Meta{Exec: 0xFFFFFFFF}, reserve: 0x10000, growth: 0x10000, movesOpenFiles: true,
		updateNeeds: ownerAccess, rawDirectories: true,
		padNames: true, pointerStep: 1, titlesCSD: true, clearsA: true,
		access: adfsAccess, catalogue: (*Session).adfsCatalogue, heading: (*Session).adfsHeading, info: (*Session).adfsInfo,
	},
	catalogue.HADFS: {
		name: "HADFS", number: 16, addressMask: 0xFFFF, errors: hadfsErrors,
		drives: 36, sevenBit: true, wildcards: true, specials: "$&@^%",
		toByte: wholeByte, fromByte: func(_ catalogue.Entry, b uint8) catalogue.Attr { return catalogue.Attr(b) },
		saveResult:   func(bool, objectType) uint8 { return 1 },
		fillsOnWrite: true, attrBytes: 4, keepsAttr: true, dated: true, keepsUnknown: true,
		readHandles: []uint8{25, 27, 28, 29, 26}, writeHandles: []uint8{27, 28, 29, 26},
		newFile: catalogue.Meta{Load: 0xFFFFFFFF, Exec: 0xFFFFFFFF}, reserve: 0x4000, growth: 0x100,
		updateNeeds: catalogue.Read, lockStopsUpdate: true, outputUnreadable: true, findFlags: true,
		advances: true, pointerStep: 1,
		access: slashAccess, catalogue: (*Session).hadfsCatalogue, heading: (*Session).hadfsHeading, info: (*Session).hadfsInfo,
		extended: true,
	},
}

// riscOS is FileSwitch's dialect, whatever the disc.
var riscOS = &dialect{
	name: "ADFS", number: 8, addressMask: 0xFFFFFFFF, errors: riscOSErrors,
	drives: 8, wildcards: true, specials: `$&@^%\`, refused: `:$&@^%\"|`, runsLibrary: true,
	toByte: wholeByte, fromByte: func(_ catalogue.Entry, b uint8) catalogue.Attr { return catalogue.Attr(b) },
	keepsAttr:   true,
	readHandles: handles(0xFF, 1), writeHandles: handles(0xFF, 1), growth: 0x100, movesOpenFiles: true,
	updateNeeds: ownerAccess, findFlags: true, advances: true, pointerStep: 1,
	access: slashAccess, catalogue: (*Session).adfsCatalogue, heading: (*Session).adfsHeading, info: (*Session).fileInfo,
}

func wholeByte(e catalogue.Entry) uint8 { return uint8(e.Attr) }

func flag(set bool, value uint8) uint8 {
	if set {
		return value
	}
	return 0
}

// handles lists them in the order that they are given out.
func handles(first, last int) (order []uint8) {
	for h := min(first, last); h <= max(first, last); h++ {
		order = append(order, uint8(h))
	}
	if first > last {
		slices.Reverse(order)
	}
	return order
}

func dfsAccess(_ catalogue.Entry, letters string) (catalogue.Attr, error) {
	if strings.Trim(letters, "Ll ") != "" {
		return 0, errBadAttribute
	}
	return ownerAccess | catalogue.Attr(flag(letters != "", uint8(catalogue.Locked))), nil
}

// adfsAccess ignores letters that it does not know. Once a file has E it keeps it, and can gain only L.
func adfsAccess(e catalogue.Entry, letters string) (catalogue.Attr, error) {
	attr := e.Attr &^ (ownerAccess | catalogue.Locked)
	for _, letter := range strings.ToUpper(letters) {
		bit := map[rune]catalogue.Attr{'R': catalogue.Read, 'W': catalogue.Write, 'E': catalogue.ExecuteOnly, 'L': catalogue.Locked}[letter]
		if bit == catalogue.Locked || attr&catalogue.ExecuteOnly == 0 && (!e.Dir || bit == catalogue.Read) {
			attr |= bit
		}
	}
	return attr, nil
}

func slashAccess(_ catalogue.Entry, letters string) (catalogue.Attr, error) {
	attr, err := catalogue.ParseAccess(letters)
	if err != nil {
		return 0, errBadAttribute
	}
	return attr, nil
}

// word gives an error the number and text that this ROM has for it.
func (d *dialect) word(err error, handle uint8) *Error {
	var e *Error
	if errors.As(err, &e) {
		return e
	}
	e = &Error{0xC7, "Disc error: " + err.Error()}
	for _, w := range slices.Concat(d.errors, commonErrors) {
		if errors.Is(err, w.cause) {
			var about namedError
			errors.As(err, &about)
			e = &Error{w.number, strings.Replace(w.text, "%s", about.name, 1)}
			break
		}
	}
	if d.onChannel && handle != 0 {
		e.Message += fmt.Sprintf(" on channel %d", handle)
	}
	return e
}
