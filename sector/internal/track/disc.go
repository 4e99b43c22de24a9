package track

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// ErrNoDisc is wrapped by every reason that a track image cannot be used.
var ErrNoDisc = errors.New("it holds no Acorn disc")

// errNotThisKind is a container's answer to a file that only starts as it would. A DFS disc's title can.
var errNotThisKind = errors.New("not this kind of container")

// place is one side of one position of the drive's head.
type place struct{ cylinder, side int }

// container is a kind of image file.
type container interface {
	cylinders() int
	// records reads a track. One that has been captured several times may stop when it has enough.
	records(at place, enough func([]record) bool) ([]record, error)
}

var containers = []struct {
	name, signature string
	open            func(file *io.SectionReader) (container, error)
}{
	{"hfe", hfeV1, openHFE},
	{"hfe-v3", hfeV3, openHFE},
	{"hxc-mfm", "HXCMFM\x00", openMFM},
	{"scp", "SCP", openSCP},
	{"imd", "IMD ", openIMD},
	{"fsd", "FSD", openFSD},
}

// SignatureSize is how much of a file's start Open must be given.
const SignatureSize = 8

// Disc is an open track image. Its tracks are decoded when they are first needed.
type Disc struct {
	Shape
	BackLacksFirstTrack bool // the second side is there, but not the track where a catalogue would be

	container container
	kind      kind
	decoded   map[place][]record
	picked    map[place]Track
}

// Open reads a track image's header and a few of its tracks. It returns nil for any other file.
func Open(start []byte, file *io.SectionReader) (*Disc, error) {
	for _, c := range containers {
		if !bytes.HasPrefix(start, []byte(c.signature)) {
			continue
		}
		opened, err := c.open(file)
		if errors.Is(err, errNotThisKind) {
			break
		}
		d := &Disc{container: opened, decoded: map[place][]record{}, picked: map[place]Track{}}
		d.Container = c.name
		if err == nil {
			err = d.findShape()
		}
		if err != nil {
			return nil, fmt.Errorf("it is a track image (%s), but %w", strings.ToUpper(c.name), err)
		}
		return d, nil
	}
	return nil, nil
}

// damagedError is a fault in a container's own structure.
type damagedError string

func (e damagedError) Error() string        { return string(e) }
func (e damagedError) Is(target error) bool { return target == ErrNoDisc }

func damaged(format string, number int) error { return damagedError(fmt.Sprintf(format, number)) }

// read returns as much of a stretch of the file as there is.
func read(file *io.SectionReader, r runs.Run) ([]byte, error) {
	b := make([]byte, max(min(r.Len, file.Size()-r.Start), 0))
	if len(b) == 0 {
		return nil, nil
	}
	return b, host.ReadFull(file, b, r.Start)
}

// records reads a track, or remembers it. An HFE may be written at any time, and so does its own remembering.
func (d *Disc) records(at place, enough func([]record) bool) ([]record, error) {
	if at.cylinder >= d.container.cylinders() {
		return nil, nil
	}
	if records, known := d.decoded[at]; known && enough(records) {
		return records, nil
	}
	records, err := d.container.records(at, enough)
	if _, writable := d.container.(*hfe); err == nil && !writable {
		d.decoded[at] = records
	}
	return records, err
}

func (d *Disc) placeOf(side, track int) place { return place{track * d.Sides[side].Step, side} }

// Track is a track's sectors, in order. Those that cannot be read are zeros.
type Track struct {
	Data   []byte
	Faults []string // for each sector, why it cannot be read, or ""
}

// Whole reports whether every sector can be read.
func (t Track) Whole() bool { return strings.Join(t.Faults, "") == "" }

// Track reads a track of one of the disc's Sides.
func (d *Disc) Track(side, track int) (Track, error) {
	at := d.placeOf(side, track)
	if t, known := d.picked[at]; known {
		return t, nil
	}
	records, err := d.records(at, func(records []record) bool { return d.pick(records, track).Whole() })
	if err != nil {
		return Track{}, err
	}
	t := d.pick(records, track)
	if _, writable := d.container.(*hfe); !writable {
		d.picked[at] = t
		delete(d.decoded, at)
	}
	return t, nil
}

func (d *Disc) isSector(r record, track int) bool {
	return r.kind == d.kind && r.track == track && r.sector < d.Sectors
}

// pick chooses each sector from a track's records, as a disc controller would.
func (d *Disc) pick(records []record, track int) Track {
	const missing = "it is not there"
	t := Track{Data: make([]byte, d.Sectors*d.SectorSize), Faults: slices.Repeat([]string{missing}, d.Sectors)}
	var found, disputed uint64 // a bit for each sector
	for _, r := range records {
		if r.sector >= d.Sectors {
			continue
		}
		data, bit := t.Data[r.sector*d.SectorSize:][:d.SectorSize], uint64(1)<<r.sector
		usable := d.isSector(r, track) && r.state == good
		switch {
		case disputed&bit != 0:
		case usable && found&bit == 0:
			copy(data, r.data)
			found |= bit
			t.Faults[r.sector] = ""
		case usable && !bytes.Equal(data, r.data):
			clear(data)
			disputed |= bit
			t.Faults[r.sector] = "it is there twice, with different contents"
		case found&bit == 0:
			t.Faults[r.sector] = d.fault(r, track)
		}
	}
	return t
}

func (d *Disc) fault(r record, track int) string {
	switch {
	case !d.isSector(r, track):
		return fmt.Sprintf("its ID says track %d, %d bytes", r.track, r.size())
	case r.state == noData:
		return "it has an ID but no data"
	}
	return "its data has a bad CRC"
}
