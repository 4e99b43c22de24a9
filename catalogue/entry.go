package catalogue

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Address is a load or execution address.
type Address uint32

// String gives eight hexadecimal digits.
func (a Address) String() string { return fmt.Sprintf("%08X", uint32(a)) }

// ParseAddress reads hexadecimal with an optional "&" or "0x". Six digits that
// begin FF are how DFS prints FFFFxxxx.
func ParseAddress(text string) (Address, error) {
	digits := trimHex(text)
	n, err := parseHex(digits, 32)
	if err != nil {
		return 0, fmt.Errorf("%q is not a 32-bit hexadecimal address: %w", text, err)
	}
	if len(digits) == 6 && n>>16 == 0xFF {
		n |= 0xFF000000
	}
	return Address(n), nil
}

// trimHex leaves the digits of a hexadecimal number. "&" is Acorn's prefix.
func trimHex(text string) string {
	text = strings.ToLower(strings.TrimSpace(text))
	text = strings.TrimPrefix(text, "&")
	return strings.TrimPrefix(text, "0x")
}

// parseHex fails with a bare strconv.ErrSyntax or strconv.ErrRange, so that the caller can word the rest.
func parseHex(digits string, bits int) (uint64, error) {
	n, err := strconv.ParseUint(digits, 16, bits)
	return n, errors.Unwrap(err)
}

// Sector is a place on a disc, counted in 256 bytes whatever the true sector size.
type Sector int64

// Attr is the OSFILE attribute byte. A DFS file has Read and Write, and perhaps Locked.
type Attr uint8

// The attribute bits.
const (
	Read Attr = 1 << iota
	Write
	ExecuteOnly
	Locked
	PublicRead
	PublicWrite
	PublicExecute
	Private
)

const attrLetters = "PLWRE/wre"

// attrOfLetter is in the order of attrLetters. The slash has no bit, and is always shown.
var attrOfLetter = [...]Attr{Private, Locked, Write, Read, ExecuteOnly, 0, PublicWrite, PublicRead, PublicExecute}

// String spells the attributes with letters from "PLWRE/wre".
func (a Attr) String() string {
	var letters []byte
	for i, bit := range attrOfLetter {
		if bit == 0 || a&bit != 0 {
			letters = append(letters, attrLetters[i])
		}
	}
	return string(letters)
}

// ParseAccess reads letters such as "LWR/r". With a slash, case does not
// matter; without, w, r and e are the public's if there are capitals too.
func ParseAccess(text string) (attr Attr, err error) {
	letters := strings.TrimSpace(text)
	owner, public, slash := strings.Cut(letters, "/")
	switch {
	case slash:
		letters = strings.ToUpper(owner) + strings.ToLower(public)
	case strings.EqualFold(letters, "locked"):
		letters = "L"
	case letters == strings.ToLower(letters):
		letters = strings.ToUpper(letters)
	}
	for _, letter := range letters {
		if letter == 'D' { // listings mark a directory with it, but it is no attribute
			continue
		}
		i := strings.IndexRune(attrLetters, letter)
		if i < 0 || letter == '/' {
			return 0, fmt.Errorf("%q is not an access string such as LWR/r: %w", text, strconv.ErrSyntax)
		}
		attr |= attrOfLetter[i]
	}
	return attr, nil
}

// Boot is the option that *OPT 4 sets: what to do with the file !BOOT when the machine starts from the disc.
type Boot uint8

// String names what the machine does with !BOOT.
func (b Boot) String() string { return [...]string{"off", "load", "run", "exec"}[b&3] }

// ParseBoot reads a boot option's number or name.
func ParseBoot(text string) (Boot, error) {
	word := strings.TrimSpace(text)
	for b := range Boot(4) {
		if word == strconv.Itoa(int(b)) || strings.EqualFold(word, b.String()) {
			return b, nil
		}
	}
	return 0, fmt.Errorf("%w: the boot option is 0 (off), 1 (load), 2 (run) or 3 (exec), not %q", ErrRange, text)
}

// Meta is what a catalogue records of an object besides its name and length.
type Meta struct {
	Load, Exec Address
	Attr       Attr
	// Date is HADFS's date field, in UTC; zero if there is none. RISC OS keeps
	// its dates in Load and Exec: see Traits.Modified.
	Date time.Time
}

// Entry describes a file or directory.
type Entry struct {
	Name Name
	Meta
	Length int64
	Dir    bool
	Cycle  uint8 // the sequence number that old ADFS directories keep for each entry
}
