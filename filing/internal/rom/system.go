package rom

import (
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// system is the ways of one filing system, in the rules that are not about bytes on a disc.
// Each embeds usual, and overrides what it does differently.
type system interface {
	facts() *facts
	// raise finishes an error from a call that was given a handle, or 0.
	raise(e *Error, handle uint8) *Error

	// The calls in which the systems have reasons or results of their own.
	osfile(s *Session, r *Registers) error
	osargs(s *Session, r *Registers) error
	osgbpb(s *Session, r *Registers) error
	osbyte(s *Session, r *Registers) error
	osword(s *Session, r *Registers) error
	option(s *Session, option, value uint8) error

	naming
	wholeFiles
	channelling
	listing
}

// naming is how a system reads a name.
type naming interface {
	// cutWord splits off a command's next argument, without its quotes.
	cutWord(line string) (word, rest string, err error)
	// plainName takes from a name what is not part of its path.
	plainName(name string) (string, error)
	// libraryOf returns the directory that is searched for commands, if there is one.
	libraryOf(s *Session) (f folder, ok bool)
}

// wholeFiles is how a system treats an object that is not open.
type wholeFiles interface {
	typeOf(e catalogue.Entry) objectType
	// attrWord is the last four bytes of OSFILE's block, and withAttrWord is what writing them does.
	attrWord(e catalogue.Entry) uint32
	withAttrWord(e catalogue.Entry, word uint32) catalogue.Meta
	// withAccess is what *ACCESS does.
	withAccess(s *Session, o object, e catalogue.Entry, letters string) (catalogue.Attr, error)
	// savedAttr is the attributes of a file that replaces old.
	savedAttr(old catalogue.Entry, fresh catalogue.Attr) catalogue.Attr
	// fileReply returns OSFILE's A, and how much of the block is filled. was is the type that it found.
	fileReply(reason uint8, was objectType) (a uint8, filled int)

	checkReadable(e catalogue.Entry) error
	// checkAttrWrite may refuse OSFILE 4.
	checkAttrWrite(s *Session, o object, e catalogue.Entry) error
	// checkUnselected may refuse to delete a directory that is in use.
	checkUnselected(s *Session, o object) error
	// runFile is *RUN.
	runFile(s *Session, at catalogue.Address) error
}

// channelling is how a system treats an open file.
type channelling interface {
	// open is OSFIND, for any reason but closing.
	open(s *Session, reason uint8, name string) (handle uint8, err error)
	// admit decides whether an existing object may be opened, and may limit what the channel can do.
	admit(c *channel, e catalogue.Entry, reason uint8) error
	// reservation is the room that is set aside for a new file.
	reservation(v Volume) int64
	// grow makes room for a file that is outgrowing its sectors.
	grow(c *channel, length int64) error
	// passEnd sets the pointer beyond the end of the file.
	passEnd(s *Session, c *channel, pointer int64) error
	// resizing comes before a change of length that is no write. What it leaves unwritten reads as zeros.
	resizing(s *Session, c *channel, length int64) error
	// touched returns a file's details as they are once it has been written to.
	touched(s *Session, v Volume, m catalogue.Meta) catalogue.Meta
	// moveBytes is OSGBPB 1 to 4.
	moveBytes(s *Session, c *channel, reason uint8, t *transfer) error
	flush(c *channel) error
}

// listing is how a system describes a disc.
type listing interface {
	// titleReply and folderReply are OSGBPB 5, and 6 and 7.
	titleReply(s *Session) []byte
	folderReply(s *Session, f folder, isLibrary bool) []byte
	printCatalogue(s *Session, f folder, listing catalogue.Listing)
	printExamine(s *Session, f folder, listing catalogue.Listing) error
	printInfo(s *Session, o object, e catalogue.Entry)
	printFree(s *Session, v Volume) error
	printGap(s *Session, start, sectors catalogue.Sector)
	// compacted comes after *COMPACT.
	compacted(s *Session, v Volume) error
	setTitle(s *Session, line string) error
}

// facts are the differences between systems that are only values.
type facts struct {
	name        string
	number      uint8
	addressMask catalogue.Address
	errors      []wording
	commands    string            // those that the ROM has, beside everySystemHas
	syntax      map[string]string // of the commands that complain of missing arguments

	drives         int64  // how many there can be
	discNames      bool   // a disc's title can stand for its drive
	wildcards      bool   // they work in OSFILE and OSFIND
	specials       string // the characters that, alone, name a directory
	refused        string // the characters that no other component may have
	keepsTypedCase bool   // a path is remembered as it was given, and not as the disc spells it

	readHandles, writeHandles []uint8        // in the order that they are given out
	newFile                   catalogue.Meta // the addresses of a file that OSFIND makes
	disarming                 use            // what disarms a channel's end-of-file warning

	// OSGBPB 8.
	paddedNames bool
	advances    bool // it moves the data address on
	pointerStep uint32
}

func systemOf(family catalogue.Family) system {
	switch family {
	case catalogue.DFS:
		return dfs{}
	case catalogue.HADFS:
		return &hadfs{number: hadfsFacts.number}
	default:
		return adfs{}
	}
}

// handles lists them from first to last, which may be downwards.
func handles(first, last int) (order []uint8) {
	for h := min(first, last); h <= max(first, last); h++ {
		order = append(order, uint8(h))
	}
	if first > last {
		slices.Reverse(order)
	}
	return order
}

// usual is what most systems do. Its methods for a call are in that call's file.
type usual struct{}

func (usual) raise(e *Error, _ uint8) *Error { return e }

func (usual) cutWord(line string) (word, rest string, err error) { //nolint:unparam // another system's can fail
	end := " "
	line, quoted := strings.CutPrefix(strings.TrimLeft(line, " "), `"`)
	if quoted {
		end = `"`
	}
	word, rest, _ = strings.Cut(line, end)
	return word, strings.TrimLeft(rest, " "), nil
}

// plainName drops the top bit of each character, which the 8-bit catalogues use for attributes.
func (usual) plainName(name string) (string, error) { //nolint:unparam // another system's can fail
	b := []byte(name)
	for i := range b {
		b[i] &= 0x7F
	}
	return string(b), nil
}

func (usual) libraryOf(s *Session) (folder, bool) { return s.library, true }
