package host

import (
	"os"
	"path"
	"path/filepath"
	"strings"
)

// SplitArchive reads "many.zip/games/elite.ssd" as a zip file and a path within it.
// Any other path is returned whole, with no member.
func SplitArchive(whole string) (file, member string) {
	if _, err := os.Lstat(whole); err == nil {
		return whole, ""
	}
	slashed := filepath.ToSlash(whole)
	for i, c := range slashed {
		if c != '/' || !strings.EqualFold(path.Ext(slashed[:i]), ".zip") {
			continue
		}
		if info, err := os.Stat(whole[:i]); err == nil && info.Mode().IsRegular() {
			return whole[:i], slashed[i+1:]
		}
	}
	return whole, ""
}

// MemberPath is where a zip's member is shown: with forward slashes, and never above the top.
func MemberPath(name string) string { return path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))[1:] }

// IsZipName reports whether a path ends in ".zip", in any case.
func IsZipName(file string) bool { return strings.EqualFold(filepath.Ext(file), ".zip") }
