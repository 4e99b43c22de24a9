package disc

import (
	"bytes"
	"regexp"
	"sync"

	"github.com/acornfs/acornfs/internal/formats/tape"
	"github.com/acornfs/acornfs/sector"
)

type foreign struct {
	name    string
	certain bool // no DFS title could be taken for its signature
}

const (
	unreadable = ", which acornfs cannot read; convert it to HFE first"
	damaged    = " that is damaged, or is not of an Acorn disc"
)

var signatures = []struct {
	offset int
	magic  string
	foreign
}{
	{0, "SCP", foreign{"a SuperCard Pro flux image" + damaged, false}},
	{0, "FSD", foreign{"an FSD track image" + damaged, false}},
	{0, "IMD ", foreign{"an IMD track image" + damaged, false}},
	{0, "CAPS", foreign{"an IPF flux image" + unreadable, false}},
	{0, "APDX0001", foreign{"an APD track image" + unreadable, true}},
	{0, "JFDI", foreign{"a JFD track image" + unreadable, false}},
	{0, "Formatted Disk Image", foreign{"an FDI track image" + unreadable, true}},
	{0, "AFS0", foreign{"a Level 2 file server disc", false}},
	{0, "PACK\x00", foreign{"a PackDir archive", false}},
	{0, "SQSH", foreign{"a file that Squash has packed", false}},
	{0, "RDSK", foreign{"an Amiga hard disc", false}},
	{0x36, "FAT1", foreign{"a FAT (DOS) disc", false}},
	{0x52, "FAT32", foreign{"a FAT (DOS) disc", false}},
	{0, "\x89PNG", foreign{"a PNG picture", true}},
	{0, "%PDF-", foreign{"a PDF document", false}},
}

// A Torch directory entry has a file's name in capitals at offset 5 of its 16 bytes.
var torchName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[A-Z0-9][A-Z0-9$_ -]{7}[A-Z0-9$ ]{3}$`)
})

// foreignName says what else an image is, where that can be told.
func foreignName(image *sector.Image) foreign {
	head, err := image.View(sector.Layout{}, 1024).Lenient().Read(0, 1024)
	if err != nil {
		return foreign{}
	}
	for _, s := range signatures {
		if bytes.HasPrefix(head[s.offset:], []byte(s.magic)) {
			return s.foreign
		}
	}
	switch {
	case image.Len() == 0:
		return foreign{"empty", true}
	case string(head[:3]) == "DOS" && head[3] <= 7:
		return foreign{"an Amiga disc", image.Len()%901120 == 0}
	case (head[0] == 0xEB || head[0] == 0xE9) && string(head[510:512]) == "\x55\xAA":
		return foreign{"a FAT (DOS) disc", false}
	case tape.IsROM(head):
		return foreign{"a sideways ROM with no files in it", true}
	case isTorch(head):
		return foreign{"a Torch CPN disc", false}
	}
	return foreign{}
}

func isTorch(head []byte) bool {
	named := 0
	for entry := head[:sector.Size]; len(entry) > 0; entry = entry[16:] {
		name := bytes.Map(func(c rune) rune { return c & 0x7F }, entry[5:16])
		if entry[4] < 32 && name[0] > ' ' && torchName().Match(name) {
			named++
		}
	}
	return named >= 2
}
