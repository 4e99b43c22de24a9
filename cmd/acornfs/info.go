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
		Description: describe("Shows each volume's format, title, boot option and free space, and a track image's shape.",
			"acornfs info games.ssd"),
		Flags:  imageFlags(jsonFlag(), driveFlag()),
		Action: taking(1, 1, info),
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
	Image     string           `json:"image"`
	Container string           `json:"container,omitempty"`
	Shape     []string         `json:"shape,omitempty"`
	Slots     int              `json:"slots,omitempty"`
	Trailing  int64            `json:"trailing_bytes,omitempty"`
	Pending   bool             `json:"recovery_pending,omitempty"`
	Volumes   []volumeInfoJSON `json:"volumes"`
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
	Unlisted    int64            `json:"unlisted_bytes,omitempty"`
	ReadOnly    string           `json:"read_only,omitempty"`
}

func describeVolume(v *filing.Volume, alone bool) volumeInfoJSON {
	info := v.Info()
	about := volumeInfoJSON{volumeJSON: newVolumeJSON(v), Size: info.Size, Free: info.Free, Unlisted: info.Unlisted}
	if container, _ := v.Disc().Tracks(); container == "" {
		about.Layout, about.Assumed = info.Layout, info.Assumed
	}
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

func info(c *cli.Context) error {
	a, _ := parseAddress(c.Args().First())
	drive := c.String("drive")
	if _, named, err := parseVolume(c, c.Args().First()); err == nil {
		drive = named
	}
	out := infoPrinter{bufio.NewWriter(os.Stdout), a.image, c.Bool("json")}
	all := infoJSON{Image: a.image, Volumes: []volumeInfoJSON{}}
	err := withDisc(c, a.image, true, func(d *filing.Disc) error {
		all.Container, all.Shape = d.Tracks()
		all.Slots, all.Trailing = d.Slots(), d.Trailing()
		all.Pending = d.Unrecovered()
		if notice := noticeOf(d); notice != d.Notice() {
			warn(a.image + ": " + notice)
		}
		out.container(all, len(d.Drives()))
		return eachVolume(d, a.image, allDrives(d), drive, func(v *filing.Volume) error {
			about := describeVolume(v, drive != "")
			all.Volumes = append(all.Volumes, about)
			out.volume(v, about)
			return nil
		})
	})
	if err == nil {
		err = out.finish(all)
	}
	return errors.Join(err, out.Flush())
}

// infoPrinter prints as it goes, or if JSON is wanted only at the end.
type infoPrinter struct {
	*bufio.Writer
	image  string
	asJSON bool
}

func (p infoPrinter) heading(name, more string) {
	if !p.asJSON {
		_, _ = fmt.Fprintln(p, bold.paint(tame(name, ""))+more)
	}
}

func (p infoPrinter) line(label, text string) {
	if !p.asJSON {
		_, _ = fmt.Fprintf(p, "  %s %s\n", faint.paint(fmt.Sprintf("%-9s", label)), text)
	}
}

func (p infoPrinter) container(all infoJSON, inUse int) {
	if all.Slots > 0 {
		p.heading(p.image, fmt.Sprintf(": mmb, %d of %d slots in use", inUse, all.Slots))
	}
	if all.Container != "" {
		p.heading(p.image, ": "+all.Container+" track image")
	}
	for _, side := range all.Shape {
		p.line("Shape", side)
	}
}

func (p infoPrinter) volume(v *filing.Volume, about volumeInfoJSON) {
	p.heading(volumeName(p.image, v), "")
	p.line("Format", string(about.Format))
	if about.Assumed {
		p.line("Layout", string(about.Layout)+" (assumed: the contents do not tell; --layout overrules)")
	} else if about.Layout != "" {
		p.line("Layout", string(about.Layout))
	}
	p.line("Title", hostname.Show(v.Traits(), v.Info().Title))
	p.line("Boot", fmt.Sprintf("%d (%v)", about.Boot, catalogue.Boot(about.Boot)))
	p.line("Size", discmap.Size(about.Size))
	p.line("Free", fmt.Sprintf("%s (%d bytes)", discmap.Size(about.Free), about.Free))
	contents := plural(about.Files, "file", "files")
	if !v.Traits().Flat {
		contents += ", " + plural(about.Directories, "directory", "directories")
	}
	p.line("Holds", contents)
	if about.Unowned > 0 {
		p.line("Unowned", plural(int(about.Unowned), "sector", "sectors")+
			" with data but no file: deleted files, or what a game keeps out of sight")
	}
	if about.Unlisted > 0 {
		p.line("Unlisted", plural(int(about.Unlisted), "byte", "bytes")+
			" in no block: padding, or a format of a loader's own")
	}
	if about.ReadOnly != "" {
		p.line("Read-only", about.ReadOnly)
	}
}

func (p infoPrinter) finish(all infoJSON) error {
	if p.asJSON {
		return printJSON(p, all)
	}
	if all.Trailing > 0 {
		p.line("Then", discmap.Size(all.Trailing)+" more in the image, which is not part of this disc and is left alone")
	}
	return nil
}
