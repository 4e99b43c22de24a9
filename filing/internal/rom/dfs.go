package rom

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// dfs is Acorn DFS 2.24. The other makers' variants answer as it does.
type dfs struct{ usual }

var dfsFacts = facts{
	name:        "DFS",
	number:      4,
	addressMask: 0xFFFF,
	errors:      dfsErrors,
	commands:    "DESTROY DRIVE ENABLE WIPE",
	syntax:      dfsSyntax,

	drives:   4,
	specials: "$^", // on HDFS, the one variant that has directories

	readHandles:  handles(0x11, 0x15),
	writeHandles: handles(0x11, 0x15),
	newFile:      catalogue.Meta{Exec: 0xFFFFFFFF},

	paddedNames: true,
	advances:    true,
	pointerStep: 8,
}

var dfsErrors = []wording{
	{catalogue.ErrCatalogueFull, 0xBE, "Cat full"},
	{errInputOnly, 0xC1, "Read only"},
	{errOpen, 0xC2, "Open"},
	{catalogue.ErrExists, 0xC4, "Exists"},
	{catalogue.ErrFragmented, 0xC6, "Disc full"},
	{errNoDisc, 0xC7, "Disc fault 18 at :%s 00/00"},
	{errOtherDisc, 0xCD, "Bad drive"},
}

var dfsSyntax = map[string]string{
	"ACCESS": "<afsp> (L)", "DELETE": "<fsp>", "DESTROY": "<afsp>", "DRIVE": "<drive>", "INFO": "<afsp>",
	"RENAME": "<old fsp> <new fsp>", "TITLE": "<title>", "WIPE": "<afsp>",
}

func (dfs) facts() *facts { return &dfsFacts }

// Names.

// cutWord is the MOS's string reader, in which | starts an escape and a quote must be closed.
func (dfs) cutWord(line string) (word, rest string, err error) {
	line, quoted := strings.CutPrefix(strings.TrimLeft(line, " "), `"`)
	var b []byte
	for i := 0; i < len(line); i++ {
		c := line[i]
		switch {
		case quoted && strings.HasPrefix(line[i:], `""`):
			i++
		case c == '"' && quoted, c == ' ' && !quoted:
			return string(b), strings.TrimLeft(line[i+1:], " "), nil
		case c == '|':
			i++
			if i == len(line) {
				return "", "", errBadString
			}
			if line[i] == '!' {
				continue // it sets the next character's top bit, which names lose
			}
			c = escaped(line[i])
		}
		b = append(b, c)
	}
	if quoted {
		return "", "", errBadString
	}
	return string(b), "", nil
}

// escaped is what a character stands for after a |.
func escaped(c byte) byte {
	switch {
	case c == '?':
		return 0x7F
	case c >= '@' && c != '|':
		return c & 0x1F
	}
	return c
}

// Whole files.

func (dfs) attrWord(e catalogue.Entry) uint32 { return uint32(e.Attr & catalogue.Locked) }

// withAttrWord locks for bit 1 too: in the first Acorn systems that bit forbade writing.
func (dfs) withAttrWord(e catalogue.Entry, word uint32) catalogue.Meta {
	e.Attr = ownerAccess
	if catalogue.Attr(word)&(catalogue.Locked|catalogue.Write) != 0 {
		e.Attr |= catalogue.Locked
	}
	return e.Meta
}

func (dfs) withAccess(s *Session, o object, _ catalogue.Entry, letters string) (catalogue.Attr, error) {
	if strings.Trim(letters, "Ll ") != "" {
		return 0, errBadAttribute
	}
	attr := ownerAccess
	if letters != "" {
		attr |= catalogue.Locked
	}
	return attr, s.checkClosed(o)
}

func (dfs) checkAttrWrite(s *Session, o object, _ catalogue.Entry) error { return s.checkClosed(o) }

func (dfs) fileReply(reason uint8, was objectType) (a uint8, filled int) {
	switch reason {
	case fileSave:
		return 1, fileBlockSize
	case fileCreate:
		return 0, fileBlockSize
	case fileWriteAll, fileWriteLoad, fileWriteExec, fileWriteAttr:
		return uint8(was), 0
	}
	return uint8(was), fileBlockSize
}

// Channels. DFS does all by OSBGET and OSBPUT, so a long transfer can fail part of the way through.

// admit opens a locked file for update, and refuses each write.
func (dfs) admit(c *channel, e catalogue.Entry, reason uint8) error {
	switch {
	case e.Dir:
		return errNotAFile
	case reason == findOutput:
		return admitOutput(e)
	case reason == findUpdate && has(e, catalogue.Locked):
		c.noWrite = catalogue.ErrLocked
	}
	return nil
}

func (dfs) reservation(Volume) int64 { return 0x4000 }

// grow takes the gap that follows the file, up to a multiple of &10000, even if that is not enough.
func (dfs) grow(c *channel, length int64) error {
	if length <= c.promised {
		// The ROM would write on, over any file that has been saved there since the flush.
		return c.file.Reserve(length, c.promised, true)
	}
	err := c.file.Reserve(c.allocated()+1, runs.RoundUp(length, 0x10000), false)
	if errors.Is(err, catalogue.ErrDiscFull) || err == nil && c.allocated() < length {
		return catalogue.ErrCannotExtend
	}
	return err
}

