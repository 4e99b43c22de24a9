package metadata

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/hostname"
)

// Prefix starts the name of each of acornfs's extended attributes.
const Prefix = "user.acorn."

// ErrNoSuchAttribute is for a name that no tool uses, or that makes no sense for the object.
var ErrNoSuchAttribute = errors.New("no such attribute")

const undated = "none"

// attribute is an extended attribute. get returns false if the object lacks it.
type attribute struct {
	name   string
	listed func(Object) bool
	get    func(Object) (string, bool)
	set    func(o Object, value string) (Details, error)
}

func always(Object) bool { return true }

func entry(get func(Object) string) func(Object) (string, bool) {
	return func(o Object) (string, bool) { return get(o), o.Boot == nil }
}

func getLoad(o Object) string { return o.Load.String() }
func getExec(o Object) string { return o.Exec.String() }

// number is the text of a value that setfattr may have sent as raw bytes, as it does for "0x1900".
func number(value string) string {
	if len(value) > 4 || !strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
		return strings.TrimRight(value, "\x00")
	}
	return fmt.Sprintf("%X", value)
}

func setLoad(_ Object, value string) (Details, error) {
	a, err := catalogue.ParseAddress(number(value))
	return Details{Load: &a}, err
}

func setExec(_ Object, value string) (Details, error) {
	a, err := catalogue.ParseAddress(number(value))
	return Details{Exec: &a}, err
}

func setAttr(_ Object, value string) (Details, error) {
	n, err := catalogue.ParseAddress(number(value))
	if err == nil && n > 0xFF {
		err = fmt.Errorf("%w: the attributes are one byte", catalogue.ErrRange)
	}
	return Details{Attr: new(catalogue.Attr(n))}, err
}

// econet swaps between the OSFILE byte and PiEconetBridge's, which has L and E the other way round.
func econet(a catalogue.Attr) catalogue.Attr { return a&^0x0C | a>>1&0x04 | a<<1&0x08 }

func bit(set bool) string { return map[bool]string{false: "0", true: "1"}[set] }

// attributes has ours first, and then other tools' names for the same things.
var attributes = []attribute{
	{Prefix + "load", always, entry(getLoad), setLoad},
	{Prefix + "exec", always, entry(getExec), setExec},
	{Prefix + "attr", always, entry(func(o Object) string { return fmt.Sprintf("%02X", uint8(o.Attr)) }), setAttr},
	{Prefix + "access", always, entry(func(o Object) string { return o.Attr.String() }), func(_ Object, value string) (Details, error) {
		attr, err := catalogue.ParseAccess(value)
		return Details{Attr: &attr}, err
	}},
	{Prefix + "filetype", always, func(o Object) (string, bool) {
		fileType, typed := o.Traits.Type(o.Meta)
		return fileType.String(), typed && !o.Dir
	}, func(o Object, value string) (Details, error) {
		fileType, err := catalogue.ParseFileType(number(value))
		if !o.Traits.Stamps {
			err = fmt.Errorf("%w: %v has no file types", ErrNoSuchAttribute, o.Traits.Family)
		}
		return Details{Type: &fileType}, err
	}},
	// A date travels as the modification time, which cannot say that there is none.
	{Prefix + "date", func(o Object) bool { return o.Date.IsZero() }, func(o Object) (string, bool) {
		if o.Date.IsZero() {
			return undated, o.Traits.DateStep > 0 && o.Boot == nil
		}
		return o.Date.Format(time.RFC3339), true
	}, func(_ Object, value string) (d Details, err error) {
		if d.Date = new(time.Time); value != undated {
			if *d.Date, err = time.Parse(time.RFC3339, value); err != nil {
				err = fmt.Errorf("%q is not a date such as 1987-06-01T12:00:00Z: %w", value, strconv.ErrSyntax)
			}
		}
		return d, err
	}},
	{Prefix + "title", always, func(o Object) (string, bool) {
		if o.Title == nil {
			return "", false
		}
		return hostname.Show(o.Traits, *o.Title), true
	}, func(_ Object, value string) (Details, error) {
		title, err := hostname.Parse(value)
		return Details{Title: &title}, err
	}},
	{Prefix + "boot", always, func(o Object) (string, bool) {
		if o.Boot == nil {
			return "", false
		}
		return strconv.Itoa(int(*o.Boot)), true
	}, func(_ Object, value string) (Details, error) {
		boot, err := catalogue.ParseBoot(value)
		return Details{Boot: &boot}, err
	}},

	{Prefix + "execute", nil, entry(getExec), setExec},
	{Prefix + "locked", nil, entry(func(o Object) string { return bit(o.Attr&catalogue.Locked != 0) }), func(o Object, value string) (Details, error) {
		locked, err := strconv.ParseBool(value)
		if o.Attr &^= catalogue.Locked; locked {
			o.Attr |= catalogue.Locked
		}
		return Details{Attr: &o.Attr}, err
	}},
	{Prefix + "run_only", nil, entry(func(o Object) string { return bit(o.Attr&catalogue.ExecuteOnly != 0) }), nil},
	{Prefix + "source", nil, func(o Object) (string, bool) {
		return [...]string{"acorn-dfs", "adfs", "hadfs"}[o.Traits.Family], true
	}, nil},
	{"user.econet_load", nil, entry(getLoad), setLoad},
	{"user.econet_exec", nil, entry(getExec), setExec},
	{"user.econet_perm", nil, entry(func(o Object) string { return fmt.Sprintf("%02X", uint8(econet(o.Attr))) }), func(o Object, value string) (Details, error) {
		d, err := setAttr(o, value)
		*d.Attr = econet(*d.Attr)
		return d, err
	}},
	{"user.econet_owner", nil, entry(func(Object) string { return "0000" }), ignore},
	{"user.econet_homeof", nil, entry(func(Object) string { return "0000" }), ignore},
}

