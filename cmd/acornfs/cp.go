package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/cmd/acornfs/internal/transfer"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

func cpCommand() *cli.Command {
	return &cli.Command{
		Name: "cp", Usage: "copy files to, from and between discs", ArgsUsage: "SOURCE... TARGET",
		Description: describe(`Either side may be IMAGE:PATH; IMAGE: alone is the whole disc, FOLDER: every image in a
folder, and NEW.zip: a new RISC OS zip. A host file's addresses are taken from its extended attributes, or else
a .inf, or else a suffix. A copy onto a disc is all or nothing. --text and --basic also work between host files,
and with a mount. --format, --layout and --drive apply to the target if it is a disc, and otherwise to the sources.`,
			"acornfs cp 'games.ssd:*.*' .", "acornfs cp --basic menu.bas games.ssd:MENU",
			"acornfs cp game.bin games.ssd:GAME --load 1900 --exec 1900", "acornfs cp -r games.ssd: work.adl:Games",
			"acornfs cp -r ~/discs: extracted"),
		Flags: imageFlags(conversionFlags(entryFlags(
			recursiveFlag("copy directories and whole discs"),
			forceFlag("replace locked files"),
			&cli.StringFlag{
				Name: "meta", Value: string(metadata.Sidecars),
				Usage: "keep metadata on the host in this `STYLE`: inf, xattr or suffix",
			},
			driveFlag(),
		)...)...),
		Action: taking(2, unlimited, cp),
	}
}

// copier is one run of cp or diff.
type copier struct {
	transfer.Copy
	sources []string
	options filing.Options // for the sources,
	drive   string         // and their drive
	opened  map[string]*filing.Disc
}

func newCopier(c *cli.Context, sources []string) (*copier, error) {
	options, err := imageOptions(c, true)
	job := &copier{sources: sources, options: options, drive: c.String("drive"), opened: map[string]*filing.Disc{}}
	if options.Clock != nil {
		job.Date = options.Clock()
	}
	return job, err
}

func (job *copier) configure(c *cli.Context) (err error) {
	job.Recursive, job.Force = c.Bool("recursive"), c.Bool("force")
	job.Style, err = metadata.ParseStyle(c.String("meta"))
	if err != nil {
		return usageError{err}
	}
	job.Conversion, err = conversion(c)
	if err != nil {
		return err
	}
	flags := &parser{Context: c}
	job.Set = flags.entryDetails()
	return flags.err
}

func (job *copier) close() {
	for _, d := range job.opened {
		_ = d.Close() // it was only read
	}
}

func cp(c *cli.Context) error {
	arguments := c.Args().Slice()
	job, err := newCopier(c, arguments[:len(arguments)-1])
	if err != nil {
		return err
	}
	defer job.close()
	if err := job.configure(c); err != nil {
		return err
	}
	if err := job.copyTo(c, arguments[len(arguments)-1]); err != nil {
		return err
	}
	for _, note := range job.Notes() {
		warn(note)
	}
	return complainOfAll(job.Failures)
}

func (job *copier) copyTo(c *cli.Context, argument string) error {
	target, onDisc := parseAddress(argument)
	fromHost, fromCollection := false, false
	for _, source := range job.sources {
		a, onDisc := parseAddress(source)
		fromHost = fromHost || !onDisc
		fromCollection = fromCollection || onDisc && a.path == "" && isCollection(a.image)
	}
	// With no conversion and nothing to set, two host files mean that a colon was forgotten.
	hostToHost := job.Conversion != transfer.Unchanged || job.Set != metadata.Details{} || transfer.InMount(argument)
	switch {
	case fromCollection:
		return job.extractCollection(target, onDisc)
	case onDisc && host.IsZipName(target.image) && !isFile(target.image):
		return job.pack(target)
	case onDisc:
		job.options, job.drive = filing.Options{ReadOnly: true}, ""
		return changeDisc(c, target.image, func(d *filing.Disc) error { return job.store(writing(c, d), target) })
	case holdsDiscs(target.image):
		return forgottenColon(target.image)
	case fromHost && !hostToHost:
		return forgottenColon(cmp.Or(job.imageAsFile(), target.image))
	}
	// A sidecar would be one more file on the mounted disc.
	job.IntoMount = transfer.InMount(argument)
	if job.IntoMount && !c.IsSet("meta") {
		job.Style = metadata.Xattr
	}
	return job.run(nil, "", func(items []*transfer.Item) error { return job.Extract(items, target.image) })
}

