package rom

import (
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/ascii"
)

// This file is the list of star commands.
//
// To add one:
//  1. Write its method beside those like it: star.go changes one object, sweep.go many, listings.go
//     and print.go only print, folders.go selects directories, and redirect.go has *SPOOL and *EXEC.
//  2. Add it at the end of commands, so that no abbreviation changes its meaning.
//  3. If a real ROM has it, name it in that system's facts, with any complaint about missing arguments.
//  4. Add it to TestCommandsThatNoTraceHas, and to docs/calls.md.
//
// Commands that have nothing to do with files, such as *KEY, are in harness/commands.go, and are tried first.

// command is a star command.
type command struct {
	name    string
	help    string // its arguments, as *HELP shows them
	perform func(s *Session, arguments string) error
	// fits says whether it makes sense on a format. nil is for all.
	fits func(*catalogue.Traits) bool

	// The MOS passes some on through a vector: with a reason of their own for OSFSC,
	fsc uint8
	// or after it has read their arguments itself.
	parse func(s *Session, r *Registers, arguments string) error
}

func isDFS(t *catalogue.Traits) bool     { return t.Family == catalogue.DFS }
func isHADFS(t *catalogue.Traits) bool   { return t.Family == catalogue.HADFS }
func isTree(t *catalogue.Traits) bool    { return !t.Flat }
func hasStamps(t *catalogue.Traits) bool { return t.Stamps }
func hasDates(t *catalogue.Traits) bool  { return t.Stamps || t.DateStep > 0 }

// everySystemHas is the commands that every machine has, whatever its filing system.
const everySystemHas = "ACCESS BUILD CAT CLOSE COMPACT COPY DELETE DIR DUMP EX EXEC FREE HELP INFO LIB LIST LOAD " +
	"MAP OPT REMOVE RENAME RUN SAVE SPOOL TITLE TYPE"

// commands are in the order that abbreviations are tried.
var commands []command

// init fills commands, which cannot be done where it is declared because *HELP reads it.
func init() {
	commands = []command{
		{name: "CAT", help: "[dir]", perform: (*Session).starCat, fsc: fscCatalogue},
		{name: "ACCESS", help: "pattern [letters]", perform: (*Session).starAccess},
		{name: "BACK", perform: (*Session).starBack, fits: isTree},
		{name: "CDIR", help: "name", perform: (*Session).starCdir, fits: isTree},
		{name: "CLOSE", perform: (*Session).starClose},
		{name: "COMPACT", perform: (*Session).starCompact},
		{name: "COPY", help: "pattern target", perform: (*Session).starCopy},
		{name: "COUNT", help: "[pattern]", perform: (*Session).starCount},
		{name: "DELETE", help: "name", perform: (*Session).starDelete},
		{name: "DESTROY", help: "pattern", perform: (*Session).starWipe},
		{name: "DIR", help: "[dir]", perform: (*Session).starDir},
		{name: "DRIVE", help: "drive", perform: (*Session).starDrive, fits: isDFS},
		{name: "DUMP", help: "name", perform: (*Session).starDump},
		{name: "EXEC", help: "[name]", perform: (*Session).starExec},
		{name: "EX", help: "[dir]", perform: (*Session).starEx, fsc: fscExamine},
		{name: "ENABLE", perform: func(*Session, string) error { return nil }},
		{name: "FREE", perform: (*Session).starFree},
		{name: "FILEINFO", help: "pattern", perform: (*Session).starFileInfo},
		{name: "HELP", help: "[command]", perform: (*Session).starHelp},
		{name: "INFO", help: "pattern", perform: (*Session).starInfo, fsc: fscInfo},
		{name: "LOAD", help: "name [address]", parse: (*Session).parseLoad},
		{name: "LIB", help: "[dir]", perform: (*Session).starLib},
		{name: "LCAT", help: "[dir]", perform: (*Session).starLibraryCat},
		{name: "LEX", help: "[dir]", perform: (*Session).starLibraryEx},
		{name: "MAP", perform: (*Session).starMap},
		{name: "MOUNT", help: "[drive]", perform: (*Session).starMount, fits: isTree},
		{name: "OPT", help: "option[,value]", parse: (*Session).parseOpt},
		{name: "RUN", help: "name [arguments]", fsc: fscRun},
		{name: "RENAME", help: "old new", perform: (*Session).starRename, fsc: fscRename},
		{name: "REMOVE", help: "name", perform: (*Session).starRemove},
		{name: "SAVE", help: "name start end|+length [exec [load]]", parse: (*Session).parseSave},
		{name: "SPOOL", help: "[name]", perform: (*Session).starSpool},
		{name: "SETTYPE", help: "pattern type", perform: (*Session).starSetType, fits: hasStamps},
		{name: "STAMP", help: "pattern", perform: (*Session).starStamp, fits: hasDates},
		{name: "TYPE", help: "name", perform: (*Session).starType},
		{name: "TITLE", help: "text", perform: (*Session).starTitle},
		{name: "URD", help: "[dir]", perform: (*Session).starURD, fits: isTree},
		{name: "WIPE", help: "pattern", perform: (*Session).starWipe},
		{name: "BUILD", help: "name", perform: (*Session).starBuild},
		{name: "BYE", perform: (*Session).starClose, fits: isTree},
		{name: "CREATE", help: "name [length [exec [load]]]", perform: (*Session).starCreate},
		{name: "DISMOUNT", help: "[drive]", perform: (*Session).starDismount, fits: isTree},
		{name: "I AM", help: "name", perform: (*Session).starIAm, fits: isHADFS},
		{name: "LIST", help: "name", perform: (*Session).starList},
		{name: "MOVE", help: "name copy", perform: (*Session).starMove},
		{name: "PRINT", help: "name", perform: (*Session).starPrint},
		{name: "SETDATE", help: "dd/mm/yyyy", perform: (*Session).starSetDate, fits: isHADFS},
		{name: "SHUT", perform: (*Session).starClose},
		{name: "SPOOLON", help: "[name]", perform: (*Session).starSpoolOn},
	}
}

