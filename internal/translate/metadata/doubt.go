package metadata

import (
	"fmt"
	"hash/crc32"
	"io"

	"github.com/acornfs/acornfs/internal/crc16"
)

// Doubt says how the data differs from what its sidecar describes, if it does.
// That is only a warning: archives have wrong checksums.
func (d Details) Doubt(data io.ReaderAt, length int64) string {
	if d.Length != nil && *d.Length != length {
		return fmt.Sprintf("its .inf gives the length as %d, but it is %d", *d.Length, length)
	}
	if d.CRC == nil && d.CRC32 == nil {
		return ""
	}
	short, long := new(xmodem), crc32.NewIEEE()
	if _, err := io.Copy(io.MultiWriter(short, long), io.NewSectionReader(data, 0, length)); err != nil {
		return ""
	}
	shortWrong := d.CRC != nil && *d.CRC != uint16(*short)
	longWrong := d.CRC32 != nil && *d.CRC32 != long.Sum32()
	if shortWrong || longWrong {
		return "it does not have the CRC that its .inf gives"
	}
	return ""
}

// xmodem is the CRC of the BBC's tapes.
type xmodem uint16

func (x *xmodem) Write(p []byte) (int, error) {
	*x = xmodem(crc16.CCITT(uint16(*x), p))
	return len(p), nil
}
