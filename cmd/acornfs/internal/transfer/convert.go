package transfer

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/basic"
	"github.com/acornfs/acornfs/internal/translate/hosttext"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Conversion is what is done to a file's contents on the way.
type Conversion int

// The conversions.
const (
	Unchanged Conversion = iota
	Text
	BASIC
)

// maxConverted is far more than any Acorn machine could load.
const maxConverted = 64 << 20

const (
	typeText  catalogue.FileType = 0xFFF
	typeBASIC catalogue.FileType = 0xFFB
)

// readAll returns as much as it could, even with an error.
func readAll(data io.ReaderAt, length int64) ([]byte, error) {
	if length > maxConverted {
		return nil, fmt.Errorf("it is too long to convert: the limit is %dM", maxConverted>>20)
	}
	b := make([]byte, length)
	n, err := io.ReadFull(io.NewSectionReader(data, 0, length), b)
	return b[:n], err
}

func section(b []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b)))
}

// ToHost returns a file's contents as the host should have them: as much as it could, even with an error.
func (c Conversion) ToHost(f *filing.File, t *catalogue.Traits) (*io.SectionReader, error) {
	e := f.Entry()
	if c == Unchanged {
		return io.NewSectionReader(f, 0, e.Length), nil
	}
	b, err := readAll(f, e.Length)
	if err != nil && c == BASIC {
		return section(nil), err
	}
	// The listing must come back the same over this file, or as a new one beside it.
	b, unconverted := c.toHost(b, hosttext.CharsetOf(t, e.Meta), hosttext.CharsetOf(t, catalogue.Meta{}))
	return section(b), cmp.Or(err, unconverted)
}

// toHost converts from a machine's characters. A listing is made to tokenise the same under the other's.
func (c Conversion) toHost(b []byte, charset, other hosttext.Charset) ([]byte, error) {
	if c == Text {
		return charset.ToHost(b), nil
	}
	return basic.List(b, basic.DialectOf(charset), basic.DialectOf(other))
}

// toAcorn converts host text, and says what the result's addresses should be if nothing else does.
func (c Conversion) toAcorn(b []byte, charset hosttext.Charset) (converted []byte, usual metadata.Details, err error) {
	fileType, load, exec := typeText, catalogue.Address(0), catalogue.Address(0xFFFFFFFF)
	if c == Text {
		converted, err = charset.FromHost(b)
	} else {
		converted, err = basic.Tokenise(b, basic.DialectOf(charset))
		fileType, load, exec = typeBASIC, 0xFFFF1900, 0xFFFF8023
	}
	if charset == hosttext.RISCOS {
		return converted, metadata.Details{Type: &fileType}, err
	}
	return converted, metadata.Details{Load: &load, Exec: &exec}, err
}

// withoutListingEnd takes ".bas" off the name of a listing that is being tokenised. It is only the host's word for one.
func (c Conversion) withoutListingEnd(name string) string {
	if end := filepath.Ext(name); c == BASIC && strings.EqualFold(end, ".bas") && name != end {
		return strings.TrimSuffix(name, end)
	}
	return name
}
