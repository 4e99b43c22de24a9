//go:build darwin || freebsd || (linux && macfuse)

package fusefs

import (
	"errors"
	"reflect"
	"runtime"
	"syscall"

	"github.com/anacrolix/fuse"
)

// The fork drives macFUSE and FUSE-T, and unlike bazil compiles for FreeBSD. It runs on Linux too, which is how it is tested.

type (
	accessRequest      = fuse.AccessRequest
	attributes         = fuse.Attr
	batchForgetRequest = fuse.BatchForgetRequest
	connection         = fuse.Conn
	createRequest      = fuse.CreateRequest
	createResponse     = fuse.CreateResponse
	destroyRequest     = fuse.DestroyRequest
	dirent             = fuse.Dirent
	flushRequest       = fuse.FlushRequest
	forgetRequest      = fuse.ForgetRequest
	fsyncRequest       = fuse.FsyncRequest
	getattrRequest     = fuse.GetattrRequest
	getattrResponse    = fuse.GetattrResponse
	getxattrRequest    = fuse.GetxattrRequest
	getxattrResponse   = fuse.GetxattrResponse
	handleID           = fuse.HandleID
	interruptRequest   = fuse.InterruptRequest
	linkRequest        = fuse.LinkRequest
	listxattrRequest   = fuse.ListxattrRequest
	listxattrResponse  = fuse.ListxattrResponse
	lookupRequest      = fuse.LookupRequest
	lookupResponse     = fuse.LookupResponse
	mkdirRequest       = fuse.MkdirRequest
	mkdirResponse      = fuse.MkdirResponse
	mknodRequest       = fuse.MknodRequest
	mountOption        = fuse.MountOption
	nodeID             = fuse.NodeID
	openRequest        = fuse.OpenRequest
	openResponse       = fuse.OpenResponse
	readRequest        = fuse.ReadRequest
	readResponse       = fuse.ReadResponse
	releaseRequest     = fuse.ReleaseRequest
	removeRequest      = fuse.RemoveRequest
	removexattrRequest = fuse.RemovexattrRequest
	renameRequest      = fuse.RenameRequest
	request            = fuse.Request
	setattrRequest     = fuse.SetattrRequest
	setattrResponse    = fuse.SetattrResponse
	setxattrRequest    = fuse.SetxattrRequest
	statfsRequest      = fuse.StatfsRequest
	statfsResponse     = fuse.StatfsResponse
	symlinkRequest     = fuse.SymlinkRequest
	writeRequest       = fuse.WriteRequest
	writeResponse      = fuse.WriteResponse
)

const (
	direntFile, direntDirectory = fuse.DT_File, fuse.DT_Dir
	directIO, keepCache         = fuse.OpenDirectIO, fuse.OpenKeepCache
)

var (
	errNoAttribute                           error = syscall.Errno(fuse.ErrNoXattr)
	appendDirent                                   = fuse.AppendDirent
	fsName, subtype                                = fuse.FSName, fuse.Subtype
	readOnly, allowOther, defaultPermissions       = fuse.ReadOnly, fuse.AllowOther, fuse.DefaultPermissions
	asyncRead, maxReadahead                        = fuse.AsyncRead, fuse.MaxReadahead
)

const mountHelper = "fusermount"

func connect(dir, volumeName string, options ...mountOption) (*connection, error) {
	conn, err := fuse.Mount(dir, append(options, fuse.VolumeName(volumeName), fuse.NoAppleDouble())...)
	if errors.Is(err, fuse.ErrOSXFUSENotFound) {
		err = errors.New("mounting needs macFUSE or FUSE-T: brew install --cask macfuse, or brew install --cask fuse-t")
	}
	return conn, err
}

// noticeChannel gives notices a lock of their own. The fork holds one lock for all
// writes, so a notice that waits for a request would stop that request's answer.
// FUSE-T's socket does need the one lock. Call it before the connection is used.
func noticeChannel(conn *connection) *connection {
	if conn.Backend().IsFuseT() {
		return conn
	}
	twin := new(connection)
	reflect.ValueOf(twin).Elem().Set(reflect.ValueOf(conn).Elem())
	return twin
}

// disconnect leaves the device to its finaliser where the fork's Close would panic.
func disconnect(conn *connection) error {
	if runtime.GOOS != "darwin" {
		return nil
	}
	return conn.Close()
}

// awaitMount is needed because macOS asks questions before it lets a mount finish.
func awaitMount(conn *connection) error {
	<-conn.Ready
	return conn.MountError
}
