// Package hadfs is the driver for J.G. Harston's HADFS.
//
// Sector 70 holds the disc's name and its list of free runs. A file is one run
// of sectors, and a directory is an unsorted chain of three-sector chunks. The
// small form has 16-bit sector numbers and the large form 24; each chunk says
// which it is.
//
// The layout is in format.go and docs/formats/hadfs.md.
package hadfs
