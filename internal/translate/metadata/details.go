// Package metadata is the three ways that a host keeps an Acorn file's addresses
// and attributes: a .inf sidecar, a suffix to its name, and extended attributes.
package metadata

import (
	"fmt"
	"time"

	"github.com/acornfs/acornfs/catalogue"
)

// Style is one of the three.
type Style string

// The styles.
const (
	Xattr    Style = "xattr"
	Sidecars Style = "inf"
	Suffixes Style = "suffix"
)

// ParseStyle checks a style's name.
func ParseStyle(name string) (Style, error) {
	if s := Style(name); s == Xattr || s == Sidecars || s == Suffixes {
		return s, nil
	}
	return "", fmt.Errorf("the metadata style is xattr, inf or suffix, not %q", name)
}

// Object is all that there is to say of a file, a directory or a volume's root.
type Object struct {
	catalogue.Entry
	Traits *catalogue.Traits
	Title  *string         // if it has one that its name does not imply
	Boot   *catalogue.Boot // for a root
}

func (o Object) isRoot() bool { return o.Boot != nil }

// Details are whatever a host has said of an object. The rest are nil.
type Details struct {
	Name       string // as the disc spells it; on DFS with its directory character
	Load, Exec *catalogue.Address
	Attr       *catalogue.Attr
	Type       *catalogue.FileType
	Date       *time.Time // zero to say that there is none
	Title      *string
	Boot       *catalogue.Boot
	Length     *int64
	CRC        *uint16
	CRC32      *uint32
}

// Apply returns m with the details. A type that has no date yet takes now.
func (d Details) Apply(t *catalogue.Traits, m catalogue.Meta, now time.Time) catalogue.Meta {
	if d.Date != nil && d.Date.IsZero() {
		m.Date = time.Time{}
	} else if d.Date != nil {
		m = t.Touch(m, *d.Date)
	}
	if d.Load != nil {
		m.Load = *d.Load
	}
	if d.Exec != nil {
		m.Exec = *d.Exec
	}
	if d.Attr != nil {
		m.Attr = *d.Attr
	}
	// A copying tool may set the type between the two addresses, and must not disturb the first.
	if d.Type != nil && !hasType(m.Load, *d.Type) {
		if _, date, stamped := m.Stamp(); stamped {
			now = date
		}
		m = m.WithStamp(*d.Type, now)
	}
	return m
}

// hasType reports whether a load address is FFFtttxx, the first half of a stamp with that type.
func hasType(load catalogue.Address, fileType catalogue.FileType) bool {
	return load>>8 == 0xFFF000|catalogue.Address(fileType)
}

// FixesDate reports whether the details say what the date is, in so many words or as part of a stamp.
func (d Details) FixesDate(t *catalogue.Traits) bool {
	hasAddress := d.Load != nil || d.Exec != nil
	return d.Date != nil || t.Stamps && hasAddress
}

// Volume is what Describe needs of a filing.Volume.
type Volume interface {
	Traits() *catalogue.Traits
	Info() catalogue.Info
	Title(dir catalogue.Path) (string, bool)
}

// Describe gathers what there is to say of an object.
func Describe(v Volume, path catalogue.Path, e catalogue.Entry) Object {
	o := Object{Entry: e, Traits: v.Traits()}
	if !e.Dir {
		return o
	}
	if title, ok := v.Title(path); ok {
		o.Title = &title
	}
	if len(path) == 0 {
		o.Boot = new(v.Info().Boot)
	}
	return o
}
