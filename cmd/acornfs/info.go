package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/cmd/acornfs/internal/discmap"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name: "info", Usage: "describe a disc", ArgsUsage: "IMAGE",
		Description: describe("Shows each volume's format, title, boot option and free space.", "acornfs info games.ssd"),
		Flags:       imageFlags(jsonFlag(), driveFlag()),
		Action:      taking(1, 1, info),
	}
}

// volumeJSON is what ls and info both say of a volume.
type volumeJSON struct {
	Drive  int              `json:"drive"`
	Volume string           `json:"volume,omitempty"`
	Format catalogue.Format `json:"format"`
	Title  string           `json:"title"`
	Boot   uint8            `json:"boot"`
}

func newVolumeJSON(v *filing.Volume) volumeJSON {
	info := v.Info()
	return volumeJSON{v.Drive().Number, info.Letter, info.Format, catalogue.Escape(info.Title), uint8(info.Boot)}
}

type infoJSON struct {
	Image    string           `json:"image"`
	Slots    int              `json:"slots,omitempty"`
	Trailing int64            `json:"trailing_bytes,omitempty"`
	Pending  bool             `json:"recovery_pending,omitempty"`
	Volumes  []volumeInfoJSON `json:"volumes"`
}

type volumeInfoJSON struct {
	volumeJSON
	Layout      catalogue.Layout `json:"layout,omitempty"`
	Assumed     bool             `json:"layout_assumed,omitempty"`
	Size        int64            `json:"size"`
	Free        int64            `json:"free"`
	Files       int              `json:"files"`
	Directories int              `json:"directories"`
	Unowned     int64            `json:"unowned_sectors,omitempty"`
	ReadOnly    string           `json:"read_only,omitempty"`
}

func describeVolume(v *filing.Volume, alone bool) volumeInfoJSON {
	info := v.Info()
	about := volumeInfoJSON{volumeJSON: newVolumeJSON(v), Layout: info.Layout, Assumed: info.Assumed, Size: info.Size, Free: info.Free}
	_ = v.Walk(nil, func(_ catalogue.Path, e catalogue.Entry, err error) error {
		if err == nil && e.Dir {
			about.Directories++
		} else if err == nil {
			about.Files++
		}
		return nil
	})
	// Reading every slot of a full MMB would take longer than all the rest.
	if v.Disc().Slots() == 0 || alone {
		about.Unowned, _ = v.Unowned() // check reports what cannot be read
	}
	if why := v.Unwritable(); why != nil {
		about.ReadOnly = strings.TrimPrefix(why.Error(), filing.ErrReadOnly.Error()+": ")
	}
	return about
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func info(c *cli.Context) error {
	a, _ := parseAddress(c.Args().First())
	out, all := bufio.NewWriter(os.Stdout), infoJSON{Image: a.image, Volumes: []volumeInfoJSON{}}
	line := func(label, format string, args ...any) {
		_, _ = fmt.Fprintf(out, "  %s %s\n", faint.paint(fmt.Sprintf("%-9s", label)), fmt.Sprintf(format, args...))
	}
	err := withDisc(c, a.image, true, func(d *filing.Disc) error {
		if all.Slots = d.Slots(); all.Slots > 0 && !c.Bool("json") {
			_, _ = fmt.Fprintf(out, "%s: mmb, %d of %d slots in use\n", bold.paint(tame(a.image, "")), len(d.Drives()), all.Slots)
		}
		all.Trailing, all.Pending = d.Trailing(), d.Unrecovered()
		if notice := noticeOf(d); notice != d.Notice() {
			warn(a.image + ": " + notice)
		}
		return eachVolume(c, d, a.image, func(v *filing.Volume) error {
			about := describeVolume(v, c.IsSet("drive"))
			if all.Volumes = append(all.Volumes, about); c.Bool("json") {
				return nil
			}
			_, _ = fmt.Fprintln(out, bold.paint(tame(volumeName(a.image, v), "")))
			line("Format", "%s", about.Format)
			if about.Assumed {
				line("Layout", "%s (assumed: the contents do not tell; --layout overrules)", about.Layout)
			} else if about.Layout != "" {
				line("Layout", "%s", about.Layout)
			}
			line("Title", "%s", hostname.Show(v.Traits(), v.Info().Title))
			line("Boot", "%d (%v)", about.Boot, catalogue.Boot(about.Boot))
			line("Size", "%s", discmap.Size(about.Size))
			line("Free", "%s (%d bytes)", discmap.Size(about.Free), about.Free)
			if contents := plural(about.Files, "file", "files"); v.Traits().Flat {
				line("Holds", "%s", contents)
			} else {
				line("Holds", "%s, %s", contents, plural(about.Directories, "directory", "directories"))
			}
			if about.Unowned > 0 {
				line("Unowned", "%s with data but no file: deleted files, or what a game keeps out of sight",
					plural(int(about.Unowned), "sector", "sectors"))
			}
			if about.ReadOnly != "" {
				line("Read-only", "%s", about.ReadOnly)
			}
			return nil
		})
	})
	if err == nil && c.Bool("json") {
		err = printJSON(out, all)
	} else if err == nil && all.Trailing > 0 {
		line("Then", "%s more in the image, which is not part of this disc and is left alone", discmap.Size(all.Trailing))
	}
	return errors.Join(err, out.Flush())
}
