package filing

import (
	"encoding/binary"
	"fmt"
	"strconv"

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

// transfer is OSGBPB's control block.
type transfer struct {
	Handle         uint8
	Address        catalogue.Address
	Count, Pointer uint32
}

const transferSize = 13

func (s *Session) osgbpb(r *Registers) (err error) {
	if last := gbpbNames + flag(s.dialect.extended, gbpbFullEntries-gbpbNames); r.A == 0 || r.A > last {
		r.A = flag(!s.dialect.clearsA, r.A)
		return nil
	}
	var t transfer
	if _, _ = binary.Decode(s.peek(r.xy(), transferSize), le, &t); s.fault != nil {
		return s.fault
	}
	was := t
	if r.A <= gbpbNames {
		err = s.transfer(r.A, &t)
		r.Carry = t.Count != 0 && (r.A <= gbpbRead || r.A == gbpbNames)
	} else {
		err = s.listOpenDirectory(r.A, &t)
		r.Carry = t.Count < was.Count
	}
	if err != nil {
		return err
	}
	if r.A <= gbpbRead && s.dialect.extended {
		t.Address |= 0xFFFF0000
	}
	if r.A = 0; t != was {
		block, _ := binary.Append(nil, le, t)
		s.poke(r.xy(), block)
	}
	return nil
}

// transfer performs reasons 1 to 8.
func (s *Session) transfer(reason uint8, t *transfer) error {
	var reply []byte
	switch reason {
	case gbpbTitle:
		if s.current.v.lost != nil {
			return s.current.v.lost
		}
		reply = s.titleReply()
	case gbpbCurrent:
		reply = s.folderReply(s.current)
	case gbpbLibrary:
		reply = s.folderReply(s.library)
	case gbpbNames:
		return s.listNames(t)
	default:
		return s.moveBytes(reason, t)
	}
	if s.poke(t.Address, reply); s.dialect.extended {
		t.Address += catalogue.Address(len(reply))
	}
	return nil
}

func (s *Session) moveBytes(reason uint8, t *transfer) error {
	c, err := s.channel(t.Handle)
	writing := reason <= gbpbWrite
	if err == nil && writing && !s.dialect.bytewise {
		err = c.noWrite
	}
	if err == nil && (reason == gbpbWriteAt || reason == gbpbReadAt) {
		err = s.setPointer(c, int64(t.Pointer))
	}
	if err != nil {
		return err
	}
	n := int64(t.Count)
	if writing {
		var data []byte
		if data, err = s.fetch(t.Address, n); err == nil && n > 0 {
			err = s.write(c, data)
		}
	} else if err = c.noRead; err == nil {
		n = max(min(n, c.extent()-c.pointer), 0)
		if err = s.deliver(t.Address, c.file.s, c.pointer, n); err == nil {
			c.pointer += n
		}
		if err == nil && n < int64(t.Count) && s.dialect.bytewise {
			err = c.meetEnd()
		}
	}
	t.Address, t.Count, t.Pointer = t.Address+catalogue.Address(n), t.Count-uint32(n), uint32(c.pointer)
	return err
}

func counted(text string) []byte { return append([]byte{byte(len(text))}, text...) }

func (s *Session) padName(v *Volume, name string) string {
	if !s.dialect.padNames {
		return name
	}
	return pad(name, min(v.driver.Traits().NameLength, 10))
}

// pad counts bytes, which are characters to an Acorn machine but not to package fmt.
func pad(text string, width int) string {
	return text + fmt.Sprintf("%*s", max(width-len(text), 0), "")
}

func (s *Session) titleReply() []byte {
	v := s.current.v
	info := v.driver.Info()
	title := info.Title
	if s.dialect.titlesCSD {
		listing, _ := s.current.contents()
		title = s.titleOf(s.current, listing)
	} else if t := v.driver.Traits(); t.Family == catalogue.DFS {
		title += string(make([]byte, t.TitleLength-len(title)))
	}
	return append(counted(title), byte(info.Boot), byte(s.driveNumber(v)))
}

func (s *Session) folderReply(f folder) []byte {
	name := f.name()
	if !s.home.driver.Traits().Flat {
		name = s.padName(s.home, name)
	}
	reply := append(counted(strconv.Itoa(s.driveNumber(f.v))), counted(name)...)
	if s.dialect.extended || s.dialect == riscOS {
		reply = append(reply, 0) // the user is the owner
	}
	return reply
}

func (s *Session) listNames(t *transfer) error {
	listing, err := s.current.contents()
	if err != nil {
		return err
	}
	var reply []byte
	for i := int64(t.Pointer / s.dialect.pointerStep); i < int64(len(listing.Entries)) && t.Count > 0; i++ {
		name := s.current.v.driver.Traits().Bare(listing.Entries[i].Name.Text)
		reply = append(reply, counted(s.padName(s.current.v, name))...)
		t.Count, t.Pointer = t.Count-1, t.Pointer+s.dialect.pointerStep
	}
	if s.poke(t.Address, reply); s.dialect.advances {
		t.Address += catalogue.Address(len(reply))
	}
	t.Handle = listing.Cycle
	return nil
}

// listOpenDirectory is HADFS's reasons 9 to 11.
func (s *Session) listOpenDirectory(reason uint8, t *transfer) error {
	f := s.current
	if t.Handle != 0 {
		c, err := s.channel(t.Handle)
		if err != nil {
			return err
		}
		if f = (folder{v: c.file.v, path: c.file.s.path}); !c.file.s.entry.Dir {
			return namedError{catalogue.ErrNotDirectory, c.file.s.entry.Name.Text}
		}
	}
	listing, err := f.contents()
	if err != nil {
		return err
	}
	wanted := t.Count
	for t.Count = 0; t.Count < wanted && int64(t.Pointer) < int64(len(listing.Entries)); t.Count, t.Pointer = t.Count+1, t.Pointer+1 {
		record := s.record(reason, f, listing.Entries[t.Pointer])
		s.poke(t.Address, record)
		t.Address += catalogue.Address(len(record))
	}
	return nil
}

// record is one object as reasons 9 to 12 describe it.
func (s *Session) record(reason uint8, f folder, e catalogue.Entry) (b []byte) {
	traits := f.v.driver.Traits()
	name := traits.Bare(e.Name.Text) + "\x00"
	if reason == gbpbPlainNames {
		return []byte(name)
	}
	b = le.AppendUint32(fileBlock{0, e.Load, e.Exec, uint32(e.Length), s.attrWord(e)}.bytes()[2:], uint32(plainType(e)))
	switch reason {
	case gbpbFullEntries:
		b = le.AppendUint32(b, uint32(f.v.Sector(f.path.Child(e.Name))))
		if _, stamped := traits.Type(e.Meta); stamped {
			b = append(le.AppendUint32(b, uint32(e.Exec)), byte(e.Load))
		} else {
			b = append(b, 0, 0, 0, 0, 0)
		}
	case gbpbTypedEntries:
		b = le.AppendUint32(b, fileTypeWord(e))
	}
	b = append(b, name...)
	return append(b, make([]byte, -len(b)&3)...)
}

func plainType(e catalogue.Entry) objectType { return typeFile + objectType(flag(e.Dir, 1)) }
