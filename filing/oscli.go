package filing

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// command is a star command.
type command struct {
	name, syntax string
	perform      func(s *Session, arguments string) error
	// The filing systems, by initial, whose ROMs have it. With the others, a
	// file of that name is run in preference, as it would be on the real machine.
	native string
	// The MOS itself parses some, and passes them on through a vector.
	fsc uint8
	mos func(s *Session, r *Registers, arguments string) error
	// fits says whether it makes sense on a format.
	fits func(*catalogue.Traits) bool
}

func isFlat(t *catalogue.Traits) bool    { return t.Family == catalogue.DFS }
func isTree(t *catalogue.Traits) bool    { return !t.Flat }
func hasStamps(t *catalogue.Traits) bool { return t.Stamps }
func hasDates(t *catalogue.Traits) bool  { return t.Stamps || t.DateStep > 0 }

// commands are in the order that abbreviations are tried.
func commands() []command {
	const all = "DAH"
	nothing := func(*Session, string) error { return nil }
	return []command{
		{name: "CAT", syntax: "[dir]", perform: (*Session).starCat, native: all, fsc: fscCatalogue},
		{name: "ACCESS", syntax: "pattern [letters]", perform: (*Session).starAccess, native: all},
		{name: "BACK", perform: (*Session).starBack, native: "A", fits: isTree},
		{name: "CDIR", syntax: "name", perform: (*Session).starCdir, native: "AH", fits: isTree},
		{name: "CLOSE", perform: func(s *Session, _ string) error { return s.closeAll() }, native: all},
		{name: "COMPACT", perform: (*Session).starCompact, native: all},
		{name: "COPY", syntax: "pattern target", perform: (*Session).starCopy, native: all},
		{name: "COUNT", syntax: "[pattern]", perform: (*Session).starCount},
		{name: "DELETE", syntax: "name", perform: (*Session).starDelete, native: all},
		{name: "DESTROY", syntax: "pattern", perform: (*Session).starWipe, native: "DA"},
		{name: "DIR", syntax: "[dir]", perform: (*Session).starDir, native: all},
		{name: "DRIVE", syntax: "drive", perform: (*Session).starDrive, native: "D", fits: isFlat},
		{name: "DUMP", syntax: "name", perform: (*Session).starDump, native: all},
		{name: "EXEC", syntax: "[name]", perform: (*Session).starExec, native: all},
		{name: "EX", syntax: "[dir]", perform: (*Session).starEx, native: all, fsc: fscExamine},
		{name: "ENABLE", perform: nothing, native: "DH"},
		{name: "FREE", perform: (*Session).starFree, native: all},
		{name: "FILEINFO", syntax: "pattern", perform: (*Session).starFileInfo},
		{name: "HELP", syntax: "[command]", perform: (*Session).starHelp, native: all},
		{name: "INFO", syntax: "pattern", perform: (*Session).starInfo, native: all, fsc: fscInfo},
		{name: "LOAD", syntax: "name [address]", native: all, mos: (*Session).mosLoad},
		{name: "LIB", syntax: "[dir]", perform: (*Session).starLib, native: all},
		{name: "LCAT", syntax: "[dir]", perform: (*Session).starLibraryCat, native: "A"},
		{name: "LEX", syntax: "[dir]", perform: (*Session).starLibraryEx, native: "A"},
		{name: "MAP", perform: (*Session).starMap, native: all},
		{name: "MOUNT", syntax: "[drive]", perform: (*Session).starMount, native: "AH", fits: isTree},
		{name: "OPT", syntax: "option[,value]", native: all, mos: (*Session).mosOpt},
		{name: "RUN", syntax: "name [arguments]", native: all, fsc: fscRun},
		{name: "RENAME", syntax: "old new", perform: (*Session).starRename, native: all, fsc: fscRename},
		{name: "REMOVE", syntax: "name", perform: (*Session).starRemove, native: all},
		{name: "SAVE", syntax: "name start end|+length [exec [load]]", native: all, mos: (*Session).mosSave},
		{name: "SPOOL", syntax: "[name]", perform: (*Session).starSpool, native: all},
		{name: "SETTYPE", syntax: "pattern type", perform: (*Session).starSetType, fits: hasStamps},
		{name: "STAMP", syntax: "pattern", perform: (*Session).starStamp, native: "H", fits: hasDates},
		{name: "TYPE", syntax: "name", perform: (*Session).starType, native: all},
		{name: "TITLE", syntax: "text", perform: (*Session).starTitle, native: all},
		{name: "URD", syntax: "[dir]", perform: (*Session).starURD, native: "H", fits: isTree},
		{name: "WIPE", syntax: "pattern", perform: (*Session).starWipe, native: "D"},
	}
}

func (s *Session) offered() []command {
	return slices.DeleteFunc(commands(), func(c command) bool { return c.fits != nil && !c.fits(s.home.driver.Traits()) })
}

// CutCommand reports whether a line starts with a command's name or an
// abbreviation of it, and returns the arguments.
func CutCommand(line, name string) (arguments string, ok bool) {
	arguments = strings.TrimLeftFunc(line, func(r rune) bool { return r|0x20 >= 'a' && r|0x20 <= 'z' })
	word := strings.ToUpper(line[:len(line)-len(arguments)])
	if word != name || name == "EX" && strings.HasPrefix(arguments, ".") {
		arguments, ok = strings.CutPrefix(arguments, ".")
		if !ok || !strings.HasPrefix(name, word) {
			return "", false
		}
	}
	return strings.TrimLeft(arguments, " "), true
}

