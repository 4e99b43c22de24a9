package filing

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
	"github.com/acornfs/acornfs/sector"
)

// channel is a File with a pointer, and with the space that its ROM would have
// set aside for it. Until it is closed, the catalogue shows that as its length.
type channel struct {
	file            *File
	pointer         int64
	writer          bool   // it has the file to itself
	noRead, noWrite error  // why not
	warned          bool   // a read has met the end; the next is an error
	cut             []byte // what shortening the file has hidden, at its old offsets
}

// The bits of OSFIND's reason.
const (
	findInput, findOutput, findUpdate = 0x40, 0x80, 0xC0
	findMustExist, findMustBeFile     = 0x08, 0x04
)

func (c *channel) extent() int64 { return c.file.s.entry.Length }

func (c *channel) allocated() int64 { return runs.RoundUp(c.file.s.length, sector.Size) }

func (s *Session) channel(handle uint8) (*channel, error) {
	if c := s.channels[handle]; c != nil {
		return c, nil
	}
	return nil, errChannel
}

// open returns a new channel's handle, or 0 if there is no such file.
func (s *Session) open(from folder, reason uint8, name string) (uint8, error) {
	if !s.dialect.findFlags {
		reason &= findUpdate
	}
	var o object
	var err error
	if reason&findUpdate == findOutput {
		o, err = s.exact(name)
	} else if o, _, err = s.find(from, name); s.absent(err) && reason&findMustExist == 0 {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	return s.openObject(o, reason)
}

func (s *Session) openObject(o object, reason uint8) (uint8, error) {
	mode, order := reason&findUpdate, s.dialect.writeHandles
	if mode == findInput {
		order = s.dialect.readHandles
	}
	c := &channel{writer: mode != findInput}
	e, missing := o.v.stored(o.path)
	if missing == nil {
		if err := s.admit(c, o, e, reason); err != nil {
			return 0, err
		}
	}
	free := slices.IndexFunc(order, func(h uint8) bool { return s.channels[h] == nil })
	if free < 0 {
		return 0, errTooManyOpen
	}
	if missing != nil {
		if err := s.reserveNew(o); err != nil {
			return 0, err
		}
	}
	st, err := o.v.stage(o.path)
	if err != nil {
		return 0, err
	}
	c.file, s.channels[order[free]] = o.v.handle(st, c.writer && c.noWrite == nil), c
	if mode == findOutput {
		if st.truncate(0); s.dialect.outputUnreadable {
			c.noRead = errOutputOnly
		}
	}
	return order[free], nil
}

// admit decides whether an existing object may be opened, and what may then be done with it.
func (s *Session) admit(c *channel, o object, e catalogue.Entry, reason uint8) error {
	d, mode, locked := s.dialect, reason&findUpdate, e.Attr&catalogue.Locked != 0
	needs := map[uint8]catalogue.Attr{findInput: catalogue.Read, findOutput: catalogue.Write, findUpdate: d.updateNeeds}[mode]
	switch {
	case e.Dir && (reason&findMustBeFile != 0 || c.writer && !d.rawDirectories):
		return o.failure(errNotAFile)
	case mode == findOutput && locked:
		return catalogue.ErrLocked
	case mode == findOutput && e.Dir:
		return catalogue.ErrExists
	case e.Dir && !d.rawDirectories:
		c.noRead = catalogue.ErrIsDirectory
	case typeOf(e) == typeRunOnly && o.traits().Family != catalogue.DFS && mode != findOutput:
		return errRunOnly
	case e.Attr&needs != needs || e.Dir && c.writer:
		return errAccess
	}
	if s.isOpen(o, !c.writer) {
		return errOpen
	}
	switch {
	case mode == findOutput:
		return o.v.writable()
	case !c.writer || e.Attr&catalogue.Write == 0:
		c.noWrite = errInputOnly
	case locked && d.lockStopsUpdate:
		c.noWrite = catalogue.ErrLocked
	default:
		c.noWrite = o.v.writable()
	}
	return nil
}

// reserveNew makes the entry of a file that is opened for output.
func (s *Session) reserveNew(o object) error {
	d, meta := s.dialect, o.v.NewMeta(false)
	if _, stamped := o.traits().Type(meta); !stamped {
		meta.Load, meta.Exec = d.newFile.Load, d.newFile.Exec
	}
	size := d.reserve
	if !d.insists {
		size = min(size, o.v.driver.Info().Largest)
	}
	return o.v.change(func() error { return o.v.checkNew(o.path) }, func(w catalogue.Writer) error {
		if err := o.v.add(w, o.path, o.narrowed(meta), false); err != nil {
			return err
		}
		return o.v.resize(w, o.path, size)
	})
}

// reserve makes sure that a channel's file has room on the disc for a length.
func (s *Session) reserve(c *channel, length int64) error {
	st, v := c.file.s, c.file.v
	if err := cmp.Or(c.noWrite, st.failed); err != nil || length <= c.allocated() {
		return err
	}
	try := func(length int64) error {
		return v.change(func() error { return st.failed }, func(w catalogue.Writer) error {
			v.afterwards(func() { st.length = length })
			was := v.Sector(st.path)
			if err := st.allot(v, w, length, s.dialect.movesOpenFiles); err != nil || v.Sector(st.path) == was {
				return err
			}
			return st.spill(v, w) // it has moved, and must not be left without its contents
		})
	}
	generous := runs.RoundUp(length, s.dialect.growth)
	if generous > runs.RoundUp(length, sector.Size) && try(generous) == nil {
		return nil
	}
	err := try(length)
	if errors.Is(err, catalogue.ErrDiscFull) && !s.dialect.movesOpenFiles {
		return catalogue.ErrCannotExtend
	}
	return err
}

func (s *Session) setExtent(c *channel, length int64) error {
	if err := s.reserve(c, length); err != nil {
		return err
	}
	s.date(c)
	if err := s.fillGap(c, length); err != nil {
		return err
	}
	c.file.s.truncate(length)
	c.pointer = min(c.pointer, length)
	return nil
}

// fillGap deals with the ROMs that do not simply extend a file with zeros. HADFS
// leaves what was on the disc, and DFS brings back what the channel had cut off.
func (s *Session) fillGap(c *channel, length int64) (err error) {
	switch extent := c.extent(); {
	case length > extent && s.dialect.extended && s.Filler != 0:
		err = c.file.s.write(bytes.Repeat([]byte{s.Filler}, int(length-extent)), extent)
	case length > extent && extent < int64(len(c.cut)):
		err = c.file.s.write(c.cut[extent:min(length, int64(len(c.cut)))], extent)
	case length < extent && s.dialect.bytewise:
		c.cut = append(c.cut, make([]byte, max(extent-int64(len(c.cut)), 0))...)
		_, err = c.file.s.ReadAt(c.cut[length:extent], length)
	}
	return err
}

// date marks a file as written. The 8-bit ADFS knows nothing of stamps.
func (s *Session) date(c *channel) {
	if s.dialect.dated || s.dialect == riscOS {
		c.file.touch()
	}
}

func (s *Session) setPointer(c *channel, pointer int64) error {
	c.warned = false
	switch {
	case pointer <= c.extent():
	case !c.writer && !s.dialect.bytewise:
		return errOutside
	default:
		if s.dialect.bytewise {
			c.pointer = c.extent()
		}
		if err := s.setExtent(c, pointer); err != nil {
			return err
		}
	}
	c.pointer = pointer
	return nil
}

func (s *Session) write(c *channel, data []byte) error {
	err := s.reserve(c, c.pointer+int64(len(data)))
	// DFS writes byte by byte, so it fills the room that there is before it fails.
	if errors.Is(err, catalogue.ErrCannotExtend) && s.dialect.bytewise && len(data) > 1 {
		if err := s.write(c, data[:len(data)/2]); err != nil {
			return err
		}
		return s.write(c, data[len(data)/2:])
	}
	if err != nil || len(data) == 0 {
		return err
	}
	s.date(c)
	if err := c.file.s.write(data, c.pointer); err != nil {
		return err
	}
	c.pointer += int64(len(data))
	return nil
}

// meetEnd is a read that finds nothing: the first is a warning and the second an error.
func (c *channel) meetEnd() error {
	if c.warned {
		return errEOF
	}
	c.warned = true
	return nil
}

func (c *channel) get() (b byte, ok bool, err error) {
	switch {
	case c.noRead != nil:
		return 0, false, c.noRead
	case c.pointer >= c.extent():
		return 0xFE, false, c.meetEnd()
	}
	var one [1]byte
	if _, err := c.file.s.ReadAt(one[:], c.pointer); err != nil {
		return 0, false, err
	}
	c.pointer++
	return one[0], true, nil
}

func (s *Session) flush(handle uint8) error {
	if handle == 0 {
		return s.everyChannel(s.flush)
	}
	c, err := s.channel(handle)
	if err != nil || !c.file.writable {
		return err
	}
	c.file.s.reserved = c.file.s.length
	return c.file.commit()
}

func (s *Session) close(handle uint8) error {
	if handle == 0 {
		return s.closeAll()
	}
	c, err := s.channel(handle)
	if err != nil {
		return err
	}
	delete(s.channels, handle)
	if s.exec == handle {
		s.exec = 0
	}
	if s.spool == handle {
		s.spool = 0
	}
	// Nothing that a program wrote is lost for want of room in the map.
	c.file.v = &Volume{c.file.v.part, s.disc, OddNames}
	if st := c.file.s; c.file.writable {
		st.reserved, st.changed = 0, st.changed || st.length != st.entry.Length
	}
	return c.file.Close()
}

func (s *Session) closeAll() error { return s.everyChannel(s.close) }

func (s *Session) everyChannel(act func(uint8) error) (err error) {
	for _, handle := range slices.Sorted(maps.Keys(s.channels)) {
		err = cmp.Or(err, act(handle))
	}
	return err
}
