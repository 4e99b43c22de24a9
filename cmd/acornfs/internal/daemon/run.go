//go:build !windows

package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/acornfs/acornfs/fusefs"
	"github.com/acornfs/acornfs/internal/host"
	"github.com/acornfs/acornfs/internal/translate/hostname"
)

// outcome is what a daemon tells its parent once it has mounted, and Stop once it has finished.
type outcome struct {
	Notices []string
	Error   string
}

func newOutcome(notices []string, err error) outcome {
	if err != nil {
		return outcome{notices, err.Error()}
	}
	return outcome{Notices: notices}
}

func (o outcome) deliver(tell func(string)) error {
	for _, notice := range o.Notices {
		tell(notice)
	}
	if o.Error != "" {
		return errors.New(o.Error)
	}
	return nil
}

// Run makes a mount. In the foreground, and in the daemon itself, it returns
// when the mount ends; otherwise when it answers.
func Run(job Job) error {
	if _, set := os.LookupEnv("PATH"); !set { // as mount(8) leaves it
		_ = os.Setenv("PATH", "/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin")
	}
	switch {
	case job.Foreground:
		return job.serve(func(o outcome) { _ = job.started(o) }) // serve returns the error too
	case !IsChild():
		return job.spawn()
	}
	parent := os.NewFile(3, "parent")
	syscall.CloseOnExec(3)
	return job.serve(func(o outcome) {
		_ = json.NewEncoder(parent).Encode(o) // if the parent has gone, the mount is wanted all the same
		_ = parent.Close()
	})
}

func (job Job) spawn() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return err
	}
	child := &exec.Cmd{
		Path: self, Args: os.Args, Env: append(os.Environ(), childVariable+"=1"),
		ExtraFiles: []*os.File{writer}, SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if err := errors.Join(child.Start(), writer.Close()); err != nil {
		return err
	}
	var o outcome
	if err := json.NewDecoder(reader).Decode(&o); err != nil {
		return fmt.Errorf("the daemon ended before it had mounted (%w); try --foreground", child.Wait())
	}
	if o.Error != "" {
		_ = child.Wait()
	}
	return job.started(o)
}

// started tells the user how mounting went.
func (job Job) started(o outcome) error {
	err := o.deliver(job.Tell)
	if err == nil && job.Mounted != nil {
		job.Mounted()
	}
	return err
}

// tamedLog spells out control codes, since names in a log may come from anywhere and it is read on a terminal.
type tamedLog struct{ *os.File }

// Write is given one entry at a time.
func (l tamedLog) Write(entry []byte) (int, error) {
	_, err := l.WriteString(hostname.Tame(strings.TrimSuffix(string(entry), "\n"), "\t") + "\n")
	return len(entry), err
}

func (job Job) logger() (*zap.Logger, error) {
	out, path := os.Stderr, job.Log
	if folder, err := recordFolder(); path == "" && !job.Foreground && err == nil {
		path = filepath.Join(folder, "log")
	}
	if path != "" {
		var err error
		out, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, host.Cause(err))
		}
		_ = debug.SetCrashOutput(out, debug.CrashOptions{})
	}
	level, format := zap.InfoLevel, zap.NewDevelopmentEncoderConfig()
	if job.Verbose {
		level = zap.DebugLevel
	}
	return zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(format), zapcore.Lock(tamedLog{out}), level)), nil
}

func (job *Job) mount() (server *fusefs.Server, err error) {
	job.Options.Log, err = job.logger()
	if err != nil {
		return nil, err
	}
	return fusefs.Mount(job.Image, job.Dir, job.Options)
}

// serve mounts, says how that went, and answers the kernel until the mount ends.
func (job Job) serve(mounted func(outcome)) error {
	signals, release := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	defer release()
	host.OnSignal(host.AlreadyHandled)
	// The FUSE libraries allocate for every reply. With one goroutine doing the work, a small heap
	// that stays in one processor's cache serves reads fastest, and a second processor only slows its collection.
	runtime.GOMAXPROCS(1)

	r := record{Dir: absolute(job.Dir), Image: absolute(job.Image), Writes: !job.Options.ReadOnly}
	r.Unsaved = host.UnsavedFolders(r.Image)
	r.Made = os.Mkdir(job.Dir, 0o777) == nil
	server, err := job.mount()
	if err != nil {
		r.tidy()
		mounted(newOutcome(nil, err))
		return err
	}
	log := job.Options.Log.With(zap.String("image", r.Image), zap.String("dir", r.Dir))
	if err := r.hold(); err != nil {
		log.Warn("acornfs unmount will not be able to wait for this daemon", zap.Error(err))
	}
	log.Info("mounted", zap.Strings("notices", server.Notices))
	_ = os.Chdir("/") // so as not to keep another filesystem busy
	mounted(newOutcome(server.Notices, nil))

	told := len(server.Notices)
	_, err = server.Wait(signals.Done()) // the error says what was saved, and where
	notices := server.Notices[told:]
	log.Info("unmounted", zap.Error(err))
	r.tidy()
	r.sign(newOutcome(notices, err))
	return err
}
