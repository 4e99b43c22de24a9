package harness_test

import (
	"context"
	"errors"
	"log"
	"os"
	"path/filepath"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/harness"
	"github.com/acornfs/acornfs/testimages"
)

// Run the demo disc's 6502 program, which lists the disc with OSGBPB and OSFILE.
func Example() {
	folder, _ := os.MkdirTemp("", "example")
	image := filepath.Join(folder, "demo.ssd")
	if err := testimages.Demo(image); err != nil {
		log.Fatal(err)
	}
	disc, _ := filing.Open(image, filing.Options{})
	volume, _ := disc.Volume("")

	machine, _ := harness.New(volume, harness.Options{Output: os.Stdout})
	err := machine.Run(context.Background(), "SHOW")
	if err := errors.Join(err, machine.Close(), disc.Close(), os.RemoveAll(folder)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// ACORNFS DEMO
	// TREE    FFFF1900 FFFF8023 00000137
	// SHOW    FFFF2000 FFFF2000 000000C2
	// README  00000000 FFFFFFFF 000000B4
	// !BOOT   00000000 FFFFFFFF 00000017
}