func (s *Session) lookUp(line string) (c command, arguments string, ok bool) {
	for _, c := range s.offered() {
		if arguments, ok := CutCommand(line, c.name); ok {
			return c, arguments, true
		}
	}
	return c, "", false
}

// oscli does the MOS's part: it passes a command to the vector that it belongs to.
func (s *Session) oscli(r *Registers) error {
	whole := s.text(r.xy())
	line := strings.TrimLeft(whole, "* ")
	if line == "" || line[0] == '|' || s.fault != nil {
		return s.fault
	}
	c, arguments, _ := s.lookUp(line)
	switch r.A = c.fsc; {
	case line[0] == '/':
		r.A, arguments = fscSlash, strings.TrimLeft(line[1:], " ")
	case c.fsc == 0 && c.mos == nil:
		r.A, arguments = fscCommand, line
	}
	r.setXY(r.xy() + catalogue.Address(len(whole)-len(arguments)))
	if s.outcome.Next = OSFSC; c.mos != nil {
		return c.mos(s, r, arguments)
	}
	return nil
}

// command does the filing system's part: one of its own commands, or else a file.
func (s *Session) command(at catalogue.Address) error {
	line := s.text(at)
	c, arguments, ok := s.lookUp(line)
	if ok && !strings.Contains(c.native, s.dialect.name[:1]) {
		_, _, missing := s.find(s.current, line)
		ok = missing != nil
	}
	if !ok || c.perform == nil || s.fault != nil {
		return s.run(at, true)
	}
	return s.perform(c, arguments)
}

func (s *Session) perform(c command, arguments string) error {
	if syntax := s.dialect.syntax[c.name]; len(strings.Fields(arguments)) < strings.Count(syntax, "<") {
		return &Error{0xDC, "Syntax: " + c.name + " " + syntax}
	}
	return c.perform(s, strings.TrimRight(arguments, " "))
}

// mosBlock is where the MOS builds the control block of *LOAD and *SAVE.
const mosBlock catalogue.Address = 0x2EE

func (s *Session) passToOSFILE(r *Registers, reason uint8, b fileBlock) {
	b.Name = uint16(r.xy())
	s.poke(mosBlock, b.bytes())
	r.setXY(mosBlock)
	r.A, s.outcome.Next = reason, OSFILE
}

func hexNumbers(text string) (numbers []uint32, err error) {
	for _, field := range strings.Fields(text) {
		n, err := strconv.ParseUint(strings.TrimPrefix(field, "&"), 16, 32)
		if err != nil {
			return nil, errBadCommand
		}
		numbers = append(numbers, uint32(n))
	}
	return numbers, nil
}

func (s *Session) mosLoad(r *Registers, arguments string) error {
	_, rest, err := s.word(arguments)
	numbers, bad := hexNumbers(rest)
	b := fileBlock{Exec: 0xFF}
	switch {
	case err != nil:
		return err
	case bad != nil || len(numbers) > 1:
		return &Error{0xFC, "Bad address"}
	case len(numbers) == 1:
		b = fileBlock{Load: catalogue.Address(numbers[0])}
	}
	s.passToOSFILE(r, fileLoad, b)
	return nil
}

func (s *Session) mosSave(r *Registers, arguments string) error {
	_, rest, err := s.word(arguments)
	numbers, bad := hexNumbers(strings.Replace(rest, "+", " ", 1))
	if err != nil || bad != nil || len(numbers) < 2 || len(numbers) > 4 {
		return cmp.Or(err, errBadCommand)
	}
	if strings.Contains(rest, "+") {
		numbers[1] += numbers[0]
	}
	numbers = append(numbers, numbers[0], numbers[0])
	s.passToOSFILE(r, fileSave, fileBlock{0, catalogue.Address(numbers[3]), catalogue.Address(numbers[2]), numbers[0], numbers[1]})
	return nil
}

// ByteArguments reads up to count decimal or &hexadecimal bytes, as *OPT and *FX take them.
func ByteArguments(text string, count int) ([]uint8, error) {
	values, fields := make([]uint8, count), strings.Fields(strings.ReplaceAll(text, ",", " "))
	for i, field := range fields {
		base := 10
		if digits, hex := strings.CutPrefix(field, "&"); hex {
			field, base = digits, 16
		}
		n, err := strconv.ParseUint(field, base, 8)
		if err != nil || i >= count {
			return nil, &Error{0xFE, "Bad command"}
		}
		values[i] = uint8(n)
	}
	return values, nil
}

func (s *Session) mosOpt(r *Registers, arguments string) error {
	values, err := ByteArguments(arguments, 2)
	if err == nil {
		r.A, r.X, r.Y = fscOption, values[0], values[1]
	}
	return err
}

func (s *Session) starHelp(line string) error {
	offered := s.offered()
	if c, _, ok := s.lookUp(line); ok {
		offered = []command{c}
	} else {
		s.printf("%s (acornfs)\n", s.dialect.name)
	}
	slices.SortFunc(offered, func(a, b command) int { return strings.Compare(a.name, b.name) })
	for _, c := range offered {
		s.printf("  %s\n", strings.TrimSpace(c.name+" "+c.syntax))
	}
	return nil
}
