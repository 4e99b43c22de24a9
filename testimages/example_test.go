package testimages_test

import (
	"fmt"
	"io/fs"
	"os"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/testimages"
)

func ExampleFill() {
	folder, _ := os.MkdirTemp("", "example")
	path, _ := testimages.Named("e.adf").Build(folder)
	_ = testimages.Fill(path, 3, 2, 1000)

	disc, _ := filing.Open(path, filing.Options{})
	volume, _ := disc.Volume("")
	fmt.Println(fs.Glob(volume.FS(), "*/*"))
	_, _ = disc.Close(), os.RemoveAll(folder)
	// Output: [D0000/F00000 D0000/F00001 D0001/F00002] <nil>
}
