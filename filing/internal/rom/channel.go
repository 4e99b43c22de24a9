package rom

import (
	"cmp"
	"slices"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/internal/runs"
)

// channel is an open file with a pointer, and with the space that its ROM would have
// set aside for it. Until it is closed, the catalogue shows that as its length.
type channel struct {
	handle  uint8
	v       Volume
	file    File
	pointer int64

	writer          bool  // it has the file to itself
	noRead, noWrite error // why not
	written         bool
	warned          bool // a read has met the end; the next is an error

	cut      []byte // DFS: what shortening the file has hidden, at its old offsets
	promised int64  // DFS: the room that it had before a flush gave that up

	one [1]byte // for OSBGET and OSBPUT, which are too many to allocate
}

// use is a set of the things that can be done to a channel.
type use uint8

const (
	useArgs use = 1 << iota
	useEOFTest
	useBlockRead
	useBlockWrite
	useByteWrite
)

// The bits of OSFIND's reason.
const (
	findClose  = 0x00
	findInput  = 0x40
	findOutput = 0x80
	findUpdate = 0xC0
	findMode   = 0xC0

	findMustBeFile = 0x04
	findMustExist  = 0x08
)

func (c *channel) extent() int64 { return c.file.Entry().Length }

func (c *channel) atEnd() bool { return c.pointer >= c.extent() }

func (c *channel) object() object { return object{v: c.v, path: c.file.Path()} }

// allocated is how long the file can grow without more sectors.
func (c *channel) allocated() int64 { return runs.RoundUp(c.file.Reserved(), 256) }

func (s *Session) channel(handle uint8) (*channel, error) {
	if c := s.channels[handle]; c != nil {
		return c, nil
	}
	return nil, errChannel
}

// using returns a channel that is about to be used in some way.
func (s *Session) using(handle uint8, how use) (*channel, error) {
	c, err := s.channel(handle)
	if err == nil && s.disarming&how != 0 {
		c.warned = false
	}
	return c, err
}

// holder returns a channel that has the object open, or nil. If one is writing, it is the only one.
func (s *Session) holder(o object) *channel {
	for _, c := range &s.channels {
		if c != nil && c.file.Path() != nil && o.is(c.v, c.file.Path()) {
			return c
		}
	}
	return nil
}

func (s *Session) checkClosed(o object) error {
	if s.holder(o) != nil {
		return errOpen
	}
	return nil
}

// open ignores the low bits of the reason.
func (usual) open(s *Session, reason uint8, name string) (uint8, error) {
	return s.openNamed(reason&findMode, name)
}

// openNamed returns a new channel's handle, or 0 if there is no such file.
func (s *Session) openNamed(reason uint8, name string) (uint8, error) {
	if reason&findMode == findOutput {
		o, err := s.exact(name)
		if err != nil {
			return 0, err
		}
		return s.openObject(o, reason)
	}
	o, _, err := s.find(s.current, name)
	if s.absent(err) && reason&findMustExist == 0 {
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	return s.openObject(o, reason)
}

// openObject opens what a name has led to, making it if need be.
func (s *Session) openObject(o object, reason uint8) (uint8, error) {
	mode := reason & findMode
	c := &channel{v: o.v, writer: mode != findInput}
	order := s.writeHandles
	if mode == findInput {
		order = s.readHandles
		c.noWrite = errInputOnly
	}
	e, missing := o.v.Stat(o.path)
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
		if err := s.createForOutput(o); err != nil {
			return 0, err
		}
	}
	file, err := o.v.Open(o.path, c.noWrite == nil)
	if err != nil {
		return 0, err
	}
	c.handle, c.file = order[free], file
	s.channels[c.handle] = c
	if mode == findOutput {
		c.file.Truncate(0)
	}
	return c.handle, nil
}

// admit applies the system's rules for access, and then the rule of all: many readers, or one writer.
func (s *Session) admit(c *channel, o object, e catalogue.Entry, reason uint8) error {
	if err := s.system.admit(c, e, reason); err != nil {
		return o.failure(err)
	}
	if other := s.holder(o); other != nil && (other.writer || c.writer) {
		return errOpen
	}
	if reason&findMode == findOutput {
		return o.v.Writable()
	}
	if c.noWrite == nil {
		c.noWrite = o.v.Writable()
	}
	return nil
}

