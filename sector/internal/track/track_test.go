package track

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(image []byte) (*Disc, error) {
	return Open(image, io.NewSectionReader(bytes.NewReader(image), 0, int64(len(image))))
}

func shapeOf(sectors, size, tracks int) Shape {
	return Shape{FM: sectors == 10 && size == 256, Sectors: sectors, SectorSize: size, Sides: []Side{{tracks, 1}}}
}

func contents(s Shape, track int) []byte {
	b := make([]byte, s.TrackSize())
	_, _ = rand.NewChaCha8([32]byte{byte(track)}).Read(b)
	return b
}

func rewrite(t testing.TB, image []byte, track int, data []byte) {
	t.Helper()
	d, err := open(image)
	must(t, err)
	must(t, d.Rewrite(0, track, data, func(p []byte, off int64) error {
		copy(image[off:], p)
		return nil
	}))
}

// tracksOf returns the cells of a few tracks, a byte for each cell.
func tracksOf(t testing.TB, s Shape) (tracks [][]byte) {
	image, err := BlankHFE(s)
	must(t, err)
	for track := range s.Tracks() {
		rewrite(t, image, track, contents(s, track))
		d, _ := open(image)
		side, _ := d.container.(*hfe).sideBytes(place{track, 0})
		cells := make([]byte, 8*len(side))
		for i := range cells {
			cells[i] = side[i/8] >> (i % 8) & 1
		}
		tracks = append(tracks, cells)
	}
	return tracks
}

// packCells puts the first cell in the top bit.
func packCells(cells []byte) []byte {
	packed := make([]byte, (len(cells)+7)/8)
	for i, cell := range cells {
		packed[i/8] |= cell << (7 - i%8)
	}
	return packed
}

// asHFEv3 starts each track in the middle of a field, and has opcodes all the way round.
func asHFEv3(tracks [][]byte) []byte {
	image := make([]byte, 2*blockSize)
	header := hfeHeader{
		Signature: [8]byte([]byte(hfeV3)), Cylinders: uint8(len(tracks)), Sides: 1, TableBlock: 1, Writable: 1,
	}
	_, _ = binary.Encode(image, le, header)
	for i, cells := range tracks {
		var side []byte
		for part := range slices.Chunk(slices.Concat(cells[5001:], cells[:5001]), 997) {
			skip := -len(part) & 7
			side = append(side, 0xF0, opcodeBitRate, 72, opcodeSkip, byte(skip))
			side = append(side, packCells(append(make([]byte, skip), part...))...)
		}
		le.PutUint16(image[blockSize+entrySize*i:], uint16(len(image)/blockSize))
		le.PutUint16(image[blockSize+entrySize*i+2:], uint16(2*len(side)))
		for part := range slices.Chunk(side, halfBlock) {
			block := make([]byte, blockSize)
			for j, b := range part {
				block[j] = bits.Reverse8(b)
			}
			image = append(image, block...)
		}
	}
	return image
}

func asMFM(tracks [][]byte) []byte {
	header := mfmHeader{Signature: [7]byte([]byte("HXCMFM\x00")), Cylinders: uint16(len(tracks)), Sides: 1, Table: 19}
	image, _ := binary.Append(nil, le, header)
	var data []byte
	for i, cells := range tracks {
		image = le.AppendUint32(append(le.AppendUint16(image, uint16(i)), 0), uint32(len(cells)/8))
		image = le.AppendUint32(image, uint32(19+mfmEntrySize*len(tracks)+len(data)))
		data = append(data, packCells(cells)...)
	}
	return append(image, data...)
}

// asSCP is a 40-track disc in an 80-track drive at 360 rpm, with jitter. Each revolution has a gap of its own.
func asSCP(tracks [][]byte) []byte {
	random := rand.New(rand.NewPCG(1, 2))
	image := make([]byte, scpTableAt+4*scpEntries)
	copy(image, "SCP\x00\x00\x02")
	for i, cells := range tracks {
		le.PutUint32(image[scpTableAt+4*4*i:], uint32(len(image)))
		head, ticks := []byte{'T', 'R', 'K', byte(4 * i)}, 200e6*5/6/25/float64(len(cells))
		var times []byte
		for turn := range 2 {
			start, last := len(times), 0.0
			for j, cell := range cells {
				if inGap := j/300 == 20+100*turn; cell == 1 && !inGap {
					now := float64(j+1)*ticks + random.NormFloat64()*ticks/20
					times = binary.BigEndian.AppendUint16(times, uint16(int(now)-int(last)))
					last = now
				}
			}
			head = le.AppendUint32(le.AppendUint32(head, uint32(last)), uint32(len(times)-start)/2)
			head = le.AppendUint32(head, uint32(4+2*scpTurnSize+start))
		}
		image = slices.Concat(image, head, times)
	}
	return image
}

