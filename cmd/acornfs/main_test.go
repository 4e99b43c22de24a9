package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/testscript"
	"github.com/urfave/cli/v2"

	"github.com/acornfs/acornfs/internal/testing/model"
	"github.com/acornfs/acornfs/internal/testing/outside"
	"github.com/acornfs/acornfs/internal/testing/sample"
	"github.com/acornfs/acornfs/testimages"
)

// TestMain puts this binary on the PATH as acornfs, so that every daemon is a real process.
func TestMain(m *testing.M) {
	model.Seed(2, 50)
	testscript.Main(m, map[string]func(){"acornfs": func() {
		runtime.LockOSThread() // strace counts each thread's writes apart, and some tests act at the Nth
		main()
	}})
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestCommands(t *testing.T) {
	traces, err := filepath.Abs("../../harness/testdata")
	must(t, err)
	testscript.Run(t, testscript.Params{
		Dir: "testdata/commands", RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, "TRACES="+traces, "TZ=UTC")
			return testimages.Demo(filepath.Join(env.WorkDir, "demo.ssd"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits STATUS ARGUMENTS... runs acornfs, which must fail in that way and say why in one line.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				err := ts.Exec("acornfs", args[1:]...)
				if fmt.Sprint(err) != "exit status "+args[0] || strings.Count(ts.ReadFile("stderr"), "\n") != 1 {
					ts.Fatalf("%v, with %d lines of error", err, strings.Count(ts.ReadFile("stderr"), "\n"))
				}
			},
			"sample": writeSample,
			// poke FILE OFFSET BYTES overwrites part of a file. Both are in hexadecimal.
			"poke": func(ts *testscript.TestScript, _ bool, args []string) {
				var offset int
				var patch []byte
				_, err := fmt.Sscanf(args[1]+" "+args[2], "%x %x", &offset, &patch)
				image := []byte(ts.ReadFile(args[0]))
				copy(image[offset:], patch)
				ts.Check(err)
				ts.Check(os.WriteFile(ts.MkAbs(args[0]), image, 0o666))
			},
		},
	})
}

// writeSample is the command "sample KIND FILE", for the formats that acornfs does not write.
func writeSample(ts *testscript.TestScript, _ bool, args []string) {
	files, path := sample.Files(), ts.MkAbs(args[1])
	var image []byte
	switch args[0] {
	case "uef":
		image = sample.UEF(append(files, files[0])...)
	case "romfs":
		image = sample.ROM(files...)
	case "spark":
		image = sample.Spark(sample.Compressed, sample.File{Name: "!App", Files: files})
	case "hostile":
		up := sample.File{Name: "..", Files: []sample.File{{Name: "../../x"}}}
		image = sample.Spark(sample.Stored, up, sample.File{Name: "/tmp/x"}, sample.File{})
	case "afs":
		ts.Check(ts.Exec("acornfs", "create", path, "--format", "adfs-l"))
		image = sample.Server([]byte(ts.ReadFile(path)), files...)
	}
	ts.Check(os.WriteFile(path, image, 0o666))
}

func TestEveryCommandHasAnExample(t *testing.T) {
	eachCommand(newApp().Commands, "", func(name string, c *cli.Command) {
		if _, example, _ := strings.Cut(c.Description, "Example:"); !strings.Contains(example, "acornfs "+name) {
			t.Errorf("%s has no example", name)
		}
	})
}

// acornfs runs the command, and returns what it printed.
func acornfs(args ...string) (stdout []byte, stderr string, err error) {
	var complaints bytes.Buffer
	command := exec.Command("acornfs", args...)
	command.Stderr = &complaints
	if stdout, err = command.Output(); err != nil {
		err = fmt.Errorf("acornfs %q: %w: %s", args, err, &complaints)
	}
	return stdout, complaints.String(), err
}

func succeed(t testing.TB, args ...string) []byte {
	t.Helper()
	stdout, _, err := acornfs(args...)
	must(t, err)
	return stdout
}

