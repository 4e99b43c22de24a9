package disc

import (
	"fmt"
	"io"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
)

// CutShort says which of a volume's files its image ends before, or returns "" if none.
// A copy of its sectors has zeros there, and nothing would then show that they are wrong.
func CutShort(v catalogue.Volume) string {
	view := driver.ViewOf(v.Sectors())
	if view.Present(0, view.Len()) == view.Len() {
		return ""
	}
	cut := cutShortIn(v, nil)
	if len(cut) == 0 {
		return ""
	}
	which := catalogue.Escape(v.Traits().Format(cut[0]))
	if len(cut) > 1 {
		which += fmt.Sprintf(" and %d more", len(cut)-1)
	}
	return "its image is too short for " + which + "; the copy has zeros for what is missing"
}

func cutShortIn(v catalogue.Volume, dir catalogue.Path) (cut []catalogue.Path) {
	listing, _ := v.List(dir) // a directory that is missing is still seen to be broken in the copy
	for _, e := range listing.Entries {
		path := dir.Child(e.Name)
		if e.Dir && len(path) < catalogue.MaxDepth {
			cut = append(cut, cutShortIn(v, path)...)
		} else if !e.Dir && isCutShort(v, path, e.Length) {
			cut = append(cut, path)
		}
	}
	return cut
}

func isCutShort(v catalogue.Volume, path catalogue.Path, length int64) bool {
	data, err := v.Open(path)
	if err != nil {
		return false
	}
	view := driver.ViewOf(v.Sectors())
	isMissing := func(e catalogue.Extent) bool { return view.Present(e.Start, e.Len) < e.Len }
	if !slices.ContainsFunc(data.Extents(), isMissing) {
		return false
	}
	// Some kinds of image leave off sectors of zeros on purpose, and only their driver knows.
	_, err = io.Copy(io.Discard, io.NewSectionReader(data, 0, length))
	return err != nil
}
