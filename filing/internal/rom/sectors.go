package rom

import (
	"errors"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// This file is what the systems' sector calls share. Each has its own control block, and its own result codes.

var errNoSector = errors.New("no such sector")

// sectorMove is a stretch of a disc, and where it is in memory.
type sectorMove struct {
	v          Volume
	address    catalogue.Address
	start, len int64
}

// read returns the sectors. Reading them and no more is how a disc is verified.
func (m sectorMove) read() ([]byte, error) {
	data, size, err := m.v.Sectors()
	if err != nil {
		return nil, err
	}
	if m.start+m.len > size || m.len > maxTransfer {
		return nil, errNoSector
	}
	b := make([]byte, m.len)
	if n, err := data.ReadAt(b, m.start); n < len(b) {
		return nil, err
	}
	return b, nil
}

func (m sectorMove) write(b []byte) error {
	_, size, err := m.v.Sectors()
	if err != nil {
		return err
	}
	if m.start+m.len > size {
		return errNoSector
	}
	return m.v.WriteSectors(m.start, b)
}

func (s *Session) readSectors(m sectorMove) error {
	b, err := m.read()
	s.poke(m.address, b)
	return err
}

func (s *Session) writeSectors(m sectorMove) error {
	b, err := s.fetch(m.address, m.len)
	if err != nil {
		return err
	}
	return m.write(b)
}

// sectorResults are the codes with which a system reports a sector call.
type sectorResults struct {
	noDisc, noSector, protected, unreadable byte
}

func (r sectorResults) of(err error) byte {
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errNoDisc), errors.Is(err, errBadDrive):
		return r.noDisc
	case errors.Is(err, errNoSector):
		return r.noSector
	case errors.Is(err, sector.ErrReadOnly):
		return r.protected
	}
	return r.unreadable
}
