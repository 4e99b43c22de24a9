package transfer

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Difference is one way in which two objects differ.
type Difference struct {
	Path string
	What string // only, type, name, contents, load, exec, filetype, access, title or boot
	A, B string // for "only", one is the kind of object and the other is empty
}

type comparison struct {
	*Copy
	traits *catalogue.Traits // by which host names are read
	found  []Difference
}

// Compare finds the differences between two items and all that is in them. What a host
// does not say of a file is no difference. Files that cannot be read are left in Failures.
func (c *Copy) Compare(a, b *Item) []Difference {
	k := &comparison{Copy: c, traits: cmp.Or(a.firstTraits(), b.firstTraits(), anyFormat)}
	path := "$"
	if !a.dir {
		path = hostname.Show(k.traits, k.nameOf(a))
	}
	// A disc of one side is that side, to a disc of two.
	if a.dir && b.dir && a.hasDrives() != b.hasDrives() {
		a, b = a.asDrives(), b.asDrives()
	}
	k.compare(path, a, b)
	return k.found
}

func (it *Item) firstTraits() *catalogue.Traits {
	if it.traits == nil && len(it.children) > 0 {
		return it.children[0].traits
	}
	return it.traits
}

func (it *Item) hasDrives() bool {
	return len(it.children) > 0 && !slices.ContainsFunc(it.children, func(child *Item) bool { return child.drive == "" })
}

func (it *Item) asDrives() *Item {
	if it.hasDrives() {
		return it
	}
	it.drive = "0"
	return &Item{dir: true, children: []*Item{it}}
}

// nameOf spells a name the same way whatever it is on. DFS's usual directory, $, is left out.
func (k *comparison) nameOf(it *Item) string {
	text := it.details.Name
	switch {
	case it.volume != nil:
		text = it.entry.Name.Text
	case text == "":
		name, _, err := hostname.Mapping{Traits: k.traits, Sidecars: true}.Disc(it.hostName)
		text = name.Text
		if err != nil {
			text = it.hostName
		}
	}
	return strings.TrimPrefix(text, "$.")
}

// keyed is an item by its place in a directory.
type keyed struct {
	name string
	*Item
}

// contents lists a directory by folded name. Where there are names alike, each in turn gets the next number.
func (k *comparison) contents(dir *Item) map[catalogue.Name]keyed {
	all := map[catalogue.Name]keyed{}
	hasDrives := dir.hasDrives()
	for _, it := range firstTwinsFirst(dir.children) {
		name := ":" + it.drive
		if !hasDrives {
			name = k.nameOf(it)
		}
		key := anyFormat.Fold.Key(catalogue.Name{Text: name})
		for all[key].Item != nil {
			key.Twin++
		}
		all[key] = keyed{name, it}
	}
	return all
}

func (k *comparison) differ(path, what, a, b string) {
	if a != b {
		k.found = append(k.found, Difference{path, what, a, b})
	}
}

func (it *Item) kind() string {
	switch {
	case it == nil:
		return ""
	case it.dir:
		return "dir"
	}
	return "file"
}

func (k *comparison) compare(path string, a, b *Item) {
	switch {
	case a == nil || b == nil:
		k.differ(path, "only", a.kind(), b.kind())
	case a.dir != b.dir:
		k.differ(path, "type", a.kind(), b.kind())
	case a.dir:
		k.compareDetails(path, a, b)
		k.compareDirectories(path, a, b)
	default:
		k.compareContents(path, a, b)
		k.compareDetails(path, a, b)
	}
}

func (k *comparison) compareDirectories(path string, a, b *Item) {
	inA, inB := k.contents(a), k.contents(b)
	both := maps.Clone(inB)
	maps.Copy(both, inA)
	byName := func(a, b catalogue.Name) int { return cmp.Or(strings.Compare(a.Text, b.Text), a.Twin-b.Twin) }
	for _, key := range slices.SortedFunc(maps.Keys(both), byName) {
		child := childPath(path, hostname.Show(anyFormat, both[key].name))
		if inA[key].Item != nil && inB[key].Item != nil {
			k.differ(child, "name", hostname.Show(anyFormat, inA[key].name), hostname.Show(anyFormat, inB[key].name))
		}
		k.compare(child, inA[key].Item, inB[key].Item)
	}
}

// childPath writes a path as Acorn users do: $.NAME, A.NAME on DFS, and :2.$.NAME on a disc of several volumes.
func childPath(parent, name string) string {
	switch {
	case strings.HasPrefix(name, ":"):
		return name + ".$"
	case len(name) >= 2 && name[1] == '.':
		return strings.TrimSuffix(parent, "$") + name
	}
	return parent + "." + name
}

func (k *comparison) compareDetails(path string, a, b *Item) {
	first, second := a.comparable(), b.comparable()
	// Where both have addresses, those say the type too.
	if first["load"] != "" && second["load"] != "" {
		delete(first, "filetype")
	}
	for _, what := range []string{"load", "exec", "filetype", "access", "title", "boot"} {
		valueA, inA := first[what]
		valueB, inB := second[what]
		if inA && inB {
			k.differ(path, what, valueA, valueB)
		}
	}
}

// comparable spells what is known of an item.
func (it *Item) comparable() map[string]string {
	d, values := it.said(), map[string]string{}
	if it.volume != nil {
		d.Attr = new(it.object().Attr) // all of it, as its sidecar has
	}
	if d.Boot != nil { // a root has no entry
		d = metadata.Details{Title: d.Title, Boot: d.Boot}
		values["boot"] = strconv.Itoa(int(*d.Boot))
	}
	for _, pair := range d.Xattrs() {
		values[strings.TrimPrefix(pair[0], metadata.Prefix)] = pair[1]
	}
	if d.Load != nil && d.Exec != nil {
		values["filetype"] = "none"
		if fileType, typed := anyFormat.Type(catalogue.Meta{Load: *d.Load, Exec: *d.Exec}); typed {
			values["filetype"] = fileType.String()
		}
	}
	if d.Title != nil {
		values["title"] = hostname.Show(anyFormat, *d.Title)
	} else if it.dir && it.volume != nil && it.traits.DirTitles {
		values["title"] = "" // it is titled by its name
	}
	return values
}

func (k *comparison) compareContents(path string, a, b *Item) {
	sumA, okA := k.digest(a)
	sumB, okB := k.digest(b)
	if okA && okB && !bytes.Equal(sumA, sumB) {
		k.found = append(k.found, Difference{path, "contents", describeContents(a, sumA), describeContents(b, sumB)})
	}
}

func describeContents(it *Item, sum []byte) string {
	return fmt.Sprintf("%d bytes, %.4x", it.length, sum)
}

func (k *comparison) digest(it *Item) (sum []byte, ok bool) {
	file, err := it.open()
	if err != nil {
		k.Fail(it.label(), err)
		return nil, false
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(file, 0, it.length)); err != nil {
		k.Fail(it.label(), err)
		return nil, false
	}
	return hash.Sum(nil), true
}
