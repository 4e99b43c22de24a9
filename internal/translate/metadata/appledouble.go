package metadata

import (
	"bytes"
	"encoding/binary"
	"errors"
	"maps"
	"slices"
)

// This file reads ._NAME, in which macOS keeps a file's extended attributes when it thinks that a filesystem cannot.
// The layout is that of vfs_xattr.c, in Apple's xnu. Numbers have their high byte first.

// MaxAppleDouble is how much of such a file is read. Its list of attributes must fit in 64K, and ours are short.
const MaxAppleDouble = 1 << 20

const (
	attrMarkAt  = 84 // "ATTR", after the file's header and the Finder's 32 bytes
	attrCountAt = 118
	attrsAt     = 120
	// Each attribute has its value's offset and length, two bytes of flags and its name's
	// length; then its name, with a NUL, padded to a multiple of four bytes.
	attrHeadSize = 11
)

var errAppleDouble = errors.New("it has Acorn attributes, in a layout that is not AppleDouble's")

// ParseAppleDouble returns the details in a ._NAME. found is set if it mentions any, even if they cannot be read.
func ParseAppleDouble(b []byte) (d Details, found bool, err error) {
	if !slices.ContainsFunc(attributes, func(a attribute) bool { return bytes.Contains(b, []byte(a.name)) }) {
		return d, false, nil
	}
	values := appleAttributes(b)
	get := func(name string) (string, error) { return values[name], nil }
	d, found, err = ReadXattrs(slices.Collect(maps.Keys(values)), get)
	if err == nil && !found {
		err = errAppleDouble
	}
	return d, true, err
}

// appleAttributes returns nil if any is out of bounds.
func appleAttributes(b []byte) map[string]string {
	be := binary.BigEndian
	if len(b) < attrsAt || string(b[attrMarkAt:][:4]) != "ATTR" {
		return nil
	}
	values := map[string]string{}
	at := attrsAt
	for range be.Uint16(b[attrCountAt:]) {
		if at+attrHeadSize > len(b) {
			return nil
		}
		start, length := int64(be.Uint32(b[at:])), int64(be.Uint32(b[at+4:]))
		nameEnd := at + attrHeadSize + int(b[at+attrHeadSize-1])
		if nameEnd > len(b) || start+length > int64(len(b)) {
			return nil
		}
		name := bytes.TrimRight(b[at+attrHeadSize:nameEnd], "\x00")
		values[string(name)] = string(b[start:][:length])
		at = (nameEnd + 3) &^ 3
	}
	return values
}
