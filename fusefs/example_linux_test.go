package fusefs_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/acornfs/acornfs/fusefs"
	"github.com/acornfs/acornfs/testimages"
)

func Example() {
	folder, _ := os.MkdirTemp("", "example")
	image, dir := filepath.Join(folder, "demo.ssd"), filepath.Join(folder, "demo")
	if err := errors.Join(testimages.Demo(image), os.Mkdir(dir, 0o777)); err != nil {
		log.Fatal(err)
	}
	server, err := fusefs.Mount(image, dir, fusefs.Options{})
	if err != nil {
		log.Fatal(err)
	}

	listing, _ := exec.Command("ls", filepath.Join(dir, "T.VERSE"), "-go", "--time-style=+").Output()
	fmt.Printf("%.16s\n", listing)

	stop := make(chan struct{})
	close(stop)
	if _, err := server.Wait(stop); errors.Join(err, os.RemoveAll(folder)) != nil {
		log.Fatal(err)
	}
	// Output: -r--r--r-- 1 123
}
