package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name: "check", Usage: "look for damage", ArgsUsage: "IMAGE...",
		Description: describe(`An oddity is harmless. A fault would trouble a real machine.
Damage also makes the disc read-only. The exit status is 1 if any fault or damage remains.
--repair mends only what has one right answer, and never discards data. It also finishes the recovery from a crash.
If recovery set a journal aside, --undo applies it all the same, after saving a copy of the image.`,
			"acornfs check -r ~/discs", "acornfs check --repair work.adl"),
		Flags: imageFlags(
			jsonFlag(),
			recursiveFlag("check every image in a folder or a zip, however deep"),
			boolFlag("repair", "mend catalogue order, checksums, a bad map copy and unmerged free space"),
			boolFlag("undo", "apply a journal that was set aside, and so undo whatever was written since"),
		),
		Action: taking(1, unlimited, check),
	}
}

type checkJSON struct {
	Images []checkedJSON `json:"images"`
}

type checkedJSON struct {
	Image    string        `json:"image"`
	Sound    bool          `json:"sound"`
	Error    string        `json:"error,omitempty"`
	Notice   string        `json:"notice,omitempty"`
	Pending  bool          `json:"recovery_pending,omitempty"`
	Findings []findingJSON `json:"findings"`
}

type findingJSON struct {
	Drive      string `json:"drive"`
	Severity   string `json:"severity"`
	Object     string `json:"object"`
	Sector     int64  `json:"sector"`
	Problem    string `json:"problem"`
	Repairable bool   `json:"repairable"`
	Repaired   bool   `json:"repaired"`

	line string
}

var severities = [...]struct {
	name  string
	style style
}{catalogue.Oddity: {"oddity", faint}, catalogue.Fault: {"fault", yellow}, catalogue.Damage: {"damage", red}}

func (r *checkedJSON) add(v *filing.Volume, f catalogue.Finding, repaired bool) {
	severity, after := severities[f.Severity], ""
	j := findingJSON{
		Drive: v.Drive().String(), Severity: severity.name, Object: catalogue.Escape(f.Object), Sector: int64(f.Sector),
		Problem: f.Problem, Repairable: f.Repairable, Repaired: repaired,
	}
	if repaired {
		severity.name, severity.style = "repaired", green
	} else if f.Repairable {
		after = " (--repair mends this)"
	}
	j.line = fmt.Sprintf("%s: %s: %v%s", tame(volumeName(r.Image, v), ""), severity.style.paint(severity.name), f, after)
	r.Findings = append(r.Findings, j)
	if !repaired && f.Severity != catalogue.Oddity {
		r.Sound = false
	}
}

// checkImage returns nil for a file of a collection that is no image.
func checkImage(m member, options filing.Options) *checkedJSON {
	r := &checkedJSON{Image: m.path, Sound: true, Findings: []findingJSON{}}
	d, err := m.open(options)
	if d == nil && err == nil {
		return nil
	}
	if d != nil {
		r.Notice, r.Pending = noticeOf(d), d.Unrecovered()
		r.Sound = !r.Pending
		for _, drive := range allDrives(d) {
			err = errors.Join(err, r.checkVolume(d, drive, !options.ReadOnly))
		}
		err = errors.Join(err, d.Close())
	}
	if err != nil {
		r.Sound, r.Error = false, oneLine(err)
	}
	return r
}

// noticeOf says what a crash has left, whether that was found just now or earlier.
func noticeOf(d *filing.Disc) string {
	if aside := d.JournalAside(); d.Notice() == "" && aside != "" {
		return "a crash's journal was never applied; use check --undo if files are torn, and otherwise delete " + aside
	}
	return d.Notice()
}

func undo(images []string) error {
	for _, image := range images {
		saved, err := filing.Undo(image)
		if saved != "" {
			warn(image + ": the image as it was before the undoing is saved as " + saved)
		}
		if err != nil {
			return about(image, err)
		}
	}
	return nil
}

func (r *checkedJSON) checkVolume(d *filing.Disc, drive filing.Drive, repair bool) error {
	v, err := d.Volume(drive.String())
	if errors.Is(err, catalogue.ErrUnrecognised) {
		r.Findings = append(r.Findings, findingJSON{
			Drive: drive.String(), Severity: "oddity", Object: "slot", Problem: "does not hold a DFS disc",
			line: fmt.Sprintf("%s::%v: oddity: the slot does not hold a DFS disc", tame(r.Image, ""), drive),
		})
		return nil
	}
	if err != nil {
		return err
	}
	findings := v.Check().Findings
	if repair && slices.ContainsFunc(findings, func(f catalogue.Finding) bool { return f.Repairable }) {
		var mended []catalogue.Finding
		mended, err = v.Repair()
		for _, f := range mended {
			r.add(v, f, true)
		}
		findings = v.Check().Findings
	}
	for _, f := range findings {
		r.add(v, f, false)
	}
	return err
}

func check(c *cli.Context) error {
	options, err := imageOptions(c, !c.Bool("repair"))
	if err != nil {
		return err
	}
	if c.Bool("undo") {
		if err := undo(c.Args().Slice()); err != nil {
			return err
		}
	}
	members := toCheck(c)
	out, bar := bufio.NewWriter(os.Stdout), newProgress("checking", int64(len(members)), false)
	all := checkJSON{Images: []checkedJSON{}}
	for r := range inParallel(members, func(m member) *checkedJSON { return checkImage(m, options) }) {
		bar.add(1)
		if r == nil {
			continue
		}
		all.Images = append(all.Images, *r)
		if !c.Bool("json") {
			r.print(out, bar)
		}
	}
	bar.clear()
	return all.finish(out, c.Bool("json"))
}

func toCheck(c *cli.Context) (members []member) {
	for _, path := range c.Args().Slice() {
		switch {
		case c.Bool("recursive") && (isFolder(path) || holdsSeveral(path)):
			members = append(members, findMembers(path)...)
		case isFolder(path):
			members = append(members, member{path: path, err: errors.New("is a folder, not a disc image; use -r")})
		default:
			members = append(members, member{path: path, named: true})
		}
	}
	return members
}

func (all checkJSON) finish(out *bufio.Writer, asJSON bool) error {
	if asJSON {
		if err := printJSON(out, all); err != nil {
			return err
		}
	}
	switch err := out.Flush(); {
	case err != nil:
		return err
	case len(all.Images) == 0:
		return errors.New("there are no images there")
	case slices.ContainsFunc(all.Images, func(r checkedJSON) bool { return !r.Sound }):
		return errReported
	}
	return nil
}

func (r checkedJSON) print(out *bufio.Writer, bar *progress) {
	for _, f := range r.Findings {
		_, _ = fmt.Fprintln(out, f.line)
	}
	if r.Sound {
		_, _ = fmt.Fprintf(out, "%s: %s\n", tame(r.Image, ""), green.paint("sound"))
	}
	if bar.shown || r.Error != "" || r.Notice != "" {
		bar.clear()
		_ = out.Flush() // the last Flush reports the error
	}
	for _, text := range []string{r.Notice, r.Error} {
		if text != "" {
			warn(r.Image + ": " + text)
		}
	}
}
