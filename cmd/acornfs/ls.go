package main

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/cmd/acornfs/internal/discmap"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

func lsCommand() *cli.Command {
	return &cli.Command{
		Name: "ls", Usage: "list files with their addresses", ArgsUsage: "IMAGE[:PATH]",
		Description: describe("Lists a directory, or the objects that a pattern matches.", "acornfs ls games.ssd", "acornfs ls -R --json 'work.adl:$.Docs'"),
		Flags: imageFlags(
			&cli.BoolFlag{Name: "recursive", Aliases: []string{"R", "r"}, Usage: "list all that is beneath each directory too"},
			&cli.BoolFlag{Name: "sha256", Usage: "give the SHA-256 of each file that can be read whole"},
			jsonFlag(), driveFlag(),
		),
		Action: taking(1, 1, ls),
	}
}

type listingJSON struct {
	Volumes []volumeListingJSON `json:"volumes"`
}

type volumeListingJSON struct {
	volumeJSON
	Objects []objectJSON `json:"objects"`
}

type objectJSON struct {
	Path       string  `json:"path"`
	Type       string  `json:"type"`
	Load       string  `json:"load"`
	Exec       string  `json:"exec"`
	Length     int64   `json:"length"`
	Access     string  `json:"access"`
	Date       string  `json:"date,omitempty"`
	SHA256     string  `json:"sha256,omitempty"`
	HDFSAccess *string `json:"hdfs_access,omitempty"`
}

type listed struct {
	path catalogue.Path
	catalogue.Entry
	sha256 string
}

// access is a lock alone on DFS, which has nothing else.
func access(t *catalogue.Traits, e catalogue.Entry) string {
	if t.Family == catalogue.DFS {
		return strings.TrimSuffix((e.Attr & catalogue.Locked).String(), "/")
	}
	return e.Attr.String()
}

func (o listed) json(t *catalogue.Traits) objectJSON {
	j := objectJSON{
		Path: strings.ReplaceAll(catalogue.Escape(t.Format(o.path)), " ", "%20"), Type: map[bool]string{false: "file", true: "dir"}[o.Dir],
		Load: o.Load.String(), Exec: o.Exec.String(), Length: o.Length, Access: access(t, o.Entry), SHA256: o.sha256,
	}
	if !o.Date.IsZero() {
		j.Date = o.Date.Format(time.DateOnly)
	}
	if t.Family == catalogue.DFS && !t.Flat {
		letters := j.Access
		for i, bit := range []catalogue.Attr{catalogue.ExecuteOnly, catalogue.Write, catalogue.Read} {
			if o.Attr&bit != 0 {
				letters += "XWR"[i : i+1]
			}
		}
		j.HDFSAccess = &letters
	}
	return j
}

func hashFile(v *filing.Volume, path catalogue.Path) string {
	f, err := v.Open(path)
	if err != nil {
		return ""
	}
	defer func() { _ = f.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(f, 0, f.Entry().Length)); err != nil {
		return ""
	}
	return hex.EncodeToString(hash.Sum(nil))
}

type lister struct {
	c        *cli.Context
	image    string
	out      *bufio.Writer
	json     listingJSON
	failures []error
}

func ls(c *cli.Context) error {
	a, _ := parseAddress(c.Args().First())
	l := &lister{c: c, image: a.image, out: bufio.NewWriter(os.Stdout), json: listingJSON{Volumes: []volumeListingJSON{}}}
	err := withDisc(c, a.image, true, func(d *filing.Disc) error {
		if wholeDisc(c, d, a) {
			return eachVolume(c, d, a.image, func(v *filing.Volume) error { return l.list(v, []catalogue.Path{nil}, true) })
		}
		v, paths, err := glob(c, d, a)
		if err != nil {
			return err
		}
		return about(a.String(), l.list(v, paths, !strings.ContainsAny(a.path, "*#")))
	})
	if err == nil && c.Bool("json") {
		err = printJSON(l.out, l.json)
	}
	if err = errors.Join(err, l.out.Flush()); err != nil {
		return err
	}
	return complainOfAll(l.failures)
}

