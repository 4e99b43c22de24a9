// Package outside gives tests the things that cannot be part of the project:
// other people's discs, published processor cases, an independent checker, and a
// BASIC ROM. A test that needs one is skipped if it has not been supplied.
package outside

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Path finds something in the folder that ACORNFS_EXTERNAL names.
func Path(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("ACORNFS_EXTERNAL")
	if folder == "" {
		t.Skip("ACORNFS_EXTERNAL is not set")
	}
	folder = fromModuleRoot(folder)
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}

// fromModuleRoot makes a relative path absolute. Tests run in their own packages,
// so it is taken from the module's root.
func fromModuleRoot(path string) string {
	const longest = 64 // of the "../.." that leads there, in case there is no go.mod
	for root := "."; !filepath.IsAbs(path) && len(root) < longest; root = filepath.Join(root, "..") {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			path, _ = filepath.Abs(filepath.Join(root, path))
		}
	}
	return path
}

// BASIC returns the path of the BBC BASIC II ROM that ACORNFS_BASIC_ROM names.
func BASIC(t testing.TB) string {
	t.Helper()
	if os.Getenv("ACORNFS_BASIC_ROM") == "" {
		t.Skip("ACORNFS_BASIC_ROM is not set")
	}
	return os.Getenv("ACORNFS_BASIC_ROM")
}

// Effort is how many times over random tests do their work: 1, unless ACORNFS_SOAK is set.
func Effort() int {
	if os.Getenv("ACORNFS_SOAK") != "" {
		return 12
	}
	return 1
}

// Listing is what acornfs ls -R --json --sha256 prints.
type Listing struct{ Volumes []Volume }

// Volume is part of a Listing.
type Volume struct {
	Drive                 int
	Volume, Format, Title string
	Boot                  int
	Objects               []Object
}

// Object is part of a Volume.
type Object struct {
	Path, Type, Load, Exec, Access, Date, SHA256 string
	Length                                       int64
	HDFSAccess                                   string `json:"hdfs_access"`
}

// ParseListing reads a listing, and puts its objects in order.
func ParseListing(t testing.TB, b []byte) (l Listing) {
	t.Helper()
	if err := json.Unmarshal(b, &l); err != nil {
		t.Fatalf("%v: %s", err, b)
	}
	for _, v := range l.Volumes {
		slices.SortFunc(v.Objects, func(a, b Object) int {
			return strings.Compare(fmt.Sprint(a), fmt.Sprint(b))
		})
	}
	return l
}

// Sample is an image of the corpus, and how it must list. One with no volumes must be refused.
type Sample struct {
	Name, Path string
	Listing
}

// Corpus lists the samples of discs.
func Corpus(t testing.TB) []Sample { return samplesIn(t, filepath.Join(Path(t, "corpus"), "*")) }

// Samples lists those of another kind: "tracks", "archives", "tape" or "afs". "*" is all of them.
func Samples(t testing.TB, kind string) []Sample {
	return samplesIn(t, filepath.Join(Path(t, "samples"), kind))
}

func samplesIn(t testing.TB, folders string) (samples []Sample) {
	t.Helper()
	listings, _ := filepath.Glob(filepath.Join(folders, "*.json"))
	for _, listing := range listings {
		b, err := os.ReadFile(listing)
		if err != nil {
			t.Fatal(err)
		}
		path := strings.TrimSuffix(listing, ".json")
		samples = append(samples, Sample{Name: filepath.Base(path), Path: path, Listing: ParseListing(t, b)})
	}
	if len(samples) == 0 {
		t.Fatal("there are no samples")
	}
	return samples
}

// Copy returns the path of a writable, uncompressed copy.
func (s Sample) Copy(t testing.TB) string {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	file, err := os.Open(s.Path)
	must(err)
	defer func() { must(file.Close()) }()
	var source io.Reader = file
	name, packed := strings.CutSuffix(s.Name, ".gz")
	if packed {
		source, err = gzip.NewReader(file)
		must(err)
	}
	target, err := os.Create(filepath.Join(t.TempDir(), name))
	must(err)
	_, err = io.Copy(target, source)
	must(err)
	must(target.Close())
	return target.Name()
}

// Judge returns the independent checker's listing of an image, and fails the
// test if it finds a fault. ok is false for a format that it does not know.
func Judge(t testing.TB, image string, sequential bool) (l Listing, ok bool) {
	t.Helper()
	judge := exec.Command("python3", Path(t, "tools/judge"), "--json", image)
	if sequential {
		judge.Args = append(judge.Args, "--sequential")
	}
	var faults strings.Builder
	judge.Stderr = &faults
	output, err := judge.Output()
	const unknownFormat = 2
	if judge.ProcessState.ExitCode() == unknownFormat {
		return l, false
	}
	if err != nil {
		t.Fatalf("judge: %v: %s", err, &faults)
	}
	return ParseListing(t, output), true
}
