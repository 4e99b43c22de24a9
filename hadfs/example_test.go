package hadfs_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/hadfs"
	"github.com/acornfs/acornfs/sector"
)

// The root divides a disc's free space in two.
func Example() {
	folder, _ := os.MkdirTemp("", "example")
	path := filepath.Join(folder, "blank")
	size, format, _ := hadfs.Plan(catalogue.Blank{})
	if err := sector.Create(path, size, nil, format); err != nil {
		log.Fatal(err)
	}
	image, _ := sector.Open(path, sector.Options{ReadOnly: true})
	volume, _ := hadfs.Open(image, catalogue.Hints{})
	fmt.Println(volume.Info().Free/sector.Size, volume.Info().Largest/sector.Size)
	_, _ = image.Close(), os.RemoveAll(folder)
	// Output: 794 726
}
