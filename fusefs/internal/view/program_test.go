package view

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/testimages"
)

// This file stands in for a kernel. It turns a program's system calls into the view's, as libfuse would.

// kernel is the ways in which real ones differ.
type kernel struct{ pids, flushes bool }

// program is a process with a view mounted. Its methods fail the test, unless they return an error.
type program struct {
	*testing.T
	kernel
	v      *View
	image  string
	caller Caller
	clock  *time.Duration
}

// replay runs a test on three kinds of disc, under each kind of kernel.
func replay(t *testing.T, options Options, test func(p *program)) {
	for _, file := range []string{"dfs.ssd", "e.adf", "big.hdf"} {
		for _, k := range []kernel{{true, true}, {false, true}, {true, false}, {false, false}} {
			t.Run(fmt.Sprintf("%s,%+v", file, k), func(t *testing.T) {
				p := mount(t, file, k, options)
				test(p)
				p.ok(p.unmount())
			})
		}
	}
}

func mount(t *testing.T, file string, k kernel, options Options) *program {
	p := &program{T: t, kernel: k, clock: new(time.Duration)}
	var err error
	p.image, err = testimages.Named(file).Build(t.TempDir())
	p.ok(err)
	p.remount(options)
	return p
}

func (p *program) remount(options Options) {
	options.Uptime = func() time.Duration { return *p.clock }
	var err error
	p.v, err = New(p.image, options)
	p.ok(err)
	p.next()
}

// unmount returns what the user would be told was lost. The disc must be sound.
func (p *program) unmount() error {
	_, lost := p.v.Close(false)
	d, err := filing.Open(p.image, filing.Options{ReadOnly: true})
	p.ok(err)
	volume, err := d.Volume("")
	p.ok(err)
	if finding, found := volume.Check().First(catalogue.Oddity); found {
		p.Error(finding)
	}
	p.ok(d.Close())
	return lost
}

// next ends the program, and a little later starts another.
func (p *program) next() {
	*p.clock += 2 * moment
	p.caller.UID = 1000
	if p.pids {
		p.caller.PID++
	}
}

