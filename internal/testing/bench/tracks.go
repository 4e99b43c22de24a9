//go:build linux

package main

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"

	"github.com/acornfs/acornfs/testimages"
)

// prepareTracks makes two full floppies, as dumps, as HFE images and as captures of flux.
func prepareTracks() {
	run(`acornfs convert dfs.ssd dfs.ssd two.dsd; acornfs create e.adf`)
	check(testimages.Fill("e.adf", 60, 0, 13_000))
	run(`acornfs convert two.dsd fm.hfe; acornfs convert e.adf mfm.hfe`)
	for _, name := range []string{"fm", "mfm"} {
		hfe, err := os.ReadFile(name + ".hfe")
		check(err)
		check(os.WriteFile(name+".scp", capture(hfe), 0o666))
	}
}

// capture turns an HFE that acornfs has made into an SCP of three revolutions, with a little jitter.
func capture(hfe []byte) []byte {
	const turns, ticksInCell, sideSize, cylinderBlocks = 3, 80, 12_500, 49
	le, random := binary.LittleEndian, rand.New(rand.NewPCG(1, 2))
	scp := make([]byte, 16+4*168)
	copy(scp, "SCP\x00\x00\x03")
	for track := range 160 {
		var times []byte
		last := 0
		for cell := range 8 * sideSize {
			i := cell / 8
			if hfe[512*(2+track/2*cylinderBlocks+i/256)+256*(track%2)+i%256]>>(cell%8)&1 != 0 {
				now := (cell+1)*ticksInCell + random.IntN(9) - 4
				times = binary.BigEndian.AppendUint16(times, uint16(now-last))
				last = now
			}
		}
		le.PutUint32(scp[16+4*track:], uint32(len(scp)))
		scp = append(scp, 'T', 'R', 'K', byte(track))
		for turn := range turns {
			scp = le.AppendUint32(le.AppendUint32(scp, uint32(last)), uint32(len(times)/2))
			scp = le.AppendUint32(scp, uint32(4+12*turns+turn*len(times)))
		}
		scp = append(scp, bytes.Repeat(times, turns)...)
	}
	return scp
}

func trackJobs() []job {
	readAll := func(name, image string, target float64) job {
		return job{
			name: "reading all of " + name + ", beside `sha256sum`", target: target, repeat: 3,
			ours: plain("", "acornfs check "+image), baseline: plain("", "sha256sum "+image),
		}
	}
	return []job{
		{
			name: "`acornfs ls` of an HFE, beside its .dsd", target: 1.5, repeat: 10,
			ours: plain("", "acornfs ls fm.hfe"), baseline: plain("", "acornfs ls two.dsd"),
		},
		readAll("a DFS HFE", "fm.hfe", 3),
		readAll("an ADFS HFE", "mfm.hfe", 3),
		readAll("a DFS SCP", "fm.scp", 5),
		readAll("an ADFS SCP", "mfm.scp", 5),
	}
}
