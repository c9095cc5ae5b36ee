package live

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	_ "github.com/cachegym/cachegym/envs/chunkcache"
	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// timedBody gives one byte at each of some times. It is also the transport that answers with itself.
type timedBody struct {
	began    time.Time
	arrivals []float64
	report   string
}

func (b *timedBody) Read(p []byte) (int, error) {
	if len(b.arrivals) == 0 {
		return 0, io.EOF
	}
	time.Sleep(time.Until(b.began.Add(seconds(b.arrivals[0]))))
	b.arrivals = b.arrivals[1:]
	return copy(p, "x"), nil
}

func (b *timedBody) RoundTrip(r *http.Request) (*http.Response, error) {
	b.began = time.Now()
	b.report = r.Header.Get("CMCD-Object")
	return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(b)}, nil
}

// The clock is the test's own. The chunks come as the paper's recursion has them, and the stall must
// be that of the closed form.
func TestThePlayerStallsAsTheTimingModelSays(t *testing.T) {
	service := chunks.Service{Deliver: 0.2, Fetch: 1, Startup: 1}
	for _, object := range []chunks.Object{{Chunks: 10, Process: 0.25}, {Chunks: 4, Process: 1}, {Chunks: 6, Process: 0.001}} {
		for cached := range object.Chunks + 1 {
			synctest.Test(t, func(t *testing.T) {
				body := &timedBody{}
				arrival := 0.0
				for k := 1; k <= object.Chunks; k++ {
					arrival = max(arrival, float64(k-cached)*service.Fetch) + service.Deliver
					body.arrivals = append(body.arrivals, arrival)
				}
				player := Player{Client: &http.Client{Transport: body}, ChunkSize: 1, Startup: time.Second}
				got, err := player.Play(t.Context(), "http://player.test/", 1/object.Process)
				stall, download := service.Timing(object, cached)
				if err != nil || (got.Stall-seconds(stall)).Abs() > time.Microsecond || (got.Download-seconds(download)).Abs() > time.Microsecond {
					t.Errorf("%v with %d cached: got %+v, %v; want %v and %v", object, cached, got, err, stall, download)
				}
				if object.Process == 0.001 && body.report != "br=8" {
					t.Errorf("1,000 bytes a second are reported as %q", body.report)
				}
			})
		}
	}
}

func TestALinkIsSharedAndSavesNothingUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := &link{rate: 1000}
		time.Sleep(time.Hour)
		began := time.Now()
		for _, bytes := range []int{500, 40_000} {
			near, far := net.Pipe()
			go func() { _, _ = io.Copy(io.Discard, far) }()
			_, _ = (&linkedConn{Conn: near, link: l}).Write(make([]byte, bytes))
			_ = near.Close()
		}
		if took := time.Since(began); took.Round(time.Microsecond) != 40500*time.Millisecond {
			t.Errorf("40,500 bytes took %v", took)
		}
	})
}

func TestACacheThatSendsOtherBytesFailsTheRun(t *testing.T) {
	wrong := func(ctx context.Context, s Setting) error {
		server := httptest.Server{Listener: s.Clients, Config: &http.Server{
			Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "other") }),
		}}
		server.Start()
		defer server.Close()
		s.Ready()
		<-ctx.Done()
		return nil
	}
	_, err := Episode{Correlation: "negative", Requests: 1}.Run(t.Context(), wrong, 1000)
	if err == nil || !strings.Contains(err.Error(), "wrong bytes") {
		t.Errorf("got %v", err)
	}
}
