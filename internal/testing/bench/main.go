//go:build linux

// Command bench measures acornfs beside fuse2fs and other baselines, and prints median ratios.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

var (
	rounds    = flag.Int("rounds", 7, "how many times to run each job")
	only      = flag.String("only", "", "run only the jobs whose names contain this")
	preparing = flag.Bool("prepare", false, "only make the discs")
	work      = flag.String("work", "", "keep the discs in this folder, and use any that are there")
)

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// run runs a shell script, which must succeed, and returns what it prints.
func run(script string) string {
	output, err := exec.Command("bash", "-ec", script).CombinedOutput()
	if err != nil {
		log.Panicf("%s: %v\n%s", script, err, output)
	}
	return strings.TrimSpace(string(output))
}

// side is one way to do a job. Only the command is timed, and it runs without a shell.
type side struct {
	before  string
	command []string
	after   string
}

// peak is the most memory that acornfs has had resident during a job, in K.
var peak int

// printPeak prints that figure for the daemon of our mount point, if there is one.
const printPeak = `for p in $(pgrep -f "^acornfs mount .*$PWD/m$"); do awk '/VmHWM/ {print $2}' /proc/$p/status; done`

// time does the job once, and notes the daemon's memory before it is unmounted.
func (s side) time() time.Duration {
	run(s.before + "\nsync")
	defer run(s.after)
	command := exec.Command(s.command[0], s.command[1:]...)
	command.Stderr = os.Stderr
	began := time.Now()
	check(command.Run())
	elapsed := time.Since(began)
	resident, _ := strconv.Atoi(run(printPeak))
	if s.command[0] == "acornfs" {
		resident = int(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	peak = max(peak, resident)
	return elapsed
}

func median[T time.Duration | float64](values []T) T {
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

type job struct {
	name           string
	target         float64 // the most that ours may take, as a multiple of the baseline; 0 for none
	ours, baseline side
	repeat         int // how many times as many rounds a short job needs
}

// measure runs the two sides by turns, and prints a row of the table.
func (j job) measure() {
	var ours, baseline []time.Duration
	var ratios []float64
	peak = 0
	for range *rounds * max(j.repeat, 1) {
		a := j.ours.time()
		b := j.baseline.time()
		ours = append(ours, a)
		baseline = append(baseline, b)
		ratios = append(ratios, float64(a)/float64(b))
	}
	ratio := median(ratios)
	var target, memory string
	if j.target > 0 {
		target = fmt.Sprint(j.target)
		if ratio > j.target {
			target += ", missed"
		}
	}
	if peak > 0 {
		memory = fmt.Sprintf("%d MB", peak>>10)
	}
	milliseconds := func(d []time.Duration) float64 { return median(d).Seconds() * 1000 }
	fmt.Printf("| %s | %.0f ms | %.0f ms | %.2f | %s | %s |\n",
		j.name, milliseconds(ours), milliseconds(baseline), ratio, target, memory)
}

func main() {
	flag.Parse()
	folder := *work
	if folder == "" {
		var err error
		folder, err = os.MkdirTemp("", "acornfs-bench")
		check(err)
		defer func() { check(os.RemoveAll(folder)) }()
	}
	check(os.MkdirAll(filepath.Join(folder, "m"), 0o777))
	check(os.Chdir(folder))
	// Linux counts a parent's memory in its child's peak, so the discs are made by another process.
	if *preparing {
		prepare()
		return
	}
	self, err := os.Executable()
	check(err)
	run(fmt.Sprintf("'%s' -prepare -work .", self))
	fmt.Println("| Job | acornfs | Baseline | Ratio | Target | Peak memory |\n|---|--:|--:|--:|--:|--:|")
	for _, j := range jobs() {
		if strings.Contains(j.name, *only) {
			j.measure()
		}
	}
}
