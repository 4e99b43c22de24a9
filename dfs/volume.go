package dfs

import (
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/driver"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// file is an entry with its place on the disc.
type file struct {
	catalogue.Entry
	start int64 // a disc address
	slot  slot
	table int // which of the volume's catalogues lists it
}

func (f *file) run() runs.Run { return runs.Run{Start: f.start, Len: f.Length} }
func (f *file) end() int64    { return f.start + runs.RoundUp(f.Length, sector.Size) }

// placedTable is a catalogue with its disc address.
type placedTable struct {
	table
	address int64
}

// place is where a volume is.
type place struct {
	view   sector.View
	head   int64            // the address of its first catalogue
	area   runs.Run         // what its start sectors count within
	forced catalogue.Format // the variant, if that is not for the contents to say
	named  bool             // the image's extension says that a catalogue is here
	about  catalogue.Info   // its drive, letter and layout
}

// volume is a side, or an Opus volume, with its catalogues in memory.
type volume struct {
	place
	variant
	traits *catalogue.Traits
	tables []placedTable
	files  []*file // highest on the disc first, if the catalogue is in order
	first  int64   // the lowest address that a file may have
	end    int64
	broken error // why the chain of catalogues stops short
}

func (p place) readTable(address int64) (t placedTable, err error) {
	t.address = address
	_, err = p.view.Watched().ReadAt(t.table[:], address)
	return t, err
}

// load reads whatever is at a place as a catalogue, however unlikely.
func (p place) load() (*volume, error) {
	head, err := p.readTable(p.head)
	if err != nil {
		return nil, err
	}
	v := &volume{place: p, variant: variant{format: p.forced}, tables: []placedTable{head}}
	second, unread := p.readTable(p.head + tableSize)
	if v.format == "" {
		v.format = p.recognise(&head.table, &second.table)
	}
	sectors := head.sectors()
	v.first = p.area.Start + tableSize
	switch v.format {
	case acorn:
		sectors &= maxNarrowSectors // its entries can number no more, and its ROM ignores the next bit
	case opus:
		v.first = p.area.Start // its catalogue is outside it, on track 0
	case solidisk:
		v.followChain()
	case watford:
		if second.isWatfordSecond() {
			v.tables = append(v.tables, second)
			v.first += tableSize
			v.broken = unread
			// Watford DFS 1.44 lowers the first catalogue's count to where the second's files begin.
			sectors = max(sectors, second.sectors())
		}
	}
	if sectors == 0 {
		sectors = sideSectors // real discs have a count of 0, and the ROM accepts them
	}
	v.wide = sectors > maxNarrowSectors && v.format != opus
	v.end = min(p.area.Start+sectors*sector.Size, p.area.End())
	v.traits = v.variant.traits()
	for i := range v.tables {
		files := v.decodeTable(&v.tables[i].table, p.area.Start)
		for _, f := range files {
			f.table = i
		}
		v.files = append(files, v.files...)
	}
	number(v.files)
	return v, nil
}

// recognise tells the variant from the first four sectors. Where there is no mark, the size decides.
func (p place) recognise(head, second *table) catalogue.Format {
	if head.isHDFS() {
		return hdfs
	}
	if address, ok := head.link(); ok {
		if next, err := p.readTable(address); err == nil && next.startsWith(solidiskLink) {
			return solidisk
		}
	}
	if second.isWatfordSecond() {
		// If a file occupies the second catalogue's sectors, the marker is only that file's data.
		inTheWay := func(f *file) bool { return f.Length > 0 && f.start < 2*tableSize }
		asWatford := variant{format: watford, wide: head.sectors() > maxNarrowSectors}
		if !slices.ContainsFunc(asWatford.decodeTable(head, 0), inTheWay) {
			return watford
		}
	}
	switch head.sectors() {
	case 640, 1280:
		return solidisk
	case 720, 1440:
		return watford
	}
	return acorn
}

// followChain reads Solidisk's later catalogues. Links may only lead up the disc, so they cannot loop.
func (v *volume) followChain() {
	for {
		last := v.tables[len(v.tables)-1]
		address, chained := last.link()
		if !chained {
			return
		}
		next, err := v.readTable(address)
		if err != nil || address <= last.address || !next.startsWith(solidiskLink) {
			v.broken = driver.Broken("the link to sector &%X leads to no catalogue", address/sector.Size)
			return
		}
		v.tables = append(v.tables, next)
	}
}

// decodeTable returns a catalogue's files. Their start sectors count from the disc address base.
func (v variant) decodeTable(t *table, base int64) []*file {
	files := make([]*file, 0, t.count())
	for i := range t.count() {
		s := t.slot(i)
		if v.format == solidisk && s.hiddenBySolidisk() {
			continue
		}
		e, start := v.decode(s)
		files = append(files, &file{Entry: e, start: base + start*sector.Size, slot: s})
	}
	return files
}

// number tells apart files of the same name, in the order that the ROM searches.
func number(files []*file) {
	twins := driver.Twins{Fold: fold}
	inOrder := slices.Clone(files)
	slices.SortStableFunc(inOrder, func(a, b *file) int { return a.table - b.table })
	for _, f := range inOrder {
		f.Name = twins.Name(f.Name.Text)
	}
}

// open returns the volume as a Writer if its variant is one that can be written.
func (v *volume) open() catalogue.Volume {
	swapped := slices.ContainsFunc(v.files, func(f *file) bool { return f.slot.guardsSwap() })
	oversized := v.format == opus && v.tables[0].sectors() > maxNarrowSectors
	if v.format == solidisk || v.format == hdfs || swapped || oversized {
		return v
	}
	return &writer{volume: v}
}

// free works out the free space, which DFS does not record.
func (v *volume) free() runs.Set {
	var free runs.Set
	free.Add(runs.Between(v.first, v.end))
	for _, t := range v.tables {
		free.Remove(runs.Run{Start: t.address, Len: tableSize})
	}
	for _, f := range v.files {
		free.Remove(runs.Between(f.start, f.end()))
	}
	return free
}

func (v *volume) Info() catalogue.Info {
	info, free := v.about, v.free()
	info.Format = v.format
	info.Title = v.tables[0].title(v.format)
	info.Boot = v.tables[0].boot()
	info.Size = v.end - v.area.Start
	info.Free = free.Total()
	info.Largest = free.Largest()
	info.SectorSize = sector.Size
	return info
}

func (v *volume) Traits() *catalogue.Traits { return v.traits }

func (v *volume) Sectors() catalogue.Data {
	size := max(v.end, sideSectors*sector.Size)
	return driver.Sectors(v.view, min(size, v.view.Len()))
}

// children reads an HDFS directory: a small disc within its parent's area.
func (v *volume) children(dir *file) (*table, []*file, error) {
	if !dir.Dir {
		return nil, nil, catalogue.ErrNotDirectory
	}
	t, err := v.readTable(dir.start)
	if err != nil || !t.isHDFS() || dir.Length < tableSize {
		return nil, nil, driver.Broken("there is no directory at sector &%X", dir.start/sector.Size)
	}
	files := v.decodeTable(&t.table, dir.start)
	number(files)
	// Directories that lie wholly within their parent and apart from each other cannot loop or multiply.
	room := runs.Set{runs.Between(dir.start+tableSize, dir.end())}
	for _, f := range files {
		if !f.Dir {
			continue
		}
		if !room.Contains(f.run()) {
			return nil, nil, driver.Broken("directory %s is out of place", catalogue.Escape(f.Name.Text))
		}
		room.Remove(f.run())
	}
	return &t.table, files, nil
}

// directory returns a directory's catalogue and files. Only HDFS has any but the root.
func (v *volume) directory(path catalogue.Path) (*table, []*file, error) {
	if len(path) == 0 {
		driver.Rely(v.view, v.catalogues(nil))
		return &v.tables[0].table, v.files, nil
	}
	if len(path) > catalogue.MaxDepth {
		return nil, nil, driver.Broken("directories nest too deeply")
	}
	dir, err := v.find(path)
	if err != nil {
		return nil, nil, err
	}
	return v.children(dir)
}

// find returns the file at a path. The root has no entry, so one is made up for it.
func (v *volume) find(path catalogue.Path) (*file, error) {
	if len(path) == 0 {
		root := catalogue.Entry{Name: path.Leaf(), Dir: true, Meta: catalogue.Meta{Attr: v.traits.FixedAttrs}}
		return &file{Entry: root}, nil
	}
	_, files, err := v.directory(path.Parent())
	if err != nil {
		return nil, err
	}
	for _, f := range files {
		if name := path.Leaf(); f.Name.Twin == name.Twin && fold.Equal(f.Name.Text, name.Text) {
			return f, nil
		}
	}
	return nil, catalogue.ErrNotFound
}

func (v *volume) Stat(path catalogue.Path) (catalogue.Entry, error) {
	f, err := v.find(path)
	if err != nil {
		return catalogue.Entry{}, err
	}
	return f.Entry, nil
}

func (v *volume) List(dir catalogue.Path) (catalogue.Listing, error) {
	t, files, err := v.directory(dir)
	if err != nil {
		return catalogue.Listing{}, err
	}
	listing := catalogue.Listing{Title: t.title(v.format), Cycle: *t.cycle()}
	for _, f := range files {
		listing.Entries = append(listing.Entries, f.Entry)
	}
	return listing, nil
}

func (v *volume) Open(path catalogue.Path) (catalogue.Data, error) {
	f, err := v.find(path)
	if err != nil {
		return nil, err
	}
	return driver.File(v.view, v.catalogues, f.Length, f.run()), nil
}

// catalogues returns where the catalogues are. It is a driver.Listed whose answer is the same for every file.
func (v *volume) catalogues([]runs.Run) (all runs.Set) {
	for i := range v.tables {
		all.Add(runs.Run{Start: v.tables[i].address, Len: tableSize})
	}
	return all
}
