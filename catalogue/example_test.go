package catalogue_test

import (
	"fmt"

	"github.com/acornfs/acornfs/catalogue"
)

// A RISC OS stamp and an 8-bit program's addresses look alike.
func ExampleMeta_Stamp() {
	fileType, date, _ := catalogue.Meta{Load: 0xFFFFFB45, Exec: 0xDE1BD770}.Stamp()
	fmt.Println(fileType.Name(), date)
	_, _, stamped := catalogue.Meta{Load: 0xFFFF1900, Exec: 0xFFFF8023}.Stamp()
	fmt.Println(stamped)
	// Output:
	// BASIC 1995-02-03 09:05:00 +0000 UTC
	// false
}