func asIMD(s Shape) []byte {
	image := []byte("IMD 1.18: 01/02/2003 04:05:06\r\n\x1A")
	for track := range s.Tracks() {
		image = append(image, 5, byte(track), 0, byte(s.Sectors), byte(bits.Len(uint(s.SectorSize))-8))
		if s.FM {
			image[len(image)-5] = 2
		}
		for sector := range s.Sectors {
			image = append(image, byte(sector))
		}
		for data := range slices.Chunk(contents(s, track), s.SectorSize) {
			image = append(append(image, 3), data...) // deleted, which is no fault
		}
	}
	return image
}

func asFSD(s Shape) []byte {
	image := append([]byte("FSD.....Title\x00"), byte(s.Tracks()))
	for track := range s.Tracks() {
		image = append(image, byte(track), byte(s.Sectors), 0xFF)
		for sector := range s.Sectors {
			image = append(image, byte(track), 0, byte(sector), 1, 1, fsdGood)
			image = append(image, contents(s, track)[256*sector:][:256]...)
		}
	}
	return image
}

func samples(t testing.TB, s Shape) map[string][]byte {
	tracks := tracksOf(t, s)
	all := map[string][]byte{"hfe-v3": asHFEv3(tracks), "hxc-mfm": asMFM(tracks), "scp": asSCP(tracks), "imd": asIMD(s)}
	if s.FM {
		all["fsd"] = asFSD(s)
	}
	return all
}

func wantTrack(t *testing.T, d *Disc, track int, want []byte) {
	t.Helper()
	if got, err := d.Track(0, track); err != nil || !got.Whole() || !bytes.Equal(got.Data, want) {
		t.Fatalf("%s, track %d of %v: %q (%v)", d.Container, track, d.Describe(), got.Faults, err)
	}
}

func TestEachContainerInEachCoding(t *testing.T) {
	for layout := range layouts {
		s := shapeOf(layout[0], layout[1], 3)
		for name, image := range samples(t, s) {
			d, err := open(image)
			must(t, err)
			if d.Container != name || d.FM != s.FM || d.TrackSize() != s.TrackSize() || len(d.Sides) != 1 {
				t.Fatalf("%s of %v is read as %v", name, s, d.Shape)
			}
			for track := range 3 {
				wantTrack(t, d, track, contents(s, track))
			}
		}
	}
}

func TestTheCRCsOfAnID(t *testing.T) {
	id := []byte{idMark, 0, 0, 0, 1}
	if mfm, fm := codings()[0].crc(id), codings()[1].crc(id); mfm != 0xC93D || fm != 0xF1D3 {
		t.Fatalf("they are %X and %X", mfm, fm)
	}
}

// Writing the old data back gives the old file, so nothing but the fields' own cells can have changed.
func TestRewritingStepsOverOpcodesAndRoundTheEnd(t *testing.T) {
	for _, s := range []Shape{shapeOf(10, 256, 2), shapeOf(16, 256, 2)} {
		original := asHFEv3(tracksOf(t, s))
		image := slices.Clone(original)
		rewrite(t, image, 1, contents(s, 9))
		d, err := open(image)
		must(t, err)
		wantTrack(t, d, 1, contents(s, 9))
		rewrite(t, image, 1, contents(s, 1))
		if !bytes.Equal(image, original) {
			t.Fatal("something else changed")
		}
	}
}

