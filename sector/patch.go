package sector

import (
	"bytes"
	"errors"
	"io"

	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/runs"
)

// stride is how much of a long stretch is handled at once.
const stride = 256 << 10

// patch is a set of writes held outside the image.
type patch struct {
	written runs.Set
	data    host.Spool
}

func (p *patch) WriteAt(data []byte, off int64) (int, error) {
	p.written.Add(runs.Run{Start: off, Len: int64(len(data))})
	return p.data.WriteAt(data, off)
}

// cover lays the patch over data, which was read from off.
func (p *patch) cover(data []byte, off int64) error {
	for piece, patched := range p.written.Split(runs.Run{Start: off, Len: int64(len(data))}) {
		if !patched {
			continue
		}
		if _, err := p.data.ReadAt(data[piece.Start-off:piece.End()-off], piece.Start); err != nil {
			return err
		}
	}
	return nil
}

// trim drops the sectors that the file holds already.
func (p *patch) trim(file io.ReaderAt) error {
	var differing runs.Set
	for _, r := range p.written {
		for piece := range r.Chunks(stride) {
			wanted, held := make([]byte, piece.Len), make([]byte, piece.Len)
			if err := errors.Join(p.cover(wanted, piece.Start), host.ReadFull(file, held, piece.Start)); err != nil {
				return err
			}
			for i := int64(0); i < piece.Len; i += Size {
				if !bytes.Equal(wanted[i:i+Size], held[i:i+Size]) {
					differing.Add(runs.Run{Start: piece.Start + i, Len: Size})
				}
			}
		}
	}
	p.written = differing
	return nil
}

func (p *patch) apply(file io.WriterAt) error {
	for _, r := range p.written {
		if err := host.Copy(file, r.Start, &p.data, r.Start, r.Len); err != nil {
			return err
		}
	}
	return nil
}

func (p *patch) clear() error {
	p.written = nil
	return p.data.Close()
}
