package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/acornfs/acornfs/internal/translate/hostname"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

var coloured = sync.OnceValue(func() bool {
	return os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && isTerminal(os.Stdout)
})

// A style is the parameters of a terminal's escape sequence.
type style string

const (
	bold   style = "1"
	faint  style = "2"
	red    style = "31"
	green  style = "32"
	yellow style = "33"
	blue   style = "1;34"
)

func (s style) paint(text string) string {
	if !coloured() || s == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

// tame makes text safe to show on a terminal, but for the control codes that keep allows.
func tame(text, keep string) string { return hostname.Tame(text, keep) }

func oneLine(err error) string { return tame(strings.ReplaceAll(err.Error(), "\n", "; "), "") }

func warn(text string) { _, _ = fmt.Fprintln(os.Stderr, "acornfs: "+tame(text, "")) }

func complain(err error) { warn(oneLine(err)) }

// complainOfAll reports errors that did not stop a command, and fails it if there were any.
func complainOfAll(errs []error) error {
	for _, err := range errs {
		complain(err)
	}
	if len(errs) > 0 {
		return errReported
	}
	return nil
}

// about puts the name of an image or object before an error.
func about(name string, err error) error {
	if err == nil || errors.Is(err, errReported) {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

func printJSON[T listingJSON | infoJSON | checkJSON | slotsJSON | diffJSON](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// progress is a bar that appears on a terminal, once a job has proved to be a long one.
type progress struct {
	mu    sync.Mutex
	what  string
	bytes bool
	began time.Time
	done  int64
	total int64
	bar   *progressbar.ProgressBar
	shown bool
}

func newProgress(what string, total int64, bytes bool) *progress {
	return &progress{what: what, total: total, bytes: bytes, began: time.Now(), shown: isTerminal(os.Stderr)}
}

func (p *progress) add(n int64) {
	const patience = 200 * time.Millisecond
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done += n
	if !p.shown || p.total <= 0 || time.Since(p.began) < patience {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions64(p.total,
			progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(p.what),
			progressbar.OptionShowBytes(p.bytes), progressbar.OptionShowCount(),
			progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set64(min(p.done, p.total)) // a bar that cannot be drawn stops nothing
}

// set is add for work that learns its total as it goes.
func (p *progress) set(done, total int64) {
	p.total = total
	p.add(done - p.done)
}

// clear takes the bar off the screen, until the next add.
func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
