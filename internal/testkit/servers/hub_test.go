//go:build servers

package servers

import (
	"encoding/json"
	"maps"
	"testing"
)

func TestHuggingFaceHub(t *testing.T) {
	const model, config, wholeRepository = "model.safetensors", "config.json", ""
	h := newMockHub(t)
	files := map[string][]byte{model: noise(1, 32*mib), config: noise(2, 20_000)}
	commit, hashes := h.publish(files)
	dir := t.TempDir()
	flags := []string{"--origin", h.hub.URL, "--capacity", "1GiB", "--follow-redirects", h.cdn.Listener.Addr().String()}
	node := startNode(t, dir, nil, flags...)

	type outcome struct {
		Commit  string
		Files   map[string]string
		Refused bool
	}
	run := func(token string, args ...string) (got outcome) {
		environment := []string{"HF_ENDPOINT=" + node.URL(), "HF_TOKEN=" + token, "HF_HUB_DISABLE_PROGRESS_BARS=1"}
		check(json.Unmarshal(python(t, environment, "hub_client.py", args...), &got))
		return got
	}
	download := func(what, token, repository, file string, repeats bool) {
		t.Helper()
		args, want := []string{repository}, hashes
		if file != wholeRepository {
			args, want = append(args, file), map[string]string{file: hashes[file]}
		}
		size := 0
		for name := range want {
			size += len(files[name])
		}
		h.sent.Store(0)
		got := run(token, args...)
		fetched := int(h.sent.Load())
		t.Logf("%s: %d bytes from the origin for %d", what, fetched, size)
		if got.Commit != commit || !maps.Equal(got.Files, want) {
			t.Errorf("%s: got %+v; want the commit %s with %v", what, got, commit, want)
		}
		if repeats && fetched*100 >= size || !repeats && fetched*100 >= size*101 {
			t.Errorf("%s fetched too much", what)
		}
	}

	download("the first download", "", "team/open", model, false)
	download("a repeat", "", "team/open", model, true)
	download("a repeat with a token", "hf_other", "team/open", model, true)
	download("a small file", "", "team/open", config, false)
	download("its repeat", "", "team/open", config, true)
	download("a gated file", "hf_member1", "team/gated", model, false)
	download("its repeat by another member", "hf_member2", "team/gated", model, true)
	download("a gated snapshot", "hf_member1", "team/gated", wholeRepository, false)
	download("its repeat by another member", "hf_member2", "team/gated", wholeRepository, true)

	node.Stop()
	node = startNode(t, dir, nil, flags...)
	for _, token := range []string{"", "hf_other"} {
		if got := run(token, "team/gated", model); !got.Refused {
			t.Errorf("the token %q got %+v of the gated repository", token, got)
		}
	}
	download("the snapshot after a restart", "hf_member3", "team/gated", wholeRepository, true)

	files[config] = noise(3, 20_000)
	commit, hashes = h.publish(files)
	download("the same model on a moved main", "", "team/open", model, true)
	download("the changed small file", "", "team/open", config, false)
	files[model] = noise(4, 32*mib)
	commit, hashes = h.publish(files)
	download("a changed model", "hf_member1", "team/gated", model, false)
}
