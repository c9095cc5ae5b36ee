//go:build servers

package servers

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/launch"
)

func TestHTTPCacheTests(t *testing.T) {
	const required, leastPassed = 157, 105
	suite := os.Getenv("CACHEGYM_CACHE_TESTS")
	dir := t.TempDir()
	script := func(path string, settings ...string) *exec.Cmd {
		command := exec.Command("node", "--no-warnings", filepath.Join(suite, path))
		command.Dir = suite
		command.Env = append(os.Environ(), settings...)
		return command
	}
	address := must(launch.FreeAddress())
	_, port, _ := strings.Cut(address, ":")
	server := must(launch.Listening(dir, address, script("server/server.mjs",
		"npm_config_protocol=http", "npm_config_port="+port, "npm_config_pidfile="+filepath.Join(dir, "pid"))))
	defer server.Stop()
	node := startNode(t, dir, nil, "--origin", server.URL(), "--capacity", "1GiB")
	results := must(script("cli.mjs", "npm_config_base="+node.URL(), "npm_package_config_id=").Output())

	judge := exec.Command("node", "--no-warnings", "verdicts.mjs", suite)
	judge.Stdin = bytes.NewReader(results)
	judge.Stderr = t.Output()
	var tests []struct {
		ID, Verdict, Detail string
		ForbidsReuse        bool
	}
	check(json.Unmarshal(must(judge.Output()), &tests))
	passed := 0
	for _, test := range tests {
		switch {
		case test.Verdict == "pass":
			passed++
		// Four tests apply only to a cache that serves what is stale unasked. The node needs --stale-if-error.
		case test.ForbidsReuse && test.Verdict != "dependency":
			t.Errorf("%s forbids reuse: %s: %s", test.ID, test.Verdict, test.Detail)
		default:
			t.Logf("%s: %s: %s", test.ID, test.Verdict, test.Detail)
		}
	}
	t.Logf("passed %d of %d", passed, len(tests))
	if len(tests) != required || passed < leastPassed {
		t.Errorf("want at least %d of %d", leastPassed, required)
	}
}
