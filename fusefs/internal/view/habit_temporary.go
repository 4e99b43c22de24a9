package view

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"sync"

	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// Habit: programs save by way of temporary names, which few discs can hold.
//
// Rule: if such a name fits the disc it is stored like any other. If not, the file is
// held aside (aside.go) until it is renamed or deleted. Any other name that does not fit is refused.
// A file that is renamed to such a name counts as a backup: see habit_saves.go.
//
// To add a name, add it to temporaryNames, to the table in docs/mounting.md, and to TestTemporaryNames.

// temporaryNames are regular expressions for a whole name, in which X is any letter or digit.
var temporaryNames = []string{
	`\..+\.X{6}`,          // rsync
	`\..+\.X{10}`,         // openrsync, on macOS
	`sedX{6}`,             // GNU sed -i
	`\.![0-9]+!.+`,        // BSD sed -i
	`\..+\.sw[a-z]x?`,     // vim's swap files
	`.+~`,                 // the backups of vim, emacs and others
	`#.+#`,                // emacs's auto-saves
	`\.#.+`,               // emacs's locks
	`\.goutputstream-.+`,  // GNOME's editors
	`\.BC\.T_X{6}`,        // ditto
	`.+` + safeSaveEnding, // TextEdit and other macOS editors
}

const safeSaveEnding = `\.sb-X{8}-X{6}`

// These are like names that people choose, so they need more evidence: see isTemporaryFile.
const (
	patchName = `.+\.[or]X{6}`
	perlName  = `X{8}`
)

func nameMatcher(patterns ...string) func(string) bool {
	compiled := sync.OnceValue(func() *regexp.Regexp {
		whole := "^(?:" + strings.Join(patterns, "|") + ")$"
		return regexp.MustCompile(strings.ReplaceAll(whole, "X", "[0-9A-Za-z]"))
	})
	return func(host string) bool { return compiled().MatchString(host) }
}

var (
	isTemporary    = nameMatcher(temporaryNames...)
	isSafeSaveName = nameMatcher(`.+` + safeSaveEnding)
	isPatchName    = nameMatcher(patchName)
	isPerlName     = nameMatcher(perlName)
)

// isTemporaryFile reports whether a file that is being made is going to be renamed.
func (v *View) isTemporaryFile(p place, mode fs.FileMode, flags int) bool {
	const asMkstemp = os.O_RDWR | os.O_EXCL
	switch {
	case isUnfinishedName(p.host), isSafeSaveName(p.dir.host):
		return true
	case flags&os.O_EXCL == 0:
		return false
	case flags&asMkstemp == asMkstemp && mode == 0o600 && isPerlName(p.host):
		return true
	case !isPatchName(p.host):
		return false
	}
	// "NAME.outline" is more likely a word than six random characters, unless there is a NAME to be patched.
	dot := strings.LastIndexByte(p.host, '.')
	_, missing := v.place(p.dir, p.host[:dot]).stat()
	return missing == nil || strings.Trim(p.host[dot+1:], "abcdefghijklmnopqrstuvwxyz") != ""
}

// isUnaskedBackup is for the name that patch gives the old file when a change did not fit exactly.
func isUnaskedBackup(host string) bool { return strings.HasSuffix(host, ".orig") }

// mayBeHeld reports whether a name is, by itself, one that a file may have while it is held aside.
func (p place) mayBeHeld() bool {
	return p.dir.role == roleAside || isTemporary(p.host) || hostname.IsFinderLitter(p.host)
}

// isTemporaryFolder is for the folder in which a macOS editor writes the new version of a file.
func (p place) isTemporaryFolder() bool { return p.dir.role == roleAside || isSafeSaveName(p.host) }
