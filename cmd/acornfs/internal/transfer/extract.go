package transfer

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// This file puts items on the host.

type extraction struct {
	*Copy
	spare chan struct{} // has room for each helper that may be at work
}

const bufferSize = 128 << 10

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// Extract copies items to the host: into target if that is a folder, or else
// to that name. Objects that cannot be read are left in Failures.
func (c *Copy) Extract(items []*Item, target string) error {
	x := &extraction{Copy: c, spare: make(chan struct{}, runtime.GOMAXPROCS(0)+1)}
	info, missing := os.Stat(target)
	namedAsFolder := os.IsPathSeparator(target[len(target)-1])
	switch {
	case missing == nil && info.IsDir():
	case len(items) == 1 && items[0].merges || len(items) > 0 && namedAsFolder:
		if err := os.Mkdir(target, 0o777); err != nil {
			return fmt.Errorf("%s: %w", target, host.Cause(err))
		}
	case len(items) != 1:
		return fmt.Errorf("%s: several files need a folder to go in; make it, or end its name with /", target)
	default:
		return x.putAt(items[0], target)
	}
	return within(target, func(root hostFolder) { x.fill(root, items, map[string]bool{}) })
}

func within(folder string, act func(hostFolder)) error {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return fmt.Errorf("%s: %w", folder, host.Cause(err))
	}
	opened := newHostFolder(root)
	defer opened.close()
	act(opened)
	return nil
}

// putAt copies an item to a path that the user has given. That may be a link to anywhere, as it may for cp.
func (x *extraction) putAt(it *Item, target string) error {
	return within(filepath.Dir(target), func(folder hostFolder) {
		if it.dir {
			x.put(folder, it, filepath.Base(target))
			return
		}
		x.report(it, x.putFile(it, destination{folder: folder, name: filepath.Base(target), path: target}))
	})
}

// maxName leaves room in a host's 255 bytes for a number and a suffix.
const maxName = 225

// hostName picks a name that nothing else in the folder has, even where the host ignores case.
func (x *extraction) hostName(it *Item, taken map[string]bool) string {
	name, suffix := it.hostName, ""
	switch {
	case it.volume == nil && !it.dir && x.IntoMount:
		name = x.Conversion.withoutListingEnd(name) // what a suffix said goes into attributes
	case it.volume == nil && !it.dir:
		name = x.Conversion.withoutListingEnd(filepath.Base(it.file))
	case name == "":
		name = hostSafe(hostname.Mapping{Traits: it.traits, Sidecars: true}.Host(it.entry.Name))
		if x.Style == metadata.Suffixes {
			suffix = metadata.Suffix(it.traits, x.described(it).Entry)
		}
	}
	if it.entry.Name.Twin > 0 {
		x.note(it.label(), "has the same name as another entry, so its copy is numbered")
	}
	if len(name) > 255-len(ownSidecar) {
		name = strings.ToValidUTF8(name[:maxName], "")
		x.note(it.label(), "has a name too long for the host, so its copy's is shorter")
	}
	unique := name
	for n := 2; taken[strings.ToLower(unique)]; n++ {
		unique = fmt.Sprintf("%s (%d)", name, n)
		x.note(it.label(), "would have had the name of another file, so its copy is numbered")
	}
	taken[strings.ToLower(unique)] = true
	return unique + suffix
}

// fill gives each directory to a helper, if one is free. The host would not let two share a folder's work.
func (x *extraction) fill(folder hostFolder, items []*Item, taken map[string]bool) {
	var busy sync.WaitGroup
	defer busy.Wait()
	for _, it := range items {
		if it.merges {
			x.report(it, x.putDisc(folder, it, taken))
			continue
		}
		name := x.hostName(it, taken)
		if !it.dir {
			x.put(folder, it, name)
			continue
		}
		select {
		case x.spare <- struct{}{}:
			busy.Go(func() {
				x.put(folder, it, name)
				<-x.spare
			})
		default:
			x.put(folder, it, name)
		}
	}
}

func (x *extraction) report(it *Item, err error) {
	var onHost *fs.PathError
	if errors.As(err, &onHost) {
		err = fmt.Errorf("cannot write %s: %w", onHost.Path, onHost.Err)
	}
	if err != nil {
		x.Fail(it.label(), err)
	}
}

func (x *extraction) put(folder hostFolder, it *Item, name string) {
	if it.dir {
		x.report(it, x.putDirectory(folder, it, name))
		return
	}
	x.report(it, x.putFile(it, destination{folder: folder, name: name}))
	x.advance(it.length)
}

// described is an object of a disc, with whatever the user has set.
func (x *extraction) described(it *Item) metadata.Object {
	o := it.object()
	if !it.dir {
		o.Meta = x.Set.Apply(o.Traits, o.Meta, x.now())
	}
	return o
}

// putDisc copies a disc's contents, title and boot option. A mounted disc takes the last two only if it is empty.
func (x *extraction) putDisc(folder hostFolder, it *Item, taken map[string]bool) error {
	keepsItsOwn := x.IntoMount && hasFiles(folder)
	x.fill(folder, it.children, taken)
	switch {
	case keepsItsOwn:
		own, _, err := readXattrs(folder.Name())
		x.noteKept(it, own)
		return err
	case it.volume == nil:
		x.relayFolder(folder, it)
		return nil
	}
	if err := x.describeFolder(folder, it.object()); err != nil || x.Style == metadata.Xattr {
		return err
	}
	return x.writeSidecar(folder, "", it.object())
}

