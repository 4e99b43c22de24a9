package host

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"sync"
)

const (
	spoolMemory = 512 << 10
	copyStep    = 256 << 10
	smallSpool  = 16 << 10
)

// Copying many small files would otherwise spend much of its time collecting buffers.
var (
	copyBuffers  = sync.Pool{New: func() any { return new([copyStep]byte) }}
	smallBuffers = sync.Pool{New: func() any { return new([smallSpool]byte) }}
)

// Spool is scratch space: in memory while small, then in a sparse temporary
// file. What was never written reads as zeros. The zero value is ready.
type Spool struct {
	memory []byte
	file   *os.File
	named  bool // the host would not remove the file while it was open
}

// ReadAt always fills p.
func (s *Spool) ReadAt(p []byte, off int64) (int, error) {
	if s.file != nil {
		return len(p), ReadFull(s.file, p, off)
	}
	start := min(off, int64(len(s.memory)))
	n := copy(p, s.memory[start:])
	clear(p[n:])
	return len(p), nil
}

// WriteAt implements io.WriterAt.
func (s *Spool) WriteAt(p []byte, off int64) (int, error) {
	end := off + int64(len(p))
	if s.file == nil && end > spoolMemory {
		if err := s.overflow(); err != nil {
			return 0, err
		}
	}
	if s.file != nil {
		return s.file.WriteAt(p, off)
	}
	if s.memory == nil && end <= smallSpool {
		s.memory = smallBuffers.Get().(*[smallSpool]byte)[:0]
	}
	if had := len(s.memory); int(end) > had {
		s.memory = slices.Grow(s.memory, int(end)-had)[:end]
		clear(s.memory[had:max(off, int64(had))])
	}
	return copy(s.memory[off:], p), nil
}

// Fill writes all of r to an empty spool. It leaves holes for zeros, since most of a hard disc is empty.
func (s *Spool) Fill(r io.Reader) (size int64, err error) {
	chunk := make([]byte, 32<<10)
	for {
		n, err := r.Read(chunk)
		if bytes.Count(chunk[:n], []byte{0}) < n {
			if _, err := s.WriteAt(chunk[:n], size); err != nil {
				return size, err
			}
		}
		size += int64(n)
		if errors.Is(err, io.EOF) {
			return size, nil
		}
		if err != nil {
			return size, err
		}
	}
}

// overflow moves the contents from memory to a temporary file.
func (s *Spool) overflow() error {
	f, err := os.CreateTemp("", "acornfs-spool-")
	if err != nil {
		return err
	}
	// A file with no name disappears however the process ends.
	removeErr := os.Remove(f.Name())
	moved := Spool{file: f, named: removeErr != nil}
	if _, err := f.WriteAt(s.memory, 0); err != nil {
		return errors.Join(err, moved.Close())
	}
	*s = moved
	return nil
}

// Trim gives back the room taken by what lies beyond size, which then reads as anything.
func (s *Spool) Trim(size int64) {
	if s.file != nil {
		_ = s.file.Truncate(size) // or Close will give it back
	}
}

// Close empties the spool, which may then be used again.
func (s *Spool) Close() (err error) {
	if s.file != nil {
		err = s.file.Close()
		if s.named {
			err = errors.Join(err, os.Remove(s.file.Name()))
		}
	}
	if cap(s.memory) == smallSpool {
		smallBuffers.Put((*[smallSpool]byte)(s.memory[:smallSpool]))
	}
	*s = Spool{}
	return err
}

// ReadFull fills p from r, with zeros for whatever lies past the end.
func ReadFull(r io.ReaderAt, p []byte, off int64) error {
	n, err := r.ReadAt(p, off)
	if errors.Is(err, io.EOF) {
		clear(p[n:])
		return nil
	}
	return err
}

// Copy copies n bytes, lowest first, so it may slide them down within one file.
func Copy(dst io.WriterAt, to int64, src io.ReaderAt, from, n int64) error {
	buffer := copyBuffers.Get().(*[copyStep]byte)
	defer copyBuffers.Put(buffer)
	for done := int64(0); done < n; {
		part := buffer[:min(copyStep, n-done)]
		got, err := src.ReadAt(part, from+done)
		if got < len(part) {
			return err
		}
		if _, err := dst.WriteAt(part, to+done); err != nil {
			return err
		}
		done += int64(len(part))
	}
	return nil
}
