package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/cmd/acornfs/internal/daemon"
	"github.com/acornfs/acornfs/fusefs"
	"github.com/acornfs/acornfs/internal/translate/metadata"
	"github.com/acornfs/acornfs/testimages"
)

func daemonFlags(more ...cli.Flag) []cli.Flag {
	return append(more,
		&cli.BoolFlag{Name: "foreground", Aliases: []string{"f"}, Usage: "stay in the foreground, and log to standard error"},
		&cli.StringFlag{Name: "log", Usage: "add the log to `FILE`", TakesFile: true},
		&cli.BoolFlag{Name: "verbose", Usage: "log every request"},
	)
}

func mountCommand() *cli.Command {
	return &cli.Command{
		Name: "mount", Usage: "show a disc, or a folder of discs, as a directory", ArgsUsage: "IMAGE [DIR]",
		Description: describe(`DIR is the image's name without its extension unless it is given, and is made if need be.
A folder, or a zip archive of several images, is shown read-only with each image as a directory.`,
			"acornfs mount games.ssd mnt", "acornfs mount ~/discs mnt"),
		Flags: imageFlags(daemonFlags(
			readOnlyFlag(), driveFlag(),
			&cli.StringFlag{Name: "meta", Usage: "also show metadata in this `STYLE`: inf or suffix"},
			&cli.StringSliceFlag{Name: "o", Usage: "mount `OPTIONS`: ro, allow_other, uid=, gid=, umask=, and drive=, meta=, format=, layout=, log="},
		)...),
		Action: taking(1, 2, func(c *cli.Context) error { return mount(c, c.Args().First(), c.Args().Get(1)) }),
	}
}

func unmountCommand() *cli.Command {
	return &cli.Command{
		Name: "unmount", Aliases: []string{"umount"}, Usage: "end a mount", ArgsUsage: "DIR",
		Description: describe("It returns once every change is safe from a power cut. It also clears a mount whose daemon has died.", "acornfs unmount mnt"),
		Action: taking(1, 1, func(c *cli.Context) error {
			return about(c.Args().First(), daemon.Stop(c.Args().First(), warn))
		}),
	}
}

func demoCommand() *cli.Command {
	return &cli.Command{
		Name: "demo", Usage: "make a small disc to try, and mount it", ArgsUsage: "[DIR]",
		Description: describe("The disc is DIR.ssd, and DIR is demo unless it is given. A disc that is there already is used as it is.", "acornfs demo"),
		Flags:       daemonFlags(),
		Action:      taking(0, 1, demo),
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
	_, err := fmt.Printf("%s is mounted at %s. Try:\n  ls -l %[2]s\n  getfattr -d %[2]s/TREE\n  acornfs cat --basic %[1]s:TREE\n  acornfs unmount %[2]s\n", image, dir)
	return err
}

// generalOptions are those that mount(8) and fstab pass to every filesystem. Mounts are always nosuid and nodev.
var generalOptions = strings.Fields(`defaults auto noauto user users nouser owner group nofail _netdev dev nodev suid nosuid exec noexec
	atime noatime relatime nodiratime strictatime lazytime async default_permissions`)

// mountSettings merges the flags and -o.
func mountSettings(c *cli.Context) (map[string]string, error) {
	settings := map[string]string{"uid": strconv.Itoa(max(os.Getuid(), 0)), "gid": strconv.Itoa(max(os.Getgid(), 0)), "umask": "0"}
	for _, name := range []string{"drive", "meta", "format", "layout", "log"} {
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
		case name != "" && !slices.Contains(generalOptions, name) && !strings.HasPrefix(name, "x-") && name != "comment":
			return nil, usagef("there is no mount option %q; see acornfs mount --help", name)
		}
	}
	return settings, nil
}

func mountOptions(c *cli.Context) (options fusefs.Options, log string, err error) {
	settings, err := mountSettings(c)
	if err != nil {
		return options, "", err
	}
	options.Options, err = checkOptions(settings["format"], settings["layout"], c.Bool("read-only") || settings["ro"] != "")
	number := func(name string, base, bits int) uint32 {
		n, failed := strconv.ParseUint(settings[name], base, bits)
		if failed != nil {
			err = usagef("%q is not a %s", settings[name], name)
		}
		return uint32(n)
	}
	options.UID, options.GID, options.Umask = number("uid", 10, 32), number("gid", 10, 32), fs.FileMode(number("umask", 8, 9))
	options.Drive, options.Meta, options.AllowOther = settings["drive"], settings["meta"], settings["allow_other"] != ""
	if _, failed := metadata.ParseStyle(options.Meta); failed != nil && options.Meta != "" {
		err = usageError{failed}
	}
	return options, settings["log"], err
}

func mount(c *cli.Context, image, dir string) error {
	options, log, err := mountOptions(c)
	if err = cmp.Or(err, checkOutput(log, image)); err != nil {
		return err
	}
	if dir == "" {
		name := strings.TrimSuffix(image, ".gz")
		if dir = strings.TrimSuffix(name, filepath.Ext(name)); dir == image || dir == "" {
			return usagef("%s: say which directory to mount it at", image)
		}
	}
	return about(image, daemon.Run(daemon.Job{
		Image: image, Dir: dir, Options: options, Foreground: c.Bool("foreground"), Log: log, Verbose: c.Bool("verbose"),
		Tell: func(notice string) { warn(image + ": " + notice) },
	}))
}