func listing(t *testing.T, image string) outside.Listing {
	t.Helper()
	return outside.ParseListing(t, succeed(t, "ls", image, "-R", "--json", "--sha256"))
}

// allSamples is the corpus, and the track images, archives, tapes and file server discs. APD is to be refused.
func allSamples(t *testing.T) []outside.Sample {
	samples := append(outside.Corpus(t), outside.Samples(t, "*")...)
	for i, sample := range samples {
		if filepath.Ext(sample.Name) == ".apd" {
			samples[i].Volumes = nil
		}
	}
	return samples
}

func eachSample(t *testing.T, samples []outside.Sample, test func(*testing.T, outside.Sample)) {
	for _, sample := range samples {
		t.Run(sample.Name, func(t *testing.T) {
			t.Parallel()
			test(t, sample)
		})
	}
}

func TestTheCorpusListsExactly(t *testing.T) {
	eachSample(t, allSamples(t), func(t *testing.T, sample outside.Sample) {
		if len(sample.Volumes) == 0 {
			if _, complaint, err := acornfs("ls", sample.Path); err == nil || !strings.Contains(complaint, "not a DFS") {
				t.Fatalf("it was not refused: %s", complaint)
			}
			return
		}
		got := listing(t, sample.Path)
		if sample.Volumes[len(sample.Volumes)-1].Format == "afs" {
			got.Volumes = append(got.Volumes, listing(t, sample.Path+"::1").Volumes...)
		}
		if difference := cmp.Diff(sample.Listing, got); difference != "" {
			t.Fatal(difference)
		}
	})
}

// blankLike gives the arguments that make an empty floppy like a sample, if acornfs can.
func blankLike(sample outside.Sample, folder string) []string {
	if len(sample.Volumes) == 0 || strings.Contains(sample.Name, ".mmb") {
		return nil
	}
	format, file := sample.Volumes[0].Format, "new.ssd"
	switch {
	case format == "hdfs" || format == "solidisk" || strings.Contains(format, "-hd-"):
		return nil
	case format == "opus":
		volumes := fmt.Sprint(len(sample.Volumes))
		return []string{"create", filepath.Join(folder, "new.sdd"), "--format", format, "--volumes", volumes}
	case strings.Contains(sample.Name, ".hdf"):
		file = "new.hdf"
	case strings.Contains(sample.Name, ".sdd"):
		file = "new.sdd"
	case strings.HasPrefix(format, "adfs"):
		file = "new.adl"
	case format == "hadfs" || len(sample.Volumes) > 1:
		file = "new.dsd"
	}
	return []string{"create", filepath.Join(folder, file), "--format", format}
}

func TestTheCorpusSurvivesExtractionAndRebuilding(t *testing.T) {
	eachSample(t, outside.Corpus(t), func(t *testing.T, sample outside.Sample) {
		folder := t.TempDir()
		create, extracted := blankLike(sample, folder), filepath.Join(folder, "extracted")
		if create == nil {
			t.Skip("it is not a floppy that can be made")
		}
		_, reported, _ := acornfs("cp", "-r", sample.Path+":", extracted)
		succeed(t, create...)
		succeed(t, "cp", "-r", extracted, create[1]+":")
		got, want := listing(t, create[1]), sample.Listing
		for i, v := range want.Volumes {
			seen := map[string]int{}
			for _, o := range v.Objects {
				seen[o.Path]++
			}
			excused := func(o outside.Object) bool {
				odd := seen[o.Path] != 1 || o.Type == "file" && o.SHA256 == ""
				if odd && !strings.Contains(reported, o.Path) {
					t.Errorf("%s was not reported in %q", o.Path, reported)
				}
				return odd
			}
			want.Volumes[i].Objects = slices.DeleteFunc(v.Objects, excused)
			got.Volumes[i].Objects = slices.DeleteFunc(got.Volumes[i].Objects, excused)
		}
		if difference := cmp.Diff(want, got); difference != "" {
			t.Fatal(difference)
		}
	})
}
