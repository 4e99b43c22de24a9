package filing_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/acornfs/acornfs/catalogue"
	"github.com/acornfs/acornfs/filing"
	"github.com/acornfs/acornfs/internal/host/hosttest"
	"github.com/acornfs/acornfs/testimages"
)

// populated is a disc with a few files and directories, on a recording host.
func populated(f *testing.F, file string) (string, *hosttest.Machine) {
	path := build(f, testimages.Named(file))
	must(f, testimages.Fill(path, 3, 0, 600))
	if open(f, path, filing.Options{ReadOnly: true}).Traits().Family != catalogue.DFS {
		must(f, testimages.Fill(path, 4, 2, 300))
	}
	return path, onMachine(f, path)
}

// snapshot is every file's contents.
func snapshot(v *filing.Volume) (files []string, err error) {
	err = v.Walk(nil, func(path catalogue.Path, e catalogue.Entry, err error) error {
		if err == nil && !e.Dir {
			var data []byte
			data, err = get(v, path)
			files = append(files, e.Name.Text+"="+string(data))
		}
		return err
	})
	slices.Sort(files)
	return files, err
}

// tryWriting holds a disc to its word: if it agrees to be written, nothing on it may be harmed.
func tryWriting(t *testing.T, m *hosttest.Machine, path string) {
	d, err := filing.Open(path, filing.OnHost(m, false))
	if err != nil {
		return
	}
	explore(d)
	v, err := d.Volume("")
	if err != nil {
		return
	}
	if _, _ = v.Repair(); v.ReadOnly() != nil || v.Unwritable() != nil {
		return
	}
	before, err := snapshot(v)
	must(t, err)
	first, second, data := testimages.Path(v, "Fuzz1"), testimages.Path(v, "Fuzz2"), testimages.Data(1, 5000)
	if put(v, first, data[:100]) != nil || put(v, second, data) != nil || v.Remove(first) != nil || v.Compact(nil) != nil {
		return
	}
	must(t, d.Close())
	v = open(t, path, filing.OnHost(m, true))
	after, err := snapshot(v)
	want := slices.Sorted(slices.Values(append(before, second.Leaf().Text+"="+string(data))))
	if finding, damaged := v.Check().First(catalogue.Damage); damaged || err != nil || !slices.Equal(after, want) {
		t.Fatalf("writing did harm: %v (%v)\n%.30q\n%.30q", finding, err, want, after)
	}
}

// fuzzDriver edits the pages of a sound disc that are not blank, four bytes to an edit.
// A repair then puts the checksums right.
func fuzzDriver(f *testing.F, files ...string) {
	paths, machines := make([]string, len(files)), make([]*hosttest.Machine, len(files))
	for i, file := range files {
		paths[i], machines[i] = populated(f, file)
		f.Add(uint8(i), []byte{0, 1, 5, 0xFF})
		f.Add(uint8(i), []byte{1, 0, 30, 3, 2, 0, 27, 9})
	}
	f.Fuzz(func(t *testing.T, which uint8, edits []byte) {
		path, m := paths[int(which)%len(files)], machines[int(which)%len(files)].Clone()
		pages := m.Files[path].Pages()
		for ; len(edits) >= 4; edits = edits[4:] {
			at := pages[int(edits[0])%len(pages)] + int64(edits[1]&1)<<8 + int64(edits[2])
			m.Replay(path, []hosttest.Event{{Kind: hosttest.Write, Name: path, Offset: at, Data: edits[3:4]}})
		}
		tryWriting(t, m, path)
	})
}

func FuzzDFS(f *testing.F) {
	fuzzDriver(f, "dfs.ssd", "dfs.dsd", "watford.sdd", "opus.ddd", "beeb.mmb")
}
func FuzzOldMap(f *testing.F) { fuzzDriver(f, "s.ads", "l.adl", "d.adf", "arthur.hdf") }
func FuzzNewMap(f *testing.F) { fuzzDriver(f, "e.adf", "f.adf", "e-plus.adf", "big.hdf") }
func FuzzHADFS(f *testing.F)  { fuzzDriver(f, "hadfs.ssd", "hadfs-split.dsd", "hadfs-large.hdf") }

func FuzzDetection(f *testing.F) {
	lengths := map[string]int{
		"dfs.ssd":   0x900,
		"s.ads":     0xA00,
		"e.adf":     0x1400,
		"hadfs.ssd": 0x4A00,
		"opus.ddd":  0x1100,
	}
	for file, length := range lengths {
		path, _ := populated(f, file)
		f.Add(readFile(f, path)[:length])
	}
	f.Add([]byte("PK\x03\x04"))
	f.Add([]byte("\x1F\x8B\x08"))
	f.Fuzz(func(t *testing.T, image []byte) {
		m := hosttest.New("x", image)
		if d, err := filing.Open("x", filing.OnHost(m, false)); err == nil {
			explore(d)
		}
		if len(m.Log) > 0 {
			t.Fatal("reading wrote to the image")
		}
	})
}

