package metadata

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// Suffix is ",ffb" for a typed file, ",ffff1900-ffff8023" for another, and empty for a directory.
func Suffix(t *catalogue.Traits, e catalogue.Entry) string {
	if e.Dir {
		return ""
	}
	if fileType, typed := t.Type(e.Meta); typed {
		return fmt.Sprintf(",%03x", uint16(fileType))
	}
	return fmt.Sprintf(",%08x-%08x", uint32(e.Load), uint32(e.Exec))
}

// CutSuffix takes any of the known suffixes off a name.
func CutSuffix(name string) (bare string, d Details, found bool) {
	comma := strings.LastIndexByte(name, ',')
	if comma <= 0 {
		return name, d, false
	}
	bare, suffix := name[:comma], name[comma+1:]
	if n, err := strconv.ParseUint(suffix, 16, 12); err == nil && len(suffix) == 3 {
		return bare, Details{Type: new(catalogue.FileType(n))}, true
	}
	first, second, dashed := strings.Cut(suffix, "-")
	// The addresses may also be written ",ffff1900,ffff8023", with all their digits.
	const digits = 8
	before := comma - digits - 1
	twoCommas := len(suffix) == digits && before > 0 && name[before] == ','
	if !dashed && twoCommas {
		bare = name[:before]
		first, second = name[before+1:comma], suffix
	}
	load, badLoad := strconv.ParseUint(first, 16, 32)
	exec, badExec := strconv.ParseUint(second, 16, 32)
	if badLoad != nil || badExec != nil {
		return name, d, false
	}
	return bare, Details{Load: new(catalogue.Address(load)), Exec: new(catalogue.Address(exec))}, true
}
