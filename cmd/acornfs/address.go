package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/cmd/acornfs/internal/transfer"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// address is an argument of the form IMAGE:PATH.
type address struct{ image, path string }

func (a address) String() string { return strings.TrimSuffix(a.image+":"+a.path, ":") }

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// parseAddress splits an argument after the name of a file that exists, or else after
// one that an image would have. onDisc is false if it looks like a host path.
func parseAddress(argument string) (a address, onDisc bool) {
	a = address{image: argument}
	if _, err := os.Stat(argument); err == nil {
		return a, false
	}
	for i := len(filepath.VolumeName(argument)); i < len(argument); i++ {
		if argument[i] != ':' {
			continue
		}
		split := address{argument[:i], argument[i+1:]}
		if isFile(split.image) || split.path == "" && isFolder(split.image) {
			return split, true
		}
		_, member := host.SplitArchive(split.image)
		if !onDisc && (filing.IsImageName(split.image) || host.IsZipName(split.image) || member != "") {
			a, onDisc = split, true
		}
	}
	return a, onDisc
}

// parseVolume reads IMAGE, IMAGE: or IMAGE::DRIVE. Where it names no drive, --drive does.
func parseVolume(c *cli.Context, argument string) (image, drive string, err error) {
	a, _ := parseAddress(argument)
	if a.path == "" {
		return a.image, c.String("drive"), nil
	}
	drive, named := strings.CutPrefix(strings.TrimSuffix(a.path, "."), ":")
	if !named || strings.Contains(drive, ".") {
		return "", "", usagef("%s: a whole disc is wanted here, or one drive of it, as in %s::2", argument, a.image)
	}
	return a.image, drive, nil
}

// scope is a disc, and the drive that --drive gives for the addresses that name none.
type scope struct {
	disc   *filing.Disc
	drive  string
	writes bool
}

func reading(c *cli.Context, d *filing.Disc) scope { return scope{d, c.String("drive"), false} }
func writing(c *cli.Context, d *filing.Disc) scope { return scope{d, c.String("drive"), true} }

// locate finds the volume and path of an address. A change to an MMB never goes to whichever disc comes first.
func (s scope) locate(a address) (*filing.Volume, catalogue.Path, error) {
	text, err := hostname.Parse(a.path)
	if err != nil {
		return nil, nil, about(a.String(), err)
	}
	if s.drive != "" && !strings.HasPrefix(text, ":") {
		text = ":" + s.drive + "." + text
	}
	if s.writes && lacksSlotZero(s.disc) && !namesSlot().MatchString(text) {
		return nil, nil, about(a.String(), transfer.ErrNoSlot)
	}
	v, path, err := s.disc.Locate(text)
	return v, path, about(a.String(), err)
}

// namesSlot matches ":12", and "12.$.NAME", in which the colon is understood.
var namesSlot = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(:[0-9]|[0-9]+\.(\$$|.\.))`) })

func lacksSlotZero(d *filing.Disc) bool {
	return d.Slots() > 0 && !slices.ContainsFunc(d.Drives(), func(drive filing.Drive) bool { return drive.Number == 0 })
}

// isWhole reports whether an address means every volume of a disc that has several.
func (s scope) isWhole(a address) bool { return a.path == "" && s.drive == "" && hasSeveral(s.disc) }

// glob finds all that an address matches.
func (s scope) glob(a address) (*filing.Volume, []catalogue.Path, error) {
	v, pattern, err := s.locate(a)
	if err != nil {
		return nil, nil, err
	}
	if t := v.Traits(); t.Flat && len(pattern) == 1 && t.Bare(pattern[0].Text) == "" {
		pattern[0].Text += "*"
	}
	paths, err := v.Glob(pattern)
	return v, paths, about(a.String(), err)
}

func showPath(v *filing.Volume, path catalogue.Path) string {
	return hostname.Show(v.Traits(), v.Traits().Format(path))
}
