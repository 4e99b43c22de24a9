// Package tree is a read-only volume whose whole catalogue is in memory. The drivers
// of archives, tapes and file server discs each build one, and say how to read a file.
package tree

import (
	"errors"
	"io"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/ascii"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/sector"
)

// MaxObjects bounds the memory that a catalogue can take.
const MaxObjects = 200_000

// Fold ignores the case of a to z, and of nothing else.
var Fold = catalogue.NewFold(ascii.Upper)

// Node is a file or a directory.
type Node struct {
	catalogue.Entry
	At     int64                          // where it is in the image
	Open   func() (catalogue.Data, error) // of a file
	Broken error                          // why a directory's list stops short

	children []*Node
	named    map[catalogue.Name]*Node // by folded name
	twins    driver.Twins
	depth    int
}

// Volume implements catalogue.Volume.
type Volume struct {
	Root  Node
	About catalogue.Info
	// Remark, if it is set, is an oddity of the whole image, for a check to report.
	Remark string
	// Audit, if it is set, makes the report of a check. Otherwise every file is read.
	Audit func() catalogue.Report

	view    sector.View
	traits  *catalogue.Traits
	objects int
}

// New returns an empty volume that takes up the whole of a view.
func New(view sector.View, format catalogue.Format, traits *catalogue.Traits) *Volume {
	v := &Volume{view: view, traits: traits}
	v.About = catalogue.Info{Format: format, Size: view.Len(), SectorSize: sector.Size}
	v.Root.Name, v.Root.Dir = catalogue.Path{}.Leaf(), true
	return v
}

// Add puts an object in a directory, numbering it if its name is taken. It fails if the tree is past its limits.
func (v *Volume) Add(dir, n *Node) error {
	switch {
	case dir.depth >= catalogue.MaxDepth:
		return driver.Broken("directories nest more than %d deep", catalogue.MaxDepth)
	case v.objects >= MaxObjects:
		return driver.Broken("it has more than %d objects", MaxObjects)
	}
	if dir.named == nil {
		dir.named, dir.twins.Fold = map[catalogue.Name]*Node{}, Fold
	}
	v.objects++
	n.Name, n.depth = dir.twins.Name(n.Name.Text), dir.depth+1
	dir.named[Fold.Key(n.Name)] = n
	dir.children = append(dir.children, n)
	return nil
}

// Child returns an object of a directory, or nil.
func (n *Node) Child(name catalogue.Name) *Node { return n.named[Fold.Key(name)] }

// Walk visits everything beneath the root, parents first, with its path as Acorn users write it.
func (v *Volume) Walk(visit func(n *Node, object string)) {
	var walk func(dir *Node, path catalogue.Path)
	walk = func(dir *Node, path catalogue.Path) {
		for _, n := range dir.children {
			visit(n, v.traits.Format(path.Child(n.Name)))
			walk(n, path.Child(n.Name))
		}
	}
	walk(&v.Root, nil)
}

func (v *Volume) find(path catalogue.Path) (*Node, error) {
	n := &v.Root
	for _, name := range path {
		if !n.Dir {
			return nil, catalogue.ErrNotDirectory
		}
		n = n.Child(name)
		if n == nil {
			return nil, catalogue.ErrNotFound
		}
	}
	return n, nil
}

// Info implements catalogue.Volume.
func (v *Volume) Info() catalogue.Info { return v.About }

// Traits implements catalogue.Volume.
func (v *Volume) Traits() *catalogue.Traits { return v.traits }

// Sectors implements catalogue.Volume.
func (v *Volume) Sectors() catalogue.Data { return driver.Sectors(v.view, v.view.Len()) }

// Stat implements catalogue.Volume.
func (v *Volume) Stat(path catalogue.Path) (catalogue.Entry, error) {
	n, err := v.find(path)
	if err != nil {
		return catalogue.Entry{}, err
	}
	return n.Entry, nil
}

// List implements catalogue.Volume.
func (v *Volume) List(dir catalogue.Path) (catalogue.Listing, error) {
	n, err := v.find(dir)
	if err != nil {
		return catalogue.Listing{}, err
	}
	if !n.Dir {
		return catalogue.Listing{}, catalogue.ErrNotDirectory
	}
	listing := catalogue.Listing{Entries: make([]catalogue.Entry, len(n.children))}
	for i, child := range n.children {
		listing.Entries[i] = child.Entry
	}
	return listing, n.Broken
}

// Open implements catalogue.Volume.
func (v *Volume) Open(path catalogue.Path) (catalogue.Data, error) {
	n, err := v.find(path)
	if err != nil {
		return nil, err
	}
	if n.Open == nil {
		return nil, catalogue.ErrIsDirectory
	}
	return n.Open()
}

// Check implements catalogue.Volume.
func (v *Volume) Check(quick bool) (report catalogue.Report) {
	if v.Audit != nil {
		return v.Audit()
	}
	note := func(n *Node, object string, err error) {
		if err != nil {
			report.Findings = append(report.Findings, catalogue.Finding{
				Severity: catalogue.Damage, Object: object, Sector: catalogue.Sector(n.At / sector.Size),
				Problem: driver.Problem(err),
			})
		}
	}
	if v.Remark != "" {
		report.Findings = append(report.Findings, catalogue.Finding{Object: "$", Problem: v.Remark})
	}
	note(&v.Root, "$", v.Root.Broken)
	v.Walk(func(n *Node, object string) {
		note(n, object, n.Broken)
		if !n.Dir && !quick {
			note(n, object, n.try())
		}
	})
	return report
}

// try finds out whether a file can be read. One that is unpacked is whole or has no byte at all.
func (n *Node) try() error {
	data, err := n.Open()
	if err != nil {
		return err
	}
	if closer, ok := data.(io.Closer); ok {
		defer func() { _ = closer.Close() }()
	}
	if _, err := data.ReadAt(make([]byte, 1), 0); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}
