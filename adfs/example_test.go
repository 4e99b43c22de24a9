package adfs_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/acornfs/acornfs/adfs"
	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/sector"
)

// A blank F disc has its root after the map, in the middle.
func Example() {
	folder, _ := os.MkdirTemp("", "example")
	path := filepath.Join(folder, "blank")
	size, format, _ := adfs.Plan(catalogue.Blank{Hints: catalogue.Hints{Format: "adfs-f"}}, adfs.RISCOS)
	if err := sector.Create(path, size, nil, format); err != nil {
		log.Fatal(err)
	}
	image, _ := sector.Open(path, sector.Options{ReadOnly: true})
	volume, _ := adfs.Open(image, catalogue.Hints{}, true)
	root, _ := volume.Open(nil)
	fmt.Printf("%X\n", root.Extents())
	_, _ = image.Close(), os.RemoveAll(folder)
	// Output: [{C8800 800}]
}
