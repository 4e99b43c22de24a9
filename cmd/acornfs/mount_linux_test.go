package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/internal/testing/outside"
	"github.com/acornfs/acornfs/testimages"
)

// These tests go through the kernel. One that cannot mount fails.

// workFolder is a temporary folder. Whatever is left mounted in it fails the test, and is unmounted.
func workFolder(t *testing.T) string {
	folder := t.TempDir()
	t.Cleanup(func() {
		table, _ := os.ReadFile("/proc/self/mounts")
		for line := range strings.Lines(string(table)) {
			if dir := strings.Fields(line)[1]; strings.HasPrefix(dir, folder+"/") {
				_, _, err := acornfs("unmount", dir)
				t.Errorf("%s was left mounted (%v)", dir, err)
			}
		}
		_ = exec.Command("chmod", "-R", "u+rwX", folder).Run()
	})
	return folder
}

// adapter is the FUSE library that this build mounts with.
func adapter() string {
	info, _ := debug.ReadBuildInfo()
	if slices.Contains(info.Settings, debug.BuildSetting{Key: "-tags", Value: "macfuse"}) {
		return "libfuse"
	}
	return "bazil"
}

func runScript(t *testing.T, script, folder, image string) {
	scripts, err := filepath.Abs("testdata/mount")
	must(t, err)
	shell := exec.Command("bash", filepath.Join(scripts, filepath.Base(script)))
	shell.Dir = folder
	shell.Env = append(os.Environ(), "BASH_ENV="+filepath.Join(scripts, "prelude.sh"),
		"IMAGE="+image, "ADAPTER="+adapter(), "TZ=UTC", "LC_ALL=C.UTF-8")
	if output, err := shell.CombinedOutput(); err != nil {
		log, _ := os.ReadFile(filepath.Join(folder, "log"))
		t.Fatalf("%v\n%s\n%s", err, output, log)
	}
}

// eachKind runs a test on each kind of map and directory; in a soak, on every writable format.
func eachKind(t *testing.T, test func(t *testing.T, folder, image string)) {
	chosen := []string{"dfs.ssd", "big.hdf"}
	if !testing.Short() {
		chosen = append(chosen, "opus.ddd", "beeb.mmb", "l.adl", "e.adf", "hadfs.dsd")
	}
	for _, kind := range model.Kinds() {
		if outside.Effort() == 1 && !slices.Contains(chosen, kind.File) {
			continue
		}
		t.Run(kind.File, func(t *testing.T) {
			t.Parallel()
			folder := workFolder(t)
			_, err := kind.Build(folder)
			must(t, err)
			test(t, folder, kind.File)
		})
	}
}

func TestMount(t *testing.T) {
	scripts, _ := filepath.Glob("testdata/mount/*.sh")
	for _, script := range scripts {
		name, everyFormat := strings.CutPrefix(strings.TrimSuffix(filepath.Base(script), ".sh"), "formats-")
		if name == "prelude" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			switch {
			case everyFormat:
				eachKind(t, func(t *testing.T, folder, image string) { runScript(t, script, folder, image) })
			case (name == "root" || name == "device") && os.Getuid() != 0:
				t.Skip("it needs root")
			case name == "device" && exec.Command("losetup", "--find").Run() != nil:
				t.Skip("it needs a loop device")
			default:
				runScript(t, script, workFolder(t), "")
			}
		})
	}
}

func getxattr(path, name string) (string, error) {
	value := make([]byte, 4096)
	n, err := unix.Getxattr(path, "user.acorn."+name, value)
	return string(value[:max(n, 0)]), err
}

