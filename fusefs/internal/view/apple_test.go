package view

import (
	"encoding/binary"
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"
)

// The sequences here are read from the tools' source, and not seen on a Mac: docs/macos.md has the references.

var ofAnyMacFile = []string{
	"com.apple.quarantine", "0081;",
	"com.apple.provenance", "\x01\x02",
	"com.apple.FinderInfo", "TEXT",
}

// copyAttributes is copyfile(3)'s part in every copy. Its last chmod would undo a lock.
func copyAttributes(p *program, name string) {
	noted := p.stat(name).Mode
	p.chmod(name, noted|0o600)
	p.ok(p.at(name, func(id NodeID) error {
		listed, err := p.v.ListXattrs(id)
		for _, attribute := range append(listed, "com.apple.quarantine") {
			err = errors.Join(err, p.v.RemoveXattr(id, attribute))
		}
		return err
	}))
	p.setxattr(name, ofAnyMacFile...)
	p.setxattr(name, "load", "") // as FUSE-T empties it first
	p.setxattr(name, ofALockedProgram...)
	p.chmod(name, noted)
}

func appleCp(p *program) {
	h := p.opened("Longest", replacing, 0o644)
	p.chmod("Longest", 0o600)
	p.write(h, "new")
	p.chmod("Longest", 0o644)
	copyAttributes(p, "Longest")
	p.utime("Longest", longAgo)
	p.chmod("Longest", 0o644)
	p.close(h)
}

func TestApplesCopies(t *testing.T) {
	for tool, copyIn := range map[string]func(p *program){
		"cp -p": appleCp,
		"cp -p over a file": func(p *program) {
			p.existing("Longest")
			appleCp(p)
		},
		"copyfile": func(p *program) {
			h := p.opened("Longest", asMkstemp, 0o644)
			copyAttributes(p, "Longest")
			p.write(h, "new")
			p.utime("Longest", longAgo)
			p.chmod("Longest", 0o644)
			p.close(h)
		},
		"mv from another volume": func(p *program) {
			h := p.opened("Longest", exclusive, 0)
			p.write(h, "new")
			copyAttributes(p, "Longest")
			p.chmod("Longest", 0o644)
			p.utime("Longest", longAgo)
			p.close(h)
		},
		"Finder": func(p *program) {
			p.save(".DS_Store", asMkstemp, "Bud1")
			p.close(p.opened("Longest", asMkstemp, 0o644))
			copyAttributes(p, "Longest")
			h := p.opened("Longest", os.O_RDWR, 0)
			p.write(h, "new")
			p.chmod("Longest", 0o644)
			p.close(h)
			p.save("._Longest", asMkstemp, appleDoubleOf("com.apple.lastuseddate#PS", "soon"))
		},
		"openrsync": func(p *program) { rsync(p, ".Longest.a1B2c3d4E5") },
		"ditto": func(p *program) {
			p.save(".BC.T_a1B2c3", asMkstemp, "new")
			copyAttributes(p, ".BC.T_a1B2c3")
			p.ok(p.rename(".BC.T_a1B2c3", "Longest"))
		},
		"attributes in ._NAME": func(p *program) {
			p.save("Longest", exclusive, "new")
			p.save("._Longest", asMkstemp, lockedAsAppleDouble())
		},
		"._NAME before NAME": func(p *program) {
			p.save("._Longest", exclusive, lockedAsAppleDouble())
			p.save("Longest", exclusive, "new")
		},
	} {
		t.Run(tool, func(t *testing.T) {
			replay(t, Options{}, func(p *program) {
				copyIn(p)
				p.holdsOnlyLongest(locked)
				p.refuses(p.remove("Longest"), syscall.EPERM)
				err := p.at("Longest", func(id NodeID) error {
					_, err := p.v.GetXattr(id, "com.apple.quarantine")
					return err
				})
				if !errors.Is(err, ErrNoAttribute) {
					p.Errorf("reading Apple's attribute gives %v", err)
				}
			})
		})
	}
}

func textEdit(oldName string) func(p *program) {
	const folder = "Longest.sb-0123abcd-a1B2c3"
	return func(p *program) {
		p.ok(p.mkdir(folder))
		p.save(folder+"/Longest", asMkstemp, "new")
		p.setxattr(folder+"/Longest", "com.apple.TextEncoding", "utf-8;134217984")
		p.same(p.list(folder+"/../"+folder), "Longest")
		p.ok(p.rename("Longest", oldName))
		p.ok(p.rename(folder+"/Longest", "Longest"))
		p.same(p.read(oldName), "old")
		p.ok(p.remove(oldName))
		p.ok(p.remove(folder))
	}
}

func TestApplesSavesKeepTheAddresses(t *testing.T) {
	for tool, save := range map[string]func(p *program){
		"sed -i":   byRename(".!4711!Longest", replacing),
		"TextEdit": textEdit("Longest.sb-0123abcd-d4E5f6"),
		"TextEdit, with the old file in the folder": textEdit("Longest.sb-0123abcd-a1B2c3/Old"),
	} {
		t.Run(tool, func(t *testing.T) {
			replay(t, Options{}, func(p *program) {
				p.existing("Longest")
				save(p)
				p.holdsOnlyLongest(kept)
			})
		})
	}
}

func TestApplesFoldersAreRefused(t *testing.T) {
	p := mount(t, "e.adf", kernel{}, Options{})
	p.refuses(p.mkdir(".Trashes"), syscall.EPERM)
	p.refuses(p.mkdir(".fseventsd"), syscall.EPERM)
	p.ok(p.unmount())
}

func TestALoadAddressIsNeverDroppedInSilence(t *testing.T) {
	for name, contents := range map[string]string{
		"._Absent":  lockedAsAppleDouble(),
		"._Longest": "user.acorn.load, in some other layout",
		"._LONGEST": appleDoubleOf("user.acorn.load", "nonsense"),
	} {
		p := mount(t, "dfs.ssd", kernel{}, Options{})
		p.existing("Longest")
		p.save(name, exclusive, contents)
		if err := p.unmount(); err == nil || !strings.Contains(err.Error(), name+" was not stored") {
			t.Errorf("the mount ends with %v", err)
		}
	}
}

func lockedAsAppleDouble() string {
	return appleDoubleOf("user.acorn.load", "FFFF1900", "user.acorn.exec", "FFFF8023", "user.acorn.access", "LWR/")
}

// appleDoubleOf makes a ._NAME from pairs of a name and a value.
func appleDoubleOf(pairs ...string) string {
	const valuesAt = 512
	be := binary.BigEndian
	b := make([]byte, 118)
	copy(b, "\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X")
	copy(b[84:], "ATTR")
	b = be.AppendUint16(b, uint16(len(pairs)/2))
	var values string
	for ; len(pairs) > 0; pairs = pairs[2:] {
		b = be.AppendUint32(b, uint32(valuesAt+len(values)))
		b = be.AppendUint32(b, uint32(len(pairs[1])))
		b = append(b, 0, 0, byte(len(pairs[0])+1))
		b = append(b, pairs[0]+"\x00"...)
		b = append(b, make([]byte, -len(b)&3)...)
		values += pairs[1]
	}
	return string(b) + strings.Repeat("\x00", valuesAt-len(b)) + values
}
