// Package crc16 has the CRC that disc controllers, tapes and .inf files use, which the standard library lacks.
package crc16

import "sync"

const polynomial = 0x1021

// tables[n] has the effect of each byte when n more follow it.
var tables = sync.OnceValue(func() *[4][256]uint16 {
	var t [4][256]uint16
	for b := range 256 {
		sum := uint16(b) << 8
		for n := range t {
			for range 8 {
				top := sum >> 15
				sum = sum<<1 ^ top*polynomial
			}
			t[n][b] = sum
		}
	}
	return &t
})

// CCITT adds bytes to a sum, highest bit first. Discs start from 0xFFFF, and tapes from 0.
func CCITT(sum uint16, p []byte) uint16 {
	t := tables()
	for ; len(p) >= 4; p = p[4:] {
		sum = t[3][p[0]^byte(sum>>8)] ^ t[2][p[1]^byte(sum)] ^ t[1][p[2]] ^ t[0][p[3]]
	}
	for _, b := range p {
		sum = sum<<8 ^ t[0][b^byte(sum>>8)]
	}
	return sum
}
