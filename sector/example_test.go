package sector_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/acornfs/acornfs/sector"
)

// A transaction that fails leaves no trace.
func ExampleImage_Update() {
	folder, _ := os.MkdirTemp("", "example")
	path := filepath.Join(folder, "two.dsd")
	if err := os.WriteFile(path, make([]byte, 409600), 0o666); err != nil {
		log.Fatal(err)
	}
	image, _ := sector.Open(path, sector.Options{})
	back := image.View(sector.Layout{Track: 2560, Side: 1}, 204800)

	fmt.Println(image.Update(func() error { return back.Write(0, []byte("KEPT")) }))
	fmt.Println(image.Update(func() error { return errors.Join(back.Write(0, []byte("LOST")), errors.New("never mind")) }))

	file, _ := os.ReadFile(path)
	fmt.Println(string(file[2560:2564]), image.Close(), os.RemoveAll(folder))
	// Output:
	// <nil>
	// never mind
	// KEPT <nil> <nil>
}
