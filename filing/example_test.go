package filing_test

import (
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Make a disc that boots, and read it back through io/fs.
func Example() {
	folder, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(folder)) }()
	image := filepath.Join(folder, "game.ssd")
	check(filing.Create(image, filing.Blank{Title: "GAME", Boot: 3}, filing.Options{}))

	disc, err := filing.Open(image, filing.Options{})
	check(err)
	volume, err := disc.Volume("")
	check(err)
	boot := strings.NewReader("*RUN GAME\r")
	check(volume.Save(catalogue.NewPath("$.!BOOT"), catalogue.Meta{Exec: 0xFFFFFFFF}, boot, boot.Size()))

	file, err := volume.Create(catalogue.NewPath("$.GAME"), catalogue.Meta{Load: 0x1900, Exec: 0x1900})
	check(err)
	_, err = file.WriteAt([]byte{0xA9, 0x07, 0x4C, 0xEE, 0xFF}, 0)
	check(err)
	check(file.Close())

	entries, err := fs.ReadDir(volume.FS(), ".")
	check(err)
	for _, entry := range entries {
		info, err := entry.Info()
		check(err)
		fmt.Println(info.Name(), info.Size(), info.Sys().(catalogue.Entry).Load)
	}
	check(disc.Close())
	// Output:
	// !BOOT 10 00000000
	// GAME 5 00001900
}
