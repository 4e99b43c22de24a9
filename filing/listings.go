package filing

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// This file is the star commands that only print.

func (s *Session) catalogue(from folder, line string) (err error) {
	f := from
	if from.flat() && line != "" {
		f, err = s.driveArgument(line)
	} else {
		f, err = s.folder(from, line, from)
	}
	if err != nil {
		return err
	}
	listing, err := f.v.list(f.path)
	if err == nil {
		s.dialect.catalogue(s, f, listing)
	}
	return err
}

func (s *Session) examine(from folder, line string) error {
	f, err := s.folder(from, line, from)
	if err != nil {
		return err
	}
	listing, err := f.contents()
	if s.dialect.heading != nil && err == nil {
		s.dialect.heading(s, f, listing)
	}
	for _, e := range listing.Entries {
		s.dialect.info(s, f.v, f.path.Child(e.Name), e)
	}
	return err
}

func (s *Session) libraryOrRoot() folder {
	if s.library.v == nil {
		return rootOf(s.current.v)
	}
	return s.library
}

func (s *Session) starCat(line string) error        { return s.catalogue(s.current, line) }
func (s *Session) starEx(line string) error         { return s.examine(s.current, line) }
func (s *Session) starLibraryCat(line string) error { return s.catalogue(s.libraryOrRoot(), line) }
func (s *Session) starLibraryEx(line string) error  { return s.examine(s.libraryOrRoot(), line) }

func (s *Session) describe(line string, info func(*Session, *Volume, catalogue.Path, catalogue.Entry)) error {
	return s.each(line, func(o object, _ catalogue.Entry, _ string) error {
		e, err := o.v.stored(o.path)
		if err == nil {
			info(s, o.v, o.path, e)
		}
		return err
	})
}

func (s *Session) starInfo(line string) error     { return s.describe(line, s.dialect.info) }
func (s *Session) starFileInfo(line string) error { return s.describe(line, (*Session).fileInfo) }

// columns prints cells of 20 characters, so many to a line.
func (s *Session) columns(perLine int, entries []catalogue.Entry, cell func(catalogue.Entry) string) {
	for row := range slices.Chunk(entries, perLine) {
		line := ""
		for _, e := range row {
			line += pad(cell(e)+" ", 20)
		}
		s.printf("%s\n", strings.TrimRight(line, " "))
	}
}

func lockLetter(e catalogue.Entry) byte { return " L"[flag(e.Attr&catalogue.Locked != 0, 1)] }

func (s *Session) dfsCatalogue(f folder, listing catalogue.Listing) {
	info, t := f.v.driver.Info(), f.v.driver.Traits()
	density := "FM"
	if info.Size > 800*sector.Size || info.Letter != "" {
		density = "MFM"
	}
	place := func(f folder) string { return fmt.Sprintf(":%d%s.%s", s.driveNumber(f.v), f.v.drive.Letter, f.name()) }
	s.printf("%s (%02X) %s\n", info.Title, listing.Cycle, density)
	s.printf("%-20sOption %d (%s)\n", fmt.Sprintf("Drive %d%s", s.driveNumber(f.v), info.Letter), info.Boot, [...]string{"off", "LOAD", "RUN", "EXEC"}[info.Boot])
	s.printf("Dir. %-15sLib. %s\n\n", place(s.current), place(s.library))
	var here, elsewhere []catalogue.Entry
	for _, e := range slices.SortedStableFunc(slices.Values(listing.Entries), func(a, b catalogue.Entry) int {
		return t.Fold.Compare(a.Name.Text, b.Name.Text)
	}) {
		if !t.Flat || t.Fold[e.Name.Text[0]] == t.Fold[s.current.letter] {
			e.Name.Text = "  " + t.Bare(e.Name.Text)
			here = append(here, e)
		} else {
			elsewhere = append(elsewhere, e)
		}
	}
	cell := func(e catalogue.Entry) string { return fmt.Sprintf("  %-9s  %c", e.Name.Text, lockLetter(e)) }
	if s.columns(2, here, cell); len(elsewhere) > 0 {
		s.printf("\n")
		s.columns(2, elsewhere, cell)
	}
}

func (s *Session) dfsInfo(v *Volume, path catalogue.Path, e catalogue.Entry) {
	s.printf("%-9s  %c  %06X %06X %06X %03X\n", e.Name.Text, lockLetter(e), uint32(e.Load&0xFFFFFF), uint32(e.Exec&0xFFFFFF), e.Length, v.Sector(path))
}

// titleOf is a directory's title, or for those that have none the nearest thing.
func (s *Session) titleOf(f folder, listing catalogue.Listing) string {
	switch {
	case len(f.path) == 0:
		return f.v.driver.Info().Title
	case f.v.driver.Traits().DirTitles:
		return listing.Title
	}
	return f.name()
}

var bootNames = [...]string{"Off ", "Load", "Run ", "Exec"}

func (s *Session) adfsHeading(f folder, listing catalogue.Listing) {
	boot := f.v.driver.Info().Boot
	s.printf("%s (%02X)\n", pad(s.titleOf(f, listing), 19), listing.Cycle)
	s.printf("Drive:%-14dOption %02d (%s)\n", s.driveNumber(f.v), boot, bootNames[boot])
	s.printf("Dir. %s Lib. %s\n\n", pad(s.current.name(), 14), s.library.name())
}

func adfsCell(e catalogue.Entry) string {
	var letters []byte
	for i, set := range []bool{e.Attr&catalogue.ExecuteOnly != 0, e.Dir, e.Attr&catalogue.Locked != 0, e.Attr&catalogue.Write != 0, e.Attr&catalogue.Read != 0} {
		if set {
			letters = append(letters, "EDLWR"[i])
		}
	}
	return fmt.Sprintf("%s %-3s(%02X)", pad(e.Name.Text, 10), letters, e.Cycle)
}

