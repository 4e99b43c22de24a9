package filing

import (
	"fmt"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// This file is titles and the boot option.

// Title returns the title of the volume, given the root, or of a directory that
// has been given one other than its name.
func (v *Volume) Title(dir catalogue.Path) (title string, ok bool) {
	defer v.disc.lock()()
	if len(dir) == 0 {
		return v.driver.Info().Title, true
	}
	if !v.driver.Traits().DirTitles {
		return "", false
	}
	listing, err := v.list(dir)
	e, _ := v.stat(dir)
	return listing.Title, err == nil && listing.Title != e.Name.Text
}

// SetTitle titles the volume, given the root, or a directory. A RISC OS disc's title is part of
// every path on it, so whatever a path cannot have becomes "_", with a warning.
func (v *Volume) SetTitle(dir catalogue.Path, title string) error {
	defer v.disc.lock()()
	allowed := func() error { return v.checkTitle(dir, title) }
	return v.change(allowed, func(w catalogue.Writer) error {
		stored := title
		if len(dir) == 0 && w.Traits().StampsNew {
			stored = discName(title)
		}
		if stored != title {
			warning := fmt.Sprintf(`RISC OS cannot use a disc called "%s", so its title is "%s"`,
				catalogue.Escape(title), catalogue.Escape(stored))
			v.afterwards(func() { v.disc.options.warn(warning) })
		}
		return w.SetTitle(dir, stored)
	})
}

func (v *Volume) checkTitle(dir catalogue.Path, title string) error {
	isDFS := v.driver.Traits().Family == catalogue.DFS
	endsTitle := func(r rune) bool { return r == 0 || r < ' ' && !isDFS }
	switch limit := v.titleLimit(dir); {
	case limit == 0:
		return fmt.Errorf("%w: its directories have no titles", catalogue.ErrUnsupported)
	case len(title) > limit:
		return fmt.Errorf("%w: a title here has at most %d characters", catalogue.ErrRange, limit)
	case strings.ContainsFunc(title, endsTitle):
		return fmt.Errorf("%w: a control character would end the title", catalogue.ErrRange)
	}
	return nil
}

// discName is the nearest name that RISC OS accepts. One of a single character would be taken for a drive.
func discName(title string) string {
	const special = ` .$:"|&@%^\*#` + "\x7F"
	name := []byte(strings.TrimRight(title, " "))
	for i, c := range name {
		if strings.IndexByte(special, c) >= 0 {
			name[i] = '_'
		}
	}
	if len(name) == 1 {
		name = append(name, '_')
	}
	return string(name)
}

// TitleLimit is the length of the longest title that the volume, given the root, or a directory can have.
func (v *Volume) TitleLimit(dir catalogue.Path) int {
	defer v.disc.lock()()
	return v.titleLimit(dir)
}

func (v *Volume) titleLimit(dir catalogue.Path) int {
	const directoryTitleLength = 19
	switch t := v.driver.Traits(); {
	case len(dir) == 0:
		return t.TitleLength
	case t.DirTitles:
		return directoryTitleLength
	}
	return 0
}

// SetBoot sets what Shift-Break does with !BOOT.
func (v *Volume) SetBoot(boot catalogue.Boot) error {
	defer v.disc.lock()()
	return v.change(nil, func(w catalogue.Writer) error { return w.SetBoot(boot & 3) })
}
