package track

import (
	"io"
	"slices"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// This file is the layout of SuperCard Pro's SCP, which has the time between each change of flux and the next.

type scpHeader struct {
	Signature             [3]byte
	Version, DiscType     uint8
	Revolutions           uint8
	FirstTrack, LastTrack uint8
	Flags                 uint8
	TimeBits              uint8 // 0 for 16
	Heads                 uint8 // 0 for both; otherwise 1 more than the only side
	Resolution            uint8 // a tick is 25 ns times 1 more than this
	Checksum              uint32
}

const (
	scpTableAt   = 16
	scpEntries   = 168
	scpTrackMark = "TRK" // and its number; then for each revolution its ticks, its count of times and their offset
	scpTurnSize  = 12

	// maxTimes bounds the work on one track. It is ten revolutions at high density.
	maxTimes = 1 << 20
)

type scp struct {
	scpHeader
	finder
	file   *io.SectionReader
	tracks map[place]int64
	last   int       // cylinder
	cell   []float32 // the lengths of a cell to try, in nanoseconds, the last to succeed first
	times  []byte    // scratch space
	cells  []byte
}

func openSCP(file *io.SectionReader) (container, error) {
	s := &scp{file: file, tracks: map[place]int64{}, cell: []float32{4000, 2000, 1000}}
	offsets, err := scpOffsets(file)
	if err != nil {
		return nil, err
	}
	if err := readHeader(file, &s.scpHeader); err != nil {
		return nil, err
	}
	if s.TimeBits != 0 && s.TimeBits != 16 {
		return nil, damaged("its times have %d bits, and only 16 can be read", int(s.TimeBits))
	}
	var used [2]bool
	for entry := range offsets {
		used[entry%2] = true
	}
	// Old captures of one side number their cylinders one after another.
	packed := (s.Heads == 1 || s.Heads == 2) && used[0] && used[1]
	for entry, offset := range offsets {
		at := place{entry / 2, entry % 2}
		if packed {
			at = place{entry, int(s.Heads - 1)}
		}
		s.tracks[at] = offset
		s.last = max(s.last, at.cylinder)
	}
	return s, nil
}

// scpOffsets reads the table, which ends where the first track starts. The signature is too short to go by alone.
func scpOffsets(file *io.SectionReader) (map[int]int64, error) {
	table, err := read(file, runs.Run{Start: scpTableAt, Len: 4 * scpEntries})
	if err != nil {
		return nil, err
	}
	offsets, first := map[int]int64{}, file.Size()
	for i := 0; 4*i+4 <= len(table) && int64(scpTableAt+4*i) < first; i++ {
		if offset := int64(le.Uint32(table[4*i:])); offset != 0 {
			offsets[i] = offset
			first = min(first, offset)
		}
	}
	mark, err := read(file, runs.Run{Start: first, Len: int64(len(scpTrackMark))})
	if err == nil && string(mark) != scpTrackMark {
		err = errNotThisKind
	}
	return offsets, err
}

func (s *scp) cylinders() int { return s.last + 1 }

// turns returns where each revolution's times are, and how long the slowest took as a share of 200 ms.
func (s *scp) turns(at place) (turns []runs.Run, speed float32, err error) {
	start, present := s.tracks[at]
	if !present {
		return nil, 0, nil
	}
	head, err := read(s.file, runs.Run{Start: start, Len: 4 + scpTurnSize*int64(s.Revolutions)})
	if err != nil || len(head) < 4 || string(head[:3]) != scpTrackMark {
		return nil, 0, err
	}
	room := int64(maxTimes)
	for entry := head[4:]; len(entry) >= scpTurnSize; entry = entry[scpTurnSize:] {
		count := min(int64(le.Uint32(entry[4:])), room)
		room -= count
		turns = append(turns, runs.Run{Start: start + int64(le.Uint32(entry[8:])), Len: 2 * count})
		speed = max(speed, float32(le.Uint32(entry))*s.tick()/200e6)
	}
	// A 360 rpm drive is within these bounds.
	if speed < 0.75 || speed > 1.25 {
		speed = 1
	}
	return turns, speed, nil
}

func (s *scp) tick() float32 { return 25 * (float32(s.Resolution) + 1) }

// load joins revolutions.
func (s *scp) load(turns []runs.Run) error {
	s.times = s.times[:0]
	for _, r := range turns {
		n := int(max(min(r.Len, s.file.Size()-r.Start), 0)) &^ 1
		start := len(s.times)
		s.times = slices.Grow(s.times, n)[:start+n]
		if err := host.ReadFull(s.file, s.times[start:], r.Start); err != nil {
			return err
		}
	}
	return nil
}

// records works harder only while it must: one revolution, then all, and then all with a steadier clock.
func (s *scp) records(at place, enough func([]record) bool) ([]record, error) {
	turns, speed, err := s.turns(at)
	if err != nil || len(turns) == 0 {
		return nil, err
	}
	ticksIn := func(nanoseconds float32) float32 { return nanoseconds * speed / s.tick() }
	if err := s.load(turns[:1]); err != nil {
		return nil, err
	}
	// Taken as a ring, a revolution seldom joins exactly. If it does not, a CRC fails and the rest are read.
	records := s.decode(ticksIn(s.cell[0]), lively, true)
	if enough(records) {
		return records, nil
	}
	if err := s.load(turns); err != nil {
		return nil, err
	}
	ring := len(turns) == 1
	for i, cell := range s.cell {
		records = s.decode(ticksIn(cell), lively, ring)
		if len(records) > 0 {
			s.cell[0], s.cell[i] = cell, s.cell[0]
			break
		}
	}
	if enough(records) {
		return records, nil
	}
	return append(records, s.decode(ticksIn(s.cell[0]), steady, ring)...), nil
}

func (s *scp) decode(cell float32, c clock, ring bool) []record {
	track := c.cells(s.times, cell, s.cells)
	records := s.find(track, ring)
	s.cells = track.bytes
	return records
}
