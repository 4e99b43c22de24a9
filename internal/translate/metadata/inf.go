package metadata

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/acornfs/acornfs/catalogue"
)

// MaxSidecar is the length of the longest sidecar that is read.
const MaxSidecar = 64 << 10

// ErrSidecar is wrapped by every reason that a sidecar cannot be read.
var ErrSidecar = errors.New("bad .inf")

// The value of the key DATETIME.
const (
	dateTime   = "20060102150405"
	noDateTime = "00000000000000"
)

// quote puts a name or a title in quotation marks if it would otherwise be misread.
func quote(text string) string {
	misleading := text == "" || text == "TAPE" || text[0] == '"'
	unprintable := strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
	if !misleading && !unprintable {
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
	if o.Traits.DateStep > 0 && !o.isRoot() {
		date := noDateTime
		if !o.Date.IsZero() {
			date = o.Date.Format(dateTime)
		}
		line = append(line, " DATETIME="+date...)
	}
	if o.isRoot() {
		line = fmt.Appendf(line, " OPT=%d", *o.Boot)
	}
	if o.Title != nil {
		line = append(line, " TITLE="+quote(*o.Title)...)
	}
	return append(line, '\n')
}

// ParseSidecar reads a .inf file of any known dialect. hostName is that of the
// data file, which tells PiEconetBridge's nameless sidecars from the rest.
func ParseSidecar(b []byte, hostName string) (d Details, err error) {
	if err := d.parse(b, hostName); err != nil {
		return Details{}, fmt.Errorf("%w: %w", ErrSidecar, err)
	}
	return d, nil
}

func (d *Details) parse(b []byte, hostName string) error {
	line, err := firstLine(b)
	if err != nil {
		return err
	}
	fields, err := splitFields(strings.TrimRight(line, "\x00"))
	if err != nil || len(fields) == 0 {
		return err
	}
	return d.parseFields(withoutTape(fields), hostName)
}

// withoutTape drops a first word that only says that the file came from a tape.
// In lower case it is the file's name after all, if an address follows.
func withoutTape(fields []field) []field {
	if len(fields) < 2 || fields[0].quoted {
		return fields
	}
	first := fields[0].value
	if first == "TAPE" || first == "tape" && !isHex(fields[1].value) {
		return fields[1:]
	}
	return fields
}

func isHex(text string) bool {
	_, err := strconv.ParseUint(text, 16, 64)
	return err == nil
}

// parseFields reads the name, the values that follow it, and then the keys. It reports every bad key.
func (d *Details) parseFields(fields []field, hostName string) error {
	if len(fields) == 1 {
		return fmt.Errorf("there are no addresses after the name %.40q", fields[0].value)
	}
	var values []string
	for _, f := range fields {
		if f.key == "" {
			values = append(values, f.value)
		}
	}
	if len(values) == 0 {
		return errors.New("it has no name")
	}
	var err error
	if isEconet(fields, hostName) {
		err = d.parseEconet(values)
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

// isEconet recognises PiEconetBridge's sidecar, which is only numbers: owner, load, exec, access and
// perhaps "home of". A file's name can look like a number too, but then it matches the host's.
func isEconet(fields []field, hostName string) bool {
	if len(fields) != 4 && len(fields) != 5 {
		return false
	}
	for _, f := range fields {
		if f.key != "" || f.quoted || !isHex(f.value) {
			return false
		}
	}
	owner, access := fields[0].value, fields[3].value
	return len(access) <= 2 && !strings.EqualFold(owner, hostName)
}

func (d *Details) parseEconet(values []string) error {
	load, exec := values[1], values[2]
	access := "0" + values[3] // so that D or E is not taken for a letter
	if err := d.parseValues([]string{load, exec, "0", access}); err != nil {
		return err
	}
	d.Length = nil
	*d.Attr = econet(*d.Attr)
	return nil
}

// fromDFS reports whether the name has a directory character, as in "$.ELITE".
func (d *Details) fromDFS() bool { return len(d.Name) >= 2 && d.Name[1] == '.' }

// The places of the values that follow the name.
const (
	loadPlace = iota
	execPlace
	lengthPlace
	accessPlace
	datePlace
	timePlace
)

func badValue(value string, place int) error {
	expected := [...]string{"a load address", "an exec address", "a length", "an access byte", "a number"}
	return fmt.Errorf("%.40q is not %s", value, expected[min(place, datePlace)])
}

// parseValues reads load, exec, length, access, date and time. Access letters may come early, and end them.
func (d *Details) parseValues(values []string) error {
	var numbers []uint64
	for place, value := range values {
		// D and E are both digits and access letters. Alone, where the access belongs, they are letters.
		ambiguous := len(value) == 1 && strings.ContainsAny(value, "EeDd")
		isLetter := ambiguous && (place == accessPlace || len(values) == 1)
		n, err := strconv.ParseUint(strings.TrimPrefix(value, "&"), 16, 32)
		if err == nil && !isLetter {
			if place <= execPlace && d.isShortened(value, n) {
				n |= 0xFFFF0000
			}
			numbers = append(numbers, n)
			continue
		}
		lettersAllowed := d.Attr == nil && place != execPlace && place <= accessPlace
		tooLarge := isHex(value) && !isLetter
		if !lettersAllowed || tooLarge {
			return badValue(value, place)
		}
		if err := d.parseAccess(value); err != nil {
			return badValue(value, place)
		}
	}
	d.setNumbers(numbers)
	if d.Attr == nil && d.Load != nil && d.fromDFS() {
		d.Attr = new(catalogue.Attr) // these tools say when a file is locked
	}
	return nil
}

// isShortened reports whether an address stands for FFFFxxxx. DFS stores 18 bits,
// so tools write that as FFxxxx, as DFS prints it, or as 3xxxx, as DFS stores it.
func (d *Details) isShortened(text string, address uint64) bool {
	if len(text) != 5 && len(text) != 6 {
		return false
	}
	top := address >> 16
	return top == 0xFF || top == 3 && d.fromDFS()
}

// setNumbers takes as many values as the sidecar has, in the order of their places.
func (d *Details) setNumbers(numbers []uint64) {
	for place, n := range numbers {
		switch place {
		case loadPlace:
			d.Load = new(catalogue.Address(n))
		case execPlace:
			d.Exec = new(catalogue.Address(n))
		case lengthPlace:
			d.Length = new(int64(n))
		case accessPlace:
			if d.Attr == nil {
				d.Attr = new(catalogue.Attr(n))
			}
		case datePlace:
			var clock uint64
			if len(numbers) > timePlace {
				clock = numbers[timePlace]
			}
			d.Date = unpackDate(n, clock)
		}
	}
}

// unpackDate reads a date whose bits are yyyymmmm YYYddddd, for the year 1981 + YYYyyyy, and
// a time whose bytes are the hour, minute and second, lowest first. It returns nil if there is no date.
func unpackDate(date, clock uint64) *time.Time {
	day := int(date & 0x1F)
	month := time.Month(date >> 8 & 0x0F)
	if day == 0 || month == 0 {
		return nil
	}
	year := 1981 + int(date>>12&0x0F|date>>1&0x70)
	hour := int(clock & 0xFF)
	minute := int(clock >> 8 & 0xFF)
	second := int(clock >> 16)
	return new(time.Date(year, month, day, hour, minute, second, 0, time.UTC))
}

// parseAccess reads access letters. A lone L is DFS's, where a file can always be read and written.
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

// parseKey ignores a key that it does not know, and a CRC that it cannot read.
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
		if badHex != nil || n > 3 {
			return fmt.Errorf("%s is 0 to 3, not %.40q", f.key, f.value)
		}
		d.Boot = new(catalogue.Boot(n))
	case "TITLE", "DIRTITLE":
		d.Title = &f.value
	case "DATETIME":
		date, err := time.Parse(dateTime, f.value)
		if err != nil && f.value != noDateTime {
			return fmt.Errorf("DATETIME is YYYYMMDDhhmmss, not %.40q", f.value)
		}
		d.Date = &date
	}
	return nil
}
