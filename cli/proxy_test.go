package cli

import (
	"bufio"
	"context"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/lab/live"
)

func TestTheProxyPrintsItsURLsAndStopsCleanly(t *testing.T) {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("ETag", `"1"`)
		_, _ = io.WriteString(w, "film")
	}))
	defer origin.Close()
	dir := t.TempDir()
	log := filepath.Join(dir, "access.csv")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	printed, stdout := io.Pipe()
	status := make(chan int)
	go func() {
		flags := "proxy --addr 127.0.0.1:0 --capacity 1MiB --chunk-size 4KiB --lifetime 1h --rate 8Mbit --learn"
		code := run(ctx, append(strings.Fields(flags), "--origin", origin.URL, "--dir", dir, "--access-log", log), stdout, t.Output())
		_ = stdout.Close()
		status <- code
	}()
	lines := bufio.NewScanner(printed)
	for _, c := range [][2]string{{"/a", "film"}, {"/metrics", "cachegym_proxy_stored_bytes 256\n"}} {
		lines.Scan()
		for range 2 {
			response, err := http.Get(lines.Text() + c[0])
			must(t, err)
			body, _ := io.ReadAll(response.Body)
			_ = response.Body.Close()
			if !strings.Contains(string(body), c[1]) {
				t.Errorf("%s gave %s", c[0], body)
			}
		}
	}
	stop()
	if code := <-status; code != 0 || !strings.Contains(contentOf(t, log), ",/a,4,GET,200,hit,4,true,1,1,1000000,") {
		t.Errorf("the status is %d, and the log\n%s", code, contentOf(t, log))
	}
	succeed(t, "leaderboard chunkcache-v0 --seeds 1 --trace {}/access.csv --capacity 1 --policy lru,{}/model.safetensors", dir, dir)
}

func TestTheProxysFlagsAreChecked(t *testing.T) {
	const sound = "proxy --addr 127.0.0.1:0 --origin http://127.0.0.1:1 --dir {} --capacity 1GiB "
	for flags, want := range map[string]string{
		"--capacity 1000":                 "with its unit",
		"--capacity 5%":                   "with its unit",
		"--rate 8":                        "as in 1MiB or 8Mbit",
		"--lifetime -1s":                  "is negative",
		"--origin-timeout 0":              "cannot be 0",
		"--access-log -":                  "name a file",
		"--public":                        "for an s3:// origin",
		"--origin http://127.0.0.1:99999": "up to 65535",
		"--out model":                     "add --learn",
		"--origin-ca {}":                  "cannot read --origin-ca",
		"--addr nowhere":                  "choose another --addr",
	} {
		refuse(t, want, sound+flags, t.TempDir(), t.TempDir())
	}
	refuse(t, "only DeepChunk", "reproduce qcaching --live")
}

func TestARateIsInBitsOrInBytes(t *testing.T) {
	for text, want := range map[string]float64{
		"8Mbit": 1e6, "8Mb/s": 1e6, "800kbps": 1e5, "1.5MiB": 1.5 * (1 << 20), "2MB/s": 2e6, "2mb": 0, "0bit": 0, "fast": 0,
	} {
		got, err := parseRate(text)
		if got != want || (err != nil) != (want == 0) {
			t.Errorf("%s is %v, %v; want %v", text, got, err, want)
		}
	}
}

// What glru keeps does not depend on the clock, so its hit ratio is exact at any speed.
func TestALiveEpisodeHasTheSimulatorsHitRatio(t *testing.T) {
	trial := live.Trial{
		Contenders: []live.Contender{{Name: "glru", Cache: liveNode("glru"), Simulated: true}},
		Requests:   20,
		Seeds:      1,
		SpeedUp:    1e6,
		Progress:   func(int, int) {},
	}
	outcomes, err := trial.Run(t.Context())
	if err != nil || len(outcomes) != 2 {
		t.Fatal(outcomes, err)
	}
	for _, o := range outcomes {
		if o.Predicted.HitRatio == 0 || math.Abs(o.Measured.HitRatio-o.Predicted.HitRatio) > 1e-9 {
			t.Errorf("got %+v", o)
		}
	}
}
