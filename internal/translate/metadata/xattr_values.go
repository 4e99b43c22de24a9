package metadata

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// This file spells and reads the value of each extended attribute.

// number is the text of a value that setfattr may have sent as raw bytes, as it does for "0x1900".
func number(value string) string {
	if len(value) > 4 || !strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
		return strings.TrimRight(value, "\x00")
	}
	return fmt.Sprintf("%X", value)
}

func getLoad(o Object) string { return o.Load.String() }

func setLoad(_ Object, value string) (Details, error) {
	a, err := catalogue.ParseAddress(number(value))
	return Details{Load: &a}, err
}

func getExec(o Object) string { return o.Exec.String() }

func setExec(_ Object, value string) (Details, error) {
	a, err := catalogue.ParseAddress(number(value))
	return Details{Exec: &a}, err
}

func getAttr(o Object) string { return fmt.Sprintf("%02X", uint8(o.Attr)) }

func setAttr(_ Object, value string) (Details, error) {
	n, err := catalogue.ParseAddress(number(value))
	d := Details{Attr: new(catalogue.Attr(n))}
	if err != nil {
		return d, err
	}
	if n > 0xFF {
		return d, fmt.Errorf("%w: the attributes are one byte", catalogue.ErrRange)
	}
	return d, nil
}

func getAccess(o Object) string { return o.Attr.String() }

func setAccess(_ Object, value string) (Details, error) {
	attr, err := catalogue.ParseAccess(value)
	return Details{Attr: &attr}, err
}

func getFileType(o Object) (string, bool) {
	fileType, typed := o.Traits.Type(o.Meta)
	return fileType.String(), typed && !o.Dir
}

func setFileType(o Object, value string) (Details, error) {
	fileType, err := catalogue.ParseFileType(number(value))
	if !o.Traits.Stamps {
		err = fmt.Errorf("%w: %v has no file types", ErrNoSuchAttribute, o.Traits.Family)
	}
	return Details{Type: &fileType}, err
}

const undated = "none"

func getDate(o Object) (string, bool) {
	if o.Date.IsZero() {
		return undated, o.Traits.DateStep > 0 && !o.isRoot()
	}
	return o.Date.Format(time.RFC3339), true
}

func setDate(_ Object, value string) (Details, error) {
	if value == undated {
		return Details{Date: new(time.Time)}, nil
	}
	date, err := time.Parse(time.RFC3339, value)
	if err != nil {
		err = fmt.Errorf("%q is not a date such as 1987-06-01T12:00:00Z: %w", value, strconv.ErrSyntax)
	}
	return Details{Date: &date}, err
}

func getTitle(o Object) (string, bool) {
	if o.Title == nil {
		return "", false
	}
	return hostname.Show(o.Traits, *o.Title), true
}

func setTitle(_ Object, value string) (Details, error) {
	title, err := hostname.Parse(value)
	return Details{Title: &title}, err
}

func getBoot(o Object) (string, bool) {
	if o.Boot == nil {
		return "", false
	}
	return strconv.Itoa(int(*o.Boot)), true
}

func setBoot(_ Object, value string) (Details, error) {
	boot, err := catalogue.ParseBoot(value)
	return Details{Boot: &boot}, err
}

func getBit(bit catalogue.Attr) func(Object) string {
	return func(o Object) string {
		if o.Attr&bit != 0 {
			return "1"
		}
		return "0"
	}
}

func setLocked(o Object, value string) (Details, error) {
	locked, err := strconv.ParseBool(value)
	attr := o.Attr &^ catalogue.Locked
	if locked {
		attr |= catalogue.Locked
	}
	return Details{Attr: &attr}, err
}

func getSource(o Object) (string, bool) {
	names := [...]string{catalogue.DFS: "acorn-dfs", catalogue.ADFS: "adfs", catalogue.HADFS: "hadfs"}
	return names[o.Traits.Family], true
}

// econet swaps between the OSFILE byte and PiEconetBridge's, which has L and E the other way round.
func econet(a catalogue.Attr) catalogue.Attr {
	swapped := a &^ (catalogue.Locked | catalogue.ExecuteOnly)
	if a&catalogue.Locked != 0 {
		swapped |= catalogue.ExecuteOnly
	}
	if a&catalogue.ExecuteOnly != 0 {
		swapped |= catalogue.Locked
	}
	return swapped
}

func getEconetAttr(o Object) string { return fmt.Sprintf("%02X", uint8(econet(o.Attr))) }

func setEconetAttr(o Object, value string) (Details, error) {
	d, err := setAttr(o, value)
	*d.Attr = econet(*d.Attr)
	return d, err
}

// getEconetUser gives user 0 for everything, since these discs have no users.
func getEconetUser(Object) string { return "0000" }

func ignore(Object, string) (Details, error) { return Details{}, nil }
