package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
)

func mmbCommand() *cli.Command {
	lock := func(locked bool) slotAction {
		return func(d *filing.Disc, slot int) error { return d.LockSlot(slot, locked) }
	}
	return &cli.Command{
		Name: "mmb", Usage: "manage the slots of an MMB", ArgsUsage: "IMAGE [SLOT] [FILE]", Action: needsCommand,
		Description: describe("The files in a slot are reached as BEEB.MMB::12.NAME. acornfs create makes an empty MMB.",
			"acornfs mmb put BEEB.MMB 12 elite.ssd"),
		Subcommands: []*cli.Command{
			mmbListCommand(), mmbPutCommand(), mmbGetCommand(),
			slotCommand("rm", "mark a slot as empty", (*filing.Disc).RemoveSlot),
			slotCommand("lock", "write-protect a slot", lock(true)),
			slotCommand("unlock", "let a slot be written", lock(false)),
			mmbOnbootCommand(), mmbRetitleCommand(),
		},
	}
}

type slotAction func(d *filing.Disc, slot int) error

func slotCommand(name, usage string, act slotAction) *cli.Command {
	return &cli.Command{
		Name: name, Usage: usage, ArgsUsage: "IMAGE SLOT", Description: describe("", "acornfs mmb "+name+" BEEB.MMB 12"),
		Flags:  imageFlags(),
		Action: taking(2, 2, func(c *cli.Context) error { return withSlot(c, false, act) }),
	}
}

func mmbListCommand() *cli.Command {
	return &cli.Command{
		Name: "list", Usage: "list the slots that hold a disc", ArgsUsage: "IMAGE",
		Description: describe("", "acornfs mmb list BEEB.MMB"),
		Flags:       imageFlags(jsonFlag()),
		Action:      taking(1, 1, mmbList),
	}
}

func mmbOnbootCommand() *cli.Command {
	return &cli.Command{
		Name: "onboot", Usage: "show or set the discs that are in the drives at power-on", ArgsUsage: "IMAGE [DRIVE SLOT]",
		Description: describe("The drives are 0 to 3.", "acornfs mmb onboot BEEB.MMB", "acornfs mmb onboot BEEB.MMB 0 12"),
		Flags:       imageFlags(jsonFlag()),
		Action:      taking(1, 3, mmbOnboot),
	}
}

func mmbRetitleCommand() *cli.Command {
	return &cli.Command{
		Name: "retitle", Usage: "make the table of titles agree with the discs", ArgsUsage: "IMAGE",
		Description: describe("MMFS lists and selects discs by that table. Each slot that changes is printed.",
			"acornfs mmb retitle BEEB.MMB"),
		Flags:  imageFlags(),
		Action: taking(1, 1, mmbRetitle),
	}
}

func withMMB(c *cli.Context, readOnly bool, act func(*filing.Disc) error) error {
	return withDisc(c, c.Args().First(), readOnly, func(d *filing.Disc) error {
		if d.Slots() == 0 {
			return about(c.Args().First(), errors.New("it is not an MMB"))
		}
		return about(c.Args().First(), act(d))
	})
}

func parseSlot(text string) (int, error) {
	slot, err := strconv.Atoi(text)
	if err != nil {
		return 0, usagef("%q is not a slot number", text)
	}
	return slot, nil
}

func withSlot(c *cli.Context, readOnly bool, act slotAction) error {
	slot, err := parseSlot(c.Args().Get(1))
	if err != nil {
		return err
	}
	return withMMB(c, readOnly, func(d *filing.Disc) error { return act(d, slot) })
}

type slotsJSON struct {
	Slots []slotJSON `json:"slots"`
}

type slotJSON struct {
	Slot   int    `json:"slot"`
	Title  string `json:"title"`
	Locked bool   `json:"locked"`
}

func newSlotJSON(drive filing.Drive) slotJSON {
	return slotJSON{drive.Number, catalogue.Escape(drive.Label), drive.Locked}
}

func (s slotJSON) line() string {
	line := fmt.Sprintf("%4d  %-12s", s.Slot, s.Title)
	if s.Locked {
		line += "  locked"
	}
	return strings.TrimRight(line, " ") + "\n"
}

func mmbList(c *cli.Context) error {
	return withMMB(c, true, func(d *filing.Disc) error {
		all := slotsJSON{[]slotJSON{}}
		var text strings.Builder
		for _, drive := range d.Drives() {
			all.Slots = append(all.Slots, newSlotJSON(drive))
			text.WriteString(newSlotJSON(drive).line())
		}
		if c.Bool("json") {
			return printJSON(os.Stdout, all)
		}
		_, err := fmt.Print(text.String())
		return err
	})
}

func mmbOnboot(c *cli.Context) error {
	if c.NArg() == 1 {
		return withMMB(c, true, func(d *filing.Disc) error { return showOnboot(d, c.Bool("json")) })
	}
	drive, err := strconv.Atoi(c.Args().Get(1))
	if err != nil || drive < 0 || drive > 3 || c.NArg() != 3 {
		return usagef("give a drive, from 0 to 3, and the slot for it")
	}
	slot, err := parseSlot(c.Args().Get(2))
	if err != nil {
		return err
	}
	return withMMB(c, false, func(d *filing.Disc) error { return d.SetBootSlot(drive, slot) })
}

// showOnboot gives the slot of each drive in turn.
func showOnboot(d *filing.Disc, asJSON bool) error {
	slots, err := d.BootSlots()
	if err != nil {
		return err
	}
	var all slotsJSON
	var text strings.Builder
	for number, slot := range slots {
		drive := filing.Drive{Number: slot}
		if v, err := d.Volume(strconv.Itoa(slot)); err == nil {
			drive = v.Drive()
		}
		all.Slots = append(all.Slots, newSlotJSON(drive))
		fmt.Fprintf(&text, "drive %d: %s", number, newSlotJSON(drive).line())
	}
	if asJSON {
		return printJSON(os.Stdout, all)
	}
	_, err = fmt.Print(text.String())
	return err
}

func mmbRetitle(c *cli.Context) error {
	return withMMB(c, false, func(d *filing.Disc) error {
		var before []filing.Drive
		err := d.Update(func(d *filing.Disc) error {
			before = d.Drives()
			return eachVolume(d, c.Args().First(), before, "", func(v *filing.Volume) error {
				return d.RetitleSlot(v.Drive().Number)
			})
		})
		if err != nil {
			return err
		}
		for _, drive := range d.Drives() {
			if !slices.Contains(before, drive) {
				fmt.Print(newSlotJSON(drive).line())
			}
		}
		return nil
	})
}
