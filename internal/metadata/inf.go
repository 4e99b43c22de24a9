package metadata

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/hostname"
	"github.com/acornfs/acornfs/internal/hosttext"
)

// MaxSidecar is the length of the longest sidecar that is read.
const MaxSidecar = 64 << 10

// ErrSidecar is wrapped by every reason that a sidecar cannot be read.
var ErrSidecar = errors.New("bad .inf")

const dateTime, noDateTime = "20060102150405", "00000000000000"

func quote(text string) string {
	if text != "" && text != "TAPE" && text[0] != '"' && !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return text
	}
	return `"` + strings.ReplaceAll(catalogue.Escape(text), `"`, "%22") + `"`
}

// Sidecar is the object's .inf file.
func (o Object) Sidecar() []byte {
	if o.Traits.Flat {
		o.Attr &= catalogue.Locked
	}
	if o.Dir {
		o.Length = 0
	}
	line := fmt.Appendf(nil, "%s %v %v %08X %02X", quote(o.Name.Text), o.Load, o.Exec, o.Length, uint8(o.Attr))
	if o.Traits.DateStep > 0 && o.Boot == nil {
		line = append(line, " DATETIME="+map[bool]string{true: noDateTime, false: o.Date.Format(dateTime)}[o.Date.IsZero()]...)
	}
	if o.Boot != nil {
		line = fmt.Appendf(line, " OPT=%d", *o.Boot)
	}
	if o.Title != nil {
		line = append(line, " TITLE="+quote(*o.Title)...)
	}
	return append(line, '\n')
}

// field is a word of a sidecar: a value, and the key before it if there is one.
type field struct {
	key, value string
	quoted     bool
}

func splitFields(line string) (fields []field, err error) {
	for line = strings.TrimLeft(line, " \t"); line != ""; line = strings.TrimLeft(line, " \t") {
		var f field
		isName := len(fields) == 0 || len(fields) == 1 && fields[0] == field{value: "TAPE"}
		if key, rest, keyed := strings.Cut(line, "="); keyed && !isName && key != "" && !strings.ContainsAny(key, " \t\"") {
			f.key, line = strings.ToUpper(key), rest
			if f.key == "CRC" {
				line = strings.TrimLeft(line, " \t") // some tools pad it to four columns
			}
		}
		if line, f.quoted = strings.CutPrefix(line, `"`); f.quoted {
			var closed bool
			if f.value, line, closed = strings.Cut(line, `"`); !closed {
				return nil, errors.New("a quotation mark is not closed")
			}
			if f.value, err = url.PathUnescape(f.value); err != nil {
				return nil, errors.New("in quotes, % must start an escape such as %25")
			}
		} else {
			end := strings.IndexAny(line+" ", " \t")
			f.value, line = line[:end], line[end:]
		}
		if f.key == "" && !isName && !f.quoted && strings.EqualFold(f.value, "NEXT") {
			break
		}
		fields = append(fields, f)
	}
	return fields, nil
}

func firstLine(b []byte) (string, error) {
	if len(b) > MaxSidecar {
		return "", fmt.Errorf("it is over %d bytes", MaxSidecar)
	}
	text, err := hosttext.Lines(b)
	line, _, _ := strings.Cut(strings.TrimLeft(text, " \t\n"), "\n")
	if !utf8.ValidString(line) {
		return line, err
	}
	// An editor has saved it as Unicode.
	var narrow []byte
	for _, r := range line {
		c, ok := hostname.Byte(r)
		if r < 0x80 {
			c = byte(r)
		} else if !ok {
			return "", fmt.Errorf("it has the character %q", r)
		}
		narrow = append(narrow, c)
	}
	return string(narrow), err
}

// ParseSidecar reads a .inf file of any known dialect. hostName is that of the
// data file, which tells PiEconetBridge's nameless sidecars from the rest.
func ParseSidecar(b []byte, hostName string) (d Details, err error) {
	line, err := firstLine(b)
	var fields []field
	if err == nil {
		fields, err = splitFields(strings.TrimRight(line, "\x00"))
	}
	if err == nil && len(fields) > 0 {
		err = d.parseFields(fields, hostName)
	}
	if err != nil {
		return Details{}, fmt.Errorf("%w: %w", ErrSidecar, err)
	}
	return d, nil
}

func isHex(text string) bool {
	_, err := strconv.ParseUint(text, 16, 64)
	return err == nil
}

