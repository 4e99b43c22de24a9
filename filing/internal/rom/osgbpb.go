package rom

import (
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/acornfs/acornfs/catalogue"
)

// OSGBPB's reasons. RISC OS uses the same numbers.
const (
	gbpbWriteAt = 1 + iota
	gbpbWrite
	gbpbReadAt
	gbpbRead
	gbpbTitle
	gbpbCurrent
	gbpbLibrary
	gbpbNames
	gbpbPlainNames
	gbpbEntries
	gbpbFullEntries
	gbpbTypedEntries
)

func movesBytes(reason uint8) bool  { return reason >= gbpbWriteAt && reason <= gbpbRead }
func writesBytes(reason uint8) bool { return reason == gbpbWriteAt || reason == gbpbWrite }
func describes(reason uint8) bool   { return reason >= gbpbTitle && reason <= gbpbLibrary }

func isUsualTransfer(reason uint8) bool { return reason >= gbpbWriteAt && reason <= gbpbNames }

// transfer is OSGBPB's control block.
type transfer struct {
	Handle         uint8
	Address        catalogue.Address
	Count, Pointer uint32
}

const transferSize = 13

// osgbpb leaves A alone for a reason that it does not know.
func (usual) osgbpb(s *Session, r *Registers) error {
	if !isUsualTransfer(r.A) {
		return nil
	}
	return s.withTransfer(r, func(t *transfer) (err error) {
		r.Carry, err = s.transfer(r.A, t)
		return err
	})
}

// withTransfer reads the control block, and writes back what perform makes of it.
func (s *Session) withTransfer(r *Registers, perform func(*transfer) error) error {
	var t transfer
	_, _ = binary.Decode(s.peek(r.xy(), transferSize), le, &t) // it is the right size
	if s.fault != nil {
		return s.fault
	}
	was := t
	if err := perform(&t); err != nil {
		return err
	}
	r.A = 0
	if t != was {
		block, _ := binary.Append(nil, le, t)
		s.poke(r.xy(), block)
	}
	return nil
}

// transfer performs reasons 1 to 8, and reports whether less was moved than was asked for.
func (s *Session) transfer(reason uint8, t *transfer) (short bool, err error) {
	switch {
	case describes(reason):
		reply, err := s.description(reason)
		s.poke(t.Address, reply)
		return false, err
	case reason == gbpbNames:
		err = s.listNames(t)
		return t.Count != 0, err
	}
	how := useBlockRead
	if writesBytes(reason) {
		how = useBlockWrite
	}
	c, err := s.using(t.Handle, how)
	if err != nil {
		return false, err
	}
	err = s.system.moveBytes(s, c, reason, t)
	return t.Count != 0, err
}

// description is the reply to reasons 5 to 7.
func (s *Session) description(reason uint8) ([]byte, error) {
	switch reason {
	case gbpbCurrent:
		return s.system.folderReply(s, s.current, false), nil
	case gbpbLibrary:
		return s.system.folderReply(s, s.library, true), nil
	}
	if err := s.current.v.Readable(); err != nil {
		return nil, err
	}
	return s.system.titleReply(s), nil
}

// moveBytes refuses to write to an input channel before it moves the pointer, even if there is nothing to write.
func (usual) moveBytes(s *Session, c *channel, reason uint8, t *transfer) error {
	if writesBytes(reason) && c.noWrite != nil {
		return c.noWrite
	}
	return s.moveBytes(c, reason, t)
}

// moveBytes reads or writes a block, and leaves t describing what is left.
func (s *Session) moveBytes(c *channel, reason uint8, t *transfer) error {
	if reason == gbpbWriteAt || reason == gbpbReadAt {
		if err := s.setPointer(c, int64(t.Pointer)); err != nil {
			return err
		}
	}
	move := s.readBlock
	if writesBytes(reason) {
		move = s.writeBlock
	}
	start := c.pointer
	err := move(c, t.Address, int64(t.Count))
	t.Address += catalogue.Address(c.pointer - start)
	t.Count -= uint32(c.pointer - start)
	t.Pointer = uint32(c.pointer)
	return err
}

func (s *Session) writeBlock(c *channel, from catalogue.Address, n int64) error {
	data, err := s.fetch(from, n)
	if err != nil || n == 0 {
		return err
	}
	return s.write(c, data)
}

func (s *Session) readBlock(c *channel, to catalogue.Address, n int64) error {
	if c.noRead != nil {
		return c.noRead
	}
	n = max(min(n, c.extent()-c.pointer), 0)
	if err := s.deliver(to, c.file, c.pointer, n); err != nil {
		return err
	}
	c.pointer += n
	return nil
}

// counted is a string with its length before it.
func counted(text string) []byte { return append([]byte{byte(len(text))}, text...) }

// pad counts bytes, which are characters to an Acorn machine but not to package fmt.
func pad(text string, width int) string { return text + strings.Repeat(" ", max(width-len(text), 0)) }

// titled is the 8-bit reply to reason 5.
func (s *Session) titled(title string) []byte {
	v := s.current.v
	return append(counted(title), byte(v.Info().Boot), byte(s.driveNumber(v)))
}

// placed is the 8-bit reply to reasons 6 and 7.
func (s *Session) placed(f folder, name string) []byte {
	return append(counted(strconv.Itoa(s.driveNumber(f.v))), counted(name)...)
}

func (usual) titleReply(s *Session) []byte { return s.titled(s.current.v.Info().Title) }

func (usual) folderReply(s *Session, f folder, _ bool) []byte { return s.placed(f, f.name()) }

// listNames is reason 8.
func (s *Session) listNames(t *transfer) error {
	listing, err := s.current.contents()
	if err != nil {
		return err
	}
	traits := s.current.v.Traits()
	var reply []byte
	for i := int64(t.Pointer / s.pointerStep); i < int64(len(listing.Entries)) && t.Count > 0; i++ {
		name := traits.Bare(listing.Entries[i].Name.Text)
		if s.paddedNames {
			name = pad(name, min(traits.NameLength, 10))
		}
		reply = append(reply, counted(name)...)
		t.Count--
		t.Pointer += s.pointerStep
	}
	s.poke(t.Address, reply)
	if s.advances {
		t.Address += catalogue.Address(len(reply))
	}
	t.Handle = listing.Cycle
	return nil
}

// record is one object as reasons 9 to 12 describe it.
func (s *Session) record(reason uint8, f folder, e catalogue.Entry) []byte {
	name := f.v.Traits().Bare(e.Name.Text) + "\x00"
	if reason == gbpbPlainNames {
		return []byte(name)
	}
	b := s.blockOf(e).bytes()[fileNameSize:]
	b = le.AppendUint32(b, uint32(plainType(e)))
	switch reason {
	case gbpbFullEntries:
		b = le.AppendUint32(b, f.v.InternalName(f.path.Child(e.Name)))
		var stamp [5]byte
		if f.v.Traits().Stamps && looksTyped(e.Meta) {
			le.PutUint32(stamp[:], uint32(e.Exec))
			stamp[4] = byte(e.Load)
		}
		b = append(b, stamp[:]...)
	case gbpbTypedEntries:
		b = le.AppendUint32(b, fileTypeWord(e))
	}
	b = append(b, name...)
	toWholeWords := -len(b) & 3
	return append(b, make([]byte, toWholeWords)...)
}
