package host

import (
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
)

// SignalPolicy is what SIGINT, SIGTERM and SIGHUP do to a write that is under way.
type SignalPolicy int32

// The policies. Under the first two, the signal takes effect when the write has ended.
const (
	// FinishWork is the default, since a program may have its own handler and mean to go on.
	FinishWork SignalPolicy = iota
	// UndoWork has long work stop and undo itself.
	UndoWork
	// AlreadyHandled is for a program that catches the signals, and waits for its writes.
	AlreadyHandled
)

var signalPolicy atomic.Int32

// OnSignal sets the policy of this process.
func OnSignal(policy SignalPolicy) { signalPolicy.Store(int32(policy)) }

// SignalHold keeps the signals from ending the process. The zero value holds nothing.
type SignalHold struct {
	caught chan os.Signal
	undoes bool
}

// HoldSignals holds the signals until Release.
func HoldSignals() SignalHold {
	policy := SignalPolicy(signalPolicy.Load())
	if policy == AlreadyHandled {
		return SignalHold{}
	}
	if policy == FinishWork && !canRaise {
		return SignalHold{} // Release could not pass the signal on, so it would be lost
	}
	hold := SignalHold{caught: make(chan os.Signal, 1), undoes: policy == UndoWork}
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signal.Notify(hold.caught, s)
		}
	}
	return hold
}

// WantsUndo reports whether long work should stop.
func (h SignalHold) WantsUndo() bool { return h.undoes && len(h.caught) > 0 }

// Stop holds no more signals, and reports whether one is waiting for Release.
func (h SignalHold) Stop() (waiting bool) {
	if h.caught != nil {
		signal.Stop(h.caught)
	}
	return len(h.caught) > 0
}

// Release lets any signal that came take effect.
func (h SignalHold) Release() {
	waiting := h.Stop()
	if waiting {
		raise(<-h.caught)
	}
}
