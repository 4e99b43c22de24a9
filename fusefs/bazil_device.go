//go:build linux && !macfuse

package fusefs

import (
	"encoding/binary"
	"errors"
	"os"
	"reflect"
	"runtime"
	"time"
	"unsafe"

	"bazil.org/fuse"
	"golang.org/x/sys/unix"
)

// This file is the two things that are done faster without the library: waiting, and sending file contents.

// device is /dev/fuse, as one connection has it open.
type device struct {
	fd    int
	spins bool
}

// deviceOf reaches into the connection, which does not export its file. Every mount test would show a change there.
func deviceOf(conn *fuse.Conn) (device, error) {
	field := reflect.ValueOf(conn).Elem().FieldByName("dev")
	if !field.IsValid() || field.Type() != reflect.TypeFor[*os.File]() {
		return device{}, errors.New("this version of bazil.org/fuse is not supported")
	}
	return device{fd: int((*os.File)(field.UnsafePointer()).Fd()), spins: runtime.NumCPU() > 1}, nil
}

// linger watches for the next request for a moment. A busy program sends one at once,
// and going to sleep and being woken would take longer than answering it.
func (d device) linger() {
	const moment = 100 * time.Microsecond
	watch := unix.PollFd{Fd: int32(d.fd), Events: unix.POLLIN}
	var noWait unix.Timespec
	for began := time.Now(); d.spins && time.Since(began) < moment; {
		ready, _, _ := unix.RawSyscall6(unix.SYS_PPOLL,
			uintptr(unsafe.Pointer(&watch)), 1, uintptr(unsafe.Pointer(&noWait)), 0, 0, 0)
		if ready != 0 {
			return
		}
		_, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) // the program may be waiting for this processor
	}
}

// send writes a message of fuse_kernel.h: a fuse_out_header, any more fields, and then data.
// The library would first copy the data into a buffer of its own, which it then leaves to the collector.
func (d device) send(request fuse.RequestID, notice uint32, fields, data []byte) error {
	const headerSize = 16
	head := make([]byte, 0, 64)
	head = binary.NativeEndian.AppendUint32(head, uint32(headerSize+len(fields)+len(data)))
	head = binary.NativeEndian.AppendUint32(head, notice)
	head = binary.NativeEndian.AppendUint64(head, uint64(request))
	_, err := unix.Writev(d.fd, [][]byte{append(head, fields...), data})
	return err
}

// answerRead is r.Respond. An error means only that the program has given up, or the mount has gone.
func (d device) answerRead(r *fuse.ReadRequest, data []byte) {
	_ = d.send(r.ID, 0, nil, data)
	// This kind of request has no answer, so all that this does is give the library its buffer back.
	(&fuse.ForgetRequest{Header: r.Header}).Respond()
}

// store is Conn.NotifyStore, from the start of a file.
func (d device) store(node fuse.NodeID, data []byte) error {
	const notifyStore = 4
	var fields [24]byte // the node, the offset, the size and padding
	binary.NativeEndian.PutUint64(fields[:], uint64(node))
	binary.NativeEndian.PutUint32(fields[16:], uint32(len(data)))
	return d.send(0, notifyStore, fields[:], data)
}
