package harness

import (
	"path/filepath"
	"testing"
)

func TestTracesFromRealROMs(t *testing.T) {
	traces, _ := filepath.Glob("testdata/*/*.jsonl")
	if len(traces) < 41 {
		t.Fatalf("found only %d traces", len(traces))
	}
	for _, trace := range traces {
		t.Run(trace, func(t *testing.T) {
			t.Parallel()
			result, err := Replay(t.Context(), trace, "", nil)
			if err != nil || result.Calls == 0 {
				t.Fatalf("%d calls: %v", result.Calls, err)
			}
			for _, m := range result.Mismatches {
				if result.Optional {
					t.Logf("%+v", m)
				} else {
					t.Errorf("%+v", m)
				}
			}
		})
	}
}
