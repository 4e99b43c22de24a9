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
	"github.com/acornfs/acornfs/internal/host"
)

func mmbCommand() *cli.Command {
	slotCommand := func(name, usage string, act func(d *filing.Disc, slot int) error) *cli.Command {
		return &cli.Command{
			Name: name, Usage: usage, ArgsUsage: "IMAGE SLOT", Description: describe("", "acornfs mmb "+name+" BEEB.MMB 12"), Flags: imageFlags(),
			Action: taking(2, 2, func(c *cli.Context) error { return withSlot(c, false, act) }),
		}
	}
	return &cli.Command{
		Name: "mmb", Usage: "manage the slots of an MMB", ArgsUsage: "IMAGE [SLOT] [FILE]", Action: needsCommand,
		Description: describe("The files in a slot are reached as BEEB.MMB::12.NAME. acornfs create makes an empty MMB.", "acornfs mmb put BEEB.MMB 12 elite.ssd"),
		Subcommands: []*cli.Command{
			{
				Name: "list", Usage: "list the slots that hold a disc", ArgsUsage: "IMAGE", Description: describe("", "acornfs mmb list BEEB.MMB"),
				Flags: imageFlags(jsonFlag()), Action: taking(1, 1, mmbList),
			},
			{
				Name: "put", Usage: "copy a DFS image into an empty slot", ArgsUsage: "IMAGE [SLOT] FILE",
				Description: describe("With no slot it takes the first empty one, and prints its number.", "acornfs mmb put BEEB.MMB 12 elite.ssd"),
				Flags:       imageFlags(forceFlag("replace a disc that is in the slot, unless it is locked"), driveFlag()), Action: taking(2, 3, mmbPut),
			},
			{
				Name: "get", Usage: "copy a slot to a new .ssd file", ArgsUsage: "IMAGE SLOT FILE", Description: describe("", "acornfs mmb get BEEB.MMB 12 elite.ssd"),
				Flags: imageFlags(), Action: taking(3, 3, mmbGet),
			},
			slotCommand("rm", "mark a slot as empty", (*filing.Disc).RemoveSlot),
			slotCommand("lock", "write-protect a slot", func(d *filing.Disc, slot int) error { return d.LockSlot(slot, true) }),
			slotCommand("unlock", "let a slot be written", func(d *filing.Disc, slot int) error { return d.LockSlot(slot, false) }),
		},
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

func withSlot(c *cli.Context, readOnly bool, act func(d *filing.Disc, slot int) error) error {
	slot, err := strconv.Atoi(c.Args().Get(1))
	if err != nil {
		return usagef("%q is not a slot number", c.Args().Get(1))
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

func mmbList(c *cli.Context) error {
	return withMMB(c, true, func(d *filing.Disc) error {
		all, text := slotsJSON{[]slotJSON{}}, ""
		for _, drive := range d.Drives() {
			slot := slotJSON{drive.Number, catalogue.Escape(drive.Label), drive.Locked}
			all.Slots = append(all.Slots, slot)
			text += strings.TrimRight(fmt.Sprintf("%4d  %-12s  %s", slot.Slot, slot.Title, map[bool]string{true: "locked"}[slot.Locked]), " ") + "\n"
		}
		if c.Bool("json") {
			return printJSON(os.Stdout, all)
		}
		_, err := fmt.Print(text)
		return err
	})
}

func mmbPut(c *cli.Context) error {
	file := c.Args().Get(c.NArg() - 1)
	source, err := openDisc(file, filing.Options{ReadOnly: true})
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	side, err := source.Volume(c.String("drive"))
	if err == nil && len(source.Drives()) > 1 && !c.IsSet("drive") {
		err = errors.New("it has several volumes, and a slot holds one; choose it with --drive")
	}
	if err != nil {
		return about(file, err)
	}
	inUse := func(drives []filing.Drive, slot int) bool {
		return slices.ContainsFunc(drives, func(drive filing.Drive) bool { return drive.Number == slot })
	}
	if c.NArg() == 3 {
		return withSlot(c, false, func(d *filing.Disc, slot int) error {
			return d.Update(func(d *filing.Disc) error {
				if c.Bool("force") && inUse(d.Drives(), slot) {
					if err := d.RemoveSlot(slot); err != nil {
						return err
					}
				}
				return d.PutSlot(slot, side)
			})
		})
	}
	return withMMB(c, false, func(d *filing.Disc) error {
		slot := 0
		for drives := d.Drives(); inUse(drives, slot); {
			slot++
		}
		if err := d.PutSlot(slot, side); err != nil {
			return err
		}
		_, err := fmt.Println(slot)
		return err
	})
}

func mmbGet(c *cli.Context) error {
	return withSlot(c, true, func(d *filing.Disc, slot int) error {
		path := c.Args().Get(2)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return about(path, host.Cause(err))
		}
		if err = errors.Join(d.GetSlot(slot, file), file.Close()); err != nil {
			_ = os.Remove(path)
		}
		return err
	})
}
