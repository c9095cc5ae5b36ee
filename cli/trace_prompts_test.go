package cli

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func infoOf(t *testing.T, line string, paths ...string) (info traceInfo) {
	t.Helper()
	must(t, json.Unmarshal([]byte(succeed(t, "trace info --format json "+line, paths...)), &info))
	return info
}

func TestInfoCountsPromptsBesideTheirEntries(t *testing.T) {
	path := envcheck.WriteFile(t, "log.jsonl", `{"input_length":70,"hash_ids":[1,2,3,4,5]}
{"input_length":50,"hash_ids":[1,2,6,7]}`)
	info := infoOf(t, "{}", path)
	p := info.Prompts
	if info.Requests != 9 || info.Objects != 7 || info.Reading.Format != "jsonl" ||
		p.Requests != 2 || p.BlockTokens != 16 || p.Blocks != 5 || p.BlockAccesses != 7 || p.LongestPrompt != 4 {
		t.Errorf("got %+v and %+v", info.Summary, p)
	}
	envcheck.Near(t, "the unavoidable misses", p.UnavoidableMissRatio, (120-32)/120.0, 1e-12)
	for _, flag := range []string{"--trace-format hash_ids", "--block-tokens 16"} {
		if alone := infoOf(t, "{} "+flag, path); alone.Summary != nil || !reflect.DeepEqual(alone.Prompts, p) {
			t.Errorf("%s: got %+v", flag, alone)
		}
	}
	checkHas(t, succeed(t, "trace info {}", path), "distinct full blocks", "distinct objects")
	refuse(t, "does not fit", "trace info {} --block-tokens 512", path)
	refuse(t, "not apply to prompts", "trace info {} --trace-format hash_ids --sample 0.5", path)
}

func TestGeneratingAndConvertingKeepThePrompts(t *testing.T) {
	t.Chdir(t.TempDir())
	written := succeed(t, "trace generate mixed --requests 300")
	succeed(t, "trace generate mixed --requests 300 --out a.jsonl.zst")
	succeed(t, "trace convert a.jsonl.zst b.jsonl")
	succeed(t, "trace convert b.jsonl c.csv")
	if contentOf(t, "b.jsonl") != written {
		t.Error("converting changed the prompts")
	}
	p := infoOf(t, "b.jsonl").Prompts
	flat := infoOf(t, "c.csv")
	if p.Requests != 300 || int64(flat.Requests) != p.BlockAccesses || flat.Objects != p.Blocks || flat.Prompts != nil {
		t.Errorf("got %+v, and as CSV %+v", p, flat.Summary)
	}
	refuse(t, "only as hash_ids", "trace generate chat --out d.csv")
	refuse(t, "only as hash_ids", "trace convert b.jsonl d.lcp")
	refuse(t, "cannot be written", "trace generate zipf --out d.jsonl")
	refuse(t, "no log of prompts", "trace convert c.csv d.jsonl")
	refuse(t, "agents", "trace generate agent")
}

func TestMooncakeIsFetchedAsPrompts(t *testing.T) {
	mirrorPublicData(t, "mooncake", "lirs-multi2")
	t.Chdir(t.TempDir())
	succeed(t, "trace fetch mooncake --out m.jsonl")
	if p := infoOf(t, "m.jsonl").Prompts; p.Requests != 12_031 || p.Blocks != 170_899 || p.InputTokens != 144_793_823 {
		t.Errorf("got %+v", p)
	}
	refuse(t, "has no prompts", "trace fetch lirs-multi2 --out l.jsonl")
}
