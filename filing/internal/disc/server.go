package disc

import (
	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/formats/afs"
	"github.com/acornfs/acornfs/sector"
)

// This file finds the file server's part of an ADFS disc.

// sidesOfL are the two orders in which an L floppy's sides are stored.
var sidesOfL = map[catalogue.Layout]sector.Layout{
	catalogue.Interleaved: {Track: 16 * sector.Size, Tracks: 80},
	catalogue.Sequential:  {},
}

func serverPart(p *afs.Partition) Part { return Part{Drive: afs.Drive, Open: p.Open} }

// withServer adds to an ADFS volume any server's part that follows it. That part
// fills both sides of a floppy, and so tells their order when the ADFS part cannot.
func withServer(image *sector.Image, hints catalogue.Hints, strict bool, v catalogue.Volume) (Contents, error) {
	server := afs.Find(image, driver.ViewOf(v.Sectors()).Layout())
	if v.Info().Assumed {
		for _, order := range []catalogue.Layout{catalogue.Interleaved, catalogue.Sequential} {
			if found := afs.Find(image, sidesOfL[order]); found != nil && (server == nil || order == v.Info().Layout) {
				server, hints.Layout = found, order
			}
		}
	}
	if server == nil {
		return contentsOf(v), nil
	}
	if v.Info().Assumed { // the server's part may have settled the order
		var err error
		v, err = adfs.Open(image, hints, strict)
		if err != nil {
			return Contents{}, err
		}
	}
	contents := contentsOf(v)
	contents.Others = []Part{serverPart(server)}
	return contents, nil
}

// openServerAlone is for a disc whose ADFS part is unusable, or not wanted.
func openServerAlone(image *sector.Image, hints catalogue.Hints) (Contents, error) {
	for _, order := range []catalogue.Layout{catalogue.Sequential, catalogue.Interleaved} {
		if hints.Layout != "" && hints.Layout != order {
			continue
		}
		if server := afs.Find(image, sidesOfL[order]); server != nil {
			return Contents{Parts: []Part{serverPart(server)}}, nil
		}
	}
	return Contents{}, catalogue.ErrUnrecognised
}
