package harness

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// differFunc is told of each mismatch.
type differFunc func(what, wanted, got string)

// compareRegisters checks only those that the trace mentions.
func (m *Machine) compareRegisters(e expectation, arm filing.ARMRegisters, differ differFunc) {
	compare := func(name string, wanted *uint8, got uint8) {
		if wanted != nil && *wanted != got {
			differ(name, fmt.Sprintf("&%02X", *wanted), fmt.Sprintf("&%02X", got))
		}
	}
	compare("A", e.A, m.cpu.A)
	compare("X", e.X, m.cpu.X)
	compare("Y", e.Y, m.cpu.Y)
	for i, wanted := range e.arm() {
		if wanted != nil && uint32(*wanted) != arm.R[i] {
			differ("R"+strconv.Itoa(i), fmt.Sprintf("&%X", uint32(*wanted)), fmt.Sprintf("&%X", arm.R[i]))
		}
	}
	if e.Carry != nil && bool(*e.Carry) != arm.Carry {
		differ("carry", strconv.FormatBool(bool(*e.Carry)), strconv.FormatBool(arm.Carry))
	}
}

// compareMemory reports up to 16 bytes from the first difference in each region.
func (m *Machine) compareMemory(expected regions, differ differFunc) {
	for _, at := range slices.Sorted(maps.Keys(expected)) {
		wanted := []byte(expected[at])
		got := m.cpu.Memory[at:][:len(wanted)]
		if i := firstDifference(wanted, got); i >= 0 {
			what := fmt.Sprintf("memory at &%04X", int(at)+i)
			differ(what, fmt.Sprintf("%.16X", wanted[i:]), fmt.Sprintf("%.16X", got[i:]))
		}
	}
}

// compareOutput lets a question mark in what is wanted match any character.
func compareOutput(wanted, got string, differ differFunc) {
	matches := func(w, g rune) bool { return w == g || w == '?' }
	if !slices.EqualFunc([]rune(wanted), []rune(got), matches) {
		differ("output", strconv.Quote(wanted), strconv.Quote(got))
	}
}

// firstDifference returns -1 if there is none.
func firstDifference(a, b []byte) int {
	if bytes.Equal(a, b) {
		return -1
	}
	i := 0
	for i < min(len(a), len(b)) && a[i] == b[i] {
		i++
	}
	return i
}

// fact is something that a disc means, as opposed to how its bytes are arranged.
type fact struct {
	text string
	v    *filing.Volume
	file catalogue.Path // if it has contents too
}

// facts describes each drive and each object of a disc, by its name.
func facts(disc *filing.Disc) map[string]fact {
	all := map[string]fact{}
	for _, drive := range disc.Drives() {
		v, err := disc.Volume(drive.String())
		if err != nil {
			continue
		}
		info := v.Info()
		all["drive "+drive.String()] = fact{text: fmt.Sprintf("title %q, boot option %d", info.Title, info.Boot)}
		_ = v.Walk(nil, func(path catalogue.Path, e catalogue.Entry, err error) error {
			f := fact{text: fmt.Sprintf("%v %v %08X %v", e.Load, e.Exec, e.Length, e.Attr), v: v, file: path}
			if e.Dir {
				listing, _ := v.List(path)
				f = fact{text: fmt.Sprintf("%s directory %q", f.text, listing.Title)}
			}
			if err != nil {
				f = fact{text: err.Error()}
			}
			all[fmt.Sprintf(":%v.%s", drive, catalogue.Escape(v.Traits().Format(path)))] = f
			return nil
		})
	}
	return all
}

// read returns a file's contents, or as much of them as there is.
func (f fact) read() []byte {
	if f.file == nil {
		return nil
	}
	file, err := f.v.Open(f.file)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	b, _ := io.ReadAll(io.NewSectionReader(file, 0, file.Entry().Length))
	return b
}

// compareDiscs says how ours differs from theirs, ignoring the bytes in which it differs from other.
func compareDiscs(theirs, ours, other *filing.Disc) (mismatches []Mismatch) {
	wanted := facts(theirs)
	got := facts(ours)
	alternative := facts(other)
	names := maps.Clone(wanted)
	maps.Copy(names, got)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		differ := func(what, wanted, got string) {
			mismatches = append(mismatches, Mismatch{
				Call: "final disc", Note: name,
				What: what, Wanted: cmp.Or(wanted, "nothing"), Got: cmp.Or(got, "nothing"),
			})
		}
		if wanted[name].text != got[name].text {
			differ("entry", wanted[name].text, got[name].text)
			continue
		}
		compareContents(wanted[name].read(), got[name].read(), alternative[name].read(), differ)
	}
	return mismatches
}

// compareContents takes a byte to be undefined, and so right, where got and alternative disagree. It changes got.
func compareContents(wanted, got, alternative []byte, differ differFunc) {
	for i := range min(len(wanted), len(got), len(alternative)) {
		if got[i] != alternative[i] {
			got[i] = wanted[i]
		}
	}
	if i := firstDifference(wanted, got); i >= 0 {
		differ(fmt.Sprintf("contents at &%X", i), fmt.Sprintf("%.16X", wanted[i:]), fmt.Sprintf("%.16X", got[i:]))
	}
}
