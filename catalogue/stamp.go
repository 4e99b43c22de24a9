package catalogue

import (
	"fmt"
	"strings"
	"time"
)

// FileType is a RISC OS file type.
type FileType uint16

// TypeData is the type of a new file.
const TypeData FileType = 0xFFD

var typeNames = map[FileType]string{
	0xFFF: "Text", 0xFFE: "Command", 0xFFD: "Data", 0xFFC: "Utility", 0xFFB: "BASIC", 0xFFA: "Module",
	0xFF9: "Sprite", 0xFF8: "Absolute", 0xFF7: "BBCFont", 0xFF6: "Font", 0xFF5: "PoScript", 0xFED: "Palette",
	0xFEC: "Template", 0xFEB: "Obey", 0xFEA: "Desktop", 0xFE4: "DOS", 0xFAF: "HTML", 0xDFE: "CSV",
	0xDDC: "Archive", 0xC85: "JPEG", 0xB60: "PNG", 0xAFF: "DrawFile", 0xADF: "PDF", 0xA91: "Zip", 0x695: "GIF",
}

// String gives three hexadecimal digits.
func (t FileType) String() string { return fmt.Sprintf("%03X", uint16(t)) }

// Name is the type's usual name, or "&" and its number.
func (t FileType) Name() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return "&" + t.String()
}

// ParseFileType reads a type's name or hexadecimal number.
func ParseFileType(text string) (FileType, error) {
	for t, name := range typeNames {
		if strings.EqualFold(strings.TrimSpace(text), name) {
			return t, nil
		}
	}
	n, err := parseHex(trimHex(text), 12)
	if err != nil {
		return 0, fmt.Errorf("%q is not a file type such as FFB or BASIC: %w", text, err)
	}
	return FileType(n), nil
}

// A stamp is how RISC OS keeps a type and a date in the two addresses: the load address
// is FFFtttdd and the exec address dddddddd. The date counts centiseconds from 1900.
const (
	stamp1970 = 2208988800 * 100
	stamp2100 = stamp1970 + 4102444800*100
)

// Stamp reads the addresses as a RISC OS type and date. 8-bit addresses such
// as FFFF1900 and FFFF8023 have the same shape, so ok is false unless the date
// is from 1970 to 2099 and the exec address is not FFFFxxxx.
func (m Meta) Stamp() (fileType FileType, date time.Time, ok bool) {
	cs := int64(m.Load&0xFF)<<32 | int64(m.Exec)
	marked := m.Load>>20 == 0xFFF
	eightBit := m.Exec>>16 == 0xFFFF
	plausible := cs >= stamp1970 && cs < stamp2100
	if !marked || eightBit || !plausible {
		return 0, time.Time{}, false
	}
	return FileType(m.Load >> 8 & 0xFFF), time.UnixMilli((cs - stamp1970) * 10).UTC(), true
}

// WithStamp replaces the addresses with a type and the nearest date that Stamp accepts.
func (m Meta) WithStamp(fileType FileType, date time.Time) Meta {
	cs := min(max(date.UnixMilli()/10+stamp1970, stamp1970), stamp2100-1)
	m.Load = 0xFFF00000 | Address(fileType&0xFFF)<<8 | Address(cs>>32)
	m.Exec = min(Address(cs), 0xFFFEFFFF)
	return m
}