func (s *Session) adfsCatalogue(f folder, listing catalogue.Listing) {
	s.adfsHeading(f, listing)
	s.columns(4, listing.Entries, adfsCell)
}

func (s *Session) adfsInfo(v *Volume, path catalogue.Path, e catalogue.Entry) {
	switch typeOf(e) {
	case typeRunOnly:
		s.printf("%s\n", adfsCell(e))
	case typeDirectory:
		s.printf("%s  %06X\n", adfsCell(e), v.Sector(path))
	default:
		s.printf("%s  %v  %v  %08X  %06X\n", adfsCell(e), e.Load, e.Exec, e.Length, v.Sector(path))
	}
}

// slashLetters leaves out what does not apply to a directory.
func slashLetters(e catalogue.Entry) string {
	if e.Dir {
		return "D" + (e.Attr & (catalogue.Locked | catalogue.Private)).String()
	}
	return e.Attr.String()
}

func (s *Session) hadfsHeading(f folder, _ catalogue.Listing) {
	info := f.v.driver.Info()
	s.printf("%-20sOption %d (%s)\n", fmt.Sprintf(":%d %s", s.driveNumber(f.v), info.Title), info.Boot, strings.TrimSpace(bootNames[info.Boot]))
	s.printf("Dir. %-15sLib. %s\n\n", s.current.name(), s.library.name())
}

func (s *Session) hadfsCatalogue(f folder, listing catalogue.Listing) {
	s.hadfsHeading(f, listing)
	slices.SortStableFunc(listing.Entries, func(a, b catalogue.Entry) int { return f.v.driver.Traits().Fold.Compare(a.Name.Text, b.Name.Text) })
	s.columns(4, listing.Entries, func(e catalogue.Entry) string { return pad(e.Name.Text, 11) + slashLetters(e) })
}

func (s *Session) hadfsInfo(v *Volume, path catalogue.Path, e catalogue.Entry) {
	date := "00/00/1981"
	if !e.Date.IsZero() {
		date = e.Date.Format("02/01/2006")
	}
	s.printf("%-10s %v %v   %06X   %-8s %s %06X\n", e.Name.Text, e.Load, e.Exec, e.Length, slashLetters(e), date, v.Sector(path))
}

// fileInfo shows a type and date in place of the addresses, where that is what they are.
func (s *Session) fileInfo(v *Volume, path catalogue.Path, e catalogue.Entry) {
	t := v.driver.Traits()
	kind, when := fmt.Sprintf("%v %v", e.Load, e.Exec), ""
	if fileType, typed := t.Type(e.Meta); e.Dir {
		kind = "Directory"
	} else if typed {
		kind = fileType.Name()
	}
	if date, dated := t.Modified(e.Meta); dated {
		when = date.Format(" 15:04:05.00 02-Jan-2006")
	}
	s.printf("%s %-8s %-17s%s %08X %06X\n", pad(e.Name.Text, 10), slashLetters(e), kind, when, e.Length, v.Sector(path))
}

func commas(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", commas(n/1000), n%1000)
}

func (s *Session) starFree(line string) error {
	f, err := s.driveArgument(line)
	if err != nil {
		return err
	}
	info := f.v.driver.Info()
	used := info.Size - info.Free
	if !f.flat() {
		s.printf("%06X Sectors =%12s Bytes Free\n", info.Free/sector.Size, commas(info.Free))
		s.printf("%06X Sectors =%12s Bytes Used\n", used/sector.Size, commas(used))
		return nil
	}
	listing, err := f.v.list(nil)
	_, vacancies := f.v.Room()
	s.printf("%02d Files %03X Sectors %7s Bytes Free\n", vacancies, info.Free/sector.Size, commas(info.Free))
	s.printf("%02d Files %03X Sectors %7s Bytes Used\n", len(listing.Entries), used/sector.Size, commas(used))
	return err
}

func (s *Session) starMap(line string) error {
	f, err := s.driveArgument(line)
	if err != nil {
		return err
	}
	s.printf("Address :  Length\n")
	for _, r := range f.v.Check().Regions {
		if r.Use == catalogue.UseFree {
			s.printf("%06X  :  %06X\n", r.Sector(), r.Len/sector.Size)
		}
	}
	return nil
}

// readAll returns a file for printing.
func (s *Session) readAll(line string) ([]byte, error) {
	o, e, err := s.find(s.current, line)
	if err != nil {
		return nil, err
	}
	data, err := o.v.driver.Open(o.path)
	if err = cmp.Or(err, checkReadable(o, e)); err != nil {
		return nil, err
	}
	if e.Length > maxTransfer {
		return nil, &Error{0xC6, "Too long to print"}
	}
	b := make([]byte, e.Length)
	_, err = data.ReadAt(b, 0)
	return b, err
}

func (s *Session) starType(line string) error {
	b, err := s.readAll(line)
	if text := strings.NewReplacer("\r\n", "\n", "\n\r", "\n", "\r", "\n").Replace(string(b)); text != "" && err == nil {
		s.printf("%s\n", strings.TrimSuffix(text, "\n"))
	}
	return err
}

func (s *Session) starDump(line string) error {
	const width = 8
	b, err := s.readAll(line)
	for at := 0; at < len(b) && err == nil; at += width {
		row := b[at:min(at+width, len(b))]
		shown := slices.Clone(row)
		for i, c := range shown {
			if c < ' ' || c > '~' {
				shown[i] = '.'
			}
		}
		s.printf("%06X %-*s %s\n", at, 3*width-1, fmt.Sprintf("% X", row), shown)
	}
	return err
}
