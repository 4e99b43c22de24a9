package sector_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/sector"
)

const (
	path     = "/card/disc"
	journal  = path + ".acornfs-journal"
	floppy   = 200 << 10
	hardDisc = 8 << 20

	// These tests' discs have a catalogue of one sector, and then data.
	catalogue, data = 0, 4096
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got the error %v; wanted %v", err, want)
	}
}

func sectorOf(letter byte) []byte { return bytes.Repeat([]byte{letter}, sector.Size) }

// machine has a disc whose catalogue and first data are all "a".
func machine(size int) *hosttest.Machine {
	image := make([]byte, size)
	copy(image[catalogue:], sectorOf('a'))
	copy(image[data:], sectorOf('a'))
	m := hosttest.New(path, image)
	m.DateStep = hosttest.Forever
	return m
}

// disc is an image as a driver holds it, with the catalogue read.
type disc struct {
	*sector.Image
	view sector.View
}

func openAt(t *testing.T, m *hosttest.Machine, path string, readOnly bool) disc {
	t.Helper()
	image, err := sector.Open(path, sector.Options{Host: m, ReadOnly: readOnly})
	must(t, err)
	d := disc{image, image.View(sector.Layout{}, image.Len())}
	_, err = d.view.Watched().Read(catalogue, sector.Size)
	must(t, err)
	return d
}

func open(t *testing.T, m *hosttest.Machine) disc { return openAt(t, m, path, false) }

// save writes the catalogue first, though it must reach the file last.
func (d disc) save(letter byte) error {
	return d.Update(func() error {
		d.view.Rely(catalogue, sector.Size)
		return errors.Join(d.view.Watched().Write(catalogue, sectorOf(letter)), d.view.Write(data, sectorOf(letter)))
	})
}

// holds returns the letters of the catalogue and the data.
func holds(image io.ReaderAt) string {
	letters := make([]byte, 2)
	_, _ = image.ReadAt(letters[:1], catalogue)
	_, _ = image.ReadAt(letters[1:], data)
	return string(letters)
}

func wantHeld(t *testing.T, image io.ReaderAt, want string) {
	t.Helper()
	if got := holds(image); got != want {
		t.Fatalf("it holds %q; wanted %q", got, want)
	}
}

func outsiderWrites(m *hosttest.Machine, offset int64, letter byte) {
	m.Replay(path, []hosttest.Event{{Kind: hosttest.Write, Name: path, Offset: offset, Data: sectorOf(letter)}})
}

func TestTheOrderOfACommit(t *testing.T) {
	m := machine(floppy)
	d := open(t, m)
	must(t, d.Update(func() error {
		return errors.Join(d.view.Watched().Write(catalogue, sectorOf('b')), d.view.Write(2*data, sectorOf('b')))
	}))
	must(t, d.Close())
	var got []string
	for _, e := range m.Log {
		if e.Name == journal {
			got = append(got, fmt.Sprint(e.Kind, " journal"))
		} else {
			got = append(got, fmt.Sprint(e.Kind, " ", e.Offset))
		}
	}
	want := "reserve 8192, create journal, write journal, sync journal, write 8192, write 0, sync 0, remove journal"
	if got := strings.Join(slices.Compact(got), ", "); got != want {
		t.Fatalf("the order is %s", got)
	}
}

func TestAStaleViewIsNeverWritten(t *testing.T) {
	m := machine(floppy)
	d := open(t, m)
	outsiderWrites(m, catalogue, 'x')
	wantError(t, d.view.Confirm(catalogue, sector.Size), sector.ErrChanged)
	// Reading it again is not enough: the driver may have worked from the first reading.
	_, err := d.view.Watched().Read(catalogue, sector.Size)
	must(t, err)
	wantError(t, d.save('b'), sector.ErrChanged)
	wantHeld(t, m.Files[path], "xa")
	if changed, err := d.Refresh(); !changed || err != nil {
		t.Fatalf("Refresh gives %v, %v", changed, err)
	}
	must(t, d.save('b'))
	wantHeld(t, m.Files[path], "bb")
}

func TestBackingOffSparesTheOtherProgramsSectors(t *testing.T) {
	for _, theirData := range []bool{false, true} {
		m := machine(floppy)
		d := open(t, m)
		m.Before = func(e hosttest.Event) error {
			if e.Name == path && e.Offset == 2*data && e.Kind == hosttest.Write {
				m.Before = nil
				outsiderWrites(m, catalogue, 'x')
				if theirData {
					outsiderWrites(m, data, 'x')
				}
			}
			return nil
		}
		wantError(t, d.Update(func() error {
			return errors.Join(
				d.view.Write(data, sectorOf('b')),
				d.view.Write(2*data, sectorOf('b')),
				d.view.Watched().Write(catalogue, sectorOf('b')),
			)
		}), sector.ErrChanged)
		if theirData {
			wantHeld(t, m.Files[path], "xx")
		} else {
			wantHeld(t, m.Files[path], "xa")
		}
	}
}

func TestPollingComesRoundToEverySector(t *testing.T) {
	m := machine(hardDisc)
	d := open(t, m)
	_, err := d.view.Watched().Read(0, 2<<20)
	must(t, err)
	outsiderWrites(m, 2<<20-sector.Size, 'x')
	for range 4 {
		if changed, _ := d.Refresh(); changed {
			return
		}
	}
	t.Fatal("a change went unnoticed")
}

func TestAFailedSyncIsRemembered(t *testing.T) {
	m := machine(floppy)
	d := open(t, m)
	must(t, d.save('b'))
	m.Before = func(hosttest.Event) error { return syscall.EIO }
	wantError(t, d.Checkpoint(), syscall.EIO)
	m.Before = nil
	wantError(t, d.save('c'), sector.ErrReadOnly)
	wantError(t, d.Close(), syscall.EIO)
	if m.Files[journal] == nil {
		t.Fatal("the journal has gone, though the image may lack what it describes")
	}
}

func TestGzipMayBePadded(t *testing.T) {
	var member bytes.Buffer
	packer := gzip.NewWriter(&member)
	_, err := packer.Write(bytes.Repeat(sectorOf('a'), 10))
	must(t, errors.Join(err, packer.Close()))
	for _, padding := range []string{"", "\x00", strings.Repeat("\x00", 9000), strings.Repeat("\x1A", 100)} {
		d := open(t, hosttest.New(path, append(bytes.Repeat(member.Bytes(), 2), padding...)))
		wantHeld(t, d.view, "aa")
		if d.Len() != 20*sector.Size {
			t.Fatalf("it has %d bytes", d.Len())
		}
	}
	if _, err := sector.Open(path, sector.Options{Host: hosttest.New(path, member.Bytes()[:member.Len()-5])}); err == nil {
		t.Fatal("a file that is cut off is accepted")
	}
}

func TestAJournalIsAsPrivateAsItsImage(t *testing.T) {
	for _, mode := range []fs.FileMode{0o600, 0o660} {
		path := filepath.Join(t.TempDir(), "disc")
		must(t, errors.Join(os.WriteFile(path, make([]byte, floppy), 0o600), os.Chmod(path, mode)))
		image, err := sector.Open(path, sector.Options{})
		must(t, err)
		must(t, disc{image, image.View(sector.Layout{}, floppy)}.save('b'))
		if info, err := os.Stat(path + ".acornfs-journal"); err != nil || info.Mode() != mode {
			t.Fatalf("beside an image of mode %v is %v (%v)", mode, info, err)
		}
		must(t, image.Close())
	}
}
