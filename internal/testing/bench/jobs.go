//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/testimages"
)

// hardDisc makes a 2G disc with big directories, and files on it.
func hardDisc(name string, files, perDirectory, length int) {
	path, err := testimages.Kind{File: name, Hints: catalogue.Hints{Format: "adfs-hd-big"}, Size: 2 << 30}.Build(".")
	check(err)
	check(testimages.Fill(path, files, perDirectory, length))
}

// tree makes files on the host, named as testimages.Fill names them on a disc.
func tree(folder string, files, perDirectory, length int) {
	for i := range files {
		path := filepath.Join(folder, fmt.Sprintf("D%04d", i/perDirectory), fmt.Sprintf("F%05d", i))
		check(os.MkdirAll(filepath.Dir(path), 0o777))
		check(os.WriteFile(path, testimages.Data(uint64(i), length), 0o666))
	}
}

// prepare makes all the discs and files that the jobs need, unless the folder has them already.
func prepare() {
	if _, err := os.Stat("ready"); err == nil {
		return
	}
	tree("source/tree", 4000, 64, 8<<10)
	tree("few", 400, 64, 8<<10)
	tree("wide", 20_000, 20_000, 100)
	tree("narrow", 2000, 2000, 100)
	hardDisc("many.hdf", 50_000, 50, 8<<10)
	hardDisc("blank.hdf", 0, 0, 0)
	hardDisc("wide.hdf", 20_000, 0, 100)
	hardDisc("narrow.hdf", 2000, 0, 100)
	floppy, err := testimages.Named("dfs.ssd").Build(".")
	check(err)
	check(testimages.Fill(floppy, 25, 0, 6000))
	check(filing.Create("full.mmb", filing.Blank{}, filing.Options{}))
	run(`for n in 256 96 400 40; do head -c ${n}M /dev/urandom >$n; done; mv 256 source/big
		acornfs create --size 1G tree.hdf; acornfs cp -r source/. tree.hdf:; mke2fs -q -t ext2 -d source tree.ext2 1G
		for slot in {0..510}; do acornfs mmb put full.mmb $slot dfs.ssd; done
		mkdir floppies archive; for i in {1..1000}; do cp dfs.ssd floppies/$i.ssd; done
		for d in {1..10}; do for f in floppies/*; do ln $f archive/$d-${f#*/}; done; done`)
	prepareTracks()
	prepareScale()
	run("touch ready")
}

const (
	unmount     = "acornfs unmount m"
	unmountExt2 = `fusermount3 -u m; while pgrep -f "^fuse2fs .*$PWD/m" >/dev/null; do sleep 0.05; done`
)

func mounted(image string) string { return "acornfs mount " + image + " $PWD/m" }

func mountedExt2(image string) string { return "fuse2fs " + image + " $PWD/m -o fakeroot" }

// fresh is the start of a script: it copies an image to "copy", so that a job can write to it.
func fresh(image string) string {
	return "rm -f copy.*; cp --sparse=always " + image + " copy" + filepath.Ext(image) + "; "
}

// beside does the same on fresh mounts of the same tree, by acornfs and by fuse2fs.
func beside(name string, target float64, command string, writes bool) job {
	ours := mounted("tree.hdf")
	theirs := mountedExt2("tree.ext2")
	if writes {
		ours = fresh("tree.hdf") + mounted("copy.hdf")
		theirs = fresh("tree.ext2") + mountedExt2("copy.ext2")
	}
	return job{
		name:     name,
		target:   target,
		ours:     side{before: ours, command: strings.Fields(command), after: unmount},
		baseline: side{before: theirs, command: strings.Fields(command), after: unmountExt2},
	}
}

// plain is a side that mounts nothing.
func plain(before, command string) side {
	return side{before: before, command: strings.Fields(command)}
}

// usable times a mount until the file called probe can be seen.
func usable(name, image, probe string) job {
	ready := func(image, probe string) side {
		return side{command: []string{"sh", "-c", mounted(image) + " && test -e m/" + probe}, after: unmount}
	}
	return job{
		name:     "mounting " + name + ", beside a floppy",
		target:   2,
		ours:     ready(image, probe),
		baseline: ready("dfs.ssd", "F00003"),
		repeat:   3,
	}
}

// tenfold compares a job with one a tenth of the size.
func tenfold(name string, way func(string) side, large, small string) job {
	return job{name: "ten times " + name, target: 12, ours: way(large), baseline: way(small)}
}

func jobs() []job {
	floppies, _ := filepath.Glob("floppies/*")
	list := strings.Join(floppies, " ")
	// Deleting a tree just before making another slows ext4 badly, so each copy goes somewhere new.
	const newFolder = "mkdir -p old; [ ! -e out ] || mv out old/$RANDOM$RANDOM"
	copyIn := func(source string) side {
		return side{
			before:  fresh("blank.hdf") + mounted("copy.hdf"),
			command: []string{"cp", "-r", source, "m/new"},
			after:   unmount,
		}
	}
	listRoot := func(image string) side {
		return side{before: mounted(image), command: []string{"ls", "-l", "m"}, after: unmount}
	}
	copyInUnmounted := func(source string) side {
		return plain(fresh("blank.hdf"), "acornfs cp -r "+source+" copy.hdf:")
	}
	all := []job{
		beside("`ls -lR` of 4,000 files", 0.4, "ls -lR m/tree", false),
		beside("reading 256 MB", 0.5, "cat m/big", false),
		beside("writing 96 MB", 0.5, "cp 96 m/new", true),
		beside("`tar` of 4,000 files of 8 KB", 0.5, "tar -cf /dev/zero m/tree", false),
		beside("`cp -r` of them in", 0.8, "cp -r source/tree m/new", true),
		beside("writing 400 MB", 0, "cp 400 m/new", true),
		{
			name:     "`acornfs cp -r` of them out, beside `cp -r`",
			target:   1,
			ours:     plain(newFolder, "acornfs cp -r tree.hdf:tree out"),
			baseline: plain(newFolder, "cp -r source/tree out"),
		},
		{
			name:     "the same with `--meta suffix`, which makes no sidecars",
			target:   1,
			ours:     plain(newFolder, "acornfs cp -r --meta suffix tree.hdf:tree out"),
			baseline: plain(newFolder, "cp -r source/tree out"),
		},
		{
			name:     "`acornfs ls`, beside `--version`",
			target:   1.2,
			ours:     plain("", "acornfs ls dfs.ssd"),
			baseline: plain("", "acornfs --version"),
			repeat:   10,
		},
		{
			name:     "`acornfs check -r` of 1,000 floppies, beside `sha256sum`",
			target:   0.4,
			ours:     plain("", "acornfs check -r floppies"),
			baseline: plain("", "sha256sum "+list),
		},
		usable("2 GB of 50,000 files", "many.hdf", "D0999/F49999"),
		usable("a full MMB", "full.mmb", "510/F00003"),
		usable("10,000 images", "archive", "9-999.ssd/F00003"),
		tenfold("the files copied in", copyIn, "source/tree", "few"),
		tenfold("the file size", copyIn, "400", "40"),
		tenfold("the files in one directory, `ls -l`", listRoot, "wide.hdf", "narrow.hdf"),
		tenfold("the files in one directory, `acornfs cp`", copyInUnmounted, "wide", "narrow"),
	}
	return slices.Concat(all, trackJobs(), scaleJobs())
}
