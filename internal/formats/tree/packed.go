package tree

import (
	"io"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/sector"
)

// MaxUnpacked is the length of the longest file that is unpacked. It is the most that an old RISC OS disc can hold.
const MaxUnpacked = 512 << 20

// SetPacked gives a file contents that can only be had from start to end. They are unpacked at the
// first read, and whole, so that no byte is given out until all are known to be right.
func (n *Node) SetPacked(unpack func() (io.Reader, error)) {
	n.Open = func() (catalogue.Data, error) { return &packed{node: n, unpack: unpack}, nil }
}

type packed struct {
	node   *Node
	unpack func() (io.Reader, error)
	spool  host.Spool
	tried  bool
	failed error
}

func (p *packed) fill() error {
	if p.node.Length > MaxUnpacked {
		return driver.Broken("it is longer than the %dM that acornfs will unpack", MaxUnpacked>>20)
	}
	contents, err := p.unpack()
	if err == nil {
		_, err = p.spool.Fill(contents)
	}
	if err != nil {
		_ = p.spool.Close()
		return driver.Broken("%v", err)
	}
	return nil
}

func (p *packed) ReadAt(b []byte, off int64) (int, error) {
	if !p.tried {
		p.tried, p.failed = true, p.fill()
	}
	if p.failed != nil {
		return 0, p.failed
	}
	return io.NewSectionReader(&p.spool, 0, p.node.Length).ReadAt(b, off)
}

func (p *packed) WriteAt([]byte, int64) (int, error) { return 0, sector.ErrReadOnly }

func (p *packed) Extents() []catalogue.Extent { return []catalogue.Extent{{Start: p.node.At}} }

// Close gives back the room that the contents take. Another read would unpack them again.
func (p *packed) Close() error {
	p.tried = false
	return p.spool.Close()
}
