package transfer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

func listXattrs(string) []string              { return nil }
func getXattr(string, string) (string, error) { return "", errors.ErrUnsupported }
func setXattr(*os.File, string, string) error { return errors.ErrUnsupported }

// hostSafe escapes the characters and names that Windows keeps for itself. The sidecar has the true name.
func hostSafe(name string) string {
	var b strings.Builder
	for i, r := range name {
		if strings.ContainsRune(`<>:"\|?*`, r) || r == '.' && i == len(name)-1 || i == 0 && !filepath.IsLocal(name) {
			fmt.Fprintf(&b, "%%%02X", r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func keepOwner(*os.File, fs.FileInfo) {}

func clearXattrs(*os.File) {}

func (o output) setDate(date time.Time) error { return os.Chtimes(o.Name(), date, date) }

func (hostFolder) writeNew(string, []byte, time.Time) (done bool) { return false }
