//go:build linux

package main

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
)

// prepareScale makes a disc of 100,000 files, two zips of discs, and long BASIC programs.
func prepareScale() {
	hardDisc("crowded.hdf", 100_000, 1000, 0)
	run(`acornfs cp 96 crowded.hdf:`)
	disc, err := os.ReadFile("dfs.ssd")
	check(err)
	zipOfDiscs("500.zip", 500, disc[:0x2000])
	zipOfDiscs("20000.zip", 20_000, disc[:0x2000])
	line := append([]byte{'\r', 0, 10, 255}, bytes.Repeat([]byte{0xF1}, 251)...) // PRINT, over and over
	for name, lines := range map[string]int{"Long": 8000, "Short": 800} {
		check(os.WriteFile(name, append(bytes.Repeat(line, lines), '\r', 0xFF), 0o666))
	}
}

func zipOfDiscs(name string, count int, disc []byte) {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for i := range count {
		member, err := w.CreateHeader(&zip.FileHeader{Name: fmt.Sprintf("%d/%d.ssd", i/500, i)})
		check(err)
		_, err = member.Write(disc)
		check(err)
	}
	check(w.Close())
	check(os.WriteFile(name, b.Bytes(), 0o666))
}

func scaleJobs() []job {
	readBig := func(first string) side {
		command := []string{"dd", "if=m/96", "of=/dev/null", "bs=128k", "iflag=direct", "status=none"}
		return side{before: mounted("crowded.hdf") + "; " + first, command: command, after: unmount}
	}
	readDiscs := func(archive string) side {
		command := []string{"bash", "-c", "cat m/0/{1..400}.ssd/F00000"}
		return side{before: mounted(archive) + "; ls m/0/0.ssd", command: command, after: unmount}
	}
	list := func(program string) side { return plain("", "acornfs cat --basic "+program) }
	return []job{
		{
			name: "reading 96 MB after listing 100,000 files, beside before", target: 3,
			ours: readBig("ls -lR m"), baseline: readBig("true"),
		},
		{
			name: "reading 400 discs from a zip of 20,000, beside one of 500", target: 3,
			ours: readDiscs("20000.zip"), baseline: readDiscs("500.zip"),
		},
		tenfold("the BASIC listed, 2 MB of tokens", list, "Long", "Short"),
	}
}
