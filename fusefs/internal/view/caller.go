package view

import "time"

// Caller is who has made a request. PID is 0 if the kernel does not say, as FUSE-T may not.
type Caller struct{ UID, PID uint32 }

// moment is how long a program is taken to go on, when it cannot be told from others.
const moment = time.Second

// mark remembers who did something, for the rules that apply only to the same program.
// The zero mark is nobody.
type mark struct {
	pid   uint32
	until time.Duration // by the view's clock
}

func (v *View) markOf(c Caller) mark { return mark{pid: c.PID, until: v.options.Uptime() + moment} }

// isSame reports whether a caller is the program that a mark remembers.
// Without process ids, that is whoever comes within a moment.
func (v *View) isSame(m mark, c Caller) bool {
	if m.pid != 0 && c.PID != 0 {
		return m.pid == c.PID
	}
	return v.options.Uptime() < m.until
}

// renew starts a mark's moment again, for a program that has been busy.
func (v *View) renew(m *mark) {
	if *m != (mark{}) {
		*m = v.markOf(Caller{PID: m.pid})
	}
}
