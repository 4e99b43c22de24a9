// Package dfs is the driver for Acorn's Disc Filing System and its relatives.
//
// Each side of a floppy is a volume with a two-sector catalogue of up to 31
// files. A file is one run of sectors, and free space is whatever lies between
// files. Watford DFS adds a second catalogue, and Opus DDOS divides a side into
// as many as eight volumes. Solidisk's chained catalogues and the directories
// of Duggan's HDFS are read but not written.
//
// The layout is in format.go and docs/formats/dfs.md.
package dfs
