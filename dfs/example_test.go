package dfs_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/dfs"
	"github.com/acornfs/acornfs/sector"
)

// Each side of a floppy is a volume.
func Example() {
	folder, _ := os.MkdirTemp("", "example")
	path := filepath.Join(folder, "blank")
	hints := catalogue.Hints{Format: "watford", Layout: catalogue.Interleaved}
	size, format, _ := dfs.Plan(catalogue.Blank{Hints: hints}, false)
	if err := sector.Create(path, size, nil, format); err != nil {
		log.Fatal(err)
	}
	image, _ := sector.Open(path, sector.Options{ReadOnly: true})
	sides, _ := dfs.Open(image, catalogue.Hints{}, true)
	fmt.Println(len(sides), sides[1].Info().Drive, sides[1].Info().Free/sector.Size)
	_, _ = image.Close(), os.RemoveAll(folder)
	// Output: 2 2 796
}