func (d *Details) parseFields(fields []field, hostName string) error {
	if len(fields) > 1 && !fields[0].quoted && (fields[0].value == "TAPE" || fields[0].value == "tape" && !isHex(fields[1].value)) {
		fields = fields[1:]
	}
	if len(fields) == 1 {
		return fmt.Errorf("there are no addresses after the name %.40q", fields[0].value)
	}
	var values []string
	allHex := true
	for _, f := range fields {
		if f.key == "" {
			values, allHex = append(values, f.value), allHex && isHex(f.value) && !f.quoted
		}
	}
	var err error
	if n := len(values); allHex && n == len(fields) && (n == 4 || n == 5) && len(values[3]) <= 2 && !strings.EqualFold(values[0], hostName) {
		if err = d.parseValues([]string{values[1], values[2], "0", "0" + values[3]}); err == nil {
			d.Length, *d.Attr = nil, econet(*d.Attr)
		}
	} else {
		d.Name = values[0]
		err = d.parseValues(values[1:])
	}
	for _, f := range fields {
		err = errors.Join(err, d.parseKey(f))
	}
	// DFS's access byte says nothing of reading and writing, and allows both.
	if d.fromDFS() && d.Attr != nil && *d.Attr&^catalogue.Locked == 0 {
		*d.Attr |= catalogue.Read | catalogue.Write
	}
	return err
}

func (d *Details) fromDFS() bool { return len(d.Name) >= 2 && d.Name[1] == '.' }

// parseValues reads load, exec, length, access, date and time. Access letters may come early, and end them.
func (d *Details) parseValues(values []string) error {
	var numbers []uint64
	for i, value := range values {
		n, err := strconv.ParseUint(strings.TrimPrefix(value, "&"), 16, 32)
		if lone := len(value) == 1 && strings.ContainsAny(value, "EeDd") && (i == 3 || len(values) == 1); err != nil || lone {
			if d.Attr != nil || i == 1 || i > 3 || isHex(value) && !lone || d.parseAccess(value) != nil {
				return fmt.Errorf("%.40q is not %s", value, [...]string{"a load address", "an exec address", "a length", "an access byte", "a number"}[min(i, 4)])
			}
			continue
		}
		if short := len(value) == 5 || len(value) == 6; i < 2 && short && (n>>16 == 0xFF || n>>16 == 3 && d.fromDFS()) {
			n |= 0xFFFF0000
		}
		numbers = append(numbers, n)
	}
	for i, n := range numbers {
		switch i {
		case 0:
			d.Load = new(catalogue.Address(n))
		case 1:
			d.Exec = new(catalogue.Address(n))
		case 2:
			d.Length = new(int64(n))
		case 3:
			if d.Attr == nil {
				d.Attr = new(catalogue.Attr(n))
			}
		case 4:
			if clock := append(numbers, 0)[5]; n&0x1F != 0 && n>>8&15 != 0 {
				d.Date = new(time.Date(1981+int(n>>12&15|n>>1&0x70), time.Month(n>>8&15), int(n&0x1F),
					int(clock&0xFF), int(clock>>8&0xFF), int(clock>>16), 0, time.UTC))
			}
		}
	}
	if d.Attr == nil && d.Load != nil && d.fromDFS() {
		d.Attr = new(catalogue.Attr) // these tools say when a file is locked
	}
	return nil
}

func (d *Details) parseAccess(letters string) error {
	if strings.EqualFold(letters, "L") || strings.EqualFold(letters, "Locked") {
		letters = "LWR"
	} else if letters != strings.ToLower(letters) && !strings.Contains(letters, "/") {
		letters = strings.NewReplacer("l", "P", "d", "").Replace(letters) // the top bit, by its other name
	}
	attr, err := catalogue.ParseAccess(letters)
	d.Attr = &attr
	return err
}

func (d *Details) parseKey(f field) error {
	n, badHex := strconv.ParseUint(f.value, 16, 32)
	switch f.key {
	case "CRC":
		if badHex == nil {
			d.CRC = new(uint16(n))
		}
	case "CRC32":
		if badHex == nil {
			d.CRC32 = new(uint32(n))
		}
	case "OPT", "OPT4":
		if d.Boot = new(catalogue.Boot(n)); badHex != nil || n > 3 {
			return fmt.Errorf("%s is 0 to 3, not %.40q", f.key, f.value)
		}
	case "TITLE", "DIRTITLE":
		d.Title = &f.value
	case "DATETIME":
		date, err := time.Parse(dateTime, f.value)
		if d.Date = &date; err != nil && f.value != noDateTime {
			return fmt.Errorf("DATETIME is YYYYMMDDhhmmss, not %.40q", f.value)
		}
	}
	return nil
}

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
	_, err := io.Copy(io.MultiWriter(short, long), io.NewSectionReader(data, 0, length))
	if err == nil && (d.CRC != nil && *d.CRC != uint16(*short) || d.CRC32 != nil && *d.CRC32 != long.Sum32()) {
		return "it does not have the CRC that its .inf gives"
	}
	return ""
}

// xmodem is the CRC of the BBC's tapes.
type xmodem uint16

func (x *xmodem) Write(p []byte) (int, error) {
	for _, b := range p {
		*x ^= xmodem(b) << 8
		for range 8 {
			*x = *x<<1 ^ *x>>15*0x1021
		}
	}
	return len(p), nil
}
