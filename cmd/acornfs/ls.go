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
		Description: describe("Lists a directory, or the objects that a pattern matches.",
			"acornfs ls games.ssd", "acornfs ls -R --json 'work.adl:$.Docs'"),
		Flags: imageFlags(
			boolFlag("recursive", "list all that is beneath each directory too", "R", "r"),
			boolFlag("sha256", "give the SHA-256 of each file that can be read whole"),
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
		Path: strings.ReplaceAll(catalogue.Escape(t.Format(o.path)), " ", "%20"), Type: "file",
		Load: o.Load.String(), Exec: o.Exec.String(), Length: o.Length, Access: access(t, o.Entry), SHA256: o.sha256,
	}
	if o.Dir {
		j.Type = "dir"
	}
	if !o.Date.IsZero() {
		j.Date = o.Date.Format(time.DateOnly)
	}
	if isHDFS := t.Family == catalogue.DFS && !t.Flat; isHDFS {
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
	printed  bool
}

func ls(c *cli.Context) error {
	a, _ := parseAddress(c.Args().First())
	l := &lister{c: c, image: a.image, out: bufio.NewWriter(os.Stdout)}
	l.json.Volumes = []volumeListingJSON{}
	err := withDisc(c, a.image, true, func(d *filing.Disc) error { return l.listAddress(reading(c, d), a) })
	if err == nil && c.Bool("json") {
		err = printJSON(l.out, l.json)
	}
	if err := errors.Join(err, l.out.Flush()); err != nil {
		return err
	}
	return complainOfAll(l.failures)
}

func (l *lister) listAddress(s scope, a address) error {
	if s.isWhole(a) {
		listRoot := func(v *filing.Volume) error { return l.list(v, []catalogue.Path{nil}, true) }
		return eachVolume(s.disc, a.image, s.disc.Drives(), "", listRoot)
	}
	v, paths, err := s.glob(a)
	if err != nil {
		return err
	}
	return about(a.String(), l.list(v, paths, !strings.ContainsAny(a.path, "*#")))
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
	objects = append(objects, o)
	if e.Dir && l.c.Bool("recursive") {
		return l.addContents(objects, v, path)
	}
	return objects
}

func (l *lister) addContents(objects []listed, v *filing.Volume, dir catalogue.Path) []listed {
	listing, err := v.List(dir)
	if err != nil {
		l.failures = append(l.failures, about(l.image+":"+showPath(v, dir), err))
	}
	// A tape is shown in its own order, in which its files are loaded.
	if t := v.Traits(); !l.c.Bool("json") && (!t.Flat || !t.Loose) {
		byName := func(a, b catalogue.Entry) int { return t.Fold.Compare(a.Name.Text, b.Name.Text) }
		slices.SortStableFunc(listing.Entries, byName)
	}
	for _, e := range listing.Entries {
		objects = l.add(objects, v, dir.Child(e.Name), e)
	}
	return objects
}

func heading(image string, v *filing.Volume) string {
	info := v.Info()
	name, title := tame(volumeName(image, v), ""), hostname.Show(v.Traits(), info.Title)
	free, size := discmap.Size(info.Free), discmap.Size(info.Size)
	return fmt.Sprintf(`%s: "%s", %s, %s free of %s`, name, title, info.Format, free, size)
}

func (l *lister) print(v *filing.Volume, objects []listed) {
	if l.printed {
		_ = l.out.WriteByte('\n')
	}
	l.printed = true
	t := v.Traits()
	width, accessWidth := len("Name"), len("Access")
	names := make([]string, len(objects))
	for i, o := range objects {
		names[i] = hostname.Show(t, t.Format(o.path))
		width = max(width, utf8.RuneCountInString(names[i]))
		accessWidth = max(accessWidth, len(access(t, o.Entry)))
	}
	_, _ = fmt.Fprintln(l.out, bold.paint(heading(l.image, v)))
	if len(objects) > 0 {
		columns := fmt.Sprintf("%-*s  %-*s  Load      Exec        Length", width, "Name", accessWidth, "Access")
		_, _ = fmt.Fprintln(l.out, faint.paint(columns))
	}
	for i, o := range objects {
		name, length := fmt.Sprintf("%-*s", width, names[i]), strconv.FormatInt(o.Length, 10)
		if o.Dir {
			name, length = blue.paint(name), "dir"
		}
		line := fmt.Sprintf("%s  %-*s  %v  %v  %8s  %s",
			name, accessWidth, access(t, o.Entry), o.Load, o.Exec, length, o.extras(t))
		_, _ = fmt.Fprintln(l.out, strings.TrimRight(line, " "))
	}
}

// extras is whichever of its checksum, date and type an object has.
func (o listed) extras(t *catalogue.Traits) string {
	var extras []string
	if o.sha256 != "" {
		extras = append(extras, o.sha256)
	}
	fileType, typed := t.Type(o.Meta)
	if date, dated := t.Modified(o.Meta); dated && (typed || t.DateStep < time.Hour) {
		extras = append(extras, date.Local().Format("2006-01-02 15:04"))
	} else if dated {
		extras = append(extras, date.Format(time.DateOnly))
	}
	if typed && !o.Dir {
		extras = append(extras, fileType.Name())
	}
	return strings.Join(extras, "  ")
}
