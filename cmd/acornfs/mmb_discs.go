package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
)

// This file puts whole discs into an MMB, and takes them out.

func mmbPutCommand() *cli.Command {
	return &cli.Command{
		Name: "put", Usage: "copy DFS images into empty slots", ArgsUsage: "IMAGE [SLOT] FILE...",
		Description: describe(`A FILE is an image of any kind, one side such as two.dsd::2, or a folder or zip,
whose images go in order of name, a slot for each side. They fill the slots from SLOT up. With no slot they take
the first empty ones, and their numbers are printed. Either all are copied or none is.`,
			"acornfs mmb put BEEB.MMB 12 elite.ssd", "acornfs mmb put BEEB.MMB ~/discs"),
		Flags:  imageFlags(forceFlag("replace a disc that is in a slot, unless it is locked"), driveFlag()),
		Action: taking(2, unlimited, mmbPut),
	}
}

func mmbGetCommand() *cli.Command {
	return &cli.Command{
		Name: "get", Usage: "copy a slot to a new .ssd, .dsd or .hfe file",
		ArgsUsage: "IMAGE SLOT FILE, or --all IMAGE FOLDER",
		Description: describe("No file is ever overwritten.",
			"acornfs mmb get BEEB.MMB 12 elite.ssd", "acornfs mmb get --all BEEB.MMB discs"),
		Flags: imageFlags(boolFlag("all", "copy every disc into a folder, named by slot and title")),
		Action: func(c *cli.Context) error {
			if c.Bool("all") {
				return taking(2, 2, mmbGetAll)(c)
			}
			return taking(3, 3, mmbGet)(c)
		},
	}
}

// incoming is an image that is to go into an MMB.
type incoming struct {
	member
	drive     string
	eachDrive bool // it is from a collection, so nobody could have chosen a side
}

func findIncoming(c *cli.Context, arguments []string) (all []incoming, err error) {
	for _, argument := range arguments {
		image, drive, err := parseVolume(c, argument)
		if err != nil {
			return nil, err
		}
		if !isCollection(image) {
			all = append(all, incoming{member: member{path: image, named: true}, drive: drive})
			continue
		}
		for _, m := range findMembers(image) {
			if !host.SameFile(m.path, c.Args().First()) {
				all = append(all, incoming{member: m, drive: drive, eachDrive: drive == ""})
			}
		}
	}
	return all, nil
}

// filler is one run of mmb put.
type filler struct {
	disc   *filing.Disc
	inUse  map[int]bool
	next   int
	chosen bool // the slots were named, and not left to us
	force  bool
	filled []int
}

// meansSlot reports whether an argument is a number, or at any rate could not be a file.
func meansSlot(argument string) bool {
	_, notNumber := strconv.Atoi(argument)
	_, missing := os.Stat(argument)
	return notNumber == nil || missing != nil && !strings.ContainsAny(argument, "./:")
}

func mmbPut(c *cli.Context) error {
	f, arguments := &filler{force: c.Bool("force")}, c.Args().Tail()
	if len(arguments) > 1 && meansSlot(arguments[0]) {
		slot, err := parseSlot(arguments[0])
		if err != nil {
			return err
		}
		f.next, f.chosen = slot, true
		arguments = arguments[1:]
	}
	sources, err := findIncoming(c, arguments)
	if err != nil {
		return err
	}
	err = withMMB(c, false, func(d *filing.Disc) error {
		return d.Update(func(d *filing.Disc) error { return f.putAll(d, sources) })
	})
	if err != nil || f.chosen {
		return err
	}
	for _, slot := range f.filled {
		fmt.Println(slot)
	}
	return nil
}

