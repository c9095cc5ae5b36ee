package httpapi

import (
	"cmp"
	"context"
	"encoding/json"
	"log/slog"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"go.uber.org/goleak"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs"
)

// builtIn is taken before any test registers an environment.
var builtIn = env.IDs()

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// start returns the URL of a server that stops with the test, or when stop is called.
func start(t testing.TB, config Config) (url string, stop func()) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() {
		stopped <- Serve(ctx, listener, config)
		close(stopped)
	}()
	stop = func() {
		cancel()
		if <-stopped != nil {
			t.Error("the server did not stop cleanly")
		}
	}
	t.Cleanup(stop)
	return "http://" + listener.Addr().String(), stop
}

type peer struct {
	*websocket.Conn
	t testing.TB
}

func dial(url, path string) (*websocket.Conn, error) {
	socket, response, err := websocket.DefaultDialer.Dial("ws"+strings.TrimPrefix(url, "http")+"/envs/"+path, nil)
	if response != nil {
		response.Body.Close()
	}
	return socket, err
}

func connect(t testing.TB, url, path string) peer {
	t.Helper()
	socket, err := dial(url, path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { socket.Close() })
	return peer{socket, t}
}

// ask returns the type of the reply, and decodes its data.
func (p peer) ask(message string, data any) string {
	p.t.Helper()
	_ = p.WriteMessage(websocket.TextMessage, []byte(message))
	var reply struct {
		Type string
		Data json.RawMessage
	}
	err := p.ReadJSON(&reply)
	if err == nil && data != nil {
		err = json.Unmarshal(reply.Data, data)
	}
	if err != nil {
		p.t.Fatalf("%.80s: %v", message, err)
	}
	return reply.Type
}

func (p peer) expectError(message, code, words string) {
	p.t.Helper()
	var f Error
	if p.ask(message, &f) != "error" || f.Code != code || !strings.Contains(f.Message, words) {
		p.t.Errorf("%.80s: got %+v, want %s with %q", message, f, code, words)
	}
}

func remote(t testing.TB, url, id string, options map[string]string) *Client {
	t.Helper()
	c, err := Remote{URL: url}.Dial(t.Context(), id, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

// eventually waits for a condition that must come about, however slow the machine.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never came about that %s", what)
		}
	}
}

// gauge reads one of the server's metrics.
func gauge(t *testing.T, address, name string) float64 {
	t.Helper()
	_, page := get(t, address+"/metrics")
	_, line, _ := strings.Cut(page, "\n"+name+" ")
	line, _, _ = strings.Cut(line, "\n")
	value, err := strconv.ParseFloat(line, 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}
