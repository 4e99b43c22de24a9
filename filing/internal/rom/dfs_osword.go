package rom

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// This file is DFS's OSWORD calls. &7F gives a command to the 8271 disc controller, which later ROMs imitate.

func (d dfs) osword(s *Session, r *Registers) error {
	const cycleNumber, discSize, controller = 0x7D, 0x7E, 0x7F
	v := s.current.v
	switch r.A {
	case cycleNumber:
		listing, err := v.List(nil)
		if err != nil {
			return err
		}
		s.poke(r.xy(), []byte{listing.Cycle})
	case discSize:
		if err := v.Readable(); err != nil {
			return err
		}
		s.pokeWord(r.xy(), uint32(v.Info().Size))
	case controller:
		s.control8271(r.xy())
	default:
		return d.usual.osword(s, r)
	}
	return nil
}

// The controller's commands, without the top two bits, which select a drive.
const (
	fdcWrite        = 0x0B
	fdcWriteDeleted = 0x0F
	fdcRead         = 0x13
	fdcReadAny      = 0x17
	fdcReadIDs      = 0x1B
	fdcVerify       = 0x1F
	fdcFormat       = 0x23
	fdcSeek         = 0x29
	fdcStatus       = 0x2C
	fdcSpecify      = 0x35
	fdcSetRegister  = 0x3A
)

var dfsResults = sectorResults{noDisc: 0x18, noSector: 0x18, protected: 0x12, unreadable: 0x0E}

// control8271 performs the block at an address: a drive, a data address, the number
// of parameters, a command, the parameters, and then a byte for the result.
func (s *Session) control8271(at catalogue.Address) {
	const headSize, currentDrive = 7, 0x80
	head := s.peek(at, headSize)
	count := int(head[5])
	command := head[6] & 0x3F
	var parameters [3]byte
	copy(parameters[:], s.peek(at+headSize, count))
	result := at + headSize + catalogue.Address(count)

	v := s.current.v
	if head[0]&currentDrive == 0 {
		v, _ = s.drive(strconv.Itoa(int(head[0] & 3))) // all four can be selected
	}
	if command == fdcStatus {
		s.poke(result, []byte{driveStatus(v)})
		return
	}
	err := s.perform8271(v, command, catalogue.Address(le.Uint32(head[1:])), parameters)
	s.poke(result, []byte{dfsResults.of(err)})
}

func driveStatus(v Volume) byte {
	const ready, protected = 0x44, 0x08
	if errors.Is(v.Readable(), errNoDisc) {
		return 0
	}
	if v.Writable() != nil {
		return ready | protected
	}
	return ready
}

func isDoubleDensity(info catalogue.Info) bool {
	return info.Size > 800*sector.Size || info.Letter != ""
}

// sectorsPerTrack is 10 in single density. In double, Solidisk has 16 and the other makers 18.
func sectorsPerTrack(info catalogue.Info) int64 {
	switch {
	case info.Format == "solidisk" && info.Size%(40*16*sector.Size) == 0:
		return 16
	case isDoubleDensity(info):
		return 18
	}
	return 10
}

// perform8271 does a command's work. Its parameters are a track, a sector, and the sectors' size and number.
func (s *Session) perform8271(v Volume, command byte, address catalogue.Address, parameters [3]byte) error {
	const size256 = 1 // in the top three bits of the last parameter
	perTrack := sectorsPerTrack(v.Info())
	first, count := int64(parameters[1]), int64(parameters[2]&0x1F)
	track := sectorMove{v: v, start: int64(parameters[0]) * perTrack * sector.Size, len: perTrack * sector.Size}
	// The controller stays on its track, and moves the sectors that it finds before it misses one.
	found := max(min(count, perTrack-first), 0)
	move := sectorMove{v: v, address: address, start: track.start + first*sector.Size, len: found * sector.Size}

	var err error
	switch command {
	case fdcSeek, fdcSpecify, fdcSetRegister: // an image has no head to move, or to time
		return nil
	case fdcReadIDs:
		if _, err := track.read(); err != nil {
			return err
		}
		var ids []byte
		for i := range int64(parameters[2]) {
			ids = append(ids, parameters[0], 0, byte(i%perTrack), size256)
		}
		s.poke(address, ids)
		return nil
	case fdcFormat:
		if count != perTrack || parameters[2]>>5 != size256 {
			s.outcome.Unanswered = true // an image cannot hold another shape of track
			return errNoSector
		}
		return track.write(bytes.Repeat([]byte{0xE5}, int(track.len)))
	case fdcRead, fdcReadAny:
		err = s.readSectors(move)
	case fdcVerify:
		_, err = move.read()
	case fdcWrite, fdcWriteDeleted:
		err = s.writeSectors(move)
	default:
		s.outcome.Unanswered = true
		return errNoSector
	}
	if err == nil && found < count {
		return errNoSector
	}
	return err
}