// FuzzJournal leaves a sound image as it was, or as it was before the one change that the journal describes.
func FuzzJournal(f *testing.F) {
	path, m := populated(f, "dfs.ssd")
	before, err := meaningOn(m, path, true)
	v := open(f, path, filing.OnHost(m, false))
	must(f, errors.Join(err, put(v, catalogue.NewPath("$.F00001"), []byte("changed"))))
	after, err := meaning(v.Disc())
	must(f, err)
	journal := m.Files[path+journalSuffix].Bytes()
	f.Add(journal, true)
	f.Add(journal[:len(journal)-20], false)
	start := m.Clone()
	f.Fuzz(func(t *testing.T, journal []byte, restarted bool) {
		m := start.Clone()
		m.Put(path+journalSuffix, journal)
		if restarted {
			m.Boot = "second"
		}
		if got, err := meaningOn(m, path, false); err == nil && got != before && got != after {
			t.Fatalf("the disc became\n%s", got)
		}
	})
}

func FuzzPaths(f *testing.F) {
	for _, seed := range []string{"$.D0000.F*", ":2.A.NAME", "^.^.#*#*", "..", ":0A", "2.$"} {
		f.Add(seed)
	}
	var discs []*filing.Disc
	for _, file := range []string{"opus.ddd", "e-plus.adf"} {
		path, m := populated(f, file)
		discs = append(discs, open(f, path, filing.OnHost(m, true)).Disc())
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, d := range discs {
			if v, pattern, err := d.Locate(text); err == nil {
				paths, _ := v.Glob(pattern)
				for _, path := range paths {
					_, err := v.Stat(path)
					must(t, err)
				}
			}
		}
	})
}

// memory is 64K for a session.
type memory [1 << 16]byte

var errWraps = errors.New("past the end of memory")

func (m *memory) ReadAt(p []byte, at int64) (int, error) {
	if at+int64(len(p)) > int64(len(m)) {
		return 0, errWraps
	}
	return copy(p, m[at:]), nil
}

func (m *memory) WriteAt(p []byte, at int64) (int, error) {
	if at+int64(len(p)) > int64(len(m)) {
		return 0, errWraps
	}
	return copy(m[at:], p), nil
}

// call follows a call through the vectors that it is passed on to.
func call(s *filing.Session, c filing.Call, r *filing.Registers) (err error) {
	for outcome := (filing.Outcome{Next: c}); outcome.Next != "" && err == nil; {
		outcome, err = s.Call(outcome.Next, r)
	}
	return err
}

// FuzzCalls takes lines that are star commands, or if they start with a control code a call and its control block.
func FuzzCalls(f *testing.F) {
	f.Add([]byte("SAVE A 1900+300\nCDIR D\nRENAME A D.B\nDIR D\nCOPY * ^\nACCESS * L\n" +
		"WIPE *\nSPOOL S\nEX\nCOMPACT\nMAP\nDUMP B"))
	f.Add([]byte("\x01\x80\x00NEW\r\n\x02\x01\x11\x00\x70\n\x03\x02\x00\x39\x00\x30\x00\x00\x00\x03\n" +
		"\x04\x07\x00\x0A\x07\nEXEC F00001\nCOUNT\nCLOSE"))
	files := []string{"dfs.dsd", "s.ads", "e-plus.adf", "hadfs.ssd"}
	paths, machines := make([]string, len(files)), make([]*hosttest.Machine, len(files))
	for i, file := range files {
		paths[i], machines[i] = populated(f, file)
	}
	calls := []filing.Call{
		filing.OSBGET, filing.OSFIND, filing.OSARGS, filing.OSGBPB,
		filing.OSFILE, filing.OSBPUT, filing.OSFSC, filing.OSBYTE,
	}
	swis := []filing.SWI{"OS_File", "OS_Find", "OS_Args", "OS_GBPB", "OS_FSControl", "FSEntry_File", "OS_BPut", "OS_BGet"}
	f.Fuzz(func(t *testing.T, script []byte) {
		for i, path := range paths {
			v, ram := open(t, path, filing.OnHost(machines[i].Clone(), false)), new(memory)
			s := filing.NewSession(v, ram)
			for line := range bytes.SplitSeq(script, []byte("\n")) {
				switch copy(ram[0x700:], string(line)+"\r"); {
				case len(line) < 3 || line[0] >= ' ':
					_ = call(s, filing.OSCLI, &filing.Registers{Y: 7})
				case line[0] < 16 && line[2] == 0:
					_ = call(s, calls[line[0]%8], &filing.Registers{A: line[1], X: 3, Y: 7})
				case line[0] < 16:
					copy(ram[0x70:], line[3:])
					_ = call(s, calls[line[0]%8], &filing.Registers{A: line[1], X: 0x70, Y: line[2]})
				default:
					r := filing.ARMRegisters{R: [10]uint32{uint32(line[1]), 0x703, 0x703, 1, uint32(line[2]), 0x400}}
					if line[0] >= 24 {
						r.R[1] = uint32(line[2])
					}
					_, _ = s.SWI(swis[line[0]%8], &r)
				}
			}
			_ = s.Close()
			_, err := meaning(v.Disc())
			must(t, err)
		}
	})
}
