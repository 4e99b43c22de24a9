package view

import (
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/acornfs/acornfs/catalogue"
)

// The sequences here are those that strace shows the programs making.

const (
	kept   = "new FFFF1900 FFFF8023 false"
	locked = "new FFFF1900 FFFF8023 true"
)

var (
	ofALockedProgram = []string{"load", "FFFF1900", "exec", "FFFF8023", "attr", "0B", "access", "LWR/"}
	longAgo          = time.Date(1987, 6, 5, 0, 0, 0, 0, time.UTC)
)

func TestCopyingANewFile(t *testing.T) {
	for tool, copyIn := range map[string]func(p *program){
		"cp -a": func(p *program) {
			h := p.opened("Longest", exclusive, 0o400)
			p.write(h, "new")
			p.utime("Longest", longAgo)
			p.setxattr("Longest", ofALockedProgram...)
			p.chmod("Longest", 0o644)
			p.close(h)
		},
		"tar": func(p *program) {
			p.ok(p.mknod("Longest"))
			p.setxattr("Longest", ofALockedProgram...)
			h := p.opened("Longest", os.O_WRONLY, 0)
			p.write(h, "new")
			p.utime("Longest", longAgo)
			p.chmod("Longest", 0o644)
			p.close(h)
		},
		"rsync": func(p *program) { rsync(p, ".Longest.a1B2c3") },
	} {
		t.Run(tool, func(t *testing.T) {
			replay(t, Options{}, func(p *program) {
				copyIn(p)
				p.holdsOnlyLongest(locked)
				_, err := p.open("Longest", replacing, 0o644)
				p.refuses(err, syscall.EPERM)
			})
		})
	}
}

// On an 8-bit disc a new file has no stamp, so its type alone would give it today's date.
func TestATypeBetweenTheAddresses(t *testing.T) {
	for _, k := range []kernel{{true, true}, {false, true}} {
		p := mount(t, "l.adl", k, Options{})
		p.save("Typed", exclusive, "new")
		p.setxattr("Typed", "exec", "4F88817E", "filetype", "FFF", "load", "FFFFFF44")
		p.same(p.describe("Typed"), "new FFFFFF44 4F88817E false")
	}
}

func rsync(p *program, temporary string) {
	p.save(temporary, asMkstemp, "new")
	p.setxattr(temporary, ofALockedProgram...)
	p.utime(temporary, longAgo)
	p.chmod(temporary, 0o644)
	p.ok(p.rename(temporary, "Longest"))
}

// byRename is how most programs save.
func byRename(temporary string, flags int) func(p *program) {
	return func(p *program) {
		h := p.opened(temporary, flags, 0o600)
		p.write(h, "new")
		p.chmod(temporary, 0o644)
		p.close(h)
		p.ok(p.rename(temporary, "Longest"))
	}
}