func forgottenColon(path string) error {
	return usagef("%s is a host file here; to mean the disc in an image, end its name with a colon", path)
}

// imageAsFile returns a source that has an image's name but no colon, or "".
func (job *copier) imageAsFile() string {
	for _, source := range job.sources {
		if isFile(source) && (filing.IsImageName(source) || host.IsZipName(source)) {
			return source
		}
	}
	return ""
}

func (job *copier) pack(target address) error {
	if target.path != "" {
		return usagef("%s: a new zip is named with nothing after its colon", target)
	}
	return job.run(nil, "", func(items []*transfer.Item) error {
		if len(job.Failures) > 0 {
			return job.Failures[0]
		}
		return about(target.image, job.Pack(items, target.image))
	})
}

func (job *copier) store(s scope, a address) error {
	job.Restart()
	target, err := storeTarget(s, a)
	if err != nil {
		return err
	}
	return job.run(s.disc, a.image, func(items []*transfer.Item) error {
		if len(job.Failures) > 0 {
			return job.Failures[0]
		}
		return about(a.image, job.withAdvice(job.Store(items, target)))
	})
}

// withAdvice adds the way out to a failure to store something.
func (job *copier) withAdvice(err error) error {
	switch image := job.imageAsFile(); {
	case errors.Is(err, catalogue.ErrLocked):
		return fmt.Errorf("%w; unlock it, or use --force", err)
	case errors.Is(err, catalogue.ErrDamaged):
		return fmt.Errorf("%w; to get the sound files, copy to a folder first", err)
	case err != nil && image != "":
		return fmt.Errorf("%w; to copy what is in %s, end its name with a colon", err, image)
	}
	return err
}

func storeTarget(s scope, a address) (target transfer.Target, err error) {
	target = transfer.Target{Disc: s.disc, AnyDrive: a.path == "" && s.drive == ""}
	if target.AnyDrive && lacksSlotZero(s.disc) {
		return target, nil // the sources may name their own slots
	}
	v, path, err := s.locate(a)
	if err != nil {
		return target, err
	}
	if e, _ := v.Stat(path); strings.HasSuffix(a.path, ".") && !v.Traits().Flat && !e.Dir {
		return target, about(a.String(), catalogue.ErrNotDirectory)
	}
	if err := v.ReadOnly(); err != nil && !s.isWhole(a) {
		return target, about(a.image, err)
	}
	target.Volume, target.Path = v, path
	return target, nil
}

// run gathers the sources and has them copied. Any that are on the target's own disc are read through it.
func (job *copier) run(target *filing.Disc, targetImage string, deliver func([]*transfer.Item) error) error {
	var hostPaths []string
	var items []*transfer.Item
	for _, source := range job.sources {
		a, onDisc := parseAddress(source)
		if !onDisc {
			hostPaths = append(hostPaths, source)
			continue
		}
		d, err := target, error(nil)
		if !host.SameFile(a.image, targetImage) {
			d, err = job.open(a.image)
		}
		if err != nil {
			return err
		}
		more, err := job.gather(d, a)
		if err != nil {
			return err
		}
		items = append(items, more...)
	}
	fromHost, err := job.FromHost(hostPaths)
	if err != nil {
		return err
	}
	items = append(items, fromHost...)
	bar := newProgress("copying", transfer.Size(items), true)
	defer bar.clear()
	job.Progress = bar.add
	return deliver(items)
}

// open opens a source, unless it is open already.
func (job *copier) open(image string) (*filing.Disc, error) {
	if d := job.opened[image]; d != nil {
		return d, nil
	}
	d, err := openDisc(image, job.options)
	if err != nil {
		return nil, err
	}
	job.opened[image] = d
	file, _ := host.SplitArchive(image)
	if info, err := os.Stat(file); err == nil {
		job.Images = append(job.Images, info)
	}
	return d, nil
}

func (job *copier) gather(d *filing.Disc, a address) (items []*transfer.Item, err error) {
	s := scope{disc: d, drive: job.drive}
	if s.isWhole(a) {
		item, err := job.FromDrives(a.image, d)
		return []*transfer.Item{item}, about(a.image, err)
	}
	v, paths, err := s.glob(a)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		item, err := job.FromDisc(a.image, v, path)
		if err != nil {
			return nil, about(a.image+":"+showPath(v, path), err)
		}
		items = append(items, item)
	}
	return items, nil
}
