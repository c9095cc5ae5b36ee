package httpapi

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func withOptions(options string) string {
	return fmt.Sprintf(`{"type":"reset","data":{"seed":1,"options":%s}}`, options)
}

func TestOptionsAtResetAreChecked(t *testing.T) {
	outside := envcheck.WriteFile(t, "keys.txt", "1\n2\n")
	address, _ := start(t, Config{DataDir: t.TempDir(), MaxMemory: 4 << 20})
	p := connect(t, address, smallSlots)
	p.ask(`{"type":"reset"}`, nil)
	before := gauge(t, address, claimedBytes)
	for options, words := range map[string]string{
		fmt.Sprintf(`{"trace":%q}`, outside): "inside the server's data directory",
		`{"requests":1e8}`:                   "over the limit",
		`{"capacity":6}`:                     "6 actions and not 5",
		`{"capacity":{}}`:                    "must be a string",
		`{"num_envs":2}`:                     "unknown option",
		`7`:                                  "must be an object",
	} {
		p.expectError(withOptions(options), codeValidation, words)
	}
	p.ask(withOptions(`{"requests":200}`), nil)
	during := gauge(t, address, claimedBytes)
	p.ask(`{"type":"reset"}`, nil)
	if after := gauge(t, address, claimedBytes); during < 2*before || after != before {
		t.Errorf("an episode with options claimed %v bytes, between %v and %v", during, before, after)
	}
}

func TestACurriculumKeepsItsTracesUntilTheConnectionCloses(t *testing.T) {
	const requests = 1 << 16
	text := strings.Repeat("1\n2\n", requests/2)
	path := envcheck.WriteFile(t, "keys.txt", text)
	address, _ := start(t, Config{DataDir: filepath.Dir(path)})
	p := connect(t, address, smallSlots)
	round := func() {
		for i := range 3 {
			if p.ask(withOptions(fmt.Sprintf(`{"trace":"keys.txt","limit":%d}`, requests-i)), nil) != "observation" {
				t.Fatal("a trace was refused")
			}
			runtime.GC()
		}
	}
	round()
	// With its size and time as they were, only another reading would find that the file is spoilt.
	info, _ := os.Stat(path)
	if os.WriteFile(path, make([]byte, len(text)), 0o600) != nil ||
		os.Chtimes(path, info.ModTime(), info.ModTime()) != nil {
		t.Fatal("the trace cannot be replaced")
	}
	round()
	if claimed := gauge(t, address, claimedBytes); claimed < 3*4*requests {
		t.Errorf("three traces claim %v bytes", claimed)
	}
	p.Close()
	eventually(t, "all is given back", func() bool { return gauge(t, address, claimedBytes) == 0 })
}

func TestASameStepResetInJSONKeepsTheLastStep(t *testing.T) {
	address, _ := start(t, Config{})
	p := connect(t, address, "chunkcache-v0/ws?num_envs=2&autoreset_mode=same_step")
	p.ask(withOptions(`[{"requests":1},null]`), nil)
	var got struct {
		Truncated []bool
		Info      []struct {
			Metrics   map[string]float64
			FinalObs  struct{ Vector []float32 } `json:"final_obs"`
			FinalInfo *infoMessage               `json:"final_info"`
		}
	}
	p.ask(`{"type":"step","data":{"action":[1,1]}}`, &got)
	local := envcheck.Make(t, "chunkcache-v0", map[string]string{"requests": "1"})
	envcheck.Reset(t, local)
	ended := got.Info[0]
	if !slices.Equal(got.Truncated, []bool{true, false}) || got.Info[1].FinalInfo != nil || ended.Metrics != nil ||
		ended.FinalInfo.Metrics["requests"] != 1 ||
		!slices.Equal(ended.FinalObs.Vector, envcheck.Step(t, local, 1).Vector) {
		t.Errorf("got %+v", got)
	}
}
