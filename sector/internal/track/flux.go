package track

import "encoding/binary"

// clock is a phase-locked loop, which follows a drive whose speed wanders. The constants are Greaseweazle's.
type clock struct {
	pull float32 // how much of each error goes to change the length of a cell,
	keep float32 // and how much is carried to the next time
}

var (
	lively = clock{pull: 0.05, keep: 0.4}
	steady = clock{pull: 0.01, keep: 0.9}
)

const (
	// maxSilence is the most cells that one time gives. It is more than any gap within a record.
	maxSilence = 2048
	// maxCells is twenty revolutions at high density.
	maxCells = 4 << 20
)

// cells turns the times between changes of flux into cells of about the nominal length. It reuses a buffer.
func (c clock) cells(times []byte, nominal float32, buffer []byte) *cells {
	least, most := 0.9*nominal, 1.1*nominal
	cell, rate := nominal, 1/nominal
	var carry float32
	var pending uint64 // the cells of the word that is being filled
	out, filled := buffer[:0], 0
	for ; len(times) >= 2 && len(out) < maxCells/8; times = times[2:] {
		ticks := binary.BigEndian.Uint16(times)
		if ticks == 0 {
			carry += 1 << 16
			continue
		}
		t := float32(ticks) + carry
		n := int(min(t*rate+0.5, maxSilence))
		if n <= 0 {
			carry = t
			continue
		}
		for filled += n; filled > 64; filled -= 64 {
			out, pending = le.AppendUint64(out, pending), 0
		}
		pending |= 1 << (filled - 1)

		// Dividing by the old length costs no accuracy to speak of, and lets the processor overlap the steps.
		rate = 1 / cell
		slip := t - float32(n)*cell
		carry = c.keep * slip
		if n > 4 { // no coding has such a gap, so it says nothing of the speed
			slip = nominal - cell
		}
		if n == maxSilence {
			carry = 0
		}
		cell += c.pull * slip
		if cell < least {
			cell = least
		} else if cell > most {
			cell = most
		}
	}
	n := 8*len(out) + filled
	return &cells{bytes: le.AppendUint64(out, pending)[:(n+7)/8], n: n}
}