func TestASaveKeepsTheAddresses(t *testing.T) {
	for tool, save := range map[string]func(p *program){
		"cp":      func(p *program) { p.save("Longest", replacing, "new") },
		"sed -i":  byRename("sedA1b2C3", asMkstemp),
		"perl -i": byRename("aB3dE6gH", asMkstemp),
		"patch":   byRename("Longest.oabcdef", exclusive),
		"gedit":   byRename(".goutputstream-A1B2C3", exclusive),
		"vim": func(p *program) {
			swap := p.opened(".Longest.swp", asMkstemp, 0o600)
			p.write(swap, "swap")
			p.ok(p.rename("Longest", "Longest~"))
			p.save("Longest", replacing, "new")
			p.same(p.read("Longest~"), "old")
			p.ok(p.remove("Longest~"))
			p.close(swap)
			p.ok(p.remove(".Longest.swp"))
		},
		"emacs": func(p *program) {
			p.save("#Longest#", replacing, "ne")
			p.ok(p.rename("Longest", "Longest~"))
			p.save("Longest", replacing, "new")
			p.ok(p.remove("#Longest#"))
			p.next()
			p.ok(p.remove("Longest~"))
		},
		"install": func(p *program) {
			p.ok(p.remove("Longest"))
			p.save("Longest", exclusive, "new")
		},
		"install, after one that did not fit": func(p *program) {
			p.ok(p.remove("Longest"))
			h := p.opened("Longest", exclusive, 0o644)
			p.refuses(p.v.Write(h, 100<<20, []byte{1}, false), syscall.ENOSPC)
			p.v.Release(h)
			p.next()
			p.save("Longest", exclusive, "new")
		},
		"rm, and later mv": func(p *program) {
			p.ok(p.remove("Longest"))
			p.next()
			byRename("Other", exclusive)(p)
		},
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

func TestTemporaryNames(t *testing.T) {
	p := mount(t, "dfs.ssd", kernel{true, true}, Options{})
	for name, held := range map[string]bool{
		".Name.a1B2c3": true, ".Name.a1B2c3d4E5": true, "sedA1b2C3": true, ".!123!Name": true, ".Name.swpx": true,
		"Longest~": true, "#Name#": true, ".#Name": true, ".BC.T_a1B2c3": true, "Name.sb-0123abcd-a1B2c3": true,
		"Name.oA1b2C3": true, "Name.outline": false, "LongName": false, "Longest.bak": false,
	} {
		h, err := p.open(name, exclusive, 0o644)
		if !held {
			p.refuses(err, syscall.ENAMETOOLONG)
			continue
		}
		p.ok(err)
		p.close(h)
		p.ok(p.remove(name))
	}
	p.save("sediments", exclusive, "precious")
	if err := p.unmount(); err == nil || !strings.Contains(err.Error(), "sediments was not stored") {
		t.Errorf("the mount ends with %v", err)
	}
}

func TestSidecarPairs(t *testing.T) {
	const sidecar = "$.GAME FFFF1900 FFFF8023 3 L"
	for tool, copyIn := range map[string]func(p *program){
		"cp -r, the file first": func(p *program) {
			p.save("GAME", exclusive, "new")
			p.save("GAME.inf", exclusive, sidecar)
		},
		"cp -r, the sidecar first": func(p *program) {
			p.save("GAME.inf", exclusive, sidecar)
			p.save("GAME", exclusive, "new")
		},
		"cp over an old pair": func(p *program) {
			p.existing("GAME")
			p.save("GAME.inf", replacing, sidecar)
			p.save("GAME", replacing, "new")
		},
		"tar over an old pair": func(p *program) {
			p.existing("GAME")
			p.ok(p.remove("GAME.inf"))
			p.save("GAME.inf", exclusive, sidecar)
			p.ok(p.remove("GAME"))
			p.save("GAME", exclusive, "new")
		},
		"rsync over an old pair": func(p *program) {
			p.existing("GAME")
			p.save(".GAME.inf.a1B2c3", asMkstemp, sidecar)
			p.ok(p.rename(".GAME.inf.a1B2c3", "GAME.inf"))
			p.save(".GAME.a1B2c3", asMkstemp, "new")
			p.ok(p.rename(".GAME.a1B2c3", "GAME"))
		},
	} {
		t.Run(tool, func(t *testing.T) {
			replay(t, Options{Meta: "inf"}, func(p *program) {
				copyIn(p)
				p.next()
				p.same(p.describe("GAME"), locked)
				p.refuses(p.remove("GAME"), syscall.EPERM)

				// rm GAME GAME.inf
				p.chmod("GAME", 0o644)
				p.ok(p.remove("GAME"))
				p.ok(p.remove("GAME.inf"))
				p.next()
				if p.exists("GAME.inf") {
					p.Error("the sidecar has outlived its file")
				}
			})
		})
	}
}

func TestAFileThatIsDeletedWhileOpen(t *testing.T) {
	for _, hidden := range []string{".fuse_hidden0000000200000001", ".nfs.20051025.1a2b"} {
		replay(t, Options{}, func(p *program) {
			p.existing("Longest")
			h := p.opened("Longest", os.O_RDONLY, 0)
			p.ok(p.rename("Longest", hidden))
			p.save("Longest", exclusive, "new")
			p.same(p.read(hidden), "old")
			p.holdsOnlyLongest(kept)
			p.close(h)
			p.ok(p.remove(hidden))
			p.refuses(p.v.Flush(h), syscall.EBADF)
		})
	}
}

func TestTimesMove(t *testing.T) {
	replay(t, Options{}, func(p *program) {
		p.existing("File")
		for name, change := range map[string]func(){
			"File": func() { p.save("File", os.O_WRONLY, "new") },
			".":    func() { p.save("Other", exclusive, "") },
			"/":    func() { p.ok(p.rename("File", "FILE")) },
		} {
			p.utime(name, longAgo)
			change()
			if got := p.stat(name).Modified; !got.After(longAgo) {
				p.Errorf("%s is still dated %v", name, got)
			}
		}
	})
}

func TestAnErrorThatMayNotBeHeardIsReported(t *testing.T) {
	p := mount(t, "dfs.ssd", kernel{}, Options{ErrorsMayBeLost: true})
	h := p.opened("Huge", exclusive, 0o644)
	p.refuses(p.v.Write(h, 300<<10, []byte{1}, false), syscall.ENOSPC)
	p.close(h)
	err := p.unmount()
	if err == nil || !strings.Contains(err.Error(), "Huge was not stored ("+catalogue.ErrDiscFull.Error()) {
		t.Errorf("the mount ends with %v", err)
	}
}

func TestTheTextView(t *testing.T) {
	p := mount(t, "dfs.ssd", kernel{true, true}, Options{})
	shown := map[string][2]string{
		"Program": {"\r\x00\x0A\x09\xF2draw\r\xFF", "   10PROCdraw\n"},
		"Text":    {"`5\rfor two\r", "£5\nfor two\n"},
		"Code":    {"\xA9\x00\r\x60", "\xA9\x00\r\x60"},
		"Empty":   {"", ""},
	}
	for name, forms := range shown {
		p.save(name, exclusive, forms[0])
	}
	p.ok(p.unmount())
	p.remount(Options{View: "text"})
	for name, forms := range shown {
		if size := p.stat(name).Size; size != int64(len(forms[1])) {
			t.Errorf("%s has the size %d", name, size)
		}
		p.same(p.read(name), forms[1])
	}
	p.refuses(p.remove("Text"), syscall.EROFS)
	p.ok(p.unmount())
}
