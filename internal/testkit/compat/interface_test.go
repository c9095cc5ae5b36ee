//go:build compat

package compat

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/cachegym/cachegym"

// removedTool is apidiff's line for a program in tools. Those only write checked-in files, and cannot be imported.
var removedTool = regexp.MustCompile(`(?m)^- package ` + regexp.QuoteMeta(module) + `/tools/\w+: removed\n?`)

func TestExportedNamesStay(t *testing.T) {
	exported := filepath.Join(t.TempDir(), "released.api")
	record := exec.Command(apidiff, "-m", "-w", exported, module)
	record.Dir = string(released)
	outputOf(t, record)
	compare := exec.Command(apidiff, "-m", "-incompatible", exported, module)
	compare.Dir = string(present)
	breaks := removedTool.ReplaceAllString(outputOf(t, compare), "")
	if breaks != "" {
		t.Errorf("programs written against the release would break:\n%s", breaks)
	}
}

// facts is a set of sentences that are true of a build. All of the release's must stay true.
type facts map[string]bool

func (f facts) add(format string, values ...any) { f[fmt.Sprintf(format, values...)] = true }

// checkFactsStay also fails if there are so few facts that the gathering must be broken.
func checkFactsStay(t *testing.T, atLeast int, gather func(build, facts)) {
	t.Helper()
	before := facts{}
	after := facts{}
	gather(released, before)
	gather(present, after)
	if len(before) < atLeast {
		t.Fatalf("only %d facts were found about the release", len(before))
	}
	for _, fact := range slices.Sorted(maps.Keys(before)) {
		if !after[fact] {
			t.Errorf("this is no longer so: %s", fact)
		}
	}
	t.Logf("%d facts were compared", len(before))
}

var (
	commandLine  = regexp.MustCompile(`(?m)^  (\w+) `)
	flagLine     = regexp.MustCompile(`(?m)^  (?:-(\w),|   ) --([\w-]+)(\[=)?.*$`)
	defaultValue = regexp.MustCompile(`\(default (.*)\)$`)
)

// gatherFlags reads the help of a command, and of all below it.
func gatherFlags(t *testing.T, b build, path string, found facts) {
	help := b.run(t, path+" --help")
	found.add("cachegym%s is a command", path)
	for _, flag := range flagLine.FindAllStringSubmatch(help, -1) {
		name := fmt.Sprintf("cachegym%s --%s", path, flag[2])
		found.add("%s is a flag; it needs a value: %v", name, flag[3] == "")
		if flag[1] != "" {
			found.add("%s is also -%s", name, flag[1])
		}
		for _, value := range defaultValue.FindAllStringSubmatch(flag[0], 1) {
			found.add("%s is %s unless set", name, value[1])
		}
	}
	_, below, _ := strings.Cut(help, "Available Commands:\n")
	below, _, _ = strings.Cut(below, "\n\n")
	for _, command := range commandLine.FindAllStringSubmatch(below, -1) {
		gatherFlags(t, b, path+" "+command[1], found)
	}
}

func TestCommandsAndFlagsStay(t *testing.T) {
	checkFactsStay(t, 150, func(b build, found facts) { gatherFlags(t, b, "", found) })
}

func environmentsOf(t *testing.T, b build) (ids []string) {
	var listed []struct{ ID string }
	b.decode(t, "envs", &listed)
	for _, environment := range listed {
		ids = append(ids, environment.ID)
	}
	return ids
}

func TestEnvironmentsKeepTheirOptionsPoliciesAndSpaces(t *testing.T) {
	checkFactsStay(t, 1000, func(b build, found facts) {
		for _, id := range environmentsOf(t, b) {
			var described struct {
				Options []struct {
					Name, Kind, Default string
					Choices             []string
				}
				Policies []string
				Spec     struct {
					Actions  int
					Features []struct{ Name string }
				}
			}
			b.decode(t, "envs "+id, &described)
			for _, option := range described.Options {
				found.add("%s has the %s option %s, with the default %q", id, option.Kind, option.Name, option.Default)
				for _, choice := range option.Choices {
					found.add("%s takes %s=%s", id, option.Name, choice)
				}
			}
			for _, policy := range described.Policies {
				found.add("%s has the policy %s", id, policy)
			}
			found.add("%s has %d actions and %d features", id, described.Spec.Actions, len(described.Spec.Features))
			for i, feature := range described.Spec.Features {
				found.add("feature %d of %s is %s", i, id, feature.Name)
			}
		}
	})
}

// gatherKeys notes the path and the type of every value in decoded JSON.
func gatherKeys(value any, path string, found facts) {
	found.add("%s is a %T", path, value)
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			gatherKeys(inner, path+"."+key, found)
		}
	case []any:
		for _, inner := range value {
			gatherKeys(inner, path+"[]", found)
		}
	}
}

func TestJSONKeysStay(t *testing.T) {
	inEmptyFolder(t)
	checkFactsStay(t, 300, func(b build, found facts) {
		for _, line := range []string{
			"envs",
			"envs icn-v0",
			"trace info requests.csv",
			"leaderboard --trace requests.csv --policy lru,dqn,belady --seeds 2 --details",
			"leaderboard --seeds 1 --steps 500 --details",
		} {
			var printed any
			b.decode(t, line, &printed)
			gatherKeys(printed, line+": ", found)
		}
	})
}

var ourMetric = regexp.MustCompile(`(?m)^# TYPE (cachegym_.*)$`)

// The WebSocket's route and messages are left to the release's Python client.
func TestRoutesStay(t *testing.T) {
	checkFactsStay(t, 30, func(b build, found facts) {
		address, stop := b.start(t, "serve --addr 127.0.0.1:0")
		defer stop()
		for _, route := range []string{"/healthz", "/envs", "/metrics"} {
			response, err := http.Get(address + route)
			if err != nil {
				t.Fatal(err)
			}
			body, err := io.ReadAll(response.Body)
			response.Body.Close()
			if err != nil {
				t.Fatal(err)
			}
			found.add("GET %s answers %s", route, response.Status)
			for _, metric := range ourMetric.FindAllSubmatch(body, -1) {
				found.add("GET %s has %s", route, metric[1])
			}
			var decoded any
			if json.Unmarshal(body, &decoded) == nil {
				gatherKeys(decoded, "GET "+route+": ", found)
			}
		}
	})
}