// flush records the file's true length, which gives up the room that was set aside.
func (dfs) flush(c *channel) error {
	c.promised = max(c.promised, c.allocated())
	return c.file.Flush(0)
}

// passEnd goes to the end and writes zeros, so that even an input channel's pointer moves.
func (dfs) passEnd(s *Session, c *channel, pointer int64) error {
	c.pointer = c.extent()
	return s.setExtent(c, pointer)
}

// resizing brings back what the channel has cut off, since the ROM leaves that in its sectors.
func (dfs) resizing(_ *Session, c *channel, length int64) (err error) {
	extent, known := c.extent(), int64(len(c.cut))
	switch {
	case length < extent:
		c.cut = append(c.cut, make([]byte, max(extent-known, 0))...)
		_, err = c.file.ReadAt(c.cut[length:extent], length)
	case extent < known:
		_, err = c.file.WriteAt(c.cut[extent:min(length, known)], extent)
	}
	return err
}

func (dfs) moveBytes(s *Session, c *channel, reason uint8, t *transfer) error {
	err := s.moveBytes(c, reason, t)
	if !writesBytes(reason) {
		if err == nil && t.Count > 0 {
			return c.meetEnd()
		}
		return err
	}
	if room := c.allocated() - c.pointer; errors.Is(err, catalogue.ErrCannotExtend) && room < int64(t.Count) {
		return errors.Join(err, s.writeBlock(c, t.Address, room))
	}
	return err
}

// Listings.

// titleReply gives all of the title's bytes, padding included.
func (dfs) titleReply(s *Session) []byte {
	v := s.current.v
	title := v.Info().Title
	return s.titled(title + strings.Repeat("\x00", max(v.Traits().TitleLength-len(title), 0)))
}

func lockLetter(e catalogue.Entry) byte {
	if has(e, catalogue.Locked) {
		return 'L'
	}
	return ' '
}

// printCatalogue lists the whole drive, with the current directory's files first.
func (dfs) printCatalogue(s *Session, f folder, listing catalogue.Listing) {
	info, t := f.v.Info(), f.v.Traits()
	density := "FM"
	if isDoubleDensity(info) {
		density = "MFM"
	}
	driveOf := func(f folder) string {
		_, letter := f.v.Drive()
		return strconv.Itoa(s.driveNumber(f.v)) + letter
	}
	boot := [...]string{"off", "LOAD", "RUN", "EXEC"}[info.Boot]
	s.printf("%s (%02X) %s\n", info.Title, listing.Cycle, density)
	s.printf("Drive %-14sOption %d (%s)\n", driveOf(f), info.Boot, boot)
	s.printf("Dir. :%-14sLib. :%s.%s\n\n", driveOf(s.current)+"."+s.current.name(), driveOf(s.library), s.library.name())

	var here, elsewhere []catalogue.Entry
	for _, e := range sortedByName(f.v, listing.Entries) {
		if !t.Flat || t.Fold[e.Name.Text[0]] == t.Fold[s.current.letter] {
			e.Name.Text = "  " + t.Bare(e.Name.Text)
			here = append(here, e)
		} else {
			elsewhere = append(elsewhere, e)
		}
	}
	cell := func(e catalogue.Entry) string { return fmt.Sprintf("  %-9s  %c", e.Name.Text, lockLetter(e)) }
	s.columns(2, 20, here, cell)
	if len(elsewhere) > 0 {
		s.printf("\n")
		s.columns(2, 20, elsewhere, cell)
	}
}

// printExamine is *INFO *, so an empty directory is an error.
func (dfs) printExamine(s *Session, f folder, listing catalogue.Listing) error {
	if len(listing.Entries) == 0 {
		return catalogue.ErrNotFound
	}
	s.printEntries(f, listing.Entries)
	return nil
}

func (dfs) printInfo(s *Session, o object, e catalogue.Entry) {
	const sixDigits = 0xFFFFFF
	s.printf("%-9s  %c  %06X %06X %06X %03X\n",
		e.Name.Text, lockLetter(e), uint32(e.Load&sixDigits), uint32(e.Exec&sixDigits), e.Length, o.v.Sector(o.path))
}

func (dfs) printFree(s *Session, v Volume) error {
	listing, err := v.List(nil)
	free, used := freeAndUsed(v)
	s.printf("%02d Files %03X Sectors %7s Bytes Free\n", v.Vacancies(), free/sector.Size, commas(free))
	s.printf("%02d Files %03X Sectors %7s Bytes Used\n", len(listing.Entries), used/sector.Size, commas(used))
	return err
}

func (dfs) printGap(s *Session, start, sectors catalogue.Sector) {
	s.printf("%03X     :  %03X\n", start, sectors)
}

// compacted lists the files in the order that they were moved.
func (dfs) compacted(s *Session, v Volume) error {
	listing, err := v.List(nil)
	slices.Reverse(listing.Entries)
	s.printf("Compacting :%d\n", s.driveNumber(v))
	s.printEntries(rootOf(v), listing.Entries)
	s.printf("%03X free sectors\n", v.Info().Free/sector.Size)
	return err
}
