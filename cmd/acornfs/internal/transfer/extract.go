package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
	"github.com/acornfs/acornfs/internal/translate/metadata"
)

// extraction writes only through an os.Root, which no name or link can lead out of.
type extraction struct {
	*Copy
	spare   chan struct{} // a token for each processor that is idle
	buffers sync.Pool
}

// Extract copies items of a disc to the host: into target if that is a folder,
// or else to that name. Objects that cannot be read are left in Failures.
func (c *Copy) Extract(items []*Item, target string) error {
	x := &extraction{Copy: c, spare: make(chan struct{}, runtime.GOMAXPROCS(0)-1)}
	x.buffers.New = func() any { return new([128 << 10]byte) }
	info, err := os.Stat(target)
	folder, name := target, ""
	switch {
	case err == nil && info.IsDir():
	case len(items) == 1 && items[0].merges || len(items) > 0 && os.IsPathSeparator(target[len(target)-1]):
		if err := os.Mkdir(target, 0o777); err != nil {
			return fmt.Errorf("%s: %w", target, host.Cause(err))
		}
	case len(items) != 1:
		return fmt.Errorf("%s: several files need a folder to go in; make it, or end its name with /", target)
	default:
		folder, name = filepath.Dir(target), filepath.Base(target)
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return fmt.Errorf("%s: %w", folder, host.Cause(err))
	}
	if name != "" {
		x.put(root, items[0], name)
	} else {
		x.fill(root, items, map[string]bool{})
	}
	return root.Close()
}

// maxName leaves room in a host's 255 bytes for a number and a suffix.
const maxName = 225

// hostName picks a name that nothing else in the folder has, even where the host ignores case.
func (x *extraction) hostName(it *Item, taken map[string]bool) string {
	name, suffix := it.hostName, ""
	if name == "" {
		t := it.volume.Traits()
		name = hostSafe(hostname.Mapping{Traits: t, Sidecars: true}.Host(it.entry.Name))
		if x.Style == metadata.Suffixes {
			suffix = metadata.Suffix(t, it.entry)
		}
	}
	if it.entry.Name.Twin > 0 {
		x.note(it.label, "has the same name as another entry, so its copy is numbered")
	}
	if len(name) > 251 {
		name = strings.ToValidUTF8(name[:maxName], "")
		x.note(it.label, "has a name too long for the host, so its copy's is shorter")
	}
	unique := name
	for n := 2; taken[strings.ToLower(unique)]; n++ {
		unique = fmt.Sprintf("%s (%d)", name, n)
		x.note(it.label, "would have had the name of another file, so its copy is numbered")
	}
	taken[strings.ToLower(unique)] = true
	return unique + suffix
}

func (x *extraction) fill(folder *os.Root, items []*Item, taken map[string]bool) {
	var busy sync.WaitGroup
	defer busy.Wait()
	for _, it := range items {
		if it.merges {
			x.fill(folder, it.children, taken)
			x.report(it, x.describeDisc(folder, it))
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
		x.fail(it.label, err)
	}
}

func (x *extraction) put(folder *os.Root, it *Item, name string) {
	if it.dir {
		x.report(it, x.putDirectory(folder, it, name))
	} else {
		x.report(it, x.putFile(folder, it, name))
		x.advance(it.length)
	}
}

func (x *extraction) describeDisc(folder *os.Root, it *Item) error {
	switch {
	case it.volume == nil:
		return nil
	case x.Style == metadata.Xattr:
		return x.describeFolder(folder, it.object())
	}
	return x.writeSidecar(folder, "", it.object())
}

func (x *extraction) describeFolder(folder *os.Root, o metadata.Object) error {
	file, err := folder.Open(".")
	if err != nil {
		return err
	}
	return cmp.Or(writeXattrs(file, o), file.Close())
}

func writeXattrs(file *os.File, o metadata.Object) error {
	for _, name := range o.Names() {
		value, _ := o.Get(name)
		if err := setXattr(file, name, value); err != nil {
			return fmt.Errorf("cannot set extended attributes there (%w); use --meta inf", err)
		}
	}
	return nil
}

func (x *extraction) putDirectory(parent *os.Root, it *Item, name string) error {
	if err := parent.Mkdir(name, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	folder, err := parent.OpenRoot(name)
	if err != nil {
		return err
	}
	defer func() { _ = folder.Close() }()
	if x.fill(folder, it.children, map[string]bool{}); it.drive != "" {
		return x.describeDisc(folder, it)
	}
	o := it.object()
	if x.Style == metadata.Xattr {
		err = x.describeFolder(folder, o)
	} else if _, typed := o.Traits.Type(o.Meta); x.Style == metadata.Suffixes && (o.Title != nil || o.Attr != o.Traits.DirAttr || !typed && o.Load|o.Exec != 0) {
		x.note(it.label, "a directory has no suffix to hold its details; a .inf can")
	}
	return cmp.Or(err, x.finish(parent, name, o))
}

func (x *extraction) putFile(folder *os.Root, it *Item, name string) error {
	f, err := it.volume.Open(it.path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	o := it.object()
	data, err := x.Conversion.ToHost(f, o.Traits)
	buffer := x.buffers.Get().(*[128 << 10]byte)
	defer x.buffers.Put(buffer)
	// The end is read first, since a file that is cut off must not replace a good copy.
	o.Length = data.Size()
	tail := buffer[:min(o.Length, int64(len(buffer)/2))]
	head := io.NewSectionReader(data, 0, o.Length-int64(len(tail)))
	if err == nil && len(tail) > 0 {
		_, err = data.ReadAt(tail, head.Size())
	}
	if err != nil {
		return err
	}
	file, err := x.create(folder, name)
	if err != nil {
		return err
	}
	if _, err = io.CopyBuffer(struct{ io.Writer }{file}, head, buffer[len(tail):]); err == nil {
		_, err = file.Write(tail)
	}
	if err == nil && x.Style == metadata.Xattr {
		err = writeXattrs(file.File, o)
	}
	if err == nil && x.Style == metadata.Suffixes {
		mode := filing.Mode(o.Traits, o.Entry) | 0o400
		if err = file.Chmod(mode); filing.AttrOf(o.Traits, mode) != o.Attr {
			x.note(it.label, "a mode cannot hold all of its access; a .inf can")
		}
	}
	if err := file.finish(err); err != nil {
		return err
	}
	return x.finish(folder, name, o)
}

// finish dates a copy and writes its sidecar.
func (x *extraction) finish(folder *os.Root, name string, o metadata.Object) error {
	if date, dated := o.Traits.Modified(o.Meta); dated {
		if err := folder.Chtimes(name, date, date); err != nil {
			return err
		}
	}
	if x.Style != metadata.Sidecars {
		return nil
	}
	return x.writeSidecar(folder, name, o)
}

func (x *extraction) writeSidecar(folder *os.Root, name string, o metadata.Object) error {
	file, err := x.create(folder, name+ownSidecar)
	if err != nil {
		return err
	}
	_, err = file.Write(o.Sidecar())
	return file.finish(err)
}
