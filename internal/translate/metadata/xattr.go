package metadata

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
)

// Prefix starts the name of each of acornfs's extended attributes.
const Prefix = "user.acorn."

// ErrNoSuchAttribute is for a name that no tool uses, or that makes no sense for the object.
var ErrNoSuchAttribute = errors.New("no such attribute")

// attribute is an extended attribute.
type attribute struct {
	name   string
	listed func(Object) bool                             // nil for never
	get    func(Object) (string, bool)                   // false if the object lacks it
	set    func(o Object, value string) (Details, error) // nil if it is read-only
}

// attributes has ours first, and then other tools' names for the same things.
var attributes = []attribute{
	{name: Prefix + "load", listed: always, get: unlessRoot(getLoad), set: setLoad},
	{name: Prefix + "exec", listed: always, get: unlessRoot(getExec), set: setExec},
	{name: Prefix + "attr", listed: always, get: unlessRoot(getAttr), set: setAttr},
	{name: Prefix + "access", listed: always, get: unlessRoot(getAccess), set: setAccess},
	{name: Prefix + "filetype", listed: always, get: getFileType, set: setFileType},
	// A date travels as the modification time, which cannot say that there is none.
	{name: Prefix + "date", listed: isUndated, get: getDate, set: setDate},
	{name: Prefix + "title", listed: always, get: getTitle, set: setTitle},
	{name: Prefix + "boot", listed: always, get: getBoot, set: setBoot},

	{name: Prefix + "execute", get: unlessRoot(getExec), set: setExec},
	{name: Prefix + "locked", get: unlessRoot(getBit(catalogue.Locked)), set: setLocked},
	{name: Prefix + "run_only", get: unlessRoot(getBit(catalogue.ExecuteOnly))},
	{name: Prefix + "source", get: getSource},
	{name: "user.econet_load", get: unlessRoot(getLoad), set: setLoad},
	{name: "user.econet_exec", get: unlessRoot(getExec), set: setExec},
	{name: "user.econet_perm", get: unlessRoot(getEconetAttr), set: setEconetAttr},
	{name: "user.econet_owner", get: unlessRoot(getEconetUser), set: ignore},
	{name: "user.econet_homeof", get: unlessRoot(getEconetUser), set: ignore},
}

func always(Object) bool { return true }

func isUndated(o Object) bool { return o.Date.IsZero() }

// unlessRoot is for what is kept in an object's entry in its directory, which a root does not have.
func unlessRoot(get func(Object) string) func(Object) (string, bool) {
	return func(o Object) (string, bool) { return get(o), !o.isRoot() }
}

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

// Xattrs returns the names and values of the extended attributes that would give a file these details.
func (d Details) Xattrs() (pairs [][2]string) {
	add := func(name string, value fmt.Stringer) { pairs = append(pairs, [2]string{Prefix + name, value.String()}) }
	if d.Load != nil {
		add("load", d.Load)
	}
	if d.Exec != nil {
		add("exec", d.Exec)
	}
	if d.Type != nil {
		add("filetype", d.Type)
	}
	if d.Attr != nil {
		add("access", d.Attr)
	}
	return pairs
}

// ReadXattrs gathers the details from a host file's extended attributes. Where
// two say the same thing, the earlier in our list wins.
func ReadXattrs(names []string, get func(name string) (string, error)) (all Details, found bool, err error) {
	// There is no object yet, so the values are set on a plain file of a format that has types.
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
		all = Details{
			Load:  cmp.Or(d.Load, all.Load),
			Exec:  cmp.Or(d.Exec, all.Exec),
			Attr:  cmp.Or(d.Attr, all.Attr),
			Type:  cmp.Or(d.Type, all.Type),
			Date:  cmp.Or(d.Date, all.Date),
			Title: cmp.Or(d.Title, all.Title),
			Boot:  cmp.Or(d.Boot, all.Boot),
		}
		found = true
	}
	return all, found, nil
}
