//go:build linux && !macfuse

package fusefs

import (
	"sync"

	"bazil.org/fuse"

	"github.com/acornfs/acornfs/fusefs/internal/view"
)

// kernelCache is a view.Cache. It has its own goroutine for dropping names and contents,
// because the kernel may first wait for a request that has yet to be answered.
//
// An error from the kernel means that it had forgotten already, or has unmounted.
type kernelCache struct {
	conn    *fuse.Conn
	device  device
	running sync.WaitGroup

	mu      sync.Mutex
	wake    *sync.Cond
	queue   []func() error
	stopped bool
}

func newKernelCache(conn *fuse.Conn, dev device) *kernelCache {
	k := &kernelCache{conn: conn, device: dev}
	k.wake = sync.NewCond(&k.mu)
	k.running.Go(func() {
		for batch := k.next(); batch != nil; batch = k.next() {
			for _, send := range batch {
				_ = send()
			}
		}
	})
	return k
}

func (k *kernelCache) DropName(dir view.NodeID, name string) {
	k.later(func() error { return k.conn.InvalidateEntry(fuse.NodeID(dir), name) })
}

func (k *kernelCache) DropNode(id view.NodeID) {
	k.later(func() error { return k.conn.InvalidateNode(fuse.NodeID(id), 0, -1) })
}

// DropAttributes need not wait: with no data to drop, the kernel needs no lock that the caller holds.
func (k *kernelCache) DropAttributes(id view.NodeID) {
	_ = k.conn.InvalidateNode(fuse.NodeID(id), -1, 0)
}

func (k *kernelCache) Offer(id view.NodeID, contents []byte) bool {
	return k.device.store(fuse.NodeID(id), contents) == nil
}

func (k *kernelCache) later(send func() error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if !k.stopped {
		k.queue = append(k.queue, send)
		k.wake.Signal()
	}
}

// next waits for something to send. It returns nil once it has been stopped.
func (k *kernelCache) next() (batch []func() error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for len(k.queue) == 0 && !k.stopped {
		k.wake.Wait()
	}
	batch, k.queue = k.queue, nil
	return batch
}

// stop returns once the connection is no longer being used.
func (k *kernelCache) stop() {
	k.mu.Lock()
	k.stopped = true
	k.wake.Signal()
	k.mu.Unlock()
	k.running.Wait()
}
