package view

import (
	"slices"
	"strings"

	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// Habit: macOS gives files attributes of its own, and makes files and folders unasked.
// Its copying tools fail if they cannot set an attribute.
//
// Rule: com.apple.* attributes, .DS_Store and ._NAME are accepted and dropped, and its folders are refused.
// But ._NAME is where macOS puts the attributes that it thinks a filesystem cannot hold. If one has
// Acorn details, they go to NAME. Until they have, it is a file like any other that is not on the disc.

// isApples is for an extended attribute. Linux tools put "user." before it.
func isApples(name string) bool {
	return strings.HasPrefix(strings.TrimPrefix(name, "user."), "com.apple.")
}

// isOnlyEmptying is for FUSE-T, which empties an attribute before it writes it. Only a title can be empty.
func isOnlyEmptying(name string, value []byte) bool {
	return len(value) == 0 && name != metadata.Prefix+"title"
}

func (p place) isApplesFolder() bool {
	folders := []string{".Trashes", ".fseventsd", ".TemporaryItems", ".Spotlight-V100"}
	return p.dir.role == roleVolume && slices.Contains(folders, p.host)
}

// isLitter reports whether nothing is lost if a node is.
func (n *node) isLitter() bool {
	return n.aside != nil && hostname.IsFinderLitter(n.host) && !n.aside.hasAddresses
}

const appleDoublePrefix = "._"

// appleDouble reads the details in a file ._NAME. found is set if it seems to have any, even if they cannot be read.
func (v *View) appleDouble(n *node) (d metadata.Details, found bool, err error) {
	contents, err := v.readAll(n, metadata.MaxAppleDouble)
	if err != nil {
		return d, false, err
	}
	return metadata.ParseAppleDouble(contents)
}

// readAppleDouble follows the writing or naming of a file that is held aside, in case it is a ._NAME.
func (v *View) readAppleDouble(c Caller, n *node) {
	host, isAppleDouble := strings.CutPrefix(n.host, appleDoublePrefix)
	if !isAppleDouble || n.gone() {
		return
	}
	d, found, err := v.appleDouble(n)
	n.aside.hasAddresses = found
	if !found || err != nil {
		return
	}
	subject, err := v.find(c, n.parent, host)
	if err != nil || !subject.hasEntry() && subject.role != roleVolume {
		return
	}
	defer v.prune(subject)
	if err := v.apply(c, subject, d); err != nil {
		v.logFault(n, err)
		return
	}
	n.aside.hasAddresses = false
	v.dropKept(n)
}

// waitingAppleDoubleNode returns a ._NAME that has come before NAME, as it does in an archive from a Mac.
func (v *View) waitingAppleDoubleNode(p place) *node {
	if p.dir.past == nil {
		return nil
	}
	n := place{dir: p.dir, host: appleDoublePrefix + p.host}.known(roleAside)
	if n == nil || n.aside == nil || !n.aside.hasAddresses {
		return nil
	}
	return n
}

func (v *View) waitingAppleDouble(p place) metadata.Details {
	if n := v.waitingAppleDoubleNode(p); n != nil {
		if d, _, err := v.appleDouble(n); err == nil {
			return d
		}
	}
	return metadata.Details{}
}

func (v *View) appleDoubleServed(p place) {
	if v.waitingAppleDouble(p) != (metadata.Details{}) {
		n := v.waitingAppleDoubleNode(p)
		n.aside.hasAddresses = false
		v.dropKept(n)
	}
}