func TestMountShowsTheCorpus(t *testing.T) {
	eachSample(t, allSamples(t), func(t *testing.T, sample outside.Sample) {
		flags := []string{}
		if len(sample.Volumes) == 0 {
			t.Skip("it is not a disc")
		}
		if last := sample.Volumes[len(sample.Volumes)-1]; last.Format == "afs" {
			sample.Volumes, flags = []outside.Volume{last}, []string{"--drive", "1"}
		}
		var want, got []string
		for _, v := range sample.Volumes {
			for _, o := range v.Objects {
				want = append(want, fmt.Sprint(o.Type, o.Load, o.Exec, o.Length, o.SHA256))
			}
		}
		dir := filepath.Join(workFolder(t), "m")
		succeed(t, append([]string{"mount", sample.Path, dir}, flags...)...)
		must(t, filepath.WalkDir(dir, func(path string, e fs.DirEntry, err error) error {
			load, missing := getxattr(path, "load")
			if err != nil || errors.Is(missing, unix.ENODATA) {
				return err
			}
			exec, _ := getxattr(path, "exec")
			info, err := e.Info()
			kind, sum := map[bool]string{false: "file", true: "dir"}[e.IsDir()], ""
			if data, unreadable := os.ReadFile(path); unreadable == nil {
				sum = fmt.Sprintf("%x", sha256.Sum256(data))
			}
			got = append(got, fmt.Sprint(kind, load, exec, info.Size(), sum))
			return err
		}))
		succeed(t, "unmount", dir)
		if difference := cmp.Diff(slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got))); difference != "" {
			t.Fatal(difference)
		}
	})
}

// mounted is a mount as the model drives it.
type mounted string

func (m mounted) path(name string) string { return filepath.Join(string(m), name) }

func room(err error) error {
	if errors.Is(err, syscall.ENOSPC) {
		return errors.Join(model.ErrNoRoom, err)
	}
	return err
}

// undisturbed keeps other tests from forking. A child would inherit an open file, and commit it by closing it.
func undisturbed() (done func()) {
	syscall.ForkLock.RLock()
	return syscall.ForkLock.RUnlock
}

func (m mounted) WriteAt(name string, data []byte, offset int64) error {
	defer undisturbed()()
	f, err := os.OpenFile(m.path(name), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteAt(data, offset)
	return room(errors.Join(err, f.Close()))
}

func (m mounted) SetLoad(name string, load catalogue.Address) error {
	return unix.Setxattr(m.path(name), "user.acorn.load", []byte(load.String()), 0)
}

func (m mounted) Load(name string) (catalogue.Address, error) {
	text, _ := getxattr(m.path(name), "load")
	return catalogue.ParseAddress(text)
}

func (m mounted) Room() int64 {
	var about unix.Statfs_t
	_ = unix.Statfs(string(m), &about)
	return int64(about.Bavail) * about.Frsize
}

func (m mounted) Save(name string, data []byte) error {
	defer undisturbed()()
	return room(os.WriteFile(m.path(name), data, 0o644))
}
func (m mounted) Truncate(name string, n int64) error { return room(os.Truncate(m.path(name), n)) }
func (m mounted) Mkdir(name string) error             { return room(os.Mkdir(m.path(name), 0o755)) }
func (m mounted) Remove(name string) error            { return os.Remove(m.path(name)) }
func (m mounted) Rename(from, to string) error        { return room(os.Rename(m.path(from), m.path(to))) }
func (m mounted) FS() fs.FS                           { return os.DirFS(string(m)) }

// work has several models share a mount, and checks them again on a fresh one.
func work(t *testing.T, folder, file string, workers int) {
	image, dir := filepath.Join(folder, file), filepath.Join(folder, "m")
	d, err := filing.Open(image, filing.Options{ReadOnly: true})
	must(t, err)
	v, err := d.Volume("")
	must(t, errors.Join(err, d.Close()))
	var models []*model.Model
	succeed(t, "mount", image, dir, "--drive", "0")
	t.Cleanup(func() {
		succeed(t, "unmount", dir)
		succeed(t, "check", image)
		succeed(t, "mount", image, dir, "--drive", "0")
		for _, m := range models {
			if err := m.Compare(mounted(dir)); err != nil {
				t.Error(err)
			}
		}
		succeed(t, "unmount", dir)
	})
	for worker := range workers {
		m := &model.Model{System: mounted(dir), Traits: v.Traits(), Prefix: fmt.Sprint("W", worker), Shared: workers > 1}
		models = append(models, m)
		t.Run(m.Prefix, func(t *testing.T) {
			t.Parallel()
			rapid.Check(t, m.Work)
		})
	}
}

func TestMountUnderRandomWork(t *testing.T) {
	eachKind(t, func(t *testing.T, folder, image string) { work(t, folder, image, 1) })
}

func TestMountUnderConcurrentWork(t *testing.T) {
	folder := workFolder(t)
	_, err := testimages.Named("big.hdf").Build(folder)
	must(t, err)
	work(t, folder, "big.hdf", 4)
}
