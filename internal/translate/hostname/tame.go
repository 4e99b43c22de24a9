package hostname

import (
	"fmt"
	"strings"
	"unicode"
)

// Tame spells out the control codes in text, but for those that keep allows.
func Tame(text, keep string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) && !strings.ContainsRune(keep, r) {
			fmt.Fprintf(&b, "%%%02X", r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
