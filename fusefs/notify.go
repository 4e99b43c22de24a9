//go:build linux || darwin || freebsd

package fusefs

import "sync"

// notifier tells the kernel to forget things. It has its own goroutine, because
// the kernel may first wait for a request that has yet to be answered.
type notifier struct {
	mu      sync.Mutex
	wake    *sync.Cond
	queue   []notice
	stopped bool
	running sync.WaitGroup
}

// notice is about a name in a directory, or if it has none about the node's attributes and data.
type notice struct {
	id   nodeID
	name string
}

func (n *notifier) signal() *sync.Cond {
	if n.wake == nil {
		n.wake = sync.NewCond(&n.mu)
	}
	return n.wake
}

func (n *notifier) add(id nodeID, name string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.queue = append(n.queue, notice{id, name})
	n.signal().Signal()
}

func (n *notifier) stop() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.stopped = true
	n.signal().Signal()
}

func (n *notifier) next() (batch []notice) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for len(n.queue) == 0 && !n.stopped {
		n.signal().Wait()
	}
	batch, n.queue = n.queue, nil
	return batch
}

func (n *notifier) run(conn *connection) {
	// An error means that the kernel had forgotten already, or has unmounted.
	for batch := n.next(); batch != nil; batch = n.next() {
		for _, notice := range batch {
			if notice.name == "" {
				_ = conn.InvalidateNode(notice.id, 0, -1)
			} else {
				_ = conn.InvalidateEntry(notice.id, notice.name)
			}
		}
	}
}