func (p *program) ok(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

func (p *program) refuses(err, errno error) {
	p.Helper()
	if err == nil || !errors.Is(p.v.Errno(Root, err), errno) {
		p.Fatalf("got %v; wanted %v", err, errno)
	}
}

func (p *program) same(got, want string) {
	p.Helper()
	if got != want {
		p.Fatalf("got %q; wanted %q", got, want)
	}
}

// at acts on the node that a path leads to, and then forgets it.
func (p *program) at(name string, act func(NodeID) error) error {
	e, err := p.v.Resolve(p.caller, name)
	if err != nil {
		return err
	}
	defer p.v.Forget(e.Node, 1)
	return act(e.Node)
}

func (p *program) exists(name string) bool {
	return p.at(name, func(NodeID) error { return nil }) == nil
}

func (p *program) stat(name string) (a Attr) {
	p.Helper()
	p.ok(p.at(name, func(id NodeID) (err error) {
		a, err = p.v.Stat(id)
		return err
	}))
	return a
}

const (
	exclusive = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	replacing = os.O_WRONLY | os.O_CREATE | os.O_TRUNC
	asMkstemp = os.O_RDWR | os.O_CREATE | os.O_EXCL
)

// open looks first, as a kernel does. O_TRUNC is a separate request.
func (p *program) open(name string, flags int, mode fs.FileMode) (h HandleID, err error) {
	var opened Opened
	switch exists := p.exists(name); {
	case exists && flags&os.O_EXCL != 0:
		return 0, catalogue.ErrExists
	case !exists && flags&os.O_CREATE != 0:
		err = p.at(path.Dir(name), func(dir NodeID) (err error) {
			var e Entry
			e, opened, err = p.v.Create(p.caller, dir, path.Base(name), mode, flags)
			p.v.Forget(e.Node, 1)
			return err
		})
	default:
		err = p.at(name, func(id NodeID) (err error) {
			opened, err = p.v.Open(p.caller, id, flags != os.O_RDONLY)
			if err != nil || flags&os.O_TRUNC == 0 {
				return err
			}
			return p.v.Truncate(p.caller, id, 0)
		})
	}
	return opened.Handle, err
}

func (p *program) opened(name string, flags int, mode fs.FileMode) HandleID {
	p.Helper()
	h, err := p.open(name, flags, mode)
	p.ok(err)
	return h
}

func (p *program) write(h HandleID, text string) {
	p.Helper()
	p.ok(p.v.Write(h, 0, []byte(text), false))
}

func (p *program) close(h HandleID) {
	p.Helper()
	if p.flushes {
		p.ok(p.v.Flush(h))
	}
	p.v.Release(h)
}

func (p *program) save(name string, flags int, text string) {
	p.Helper()
	h := p.opened(name, flags, 0o644)
	p.write(h, text)
	p.close(h)
}

func (p *program) read(name string) string {
	p.Helper()
	h := p.opened(name, os.O_RDONLY, 0)
	defer p.v.Release(h)
	data, err := p.v.Read(h, 0, 1000)
	p.ok(err)
	return string(data)
}

func (p *program) list(dir string) string {
	p.Helper()
	h := p.opened(dir, os.O_RDONLY, 0)
	defer p.v.Release(h)
	names, err := p.v.List(h)
	p.ok(err)
	var all []string
	for _, name := range names[2:] {
		all = append(all, name.Name)
	}
	return strings.Join(all, " ")
}

func (p *program) making(name string, act func(dir NodeID, leaf string) (Entry, error)) error {
	return p.at(path.Dir(name), func(dir NodeID) error {
		e, err := act(dir, path.Base(name))
		p.v.Forget(e.Node, 1)
		return err
	})
}

func (p *program) mkdir(name string) error {
	return p.making(name, func(dir NodeID, leaf string) (Entry, error) { return p.v.Mkdir(p.caller, dir, leaf) })
}

func (p *program) mknod(name string) error {
	return p.making(name, func(dir NodeID, leaf string) (Entry, error) { return p.v.Mknod(p.caller, dir, leaf, 0o600) })
}

func (p *program) remove(name string) error {
	return p.at(path.Dir(name), func(dir NodeID) error { return p.v.Remove(p.caller, dir, path.Base(name)) })
}

func (p *program) rename(from, to string) error {
	return p.at(path.Dir(from), func(fromDir NodeID) error {
		return p.at(path.Dir(to), func(toDir NodeID) error {
			return p.v.Rename(p.caller, fromDir, path.Base(from), toDir, path.Base(to))
		})
	})
}

func (p *program) chmod(name string, mode fs.FileMode) {
	p.Helper()
	p.ok(p.at(name, func(id NodeID) error { return p.v.Chmod(p.caller, id, mode) }))
}

func (p *program) utime(name string, date time.Time) {
	p.Helper()
	p.ok(p.at(name, func(id NodeID) error { return p.v.SetTime(p.caller, id, date) }))
}

// setxattr takes pairs of a name and a value. A name with no dot is one of ours.
func (p *program) setxattr(name string, pairs ...string) {
	p.Helper()
	for ; len(pairs) > 0; pairs = pairs[2:] {
		attribute := pairs[0]
		if !strings.Contains(attribute, ".") {
			attribute = "user.acorn." + attribute
		}
		p.ok(p.at(name, func(id NodeID) error { return p.v.SetXattr(p.caller, id, attribute, []byte(pairs[1]), false) }))
	}
}

// describe is a file's contents, its addresses, and whether it is locked.
func (p *program) describe(name string) string {
	p.Helper()
	get := func(attribute string) (value []byte) {
		p.ok(p.at(name, func(id NodeID) (err error) {
			value, err = p.v.GetXattr(id, "user.acorn."+attribute)
			return err
		}))
		return value
	}
	return fmt.Sprintf("%s %s %s %t", p.read(name), get("load"), get("exec"), strings.Contains(string(get("access")), "L"))
}

// existing puts a program on the disc, as if in an earlier mount.
func (p *program) existing(name string) {
	p.Helper()
	p.save(name, exclusive, "old")
	p.setxattr(name, "load", "FFFF1900", "exec", "FFFF8023")
	options := p.v.options
	p.ok(p.unmount())
	p.remount(options)
}

// holdsOnlyLongest is how every save must end.
func (p *program) holdsOnlyLongest(description string) {
	const name = "Longest"
	p.Helper()
	p.next()
	p.same(p.describe(name), description)
	p.same(p.list("."), name)
}
