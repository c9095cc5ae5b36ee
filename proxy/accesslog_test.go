package proxy

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

func rowsOf(path string) [][]string {
	reader := csv.NewReader(strings.NewReader(string(must(os.ReadFile(path)))))
	reader.Comment = '#'
	return must(reader.ReadAll())
}

func TestTheAccessLogHasARowOfTextForEachRequest(t *testing.T) {
	path := filepath.Join(t.TempDir(), "access.csv")
	_, n, _ := startWithObject(t, Config{AccessLog: path}, 4*kib)
	n.get("/a?x=1,\"2\";=3&CMCD=br%3D8", "Range", "bytes=1500-2100")
	n.get("/a?x=1,\"2\";=3")
	n.do("-SUM", "/b?\u202e")
	n.get("/../c")
	n.stop()
	var got []string
	for _, row := range rowsOf(path)[1:] {
		got = append(got, strings.Join(row[1:11], " "))
	}
	want := []string{
		`/a?x=1,"2";%3D3#1-2 2048 GET 206 miss 601 true 2 0 1000`,
		`/a?x=1,"2";%3D3 4096 GET 200 partial 4096 true 4 2 1000`,
		`/b?%E2%80%AE 0 %2DSUM 404 pass 19 true 0 0 0`,
		`- 0 GET 400 refused 64 true 0 0 0`,
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestALogOfVersion1GoesOnAfterAKillAndCanBeRotated(t *testing.T) {
	path := filepath.Join(t.TempDir(), "access.csv")
	_ = os.WriteFile(path, append(must(os.ReadFile("testdata/access-1.csv")), "1766000000.0,/cut"...), 0o600)
	_, n, _ := startWithObject(t, Config{AccessLog: path}, kib)
	n.get("/a")
	n.log.flush()
	_ = os.Rename(path, path+".1")
	n.get("/a")
	n.stop()
	// The sample has three requests with bytes, and two without.
	for file, want := range map[string]float64{path + ".1": 4, path: 1} {
		simulator := must(env.Make(chunks.EnvID, map[string]string{"trace": file}))
		err := env.Play(t.Context(), simulator, 1, func(*env.Observation) int { return 0 })
		if err != nil || simulator.Metrics()["requests"] != want {
			t.Errorf("%s has %v requests (%v); want %v", file, simulator.Metrics()["requests"], err, want)
		}
	}
}
