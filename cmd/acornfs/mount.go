package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/cmd/acornfs/internal/daemon"
	"github.com/acornfs/acornfs/fusefs"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/metadata"
	"github.com/acornfs/acornfs/testimages"
)

func daemonFlags(more ...cli.Flag) []cli.Flag {
	return append(more,
		boolFlag("foreground", "stay in the foreground, and log to standard error", "f"),
		fileFlag("log", "add the log to `FILE`"),
		boolFlag("verbose", "log every request"),
	)
}

func mountCommand() *cli.Command {
	return &cli.Command{
		Name: "mount", Usage: "show a disc, or a folder of discs, as a directory", ArgsUsage: "IMAGE [DIR]",
		Description: describe(`DIR is the image's name without its extension unless it is given, and is made if need be.
A folder, or a zip archive of several images, is shown read-only with each image as a directory.`,
			"acornfs mount games.ssd mnt", "acornfs mount --view text ~/discs mnt"),
		Flags: imageFlags(daemonFlags(
			readOnlyFlag(), driveFlag(),
			textFlag("meta", "also show metadata in this `STYLE`: inf or suffix"),
			textFlag("view", "the `VIEW`: raw, or text, which is read-only and shows BASIC as listings and text as UTF-8"),
			boolFlag("open", "show the mounted folder in the file manager"),
			&cli.StringSliceFlag{
				Name:  "o",
				Usage: "mount `OPTIONS`: ro, allow_other, uid=, gid=, umask=, and drive=, meta=, view=, format=, layout=, log=",
			},
		)...),
		Action: taking(1, 2, func(c *cli.Context) error {
			err := mount(c, c.Args().First(), c.Args().Get(1))
			if err != nil && c.Bool("open") {
				tellDesktop(err)
			}
			return err
		}),
	}
}

func unmountCommand() *cli.Command {
	return &cli.Command{
		Name: "unmount", Aliases: []string{"umount"}, Usage: "end a mount", ArgsUsage: "DIR",
		Description: describe(`It returns once every change is safe from a power cut.
It also clears a mount whose daemon has died.`, "acornfs unmount mnt"),
		Action: taking(1, 1, func(c *cli.Context) error {
			return about(c.Args().First(), daemon.Stop(c.Args().First(), warn))
		}),
	}
}

func demoCommand() *cli.Command {
	return &cli.Command{
		Name: "demo", Usage: "make a small disc to try, and mount it", ArgsUsage: "[DIR]",
		Description: describe(`The disc is DIR.ssd, and DIR is demo unless it is given.
A disc that is there already is used as it is.`, "acornfs demo"),
		Flags:  daemonFlags(),
		Action: taking(0, 1, demo),
	}
}

func demo(c *cli.Context) error {
	dir := filepath.Clean(cmp.Or(c.Args().First(), "demo"))
	image := dir + ".ssd"
	if err := testimages.Demo(image); err != nil && !errors.Is(err, fs.ErrExist) {
		return about(image, err)
	}
	if err := mount(c, image, dir); err != nil || c.Bool("foreground") || daemon.IsChild() {
		return err
	}
	attributes := "getfattr -d"
	if runtime.GOOS == "darwin" {
		attributes = "xattr -l"
	}
	_, err := fmt.Printf(`%s is mounted at %s. Try:
  ls -l %[2]s
  %[3]s %[2]s/TREE
  acornfs cat --basic %[2]s/TREE
  acornfs unmount %[2]s
`, image, dir, attributes)
	return err
}

// generalOptions are those that mount(8) and fstab pass to every filesystem. Mounts are always nosuid and nodev.
var generalOptions = strings.Fields(`defaults auto noauto user users nouser owner group nofail _netdev comment
	dev nodev suid nosuid exec noexec atime noatime relatime nodiratime strictatime lazytime async default_permissions`)

// mountSettings merges the flags and -o.
func mountSettings(c *cli.Context) (map[string]string, error) {
	settings := map[string]string{
		"uid":   strconv.Itoa(max(os.Getuid(), 0)),
		"gid":   strconv.Itoa(max(os.Getgid(), 0)),
		"umask": "0",
	}
	for _, name := range []string{"drive", "meta", "view", "format", "layout", "log"} {
		settings[name] = c.String(name)
	}
	for option := range strings.SplitSeq(strings.Join(c.StringSlice("o"), ","), ",") {
		name, value, _ := strings.Cut(option, "=")
		switch _, takesValue := settings[name]; {
		case name == "ro" || name == "allow_other":
			settings[name] = "yes"
		case name == "rw":
			delete(settings, "ro")
		case takesValue:
			settings[name] = value
		case name != "" && !slices.Contains(generalOptions, name) && !strings.HasPrefix(name, "x-"):
			return nil, usagef("there is no mount option %q; see acornfs mount --help", name)
		}
	}
	return settings, nil
}

func mountOptions(settings map[string]string, readOnly bool) (options fusefs.Options, err error) {
	options.Options, err = checkOptions(settings["format"], settings["layout"], readOnly || settings["ro"] != "")
	number := func(name string, base, bits int) uint32 {
		n, failed := strconv.ParseUint(settings[name], base, bits)
		if failed != nil {
			err = usagef("%q is not a %s", settings[name], name)
		}
		return uint32(n)
	}
	options.UID, options.GID = number("uid", 10, 32), number("gid", 10, 32)
	options.Umask = fs.FileMode(number("umask", 8, 9))
	options.AllowOther = settings["allow_other"] != ""
	options.Drive, options.Meta = settings["drive"], settings["meta"]
	options.View = settings["view"]
	if _, failed := metadata.ParseStyle(options.Meta); failed != nil && options.Meta != "" {
		return options, usageError{failed}
	}
	if !slices.Contains([]string{"", "raw", "text"}, options.View) {
		return options, usagef("the view is raw or text, not %q", options.View)
	}
	return options, err
}

func mount(c *cli.Context, argument, dir string) error {
	settings, err := mountSettings(c)
	if err != nil {
		return err
	}
	image, drive, err := parseVolume(c, argument)
	if err != nil {
		return err
	}
	settings["drive"] = cmp.Or(drive, settings["drive"])
	job := daemon.Job{
		Image: image, Dir: dir, Log: settings["log"], Foreground: c.Bool("foreground"), Verbose: c.Bool("verbose"),
		Tell: func(notice string) { warn(image + ": " + notice) },
	}
	job.Options, err = mountOptions(settings, c.Bool("read-only"))
	if err != nil {
		return err
	}
	if err := checkOutput(job.Log, image); err != nil {
		return err
	}
	if job.Dir == "" {
		job.Dir = defaultDir(image)
	}
	if c.Bool("open") {
		return mountAndShow(job, dir == "")
	}
	if job.Dir == "" {
		return usagef("%s: say which directory to mount it at", image)
	}
	return about(image, daemon.Run(job))
}

// defaultDir is an image's name without its extension, or "" if it has none. That of one in a zip is beside the zip.
func defaultDir(image string) string {
	if file, member := host.SplitArchive(image); member != "" {
		image = filepath.Join(filepath.Dir(file), filepath.Base(member))
	}
	name := strings.TrimSuffix(image, ".gz")
	dir := strings.TrimSuffix(name, filepath.Ext(name))
	if dir == image {
		return ""
	}
	return dir
}
