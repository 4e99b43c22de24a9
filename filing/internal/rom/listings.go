package rom

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// This file is the star commands that describe a disc. Their layout is each system's own.

func (s *Session) catalogue(from folder, line string) (err error) {
	var f folder
	if from.flat() && line != "" {
		f, err = s.driveArgument(line)
	} else {
		f, err = s.folder(from, line, from)
	}
	if err != nil {
		return err
	}
	listing, err := f.v.List(f.path)
	if err != nil {
		return err
	}
	s.system.printCatalogue(s, f, listing)
	return nil
}

func (s *Session) examine(from folder, line string) error {
	f, err := s.folder(from, line, from)
	if err != nil {
		return err
	}
	listing, err := f.contents()
	if err != nil {
		return err
	}
	return s.system.printExamine(s, f, listing)
}

// printEntries prints the *INFO line of each.
func (s *Session) printEntries(f folder, entries []catalogue.Entry) {
	for _, e := range entries {
		s.system.printInfo(s, f.object().child(e.Name), e)
	}
}

func (s *Session) starCat(line string) error { return s.catalogue(s.current, line) }
func (s *Session) starEx(line string) error  { return s.examine(s.current, line) }

func (s *Session) starLibraryCat(line string) error {
	library, _ := s.system.libraryOf(s)
	return s.catalogue(library, line)
}

func (s *Session) starLibraryEx(line string) error {
	library, _ := s.system.libraryOf(s)
	return s.examine(library, line)
}

func (s *Session) starInfo(line string) error {
	return s.each(line, func(o object, e catalogue.Entry, _ string) error {
		s.system.printInfo(s, o, e)
		return nil
	})
}

// starFileInfo shows a type and date in place of the addresses, where that is what they are.
func (s *Session) starFileInfo(line string) error {
	return s.each(line, func(o object, e catalogue.Entry, _ string) error {
		kind := fmt.Sprintf("%v %v", e.Load, e.Exec)
		if fileType, typed := o.traits().Type(e.Meta); typed {
			kind = fileType.Name()
		}
		if e.Dir {
			kind = "Directory"
		}
		var when string
		if date, dated := o.traits().Modified(e.Meta); dated {
			when = date.Format(" 15:04:05.00 02-Jan-2006")
		}
		s.printf("%s %-8s %-17s%s %08X %06X\n",
			pad(e.Name.Text, 10), slashLetters(e), kind, when, e.Length, o.v.Sector(o.path))
		return nil
	})
}

func (s *Session) starFree(line string) error {
	f, err := s.driveArgument(line)
	if err != nil {
		return err
	}
	return s.system.printFree(s, f.v)
}

func (usual) printFree(s *Session, v Volume) error { //nolint:unparam // another system's can fail
	free, used := freeAndUsed(v)
	s.printf("%06X Sectors =%12s Bytes Free\n", free/sector.Size, commas(free))
	s.printf("%06X Sectors =%12s Bytes Used\n", used/sector.Size, commas(used))
	return nil
}

func freeAndUsed(v Volume) (free, used int64) {
	info := v.Info()
	return info.Free, info.Size - info.Free
}

func (s *Session) starMap(line string) error {
	f, err := s.driveArgument(line)
	if err != nil {
		return err
	}
	s.printf("Address :  Length\n")
	for _, r := range f.v.Regions() {
		if r.Use == catalogue.UseFree {
			s.system.printGap(s, r.Sector(), catalogue.Sector(r.Len/sector.Size))
		}
	}
	return nil
}

func (usual) printGap(s *Session, start, sectors catalogue.Sector) {
	s.printf("%06X  :  %06X\n", start, sectors)
}

// columns prints a cell for each entry, so many to a line.
func (s *Session) columns(perLine, width int, entries []catalogue.Entry, cell func(catalogue.Entry) string) {
	for row := range slices.Chunk(entries, perLine) {
		var line strings.Builder
		for _, e := range row {
			line.WriteString(pad(cell(e)+" ", width))
		}
		s.printf("%s\n", strings.TrimRight(line.String(), " "))
	}
}

func sortedByName(v Volume, entries []catalogue.Entry) []catalogue.Entry {
	return slices.SortedStableFunc(slices.Values(entries), func(a, b catalogue.Entry) int {
		return v.Traits().Fold.Compare(a.Name.Text, b.Name.Text)
	})
}

var bootNames = [...]string{"Off", "Load", "Run", "Exec"}

// slashLetters spells an object's access, leaving out what does not apply to a directory.
func slashLetters(e catalogue.Entry) string {
	if e.Dir {
		return "D" + (e.Attr & (catalogue.Locked | catalogue.Private)).String()
	}
	return e.Attr.String()
}

func commas(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", commas(n/1000), n%1000)
}
