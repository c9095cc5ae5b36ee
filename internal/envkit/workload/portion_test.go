package workload

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/trace"
)

var keepAll = Keep{Times: true, Keys: true, Empty: true, Changes: true}

func writeLog(t testing.TB, header string, rows []string) string {
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(header+"\n"+strings.Join(rows, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// numberedLog has a key for each request, which is its position.
func numberedLog(t testing.TB, length int) string {
	rows := make([]string, length)
	for i := range rows {
		rows[i] = fmt.Sprint(i)
	}
	return writeLog(t, "key", rows)
}

func optionsOf(t testing.TB, given map[string]string) env.Options {
	o, err := env.ParseOptions("test", append(slices.Clip(FileOptions), EpisodeRequests), given)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func mustLoad(t testing.TB, given map[string]string) *trace.Trace {
	loaded, err := Load(optionsOf(t, given), keepAll)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

// spelled lists all that an environment can ask of a trace's requests.
func spelled(t *trace.Trace) []any {
	all := []any{t.Objects(), t.HasOperations()}
	for i, id := range t.IDs() {
		all = append(all, id, t.Key(id), t.Size(i), t.Time(i), t.Operation(i), t.TTL(i), t.Kind(i))
	}
	return all
}

func TestAPortionIsAFileCutByHand(t *testing.T) {
	const header = "time,key,size,op,ttl,type"
	rapid.Check(t, func(r *rapid.T) {
		rows := make([]string, rapid.IntRange(100, 300).Draw(r, "rows"))
		from := rapid.IntRange(0, 99).Draw(r, "from")
		to := rapid.IntRange(from+1, 100).Draw(r, "to")
		start, end := from*len(rows)/100, to*len(rows)/100
		keys := rapid.IntRange(1, 500).Draw(r, "keys")
		for i := range rows {
			op := rapid.SampledFrom([]string{"get", "get", "get", "set", "delete"}).Draw(r, "op")
			if i == start {
				op = "get"
			}
			key := rapid.IntRange(1, keys).Draw(r, "key")
			rows[i] = fmt.Sprintf("%d,k%d,%d,%s,%d,type%d", 3*i, key, 2+i%7, op, 1+i%11, key%4)
		}
		given := map[string]string{
			"operations": "apply", "ttl": "column", "columns": "id=key,type=type",
			"trace": writeLog(t, header, rows[start:end]),
		}
		want := spelled(mustLoad(t, given))
		given["trace"] = writeLog(t, header, rows)
		given["portion"] = fmt.Sprint(float64(from)/100, "-", float64(to)/100)
		if got := spelled(mustLoad(t, given)); !reflect.DeepEqual(got, want) {
			r.Fatalf("portion %s is %v, want %v", given["portion"], got, want)
		}
	})
}

func TestPortionsUseExactDecimals(t *testing.T) {
	path := numberedLog(t, 100)
	// In floating point, 0.29 and 0.57 of 100 fall just short of 29 and 57.
	for text, want := range map[string]string{
		"0-0.29": "0 28", "0.29-0.57": "29 56", ".57 - 1.": "57 99", "0.005-0.019": "0 0", "0.0-1.00": "0 99",
	} {
		cut := mustLoad(t, map[string]string{"trace": path, "portion": text})
		if got := cut.Key(0) + " " + cut.Key(uint32(cut.Len()-1)); got != want {
			t.Errorf("portion %s has the first and last requests %s, want %s", text, got, want)
		}
	}
}

func TestBadPortionsAreRefused(t *testing.T) {
	path := writeLog(t, "key,op", []string{"a,get", "b,get", "a,set", "b,delete"})
	for text, want := range map[string]string{
		"": "cannot be read", "0.5": "cannot be read", "-0.1-0.5": "cannot be read", "0-50%": "cannot be read",
		"0-1e-1": "cannot be read", "0-0.2-0.4": "cannot be read", "0-50": "past the end", "2-1": "past the end",
		"0.5-0.5": "holds nothing", "0.6-0.5": "holds nothing", "0.3-0.4": "of 4 requests has none",
		"0.5-1": "no read",
	} {
		_, err := Load(optionsOf(t, map[string]string{"trace": path, "portion": text, "operations": "apply"}), keepAll)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("portion %q: got %v, want %q", text, err, want)
		}
	}
	for name, value := range map[string]string{"portion": "0-0.5", "episode_requests": "5"} {
		_, err := Load(optionsOf(t, map[string]string{name: value}), keepAll)
		if err == nil || !strings.Contains(err.Error(), name+" has no effect without a trace") {
			t.Errorf("%s without a trace: got %v", name, err)
		}
	}
}

func TestAPortionIsSharedAndAnswersForItsOwnMemory(t *testing.T) {
	const length, bytesPerRequest = 10_000, 4
	key := fileKey{path: numberedLog(t, length)}
	load := func(text string) (loaded *trace.Trace, held int64, watched []int64) {
		ctx := WithSupervisor(context.Background(), func(load Loader) (cut *trace.Trace, err error) {
			cut, held, err = load(func(bytes int64) error {
				watched = append(watched, bytes)
				return nil
			})
			return cut, err
		})
		key.portion, _ = parsePortion(text)
		loaded, err := shared(ctx, key)
		if err != nil {
			t.Fatal(err)
		}
		return loaded, held, watched
	}
	first, held, watched := load("0-0.25")
	if held != bytesPerRequest*length/4 || watched[0] != 0 || watched[len(watched)-1] < bytesPerRequest*length+held {
		t.Errorf("a quarter holds %d bytes, and was watched at %v", held, watched)
	}
	runtime.GC()
	if entryFor(fileKey{path: key.path}).trace.Value() != nil {
		t.Error("the portion keeps the whole trace alive")
	}
	if again, heldAgain, watched := load("0.0-.250"); again != first || heldAgain != held || watched != nil {
		t.Errorf("the same portion was read again: %d bytes, watched at %v", heldAgain, watched)
	}
	whole, _, _ := load("0-1")
	if _, held, watched = load("0.9-1"); len(watched) != 2 || watched[0] != 0 || watched[1] < held {
		t.Errorf("a portion of %d bytes of a trace that is held already was watched at %v", held, watched)
	}
	runtime.KeepAlive(whole)
}

func TestAPortionOfASampleKeepsItsSkew(t *testing.T) {
	given := map[string]string{"trace": numberedLog(t, 10_000), "sample": "0.5"}
	want := SampleSkew(0.5, mustLoad(t, given))
	given["portion"] = "0.2-0.6"
	if got := SampleSkew(0.5, mustLoad(t, given)); got < want-0.001 || got > want+0.001 {
		t.Errorf("the skew is %v, want %v", got, want)
	}
}
