package acornfs_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/acornfs/acornfs/"

// What several packages may import.
const (
	driversFloor = " catalogue sector internal/ascii internal/driver internal/runs internal/host "
	translators  = " internal/translate/basic internal/translate/hostname internal/translate/hosttext " +
		"internal/translate/metadata "
)

// layers says which of the project's packages each may import, tests aside. It runs from the top floor down.
var layers = map[string]string{
	"cmd/acornfs": "catalogue filing fusefs harness testimages internal/host" + translators +
		"cmd/acornfs/internal/daemon cmd/acornfs/internal/discmap cmd/acornfs/internal/transfer",
	"cmd/acornfs/internal/daemon":   "filing fusefs internal/host internal/translate/hostname",
	"cmd/acornfs/internal/discmap":  "catalogue",
	"cmd/acornfs/internal/transfer": "catalogue filing internal/ascii internal/host" + translators,

	"fusefs":               "filing fusefs/internal/view internal/host",
	"fusefs/internal/view": "catalogue filing internal/host" + translators,
	"harness":              "catalogue filing internal/host internal/m6502 internal/runs internal/translate/hosttext",

	"filing": "filing/internal/disc filing/internal/pattern filing/internal/rom internal/translate/hostname" +
		driversFloor,
	"filing/internal/rom":     "catalogue sector filing/internal/pattern internal/ascii internal/runs",
	"filing/internal/pattern": "catalogue",
	"filing/internal/disc": "adfs dfs hadfs internal/bundle" + driversFloor +
		"internal/formats/afs internal/formats/archive internal/formats/tape",

	"adfs":            driversFloor,
	"dfs":             driversFloor,
	"hadfs":           driversFloor,
	"internal/driver": driversFloor,

	"internal/formats/afs":     "internal/formats/tree" + driversFloor,
	"internal/formats/archive": "internal/formats/tree internal/bundle" + driversFloor + translators,
	"internal/formats/tape":    "internal/formats/tree internal/crc16" + driversFloor,
	"internal/formats/tree":    driversFloor,

	"sector":                "sector/internal/track internal/bundle internal/host internal/runs",
	"sector/internal/track": "internal/crc16 internal/host internal/runs",
	"internal/bundle":       "internal/host",

	"internal/translate/basic":    "internal/translate/hosttext",
	"internal/translate/hostname": "catalogue",
	"internal/translate/hosttext": "catalogue internal/translate/hostname",
	"internal/translate/metadata": "catalogue internal/crc16 internal/translate/hostname internal/translate/hosttext",

	// Support for tests and benchmarks.
	"testimages":              "catalogue filing internal/translate/basic internal/m6502",
	"internal/host/hosttest":  "internal/host",
	"internal/testing/bench":  "catalogue filing testimages",
	"internal/testing/sample": "internal/crc16",
	"internal/testing/model":  "catalogue testimages internal/testing/outside",
}

// imports lists what each folder's source imports, tests aside.
func imports(t *testing.T) map[string][]string {
	all := map[string][]string{}
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		folder := filepath.ToSlash(filepath.Dir(path))
		for _, spec := range file.Imports {
			all[folder] = append(all[folder], strings.Trim(spec.Path.Value, `"`))
		}
		return nil
	})
	if err != nil || len(all) == 0 {
		t.Fatalf("%d packages seen: %v", len(all), err)
	}
	return all
}

func TestImportsPointDown(t *testing.T) {
	for folder, paths := range imports(t) {
		for _, path := range paths {
			imported, ours := strings.CutPrefix(path, module)
			if ours && !slices.Contains(strings.Fields(layers[folder]), imported) {
				t.Errorf("%s must not import %s", folder, imported)
			}
		}
	}
}

func TestOnlyTheAdaptersKnowAFUSELibrary(t *testing.T) {
	for folder, paths := range imports(t) {
		for _, path := range paths {
			if strings.HasSuffix(path, "/fuse") && folder != "fusefs" {
				t.Errorf("%s must not import %s", folder, path)
			}
		}
	}
}

func TestTheRootsInternalPackagesAreSharedAndLow(t *testing.T) {
	all := imports(t)
	for folder, paths := range all {
		isTestSupport := strings.HasPrefix(folder, "internal/testing/") || strings.HasSuffix(folder, "test")
		if !strings.HasPrefix(folder, "internal/") || isTestSupport {
			continue
		}
		for _, path := range paths {
			imported, ours := strings.CutPrefix(path, module)
			if ours && !strings.HasPrefix(imported, "internal/") && imported != "catalogue" && imported != "sector" {
				t.Errorf("%s imports %s, which is above the drivers' floor", folder, imported)
			}
		}
		// The read-only formats are drivers, which only detection knows.
		if owners := ownersOf(all, folder); len(owners) < 2 && !strings.HasPrefix(folder, "internal/formats/") {
			t.Errorf("only %v uses %s, so it belongs there", owners, folder)
		}
	}
}

// ownersOf lists the top folders that import a package.
func ownersOf(all map[string][]string, imported string) (owners []string) {
	for folder, paths := range all {
		owner, _, _ := strings.Cut(folder, "/")
		if slices.Contains(paths, module+imported) && !slices.Contains(owners, owner) {
			owners = append(owners, owner)
		}
	}
	return owners
}
