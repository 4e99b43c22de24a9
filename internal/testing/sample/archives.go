package sample

import "slices"

// The methods of Spark and ArcFS.
const (
	Stored     = 2
	Packed     = 3
	Squeezed   = 4
	Crunched   = 8
	Squashed   = 9
	Compressed = 0x7F
)

// widthLimit is low, so that a small file fills the table.
const widthLimit = 10

func arcCRC(data []byte) (sum uint16) {
	for _, b := range data {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ sum&1*0xA001
		}
	}
	return sum
}

// pack leaves out the byte for the width limit, which ArcFS keeps elsewhere.
func pack(method byte, data []byte) []byte {
	switch method {
	case Packed:
		return runs(data)
	case Squeezed:
		return huffman(runs(data))
	case Crunched:
		return lzw(runs(data), widthLimit)
	case Squashed:
		return lzw(data, 13)
	case Compressed:
		return lzw(data, widthLimit)
	}
	return data
}

func runs(data []byte) (packed []byte) {
	for len(data) > 0 {
		n := 1
		for n < len(data) && n < 255 && data[n] == data[0] {
			n++
		}
		packed = append(packed, data[0])
		if data[0] == 0x90 {
			packed = append(packed, 0)
		}
		if n > 1 {
			packed = append(packed, 0x90, byte(n))
		}
		data = data[n:]
	}
	return packed
}

type bitWriter struct {
	bytes []byte
	count int
}

func (w *bitWriter) write(value, width int) {
	for bit := range width {
		if w.count%8 == 0 {
			w.bytes = append(w.bytes, 0)
		}
		w.bytes[w.count/8] |= byte(value>>bit&1) << (w.count % 8)
		w.count++
	}
}

// huffman uses the simplest tree, a chain: the value n is n ones and a zero.
func huffman(data []byte) []byte {
	var w bitWriter
	w.write(256, 16)
	for node := range 256 {
		w.write(-node-1, 16)
		if node < 255 {
			w.write(node+1, 16)
		} else {
			w.write(-257, 16) // the end
		}
	}
	for _, b := range data {
		for range b {
			w.write(1, 1)
		}
		w.write(0, 1)
	}
	for range 256 {
		w.write(1, 1)
	}
	return w.bytes
}

// lzw clears its table soon after that fills.
func lzw(data []byte, limit int) []byte {
	var w bitWriter
	for len(data) > 0 {
		table, width := map[string]int{}, 9
		for codes := 0; len(data) > 0; codes++ {
			if 256+codes >= 1<<width && width < limit {
				width++
			}
			if codes == 1<<limit+2 {
				w.write(256, width)
				w.write(0, width*(7-codes%8))
				break
			}
			n, code := 1, int(data[0])
			for n < len(data) && table[string(data[:n+1])] != 0 {
				n++
				code = table[string(data[:n])]
			}
			w.write(code, width)
			if n < len(data) && 257+codes < 1<<limit {
				table[string(data[:n+1])] = 257 + codes
			}
			data = data[n:]
		}
	}
	return w.bytes
}

// Spark returns an archive.
func Spark(method byte, files ...File) (archive []byte) {
	for _, f := range files {
		how, stored := method, pack(method, f.Data)
		if method == Crunched || method == Compressed {
			stored = append([]byte{widthLimit}, stored...)
		}
		if f.Files != nil {
			how, f.Load = Stored, 0xFFFDDC00
			stored = Spark(method, f.Files...)
			f.Data = stored
		}
		header := append([]byte{0x1A, 0x80 | how}, padded(f.Name+"\x00", 13, "?")...)
		header = le.AppendUint32(le.AppendUint32(header, uint32(len(stored))), 0)
		header = le.AppendUint32(le.AppendUint16(header, arcCRC(f.Data)), uint32(len(f.Data)))
		header = le.AppendUint32(le.AppendUint32(le.AppendUint32(header, f.Load), f.Exec), uint32(f.Attr))
		archive = slices.Concat(archive, header, stored)
	}
	return append(archive, 0x1A, 0x80)
}

// ArcFS returns an archive.
func ArcFS(method byte, files ...File) []byte {
	var entries, data []byte
	var add func(files []File)
	add = func(files []File) {
		for _, f := range files {
			stored, place := pack(method, f.Data), uint32(len(data))
			if f.Files != nil {
				stored, place = nil, 1<<31
			}
			entries = append(append(entries, 0x80|method), padded(f.Name+"\x00", 11, "?")...)
			entries = le.AppendUint32(le.AppendUint32(le.AppendUint32(entries, uint32(len(f.Data))), f.Load), f.Exec)
			entries = le.AppendUint16(append(entries, f.Attr, widthLimit), arcCRC(f.Data))
			entries = le.AppendUint32(le.AppendUint32(entries, uint32(len(stored))), place)
			data = append(data, stored...)
			if f.Files != nil {
				add(f.Files)
			}
		}
		entries = append(entries, make([]byte, 36)...)
	}
	add(files)
	header := le.AppendUint32(le.AppendUint32([]byte("Archive\x00"), uint32(len(entries))), uint32(96+len(entries)))
	return slices.Concat(padded(string(header), 96, "\x00"), entries, data)
}
