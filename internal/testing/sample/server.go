package sample

import "slices"

// server fills a file server's part of an L floppy, whose cylinders are its tracks.
type server struct {
	disc []byte // side 0, and then side 1
	next int    // the first sector that may be free
}

const (
	cylinder    = 16 // sectors
	discSectors = 160 * cylinder
	serverStart = 70 * cylinder // so that its files go on to the second side
)

// Server turns a blank ADFS L floppy, with its sides one after the other, into a Level 3 file server's disc.
// Each sector of a file is an extent, so one of over 12K has a chain of map sectors.
func Server(blank []byte, files ...File) []byte {
	s := &server{disc: slices.Clone(blank), next: serverStart}
	for at := serverStart; at < discSectors; at += cylinder {
		le.PutUint16(s.sector(at), 0xFFFE)
	}
	infos := []int{s.take(), serverStart + cylinder + 1}
	s.use(infos[1])
	root := s.directory("$", files)
	for i, at := range infos {
		info := s.sector(at)
		copy(info, "AFS0"+string(padded("SAMPLE", 16, " ")))
		put24(info[22:], discSectors)
		le.PutUint16(info[26:], cylinder)
		put24(info[31:], root)
		le.PutUint16(info[36:], serverStart/cylinder)
		put24(s.sector(i)[0xF6:], at)
	}
	// ADFS keeps what comes before: its size, its one free extent, and the map's checksums.
	put24(s.disc[0xFC:], serverStart)
	put24(s.disc[0x100:], serverStart-7)
	for i := range 2 {
		sum := 0xFF
		for _, b := range slices.Backward(s.sector(i)[:0xFF]) {
			sum = sum&0xFF + sum>>8 + int(b)
		}
		s.sector(i)[0xFF] = byte(sum)
	}
	return s.disc
}

func put24(b []byte, n int) { copy(b, le.AppendUint32(nil, uint32(n))[:3]) }

func (s *server) sector(n int) []byte { return s.disc[256*n:][:256] }

// use marks a sector in its cylinder's bitmap, and reports whether it was free.
func (s *server) use(n int) bool {
	bits, bit := &s.sector(n - n%cylinder)[n%cylinder/8], byte(1)<<(n%8)
	wasFree := *bits&bit != 0
	*bits &^= bit
	return wasFree
}

func (s *server) take() int {
	for !s.use(s.next) {
		s.next++
	}
	return s.next
}

func (s *server) object(data []byte) (first int) {
	first = s.take()
	m, extents := s.sector(first), 0
	copy(m, "JesMap")
	m[8] = byte(len(data))
	for piece := range slices.Chunk(data, 256) {
		if extents == 48 {
			next := s.take()
			put24(m[250:], next)
			m[253] = 1
			m, extents = s.sector(next), 0
		}
		at := s.take()
		copy(s.sector(at), piece)
		put24(m[10+5*extents:], at)
		m[13+5*extents] = 1
		extents++
	}
	return first
}

// directory links its slots from the last to the first. Every object is dated 5 June 1999.
func (s *server) directory(name string, files []File) int {
	const head, slot = 17, 26
	d := make([]byte, 512)
	copy(d[3:], padded(name, 10, " "))
	link := d
	for i, f := range files {
		at := head + slot*(len(files)-1-i)
		le.PutUint16(link, uint16(at))
		e := d[at:]
		link = e
		copy(e[2:], padded(f.Name, 10, " "))
		le.PutUint32(e[12:], f.Load)
		le.PutUint32(e[16:], f.Exec)
		e[20] = f.Attr & 3 << 2
		copy(e[21:], []byte{1<<5 | 5, 2<<4 | 6})
		if f.Files != nil {
			e[20] = 0x30
			put24(e[23:], s.directory(f.Name, f.Files))
		} else {
			put24(e[23:], s.object(f.Data))
		}
	}
	return s.object(d)
}
