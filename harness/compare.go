package harness

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

// fact is something that a disc means, as opposed to how its bytes are arranged.
type fact struct {
	text string
	v    *filing.Volume
	file catalogue.Path // if it has contents too
}

func facts(disc *filing.Disc) map[string]fact {
	all := map[string]fact{}
	for _, drive := range disc.Drives() {
		v, err := disc.Volume(drive.String())
		if err != nil {
			continue
		}
		all["drive "+drive.String()] = fact{text: fmt.Sprintf("title %q, boot option %d", v.Info().Title, v.Info().Boot)}
		_ = v.Walk(nil, func(path catalogue.Path, e catalogue.Entry, err error) error {
			f := fact{fmt.Sprintf("%v %v %08X %v", e.Load, e.Exec, e.Length, e.Attr), v, path}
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
	wanted, got, alternative := facts(theirs), facts(ours), facts(other)
	names := maps.Clone(wanted)
	maps.Copy(names, got)
	for _, name := range slices.Sorted(maps.Keys(names)) {
		differ := func(what, wanted, got string) {
			mismatches = append(mismatches, Mismatch{0, "final disc", name, what, cmp.Or(wanted, "nothing"), cmp.Or(got, "nothing")})
		}
		if wanted[name].text != got[name].text {
			differ("entry", wanted[name].text, got[name].text)
			continue
		}
		w, g, o := wanted[name].read(), got[name].read(), alternative[name].read()
		for i := range min(len(w), len(g), len(o)) {
			if g[i] != o[i] {
				g[i] = w[i]
			}
		}
		if i := firstDifference(w, g); i >= 0 {
			differ(fmt.Sprintf("contents at &%X", i), fmt.Sprintf("%.16X", w[i:]), fmt.Sprintf("%.16X", g[i:]))
		}
	}
	return mismatches
}
