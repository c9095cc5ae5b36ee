package httpapi

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

func get(t *testing.T, url string, header ...string) (int, string) {
	t.Helper()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	request.Close = true
	if len(header) > 0 {
		request.Header.Set(header[0], header[1])
		request.Host = request.Header.Get("Host")
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(body)
}

func TestGuards(t *testing.T) {
	address, _ := start(t, Config{Token: "secret"})
	for _, c := range []struct {
		path   string
		header []string
		status int
		words  string
	}{
		{"/healthz", nil, 200, "ok"},
		{"/envs", nil, 401, "token"},
		{"/envs?token=secre", nil, 401, "token"},
		{"/envs?token=secret", nil, 200, `"id":"icn-v0"`},
		{"/metrics", []string{"Authorization", "Bearer secret"}, 200, `cachegym_errors_total{code="UNAUTHORIZED"} 2`},
		{"/envs/icn-v0/ws?token=secret", []string{"Origin", "http://page.example"}, 403, "origin"},
		{"/envs/icn-v0/ws?token=secret", []string{"Origin", "null"}, 403, "origin"},
		{"/envs?token=secret", []string{"Host", "rebound.example"}, 403, "Host"},
		{"/envs/icn-v1/ws?token=secret", nil, 404, "did you mean icn-v0"},
	} {
		if status, body := get(t, address+c.path, c.header...); status != c.status || !strings.Contains(body, c.words) {
			t.Errorf("%s %v: got %d %.200s", c.path, c.header, status, body)
		}
	}
	if _, err := newServer(t.Context(), &net.TCPAddr{IP: net.IPv4zero}, Config{}); !errors.Is(err, env.ErrInvalid) {
		t.Errorf("an open address without a token gave %v", err)
	}
}

func TestTLS(t *testing.T) {
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	address, _ := start(t, Config{TLS: donor.TLS, Token: "secret"})
	r := Remote{
		URL:   strings.Replace(address, "http", "https", 1),
		Token: "secret",
		TLS:   donor.Client().Transport.(*http.Transport).TLSClientConfig,
	}
	c, err := r.Dial(t.Context(), "chunkcache-v0", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	if got := len(envcheck.Reset(t, c).Vector); got != 68 {
		t.Errorf("the observation has %d numbers", got)
	}
}

func TestOnlyFilesInsideTheDataDirectory(t *testing.T) {
	inside, outside := envcheck.WriteFile(t, "in.txt", "1\n2\n1\n"), envcheck.WriteFile(t, "out.txt", "1\n")
	folder := filepath.Dir(inside)
	err := errors.Join(
		os.Symlink(outside, folder+"/link"),
		os.Mkdir(folder+"/days", 0o700),
		os.Symlink(outside, folder+"/days/link"),
		os.MkdirAll(folder+"/dataset/day=1", 0o700),
		os.Symlink(outside, folder+"/dataset/day=1/link"),
	)
	if err != nil {
		t.Skip("no symbolic links here: ", err)
	}
	address, _ := start(t, Config{DataDir: folder})
	spec := remote(t, address, "slotcache-v0", map[string]string{"trace": "in.txt"}).Spec()
	if spec.Options["trace"] != "in.txt" || strings.Contains(fmt.Sprint(spec.Notes), folder) {
		t.Errorf("the spec shows the server's path: %v %v", spec.Options, spec.Notes)
	}
	relative, _ := filepath.Rel(folder, outside)
	for _, name := range []string{outside, relative, "link", "days", "dataset", "-", "missing"} {
		socket := connect(t, address, "slotcache-v0/ws?trace="+name)
		socket.expectError("", codeValidation, "inside the server's data directory")
	}
	bare, _ := start(t, Config{})
	connect(t, bare, "icn-v0/ws?topology="+inside).expectError("", codeValidation, "--data-dir")
}

func TestLimits(t *testing.T) {
	address, _ := start(t, Config{MaxMemory: 100 << 20})
	connect(t, address, "chunkcache-v0/ws?num_envs=5000").expectError("", codeValidation, "1 to 4096")
	for _, path := range []string{
		"slotcache-v0/ws?requests=1e9", "datalake-scdl-v0/ws?num_envs=9", "icn-v0/ws?items=16000000",
	} {
		connect(t, address, path).expectError("", codeValidation, "limit of 100 MiB")
	}
	for range 4 {
		connect(t, address, "slotcache-v0/ws?requests=950000").ask(`{"type":"spec"}`, nil)
	}
	connect(t, address, "slotcache-v0/ws?requests=950000").expectError("", codeCapacity, "memory")
	narrow, _ := start(t, Config{MaxConnections: 1})
	connect(t, narrow, "icn-v0/ws").ask(`{"type":"spec"}`, nil)
	connect(t, narrow, "icn-v0/ws").expectError("", codeCapacity, "1 connections")
}

func TestASilentClientIsReapedAndAThinkingOneIsNot(t *testing.T) {
	const timeout = time.Second
	address, _ := start(t, Config{IdleTimeout: timeout})
	silent, thinking := connect(t, address, "icn-v0/ws"), connect(t, address, "icn-v0/ws")
	silent.SetPingHandler(func(string) error { return nil })
	answered := make(chan error)
	go func() {
		_, _, err := thinking.ReadMessage()
		answered <- err
	}()
	if _, _, err := silent.ReadMessage(); err == nil {
		t.Error("the silent client got a message")
	}
	time.Sleep(timeout / 2)
	if err := errors.Join(thinking.WriteJSON(envelope{Type: "state"}), <-answered); err != nil {
		t.Errorf("the client that answered pings was cut off: %v", err)
	}
}

type panicking struct{ env.Env }

func (panicking) Step(int) (*env.Result, error) { panic("a bug") }

func TestAPanicEndsOneConnectionAndStoppingEndsAll(t *testing.T) {
	const panickingID = "panicking-v0"
	if _, err := env.Lookup(panickingID); err != nil {
		env.Register(
			env.Definition{
				ID:      panickingID,
				Scoring: env.Scoring{Metric: "none"},
				New: func(env.Options) (env.Env, error) {
					e, err := env.Make("icn-v0", nil)
					return panicking{e}, err
				},
			},
		)
	}
	address, stop := start(t, Config{})
	bystander, victim := connect(t, address, "icn-v0/ws"), connect(t, address, panickingID+"/ws")
	victim.ask(`{"type":"reset"}`, nil)
	victim.expectError(`{"type":"step","data":{"action":0}}`, codeExecution, "internal error")
	if bystander.ask(`{"type":"reset"}`, nil) != "observation" {
		t.Error("the other connection suffered")
	}
	go stop()
	if _, _, err := bystander.ReadMessage(); !websocket.IsCloseError(err, websocket.CloseGoingAway) {
		t.Errorf("stopping gave %v", err)
	}
}

func misbehave(address string, way int, until <-chan struct{}) error {
	socket, err := dial(address, "chunkcache-v0/ws?num_envs=16")
	if err != nil {
		return err
	}
	defer socket.Close()
	// The server may hang up at any point, so errors of writing mean nothing here.
	_ = socket.SetWriteDeadline(time.Now().Add(time.Second))
	switch way {
	case 0:
		for _, junk := range []string{"{", "\xff\xfe", `{"type":"step"}`, "\x02\x00\x00\x00\x01"} {
			_ = socket.WriteMessage(websocket.TextMessage, []byte(junk))
			_ = socket.WriteMessage(websocket.BinaryMessage, []byte(junk))
		}
		_, _ = socket.NetConn().Write([]byte("this is no frame at all"))
	case 1:
		_ = socket.WriteMessage(websocket.BinaryMessage, make([]byte, 2*maxMessage))
	case 2:
		for range 1500 {
			_ = socket.WriteMessage(websocket.BinaryMessage, appendWords(nil, frameReset, 1, 0))
		}
		<-until
	default:
		_, _ = socket.NetConn().Write([]byte{0x82, 0xfe, 0x10})
		return socket.NetConn().(*net.TCPConn).SetLinger(0)
	}
	return nil
}

func TestRudeClientsDoNotDisturbTheOthers(t *testing.T) {
	address, _ := start(t, Config{})
	options := map[string]string{"requests": "100"}
	var polite, rude sync.WaitGroup
	over := make(chan struct{})
	for i := range 200 {
		if i%5 == 0 {
			rude.Go(func() {
				if err := misbehave(address, i/5%4, over); err != nil {
					t.Error(err)
				}
			})
			continue
		}
		want := envcheck.Suggested(t, envcheck.Make(t, "chunkcache-v0", options), int64(i))
		c := remote(t, address, "chunkcache-v0", options)
		polite.Go(func() {
			err := env.Play(t.Context(), c, int64(i), func(o *env.Observation) int { return o.Suggested })
			if err != nil || !maps.Equal(c.Metrics(), want) {
				t.Errorf("client %d got %v, %v", i, c.Metrics(), err)
			}
		})
	}
	polite.Wait()
	close(over)
	rude.Wait()
}