func hasFiles(folder hostFolder) bool {
	entries, _ := fs.ReadDir(folder.FS(), ".")
	return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != ownSidecar })
}

// describeFolder takes away any attributes of an earlier copy, which would outrank a sidecar, and sets any new ones.
func (x *extraction) describeFolder(folder hostFolder, o metadata.Object) error {
	file, err := folder.Open(".")
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // nothing is written to it
	clearXattrs(file)
	if x.Style != metadata.Xattr {
		return nil
	}
	return x.writeXattrs(file, o)
}

func (x *extraction) writeXattrs(file *os.File, o metadata.Object) error {
	for _, name := range o.Names() {
		value, _ := o.Get(name)
		err := setXattr(file, name, value)
		if err != nil && x.IntoMount {
			x.noteUnheld(file.Name(), name)
		} else if err != nil {
			return fmt.Errorf("cannot set extended attributes there (%w); use --meta inf", err)
		}
	}
	return nil
}

func (x *extraction) putDirectory(parent hostFolder, it *Item, name string) error {
	if err := parent.Mkdir(name, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	root, err := parent.OpenRoot(name)
	if err != nil {
		return err
	}
	folder := newHostFolder(root)
	defer folder.close()
	if it.drive != "" || it.volume == nil && it.merges {
		return x.putDisc(folder, it, map[string]bool{})
	}
	x.fill(folder, it.children, map[string]bool{})
	if it.volume == nil {
		x.relayFolder(folder, it)
		return nil
	}
	o := it.object()
	if err := x.describeFolder(folder, o); err != nil {
		return err
	}
	_, typed := o.Traits.Type(o.Meta)
	unusual := o.Title != nil || o.Attr != o.Traits.DirAttr || !typed && o.Load|o.Exec != 0
	if x.Style == metadata.Suffixes && unusual {
		x.note(it.label(), "a directory has no suffix to hold its details; a .inf can")
	}
	if err := setDate(parent, name, o); err != nil || x.Style != metadata.Sidecars {
		return err
	}
	return x.writeSidecar(parent, name, o)
}

func setDate(folder hostFolder, name string, o metadata.Object) error {
	if date, dated := o.Traits.Modified(o.Meta); dated {
		return folder.Chtimes(name, date, date)
	}
	return nil
}

func (x *extraction) putFile(it *Item, to destination) error {
	if it.volume == nil {
		return x.relay(it, to)
	}
	f, err := it.volume.Open(it.path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	data, err := x.Conversion.ToHost(f, it.traits)
	if err != nil {
		return err
	}
	buffer := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(buffer)
	// A small file is read before the host's is made. A large one that proves unreadable is taken away again.
	start := buffer[:min(data.Size(), bufferSize)]
	if _, err := io.ReadFull(data, start); err != nil {
		return err
	}
	o := x.described(it)
	o.Length = data.Size()
	date, _ := o.Traits.Modified(o.Meta)
	if x.Style == metadata.Sidecars && len(start) < bufferSize && to.folder.writeNew(to.name, start, date) {
		return x.writeSidecar(to.folder, to.name, o)
	}
	out, err := x.create(to)
	if err != nil {
		return err
	}
	if err := out.finish(x.write(out, it, o, start, data)); err != nil || out.isStream {
		return err
	}
	if x.Style != metadata.Sidecars {
		return nil
	}
	return x.writeSidecar(to.folder, to.name, o)
}

// write fills a host file, and gives it all its details but a sidecar. start is reused as a buffer for the rest.
func (x *extraction) write(out output, it *Item, o metadata.Object, start []byte, rest io.Reader) error {
	if _, err := out.Write(start); err != nil {
		return err
	}
	if len(start) == bufferSize {
		if _, err := io.CopyBuffer(struct{ io.Writer }{out}, rest, start); err != nil {
			return err
		}
	}
	if out.isStream {
		return nil
	}
	if err := x.describeFile(out.File, it, o); err != nil {
		return err
	}
	if date, dated := o.Traits.Modified(o.Meta); dated {
		return out.setDate(date)
	}
	return nil
}

func (x *extraction) describeFile(file *os.File, it *Item, o metadata.Object) error {
	if x.Style == metadata.Xattr {
		return x.writeXattrs(file, o)
	}
	if x.Style != metadata.Suffixes {
		return nil
	}
	mode := filing.Mode(o.Traits, o.Entry) | 0o400
	if filing.AttrOf(o.Traits, mode) != o.Attr {
		x.note(it.label(), "a mode cannot hold all of its access; a .inf can")
	}
	return file.Chmod(mode)
}

func (x *extraction) writeSidecar(folder hostFolder, name string, o metadata.Object) error {
	if folder.writeNew(name+ownSidecar, o.Sidecar(), time.Time{}) {
		return nil
	}
	out, err := x.create(destination{folder: folder, name: name + ownSidecar})
	if err != nil {
		return err
	}
	_, err = out.Write(o.Sidecar())
	return out.finish(err)
}
