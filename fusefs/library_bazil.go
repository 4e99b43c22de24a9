//go:build linux && !macfuse

package fusefs

import (
	"syscall"

	"bazil.org/fuse"
)

// This file and library_fork.go are all that differs between the two FUSE libraries.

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

const mountHelper = "fusermount3"

func connect(dir, _ string, options ...mountOption) (*connection, error) {
	// No file here has privileges to lose, and saying so saves a round trip at every write.
	return fuse.Mount(dir, append(options, fuse.HandleKillPriv())...)
}

func noticeChannel(conn *connection) *connection { return conn }

func disconnect(conn *connection) error { return conn.Close() }

func awaitMount(*connection) error { return nil }
