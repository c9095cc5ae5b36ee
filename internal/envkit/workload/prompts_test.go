package workload_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/envkit/workload"
	"github.com/cachegym/cachegym/internal/files/tracefile/fingerprint"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
	"github.com/cachegym/cachegym/trace"
)

// loadPrompts takes options as names and values.
func loadPrompts(t *testing.T, path string, pairs ...string) (*trace.Trace, env.Options) {
	t.Helper()
	given := map[string]string{"trace": path}
	for pair := range slices.Chunk(pairs, 2) {
		given[pair[0]] = pair[1]
	}
	o, err := env.ParseOptions("test", append(slices.Clip(workload.PromptOptions), workload.EpisodeRequests), given)
	if err != nil {
		t.Fatal(err)
	}
	loaded, err := workload.LoadPrompts(o)
	if err != nil {
		t.Fatal(err)
	}
	return loaded, o
}

// promptFile writes the requests from start up to end of one endless log.
func promptFile(t *testing.T, start, end int) string {
	t.Helper()
	var content strings.Builder
	for i := start; i < end; i++ {
		fmt.Fprintf(&content, `{"timestamp":%d,"type":"t%d","input_length":%d,"hash_ids":[%d,%d,%d]}`+"\n",
			1000*i, i%3, 48+i%16, i%2, i%7, i)
	}
	return envcheck.WriteFile(t, "prompts.jsonl", content.String())
}

func TestAPartOfThePromptsEqualsAFileOfThoseAlone(t *testing.T) {
	path := promptFile(t, 0, 100)
	portion, _ := loadPrompts(t, path, "portion", "0.5-0.8")
	want, _ := loadPrompts(t, promptFile(t, 50, 80))
	if !reflect.DeepEqual(workload.PromptsOf(portion), workload.PromptsOf(want)) || portion.Len() != 30 {
		t.Errorf("the portion is %+v", workload.PromptsOf(portion))
	}
	whole, o := loadPrompts(t, path, "episode_requests", "20")
	stretches := workload.StretchesOf(o, whole)
	for seed := range uint64(5) {
		start := stretches.Start(seed)
		want, _ := loadPrompts(t, promptFile(t, start, start+20))
		if got := workload.PromptsOf(stretches.Pick(seed)); !reflect.DeepEqual(got, workload.PromptsOf(want)) {
			t.Errorf("the stretch from %d is %+v", start, got)
		}
	}
}

func TestPromptsAreSharedOnlyIfTheyAreReadAlike(t *testing.T) {
	path := envcheck.WriteFile(t, "prompts.jsonl", `{"hash_ids":[1,2]}`)
	first, _ := loadPrompts(t, path, "block_tokens", "16")
	second, _ := loadPrompts(t, path, "block_tokens", "16")
	other, _ := loadPrompts(t, path, "block_tokens", "32")
	if first != second || workload.PromptsOf(first).BlockTokens != 16 || workload.PromptsOf(other).BlockTokens != 32 {
		t.Errorf("got %v, %v and %v", first, second, other)
	}
}

func TestTheFingerprintsOfPromptsFollowTheirTree(t *testing.T) {
	fileOf := func(last string) fingerprint.File {
		content := `{"hash_ids":[1,2]}` + "\n" + `{"hash_ids":[3,4]}` + "\n" + last
		loaded, _ := loadPrompts(t, envcheck.WriteFile(t, "prompts.jsonl", content))
		return fingerprint.Parse(loaded.Fingerprints())
	}
	// In all three the last blocks are 2, 4 and 5, and the lengths are equal.
	first := fileOf(`{"hash_ids":[1,2,5]}`)
	if first.RelationTo(fileOf(`{"hash_ids":[3,4,5]}`)).MayShare() {
		t.Error("two trees look alike")
	}
	if !first.RelationTo(fileOf(`{"turn":1,"hash_ids":[1,2,"x"]}`)).MayShare() {
		t.Error("other ids and fields hide one tree")
	}
}

func TestTheNotesOnPrompts(t *testing.T) {
	for path, wanted := range map[string][]string{
		promptFile(t, 0, 100): {
			"100 requests, 116 distinct full blocks", "optional fields: timestamp, type", "is 16, inferred", "milliseconds",
		},
		promptFile(t, 0, 2): {"no two prompts"},
	} {
		var spec env.Spec
		loaded, o := loadPrompts(t, path)
		workload.Describe(&spec, o, loaded)
		for _, want := range wanted {
			if last := spec.Notes[len(spec.Notes)-1]; !strings.Contains(last, want) {
				t.Errorf("got %q, want %q", last, want)
			}
		}
	}
}