func TestSectorsArePickedAsAControllerWould(t *testing.T) {
	k := kind{true, 1}
	d := &Disc{Shape: shapeOf(10, 256, 1), kind: k}
	a, b := bytes.Repeat([]byte{1}, 256), bytes.Repeat([]byte{2}, 256)
	got := d.pick([]record{
		{kind: k, sector: 0, data: a}, {kind: k, sector: 0, data: a},
		{kind: k, sector: 1, state: badData}, {kind: k, sector: 1, data: a},
		{kind: k, sector: 2, data: a}, {kind: k, sector: 2, data: b}, {kind: k, sector: 2, data: a},
		{kind: k, sector: 3, track: 7, data: a},
		{kind: kind{true, 2}, sector: 4, data: a},
		{kind: k, sector: 5, state: noData},
		{kind: k, sector: 6, state: badData},
		{kind: k, sector: 200, data: a},
	}, 0)
	for sector, want := range []string{"", "", "twice", "track 7", "512 bytes", "no data", "CRC", "not there"} {
		if fault := got.Faults[sector]; !strings.Contains(fault, want) || (fault == "") != (want == "") {
			t.Errorf("sector %d: got %q; wanted %q", sector, fault, want)
		}
	}
}

func TestWhatIsNoAcornDiscIsRefusedByName(t *testing.T) {
	amigas := recorder{coding: codings()[0]}
	for range 11 {
		amigas.repeat(0, 2)
		amigas.put(weave(syncClocks, mfmSync, 2), mfmSync)
		amigas.put(weave(syncClocks, mfmSync, 2), mfmSync)
		amigas.repeat(0xFF, 500)
	}
	blank, _ := BlankHFE(shapeOf(10, 256, 1))
	unformatted := append(slices.Clone(blank[:2*blockSize]), make([]byte, 30_000)...)
	amigaDisc := slices.Clone(unformatted)
	for i, b := range amigas.cells {
		amigaDisc[2*blockSize+offset(0, i)] = b
	}
	for want, image := range map[string][]byte{
		"PC disc":          asIMD(shapeOf(9, 512, 1)),
		"Amiga":            amigaDisc,
		"unformatted":      unformatted,
		"table":            blank[:100],
		"header":           blank[:10],
		"within cylinder":  asIMD(shapeOf(10, 256, 1))[:900],
		"ends within trac": asFSD(shapeOf(10, 256, 2))[:4000],
	} {
		if _, err := open(image); !errors.Is(err, ErrNoDisc) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
	for _, title := range []string{"SCP GAME", "FSD DISC", "IMD DISC"} {
		if d, err := open(append([]byte(title), make([]byte, 2000)...)); d != nil || err != nil {
			t.Errorf("a DFS disc called %s: %v", title, err)
		}
	}
}

// fuzzContainer edits a sample, four bytes to an edit, and cuts it short. Half of the edits go to its header.
func fuzzContainer(f *testing.F, name string) {
	s := shapeOf(10, 256, 2)
	sample := samples(f, s)[name]
	f.Add([]byte{1, 0, 9, 0xFF, 0, 1, 2, 3}, uint16(0))
	f.Fuzz(func(t *testing.T, edits []byte, cut uint16) {
		image := slices.Clone(sample[:max(len(sample)-int(cut), SignatureSize)])
		for ; len(edits) >= 4; edits = edits[4:] {
			at := int(edits[1])<<8 | int(edits[2])
			if edits[0]&1 != 0 {
				at %= 1024
			}
			image[at%len(image)] = edits[3]
		}
		d, _ := open(image)
		if d == nil {
			return
		}
		for track := range 3 {
			got, err := d.Track(0, track)
			must(t, err)
			if d.Unwritable() != "" || !got.Whole() {
				continue
			}
			// A rewrite is refused, or reads back.
			data := contents(d.Shape, 9)
			write := func(p []byte, off int64) error {
				copy(image[off:], p)
				return nil
			}
			if d.Rewrite(0, track, data, write) == nil {
				wantTrack(t, d, track, data)
			}
		}
	})
}

func FuzzHFE(f *testing.F) { fuzzContainer(f, "hfe-v3") }
func FuzzMFM(f *testing.F) { fuzzContainer(f, "hxc-mfm") }
func FuzzSCP(f *testing.F) { fuzzContainer(f, "scp") }
func FuzzIMD(f *testing.F) { fuzzContainer(f, "imd") }
func FuzzFSD(f *testing.F) { fuzzContainer(f, "fsd") }