// list shows the objects at the paths, or if enter is set what is in those that are directories.
func (l *lister) list(v *filing.Volume, paths []catalogue.Path, enter bool) error {
	var objects []listed
	for _, path := range paths {
		e, err := v.Stat(path)
		if err != nil {
			return err
		}
		if e.Dir && enter {
			objects = l.addContents(objects, v, path)
		} else {
			objects = l.add(objects, v, path, e)
		}
	}
	if !l.c.Bool("json") {
		l.print(v, objects)
		return nil
	}
	volume := volumeListingJSON{newVolumeJSON(v), make([]objectJSON, len(objects))}
	for i, o := range objects {
		volume.Objects[i] = o.json(v.Traits())
	}
	l.json.Volumes = append(l.json.Volumes, volume)
	return nil
}

func (l *lister) add(objects []listed, v *filing.Volume, path catalogue.Path, e catalogue.Entry) []listed {
	o := listed{path: path, Entry: e}
	if !e.Dir && l.c.Bool("sha256") {
		o.sha256 = hashFile(v, path)
	}
	if objects = append(objects, o); e.Dir && l.c.Bool("recursive") {
		return l.addContents(objects, v, path)
	}
	return objects
}

func (l *lister) addContents(objects []listed, v *filing.Volume, dir catalogue.Path) []listed {
	listing, err := v.List(dir)
	if err != nil {
		l.failures = append(l.failures, about(l.image+":"+showPath(v, dir), err))
	}
	if fold := v.Traits().Fold; !l.c.Bool("json") {
		slices.SortStableFunc(listing.Entries, func(a, b catalogue.Entry) int { return fold.Compare(a.Name.Text, b.Name.Text) })
	}
	for _, e := range listing.Entries {
		objects = l.add(objects, v, dir.Child(e.Name), e)
	}
	return objects
}

func heading(image string, v *filing.Volume) string {
	info := v.Info()
	return fmt.Sprintf(`%s: "%s", %s, %s free of %s`, tame(volumeName(image, v), ""), hostname.Show(v.Traits(), info.Title),
		info.Format, discmap.Size(info.Free), discmap.Size(info.Size))
}

func (l *lister) print(v *filing.Volume, objects []listed) {
	if l.out.Buffered() > 0 {
		_ = l.out.WriteByte('\n')
	}
	t, width, accessWidth := v.Traits(), len("Name"), len("Access")
	names := make([]string, len(objects))
	for i, o := range objects {
		names[i] = hostname.Show(t, t.Format(o.path))
		width, accessWidth = max(width, utf8.RuneCountInString(names[i])), max(accessWidth, len(access(t, o.Entry)))
	}
	_, _ = fmt.Fprintln(l.out, bold.paint(heading(l.image, v)))
	if len(objects) > 0 {
		_, _ = fmt.Fprintln(l.out, faint.paint(fmt.Sprintf("%-*s  %-*s  Load      Exec        Length", width, "Name", accessWidth, "Access")))
	}
	for i, o := range objects {
		name, length, more := fmt.Sprintf("%-*s", width, names[i]), strconv.FormatInt(o.Length, 10), ""
		if fileType, typed := t.Type(o.Meta); o.Dir {
			name, length = blue.paint(name), "dir"
		} else if typed {
			more = fileType.Name()
		}
		if date, dated := t.Modified(o.Meta); dated && t.DateStep < time.Hour {
			more = date.Local().Format("2006-01-02 15:04  ") + more
		} else if dated {
			more = date.Format(time.DateOnly)
		}
		line := fmt.Sprintf("%s  %-*s  %v  %v  %8s  %s", name, accessWidth, access(t, o.Entry), o.Load, o.Exec, length, strings.TrimSpace(o.sha256+"  "+more))
		_, _ = fmt.Fprintln(l.out, strings.TrimRight(line, " "))
	}
}