func (s *Session) offers(c command) bool { return c.fits == nil || c.fits(s.home.Traits()) }

// isNative reports whether every real machine with this filing system has the command.
// If not, a file of that name is run in preference, as it would be there.
func (s *Session) isNative(c command) bool {
	return strings.Contains(" "+everySystemHas+" "+s.commands+" ", " "+c.name+" ")
}

// CutCommand reports whether a line starts with a command's name or an
// abbreviation of it, and returns the arguments.
func CutCommand(line, name string) (arguments string, ok bool) {
	same := 0
	for same < min(len(line), len(name)) && ascii.Upper(line[same]) == name[same] {
		same++
	}
	arguments = line[same:]
	rest, abbreviated := strings.CutPrefix(arguments, ".")
	whole := same == len(name)
	switch {
	case abbreviated && (!whole || name == "EX"): // "EX." is short for EXEC too, and takes no dot with it
		arguments = rest
	case !whole, arguments != "" && isLetter(arguments[0]):
		return "", false
	}
	return strings.TrimLeft(arguments, " "), true
}

func isLetter(c byte) bool { return ascii.Upper(c) >= 'A' && ascii.Upper(c) <= 'Z' }

func (s *Session) lookUp(line string) (c command, arguments string, ok bool) {
	for _, c := range commands {
		if arguments, ok := CutCommand(line, c.name); ok && s.offers(c) {
			return c, arguments, true
		}
	}
	return c, "", false
}

// command is the filing system's part of a star command: one of its own, or else a file.
func (s *Session) command(at catalogue.Address) error {
	line := s.text(at)
	c, arguments, ok := s.lookUp(line)
	if !ok || c.perform == nil || s.fault != nil {
		return s.runCommand(at)
	}
	if !s.isNative(c) && s.isProgram(line) {
		return s.runCommand(at)
	}
	return s.perform(c, arguments)
}

// isProgram reports whether a command line starts with the name of a file that could be run.
func (s *Session) isProgram(line string) bool {
	if _, e, err := s.find(s.current, line); err == nil && !e.Dir {
		return true
	}
	library, ok := s.system.libraryOf(s)
	_, e, err := s.find(library, line)
	return ok && err == nil && !e.Dir
}

func (s *Session) perform(c command, arguments string) error {
	syntax := s.syntax[c.name]
	if needed := strings.Count(syntax, "<"); len(strings.Fields(arguments)) < needed {
		return &Error{0xDC, "Syntax: " + c.name + " " + syntax}
	}
	return c.perform(s, strings.TrimRight(arguments, " "))
}

func (s *Session) starHelp(line string) error {
	offered := slices.DeleteFunc(slices.Clone(commands), func(c command) bool { return !s.offers(c) })
	if c, _, ok := s.lookUp(line); ok {
		offered = []command{c}
	} else {
		s.printf("%s (acornfs)\n", s.name)
	}
	slices.SortFunc(offered, func(a, b command) int { return strings.Compare(a.name, b.name) })
	for _, c := range offered {
		s.printf("  %s\n", strings.TrimSpace(c.name+" "+c.help))
	}
	return nil
}
