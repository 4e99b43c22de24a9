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
	if before := comma - 9; !dashed && len(suffix) == 8 && before > 0 && name[before] == ',' {
		bare, first, second = name[:before], name[before+1:comma], suffix
	}
	load, badLoad := strconv.ParseUint(first, 16, 32)
	exec, badExec := strconv.ParseUint(second, 16, 32)
	if badLoad != nil || badExec != nil {
		return name, d, false
	}
	return bare, Details{Load: new(catalogue.Address(load)), Exec: new(catalogue.Address(exec))}, true
}
