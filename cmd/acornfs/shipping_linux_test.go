package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// This file tries what is shipped beside the program: scripts, recipes, and the desktop's files.

func inRepository(t *testing.T, name string) string {
	path, err := filepath.Abs(filepath.Join("..", "..", name))
	must(t, err)
	return path
}

func runIn(t *testing.T, folder string, command ...string) string {
	t.Helper()
	c := exec.Command(command[0], command[1:]...)
	c.Dir, c.Env = folder, append(os.Environ(), "TMPDIR="+folder, "MAKEFLAGS=")
	output, err := c.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return string(output)
}

func TestTheSmokeScript(t *testing.T) {
	t.Parallel()
	if output := runIn(t, workFolder(t), inRepository(t, "scripts/smoke")); !strings.Contains(output, "All is well") {
		t.Fatal(output)
	}
}

// The recipes are run as they are printed, in order, on files that stand for the reader's own.
func TestTheRecipes(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(inRepository(t, "docs/recipes.md"))
	must(t, err)
	folder := workFolder(t)
	script := `printf '10 PROCdraw\n' >menu.bas; printf '\251z \356\377\114\347\377' >game.bin; echo '*RUN GAME' >boot.txt
		mkdir discs; acornfs create discs/menu.ssd; acornfs cp --basic menu.bas discs/menu.ssd:
		`
	for _, block := range regexp.MustCompile("(?s)```(sh|make)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		if block[1] == "make" {
			must(t, os.WriteFile(filepath.Join(folder, "Makefile"), []byte(block[2]), 0o666))
		} else {
			script += block[2]
		}
	}
	output := runIn(t, folder, "bash", "-ec", script)
	for _, want := range []string{"\nz\n", "discs/menu.ssd: sound", "mnt/menu.ssd/menu", "1  GAME"} {
		if !strings.Contains(output, want) || strings.Contains(output, "acornfs: ") {
			t.Errorf("wanted %q, and no warning, in\n%s", want, output)
		}
	}
}

func TestTheDesktopKnowsEachTypeThatWeOpen(t *testing.T) {
	folder, entry := t.TempDir(), inRepository(t, "packaging/acornfs.desktop")
	if complaints := runIn(t, folder, "desktop-file-validate", entry); complaints != "" {
		t.Error(complaints)
	}
	must(t, os.Mkdir(filepath.Join(folder, "packages"), 0o777))
	runIn(t, folder, "cp", inRepository(t, "packaging/acornfs.xml"), "packages")
	runIn(t, folder, "update-mime-database", ".")
	known := runIn(t, folder, "cat", "types")
	opened := regexp.MustCompile(`application/[^;]+`).FindAllString(runIn(t, folder, "cat", entry), -1)
	if len(opened) == 0 || strings.Count(known, "\n") != len(opened) {
		t.Fatalf("it opens %v, and defines\n%s", opened, known)
	}
	for _, name := range opened {
		if !strings.Contains(known, name+"\n") {
			t.Errorf("%s is not defined", name)
		}
	}
}
