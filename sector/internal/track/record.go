package track

import "cmp"

// state is how much of a record could be read.
type state uint8

const (
	good    state = iota
	badData       // its data field has a wrong CRC, or is too long to read
	noData        // it has only an ID
	amiga         // it stands for a track of the Amiga's, which has no IDs
)

// record is an ID with a good CRC, and whatever follows it. The head number is left out, as the ROMs ignore it.
type record struct {
	kind
	track, sector int
	state         state
	data          []byte

	// Where the data field's mark is, if the container has cells.
	coding *coding
	cell   int
	mark   byte
}

// kind is what all the sectors of a disc have in common.
type kind struct {
	fm       bool
	sizeCode uint8
}

func (k kind) size() int { return 128 << min(k.sizeCode, 7) }

// finder reads cells. It tries first the coding of the disc's first sectors, since any others are of no use.
type finder struct{ usual *coding }

// find reads a track in whichever coding gives any records.
func (f *finder) find(track *cells, ring bool) []record {
	track.finish(ring)
	if f.usual != nil {
		if records := f.usual.records(track, ring); len(records) > 0 {
			return records
		}
	}
	for _, c := range codings() {
		if c == f.usual {
			continue
		}
		if records := c.records(track, ring); len(records) > 0 {
			f.usual = cmp.Or(f.usual, c)
			return records
		}
	}
	if isAmigas(track) {
		return []record{{state: amiga}}
	}
	return nil
}

// maxRecords is several times as many as fit on a track, even one that is read many times over.
const maxRecords = 1024

func (c *coding) records(track *cells, ring bool) (records []record) {
	for from := 0; len(records) < maxRecords; {
		mark, cell, found := c.nextMark(track, from, track.n)
		if !found {
			break
		}
		from = cell + 1
		if mark != idMark {
			continue
		}
		r, end, ok := c.readRecord(track, cell)
		if !ok || end > track.n && !ring {
			continue
		}
		records = append(records, r)
		// A bad field may run over its neighbours, so only a good one is stepped over.
		if r.state == good {
			from = end
		}
	}
	return records
}

// readRecord reads the ID whose mark is at a cell, and its data. It also returns the cell that follows them.
func (c *coding) readRecord(track *cells, cell int) (r record, end int, ok bool) {
	var id [7]byte // the mark, track, head, sector, size code and CRC
	track.decode(id[:], cell, c.perBit)
	if c.crc(id[:]) != 0 {
		return r, 0, false
	}
	r = record{kind: kind{c.fm, id[4]}, track: int(id[1]), sector: int(id[3]), state: noData, coding: c}
	end = cell + len(id)*c.perByte()

	var found bool
	r.mark, r.cell, found = c.nextMark(track, end, end+c.reach*c.perByte()-c.lead+1)
	if !found || r.mark < deletedMark || r.mark > dataMark {
		return r, end, true
	}
	r.state = badData
	if r.size() > maxSector {
		return r, end, true
	}
	field := make([]byte, 1+r.size()+2)
	track.decode(field, r.cell, c.perBit)
	if c.crc(field) == 0 {
		r.state, r.data = good, field[1:][:r.size()]
	}
	return r, r.cell + len(field)*c.perByte(), true
}

// isAmigas looks for the Amiga's start of a sector, which is two of MFM's sync bytes after a zero.
func isAmigas(track *cells) bool {
	const enough = 8
	sync := weave(syncClocks, mfmSync, 2)
	c := coding{perBit: 2, pattern: weave(0xFF, 0, 2) | sync<<16 | sync<<32, mask: 1<<48 - 1, lead: 48}
	c.addHints(c.pattern)
	from := 0
	for range enough {
		_, cell, found := c.nextMark(track, from, track.n)
		if !found {
			return false
		}
		from = cell
	}
	return true
}
