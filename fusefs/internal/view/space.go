package view

import "github.com/acornfs/acornfs/filing"

// Space is what df shows.
type Space struct {
	Blocks, FreeBlocks uint64 // of BlockSize
	Files, FreeFiles   uint64 // 0 unless the format has a fixed number
}

// BlockSize is the unit of Space.
const BlockSize = 256

func (s *Space) add(v *filing.Volume) {
	bytes, entries := v.Room()
	s.Blocks += uint64(v.Info().Size / BlockSize)
	s.FreeBlocks += uint64(bytes / BlockSize)
	if v.Traits().Flat {
		listing, _ := v.List(nil)
		s.Files += uint64(entries + len(listing.Entries))
		s.FreeFiles += uint64(entries)
	}
}

// Space describes the volume that a node is in, or all those beneath it. What cannot be read has none.
func (v *View) Space(id NodeID) (s Space) {
	const slotBlocks = 800
	n, err := v.node(id)
	if err != nil || v.reach(n) != nil || n.role == roleFolder {
		return s
	}
	disc := n.source.disc
	switch {
	case n.role != roleDisc:
		s.add(n.home.volume)
	case disc.Slots() > 0:
		s.Blocks = uint64(len(disc.Drives())) * slotBlocks
	default:
		for _, drive := range disc.Drives() {
			if volume, err := disc.Volume(drive.String()); err == nil {
				s.add(volume)
			}
		}
	}
	return s
}
