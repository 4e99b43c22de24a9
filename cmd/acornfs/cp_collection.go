package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
)

// This file is cp -r FOLDER: OUT. Each image becomes a folder of its name, as in a mount.

func (job *copier) extractCollection(target address, onDisc bool) error {
	source, _ := parseAddress(job.sources[0])
	switch {
	case len(job.sources) > 1 || onDisc:
		return usagef("a collection is copied by itself, to a host folder, as in cp -r discs: extracted")
	case !job.Recursive:
		return fmt.Errorf("%s: it is a collection; use -r to copy all that is in it", source.image)
	case host.SameFile(source.image, target.image):
		return usagef("%s: each image would need a folder of its own name; extract them elsewhere", target.image)
	}
	members := findMembers(source.image)
	bar := newProgress("extracting", int64(len(members)), false)
	defer bar.clear()
	images := 0
	for isImage := range inParallel(members, func(m member) bool { return job.extractMember(m, target.image) }) {
		bar.add(1)
		if isImage {
			images++
		}
	}
	if images == 0 {
		return fmt.Errorf("%s: there are no images there", source.image)
	}
	slices.SortStableFunc(job.Failures, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	return nil
}

// extractMember leaves whatever it cannot read in Failures.
func (job *copier) extractMember(m member, out string) (isImage bool) {
	d, err := m.open(job.options)
	if d == nil && err == nil {
		return false
	}
	if err != nil {
		job.Fail(m.path, err)
		return true
	}
	defer func() { _ = d.Close() }() // it was only read
	if notice := d.Notice(); notice != "" {
		warn(m.path + ": " + notice)
	}
	folder := filepath.Join(out, m.name)
	job.extractInto(d, address{image: m.path}, folder)
	for _, drive := range d.OtherDrives() {
		job.extractInto(d, address{m.path, ":" + drive.String()}, folder+"::"+drive.String())
	}
	return true
}

func (job *copier) extractInto(d *filing.Disc, a address, folder string) {
	items, err := job.gather(d, a)
	if err != nil {
		job.Fail("cannot read", err)
		return
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		job.Fail(a.image, err)
		return
	}
	if err := job.Extract(items, folder); err != nil {
		job.Fail(a.image, err)
	}
}
