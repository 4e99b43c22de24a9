// Package rom answers the filing calls of a BBC Micro or an Archimedes, register
// by register, as each filing system's ROM does.
//
// It reaches a disc only through the interfaces in disc.go, which package filing supplies.
//
// What the systems share is in a file for each call (osfile.go, osargs.go, osgbpb.go,
// osfsc.go, oscli.go), over names.go, whole.go and channel.go. Where they differ, that code
// asks a system (system.go). All of one system's ways are in the files of its name:
// dfs*.go, adfs*.go, hadfs*.go and riscos*.go.
//
// The star commands are listed in commands.go, which says how to add one.
//
// docs/calls.md says which behaviour rests on a trace of a real ROM, and which on a manual.
package rom
