package metadata

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/acornfs/acornfs/catalogue"
)

func (d Details) summary() string {
	m := d.Apply(&catalogue.Traits{DateStep: time.Second}, catalogue.Meta{}, time.Time{})
	text := fmt.Sprintf("%s %v %v %v", d.Name, m.Load, m.Exec, m.Attr)
	if !m.Date.IsZero() {
		text += m.Date.Format(" " + time.DateTime)
	}
	if d.Title != nil {
		text += fmt.Sprintf(" %q %d", *d.Title, *d.Boot)
	}
	return text
}

var dialects = map[string]string{
	"$.PROG FFFF1900 FFFF8023 00000123 08":        "$.PROG FFFF1900 FFFF8023 LWR/",
	"$.PROG       FF1900 FF8023 000123 Locked":    "$.PROG FFFF1900 FFFF8023 LWR/",
	"$.PROG FF1900 FF8023 000123 Locked CRC=0C52": "$.PROG FFFF1900 FFFF8023 LWR/",
	"$.PROG      1900   8023 Locked CRC=0C52":     "$.PROG 00001900 00008023 LWR/",
	"$.PROG    FF1900 FF8023 CRC= C52":            "$.PROG FFFF1900 FFFF8023 WR/",
	"$.PROG    031900 FF8023 000123":              "$.PROG FFFF1900 FFFF8023 WR/",
	"$.PROG ffff1900 ffff8023 L":                  "$.PROG FFFF1900 FFFF8023 LWR/",
	"$.PROG ffff1900 ffff8023 ":                   "$.PROG FFFF1900 FFFF8023 WR/",
	"$.PROG      FFFF1900 FFFF8023 00000123 03":   "$.PROG FFFF1900 FFFF8023 WR/",
	"PROG FFFF1900 FFFF8023 123 03 A315 1E0A0C":   "PROG FFFF1900 FFFF8023 WR/ 1991-03-21 12:10:30",
	"PROG 31900 38023":                            "PROG 00031900 00038023 /",
	"0 ffff1900 ffff8023 17 0":                    " FFFF1900 FFFF8023 LWR/r",
	"TAPE PROG 1900 8023 NEXT OTHER":              "PROG 00001900 00008023 /",
	`"$.A%20B%22" 0 0 10 00`:                      `$.A B" 00000000 00000000 WR/`,
	"A=B 1 2 3 E X=y":                             "A=B 00000001 00000002 E/",
	"Dir DLR":                                     "Dir 00000000 00000000 LR/",
	`$ 0 0 0 00 OPT=3 TITLE="1 2"`:                `$ 00000000 00000000 / "1 2" 3`,
	"F 0 0 0 33 DATETIME=19870601120000":          "F 00000000 00000000 WR/wr 1987-06-01 12:00:00",
}

func wide(text string, high int) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = append(b, byte(unit>>(8*high)), byte(unit>>(8-8*high)))
	}
	return string(b)
}

func TestSidecarsAsPeopleSaveThem(t *testing.T) {
	for line, want := range dialects {
		for _, saved := range []string{
			line, line + "\n", line + "\r", line + "\r\n",
			"\uFEFF" + line + "\r\n", "\r\n \n" + line + "\n\n", line + "\r\n\x1A",
			strings.ReplaceAll(strings.Replace(line, " ", "\t", 1), "  ", "\t"),
			strings.ToLower(line), strings.ToUpper(line),
			wide("\uFEFF"+line+"\r\n", 0), wide("\uFEFF"+line, 1), wide(line, 0),
		} {
			d, err := ParseSidecar([]byte(saved), "PROG")
			got := d.summary()
			if err != nil || !strings.EqualFold(got, want) || got[len(d.Name):] != want[len(d.Name):] {
				t.Errorf("%q gives %q (%v); wanted %q", saved, got, err, want)
			}
		}
	}
}

func TestBadSidecarsNameTheCause(t *testing.T) {
	for line, want := range map[string]string{
		"garbage":                         "no addresses",
		"F 19OO 8023":                     `"19OO" is not a load address`,
		"F 1900 L":                        "exec address",
		"F 123456789 0":                   "load address",
		`"F 0 0`:                          "not closed",
		"F 0 0 0 XYZ":                     "access",
		"F 0 0 OPT=7":                     "0 to 3",
		strings.Repeat("F", MaxSidecar+1): "over",
		"F→ 0 0":                          "character",
		"\xFF\xFEF\x00 ":                  "UTF-16",
	} {
		_, err := ParseSidecar([]byte(line), "F")
		if !errors.Is(err, ErrSidecar) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gives %v; wanted %q", line, err, want)
		}
	}
}

func TestDoubt(t *testing.T) {
	for line, doubtful := range map[string]bool{
		"F 0 0 9 CRC=31C3 CRC32=CBF43926": false,
		"F 0 0 CRC=31C4":                  true,
		"F 0 0 8":                         true,
	} {
		if d, _ := ParseSidecar([]byte(line), "F"); (d.Doubt(strings.NewReader("123456789"), 9) != "") != doubtful {
			t.Error(line)
		}
	}
}

func FuzzSidecar(f *testing.F) {
	for line := range dialects {
		f.Add([]byte(line))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		d, err := ParseSidecar(text, "F")
		if err != nil || d.Name == "" {
			return
		}
		entry := catalogue.Entry{Name: catalogue.Name{Text: d.Name}}
		o := Object{Traits: &catalogue.Traits{}, Entry: entry, Title: d.Title}
		o.Meta = d.Apply(o.Traits, o.Meta, time.Time{})
		again, err := ParseSidecar(o.Sidecar(), "other")
		if err != nil || again.Name != d.Name || *again.Load != o.Load || *again.Exec != o.Exec ||
			d.Title != nil && *again.Title != *d.Title {
			t.Fatalf("%q is written as %q, which reads as %+v (%v)", text, o.Sidecar(), again, err)
		}
	})
}

func TestSuffixes(t *testing.T) {
	for name, want := range map[string]string{
		"A,ffff1900-ffff8023": "A FFFF1900 FFFF8023",
		"A,B,1900-8023":       "A,B 00001900 00008023",
		"A,FFFF1900,FFFF8023": "A FFFF1900 FFFF8023",
		"A,FFB":               "A FFFFFB33 6E996A00",
		"A,fish":              "A,fish 00000000 00000000",
		",ffb":                ",ffb 00000000 00000000",
	} {
		bare, d, _ := CutSuffix(name)
		m := d.Apply(&catalogue.Traits{}, catalogue.Meta{}, time.Unix(0, 0))
		if fmt.Sprint(bare, " ", m.Load, m.Exec) != want {
			t.Errorf("%s gives %s %v", name, bare, m)
		}
	}
}

func TestAddressesAsPeopleGiveThem(t *testing.T) {
	for value, want := range map[string]catalogue.Address{
		"1900": 0x1900, "&1900": 0x1900, "0x1900": 0x1900, "ff1900": 0xFFFF1900, "00FF1900": 0xFF1900,
		"\x19\x00": 0x1900, "\xFF\xFF\x0E\x00": 0xFFFF0E00,
	} {
		if d, err := (Object{}).Set(Prefix+"load", value); err != nil || *d.Load != want {
			t.Errorf("%q gives %v (%v)", value, *d.Load, err)
		}
	}
}
