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

const driverImports = "catalogue sector internal/driver internal/runs internal/host"

// layers says which of the project's packages each may import, tests aside.
var layers = map[string]string{
	"cmd/acornfs": "catalogue filing fusefs harness testimages internal/daemon internal/discmap internal/host internal/hostname " +
		"internal/metadata internal/transfer",
	"internal/daemon":        "filing fusefs internal/host internal/hostname",
	"internal/transfer":      "catalogue filing internal/basic internal/host internal/hostname internal/hosttext internal/metadata",
	"testimages":             "catalogue filing internal/basic internal/m6502",
	"fusefs":                 "catalogue filing internal/host internal/hostname internal/metadata",
	"harness":                "catalogue filing internal/host internal/m6502 internal/runs",
	"filing":                 "catalogue sector internal/disc internal/driver internal/host internal/hostname internal/runs",
	"internal/host/hosttest": "internal/host",
	"internal/disc":          "adfs dfs hadfs " + driverImports,
	"adfs":                   driverImports,
	"dfs":                    driverImports,
	"hadfs":                  driverImports,
	"internal/driver":        "catalogue sector internal/runs internal/host",
	"sector":                 "internal/host internal/runs",
	"internal/metadata":      "catalogue internal/hostname internal/hosttext",
	"internal/basic":         "internal/hosttext",
	"internal/hosttext":      "internal/hostname",
	"internal/hostname":      "catalogue",
	"internal/discmap":       "catalogue",
	"internal/model":         "catalogue testimages internal/outside",
	"internal/bench":         "catalogue filing testimages",
}

func TestImportsPointDown(t *testing.T) {
	seen := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			if imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours {
				if seen++; !slices.Contains(strings.Fields(layers[filepath.ToSlash(filepath.Dir(path))]), imported) {
					t.Errorf("%s must not import %s", path, imported)
				}
			}
		}
		return nil
	})
	if err != nil || seen == 0 {
		t.Fatalf("%d imports seen: %v", seen, err)
	}
}
