package filing

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing/internal/disc"
)

// Source is a disc to be converted, or one side or slot of it.
type Source struct {
	Disc  *Disc
	Drive string // such as "2"; empty for all
}

// Conversion says how Convert is to write an image, where its extension does not.
type Conversion struct {
	Layout   catalogue.Layout        // of a floppy's two sides
	Trim     bool                    // leave off the blank sectors at the end
	Header   *int64                  // how many bytes come before the disc in an .hdf: 0 or 512
	Progress func(done, total int64) // may be nil
}

// Convert copies a disc's sectors, and not only its files, to a new image whose extension gives
// its container. Two sources are the two sides of a floppy. It never overwrites a file.
// Sectors that cannot be read become zeros, and there is an error in bad for each.
func Convert(target string, sources []Source, how Conversion) (bad []error, err error) {
	if err := disc.CheckHints(catalogue.Hints{Layout: how.Layout}); err != nil {
		return nil, err
	}
	if len(sources) != 1 && len(sources) != 2 {
		return nil, errors.New("a disc is made from one image, or from two sides")
	}
	from := make([]disc.Source, len(sources))
	for i, s := range sources {
		if i == 0 || s.Disc.image != sources[0].Disc.image {
			defer s.Disc.lock()()
		}
		from[i], err = s.resolve()
		if err != nil {
			return nil, err
		}
	}
	return disc.Convert(target, from, disc.Conversion{
		Layout: how.Layout, Trim: how.Trim, Header: how.Header, Progress: how.Progress,
	})
}

// resolve accepts a side that has no catalogue, since its sectors may matter all the same.
func (s Source) resolve() (disc.Source, error) {
	d := s.Disc
	source := disc.Source{
		Name: d.file.Name(), Image: d.file, Contents: d.contents, Drive: disc.AllDrives, Warn: d.options.warn,
	}
	if s.Drive == "" {
		return source, nil
	}
	number, err := strconv.Atoi(s.Drive)
	if err != nil || number < 0 {
		return source, fmt.Errorf("%q is not the number of a side or a slot", s.Drive)
	}
	source.Drive = number
	if d.mmb != nil {
		_, err = d.slotStatus(number, true)
	}
	return source, err
}