// admitOutput is what every system asks of an object that is to be emptied.
func admitOutput(e catalogue.Entry) error {
	switch {
	case has(e, catalogue.Locked):
		return catalogue.ErrLocked
	case e.Dir:
		return catalogue.ErrExists
	case !has(e, catalogue.Write):
		return errAccess
	}
	return nil
}

// createForOutput makes the entry of a new file, and sets its room aside.
func (s *Session) createForOutput(o object) error {
	meta := s.newMeta(o, false)
	if _, stamped := o.traits().Type(meta); !stamped {
		meta.Load, meta.Exec = s.newFile.Load, s.newFile.Exec
	}
	return o.v.Create(o.path, o.narrowed(meta), s.system.reservation(o.v))
}

// reserve makes sure that a channel may be written, and has room on the disc for a length.
func (s *Session) reserve(c *channel, length int64) error {
	if c.noWrite != nil || length <= c.allocated() {
		return c.noWrite
	}
	return s.system.grow(c, length)
}

// touched leaves the details alone: DFS has no dates, and the 8-bit ADFS knows nothing of stamps.
func (usual) touched(_ *Session, _ Volume, m catalogue.Meta) catalogue.Meta { return m }

func (s *Session) markWritten(c *channel) {
	c.written = true
	c.file.SetMeta(s.system.touched(s, c.v, c.file.Entry().Meta))
}

func (usual) resizing(*Session, *channel, int64) error { return nil }

func (s *Session) setExtent(c *channel, length int64) error {
	if err := s.reserve(c, length); err != nil {
		return err
	}
	s.markWritten(c)
	if err := s.system.resizing(s, c, length); err != nil {
		return err
	}
	c.file.Truncate(length)
	c.pointer = min(c.pointer, length)
	return nil
}

func (usual) passEnd(s *Session, c *channel, pointer int64) error {
	if !c.writer {
		return errOutside
	}
	return s.setExtent(c, pointer)
}

func (s *Session) setPointer(c *channel, pointer int64) error {
	c.warned = false
	if pointer > c.extent() {
		if err := s.system.passEnd(s, c, pointer); err != nil {
			return err
		}
	}
	c.pointer = pointer
	return nil
}

func (s *Session) write(c *channel, data []byte) error {
	if err := s.reserve(c, c.pointer+int64(len(data))); err != nil {
		return err
	}
	s.markWritten(c)
	if _, err := c.file.WriteAt(data, c.pointer); err != nil {
		return err
	}
	c.pointer += int64(len(data))
	return nil
}

func (s *Session) put(c *channel, b byte) error {
	c.one[0] = b
	return s.write(c, c.one[:])
}

// meetEnd is a read that finds nothing: the first is a warning and the second an error.
func (c *channel) meetEnd() error {
	if c.warned {
		return errEOF
	}
	c.warned = true
	return nil
}

// get reads a byte. ok is false at the end of the file.
func (c *channel) get() (b byte, ok bool, err error) {
	const atEnd = 0xFE
	if c.noRead != nil {
		return 0, false, c.noRead
	}
	if c.atEnd() {
		return atEnd, false, c.meetEnd()
	}
	if _, err := c.file.ReadAt(c.one[:], c.pointer); err != nil {
		return 0, false, err
	}
	c.pointer++
	return c.one[0], true, nil
}

// flush keeps the room that is set aside.
func (usual) flush(c *channel) error { return c.file.Flush(c.file.Reserved()) }

// flush writes out a channel, or given 0 all of them.
func (s *Session) flush(handle uint8) error {
	if handle == 0 {
		return s.everyChannel(s.system.flush)
	}
	c, err := s.using(handle, useArgs)
	if err != nil {
		return err
	}
	return s.system.flush(c)
}

// close closes a channel, or given 0 all of them.
func (s *Session) close(handle uint8) error {
	if handle == 0 {
		return s.closeAll()
	}
	c, err := s.channel(handle)
	if err != nil {
		return err
	}
	return s.closeChannel(c)
}

func (s *Session) closeChannel(c *channel) error {
	s.channels[c.handle] = nil
	if s.exec == c.handle {
		s.exec = 0
	}
	if s.spool == c.handle {
		s.spool = 0
	}
	return c.file.Close()
}

func (s *Session) closeAll() error { return s.everyChannel(s.closeChannel) }

// everyChannel goes on after a failure, so that one file cannot lose another, and returns the first.
func (s *Session) everyChannel(act func(*channel) error) (first error) {
	for _, c := range &s.channels {
		if c != nil {
			err := act(c)
			first = cmp.Or(first, err)
		}
	}
	return first
}