func ignore(Object, string) (Details, error) { return Details{}, nil }

func find(name string) *attribute {
	if i := slices.IndexFunc(attributes, func(a attribute) bool { return a.name == name }); i >= 0 {
		return &attributes[i]
	}
	return nil
}

// Known reports whether an extended attribute is one that Get answers.
func Known(name string) bool { return find(name) != nil }

// Names lists the extended attributes that a copy of the object needs.
func (o Object) Names() (names []string) {
	for _, a := range attributes {
		if _, has := a.get(o); has && a.listed != nil && a.listed(o) {
			names = append(names, a.name)
		}
	}
	return names
}

// Get returns an extended attribute's value, if the object has one.
func (o Object) Get(name string) (value string, has bool) {
	if a := find(name); a != nil {
		return a.get(o)
	}
	return "", false
}

// Set returns what giving an extended attribute that value would mean.
func (o Object) Set(name, value string) (Details, error) {
	if a := find(name); a != nil && a.set != nil {
		return a.set(o, value)
	}
	return Details{}, ErrNoSuchAttribute
}

// ReadXattrs gathers the details from a host file's extended attributes. Where
// two say the same thing, the earlier in our list wins.
func ReadXattrs(names []string, get func(name string) (string, error)) (all Details, found bool, err error) {
	o := Object{Traits: &catalogue.Traits{Stamps: true}}
	o.Attr = catalogue.Read | catalogue.Write
	for _, a := range slices.Backward(attributes) {
		if a.set == nil || !slices.Contains(names, a.name) {
			continue
		}
		value, err := get(a.name)
		if err != nil {
			return all, false, fmt.Errorf("%s: %w", a.name, err)
		}
		d, err := a.set(o, value)
		if err != nil {
			return all, false, fmt.Errorf("%s: %w", a.name, err)
		}
		all, found = Details{
			Load: cmp.Or(d.Load, all.Load), Exec: cmp.Or(d.Exec, all.Exec), Attr: cmp.Or(d.Attr, all.Attr), Type: cmp.Or(d.Type, all.Type),
			Date: cmp.Or(d.Date, all.Date), Title: cmp.Or(d.Title, all.Title), Boot: cmp.Or(d.Boot, all.Boot),
		}, true
	}
	return all, found, nil
}