func (f *filler) putAll(d *filing.Disc, sources []incoming) error {
	f.disc, f.inUse = d, map[int]bool{}
	for _, drive := range d.Drives() {
		f.inUse[drive.Number] = true
	}
	bar := newProgress("copying", int64(len(sources)), false)
	defer bar.clear()
	var unsuitable []error
	for _, source := range sources {
		err := about(source.path, f.putImage(source))
		// All of a mixed folder's misfits are named at once.
		if errors.Is(err, catalogue.ErrUnsupported) || errors.Is(err, catalogue.ErrUnrecognised) {
			unsuitable = append(unsuitable, err)
		} else if err != nil {
			return errors.Join(append(unsuitable, err)...)
		}
		bar.add(1)
	}
	if len(unsuitable) > 0 {
		return errors.Join(unsuitable...)
	}
	if len(f.filled) == 0 {
		return errors.New("there are no images to put in it")
	}
	return nil
}

func (f *filler) putImage(source incoming) error {
	tell := func(warning string) { warn(source.path + ": " + warning) }
	d, err := source.open(filing.Options{ReadOnly: true, Warn: tell})
	if d == nil {
		return err
	}
	defer func() { _ = d.Close() }() // it was only read
	drives := d.Drives()
	if len(drives) > 1 && source.drive == "" && !source.eachDrive {
		return fmt.Errorf("it has several volumes, and a slot holds one; choose it with --drive, or as in %s::%v",
			filepath.Base(source.path), drives[1])
	}
	names := []string{source.drive}
	if source.eachDrive {
		names = nil
		for _, drive := range drives {
			names = append(names, drive.String())
		}
	}
	for _, name := range names {
		side, err := d.Volume(name)
		if err != nil {
			return err
		}
		if err := f.putSide(side); err != nil {
			return err
		}
	}
	return nil
}

func (f *filler) putSide(side *filing.Volume) error {
	for !f.chosen && f.inUse[f.next] {
		f.next++
	}
	if !f.chosen && f.next >= f.disc.Slots() {
		return fmt.Errorf("all %d slots would be in use before its turn", f.disc.Slots())
	}
	if f.force && f.inUse[f.next] {
		if err := f.disc.RemoveSlot(f.next); err != nil {
			return err
		}
	}
	if err := f.disc.PutSlot(f.next, side); err != nil {
		return err
	}
	f.filled = append(f.filled, f.next)
	f.next++
	return nil
}

func mmbGet(c *cli.Context) error {
	return withSlot(c, true, func(d *filing.Disc, slot int) error { return getSlot(d, slot, c.Args().Get(2)) })
}

func getSlot(d *filing.Disc, slot int, path string) error {
	// A slot's bytes as they are would be misread under these names.
	if slices.Contains([]string{".dsd", ".hfe"}, strings.ToLower(filepath.Ext(path))) {
		_, err := filing.Convert(path, []filing.Source{{Disc: d, Drive: strconv.Itoa(slot)}}, filing.Conversion{})
		return about(path, err)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return about(path, host.Cause(err))
	}
	err = d.GetSlot(slot, file)
	err = errors.Join(err, file.Close())
	if err != nil {
		_ = os.Remove(path)
	}
	return err
}

// mmbGetAll names the files so that their order is that of the slots, which mmb put then keeps.
func mmbGetAll(c *cli.Context) error {
	folder := c.Args().Get(1)
	return withMMB(c, true, func(d *filing.Disc) error {
		drives, digits := d.Drives(), len(strconv.Itoa(d.Slots()-1))
		paths := make([]string, len(drives))
		for i, drive := range drives {
			name := strings.TrimSuffix(fmt.Sprintf("%0*d-%s", digits, drive.Number, fatSafe(drive.Label)), "-")
			paths[i] = filepath.Join(folder, name+".ssd")
			if _, err := os.Lstat(paths[i]); err == nil {
				return about(paths[i], fs.ErrExist)
			}
		}
		if err := os.MkdirAll(folder, 0o777); err != nil {
			return err
		}
		bar := newProgress("copying", int64(len(drives)), false)
		defer bar.clear()
		for i, drive := range drives {
			if err := getSlot(d, drive.Number, paths[i]); err != nil {
				return err
			}
			bar.add(1)
		}
		return nil
	})
}

// fatSafe makes a title fit to be part of a file's name, even on a card.
func fatSafe(title string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, title)
}
