package httpapi

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/klauspost/compress/zstd"
)

// endlessReset has nothing to decide, so its reset plays a billion requests.
const endlessReset = "icn-v0/ws?control=cache&capacity=100&requests=1000000000"

func awaitIdle(t *testing.T, address string) {
	t.Helper()
	eventually(t, "every connection was closed", func() bool { return gauge(t, address, "cachegym_connections") == 0 })
	if claimed := gauge(t, address, "cachegym_claimed_bytes"); claimed != 0 {
		t.Errorf("%v bytes are still claimed", claimed)
	}
}

func TestWorkEndsWhenItsClientLeaves(t *testing.T) {
	address, _ := start(t, Config{IdleTimeout: 2 * time.Second})
	// The last client has sent more than the server reads ahead.
	for _, messages := range []int{1, 5, 2 * maxQueued} {
		p := connect(t, address, endlessReset)
		p.ask(`{"type":"spec"}`, nil)
		for range messages {
			_ = p.WriteJSON(envelope{Type: "reset"})
		}
		p.Close()
	}
	awaitIdle(t, address)
}

func TestPingsAreAnsweredDuringWork(t *testing.T) {
	address, _ := start(t, Config{})
	p := connect(t, address, endlessReset)
	var pong string
	p.SetPongHandler(func(data string) error {
		pong = data
		return p.Close()
	})
	_ = p.WriteJSON(envelope{Type: "reset"})
	_ = p.WriteJSON(envelope{Type: "state"})
	_ = p.WriteControl(websocket.PingMessage, []byte("there?"), time.Now().Add(time.Second))
	_ = p.SetReadDeadline(time.Now().Add(30 * time.Second))
	if _, _, err := p.ReadMessage(); pong != "there?" {
		t.Errorf("no pong came: %v", err)
	}
}

func TestMessagesThatAreReadAheadKeepTheirOrder(t *testing.T) {
	const steps = 3 * maxQueued
	address, _ := start(t, Config{})
	p := connect(t, address, "icn-v0/ws?control=cache&capacity=100&requests=4000000")
	_ = p.WriteJSON(envelope{Type: "reset"})
	for i := range steps {
		_ = p.WriteJSON(envelope{Type: fmt.Sprint("number", i)})
	}
	_ = p.WriteMessage(websocket.CloseMessage, nil)
	for i := -1; i < steps; i++ {
		want := fmt.Sprintf(`number%d\"`, i)
		if i < 0 {
			want = "observation"
		}
		if _, reply, err := p.ReadMessage(); !strings.Contains(string(reply), want) {
			t.Fatalf("got %.200s, %v, want %s", reply, err, want)
		}
	}
}

// writeSlowTrace writes a small file with ten billion rows, of which a sample keeps none.
func writeSlowTrace(t *testing.T, path string) {
	encoder, _ := zstd.NewWriter(nil)
	defer encoder.Close()
	frame := encoder.EncodeAll(bytes.Repeat([]byte("1\n2\n"), 500_000), nil)
	if err := os.WriteFile(path, bytes.Repeat(frame, 10_000), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestClientsThatWaitForATraceHoldUpNoOne(t *testing.T) {
	folder := t.TempDir()
	writeSlowTrace(t, filepath.Join(folder, "slow.zst"))
	if err := os.WriteFile(filepath.Join(folder, "quick.txt"), []byte("1\n2\n1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	address, _ := start(t, Config{DataDir: folder})
	var waiting []peer
	for i := range 3 * maxBuilders {
		// Most wait for one reading, and the rest have one each.
		p := connect(t, address, fmt.Sprintf("slotcache-v0/ws?trace=slow.zst&sample=1e-9&limit=%d", max(i, 2*maxBuilders-1)))
		_ = p.WriteJSON(envelope{Type: "spec"})
		waiting = append(waiting, p)
	}
	eventually(t, "the reading began", func() bool { return gauge(t, address, "cachegym_claimed_bytes") > 0 })
	for _, path := range []string{"chunkcache-v0/ws", "slotcache-v0/ws?trace=quick.txt"} {
		p := connect(t, address, path)
		_ = p.SetReadDeadline(time.Now().Add(20 * time.Second))
		if got := p.ask(`{"type":"reset"}`, nil); got != "observation" {
			t.Errorf("%s got %s", path, got)
		}
		p.Close()
	}
	for _, p := range waiting {
		p.Close()
	}
	awaitIdle(t, address)
}

func TestTheGoClientOutlastsAShortIdleTimeout(t *testing.T) {
	const timeout = time.Second
	address, _ := start(t, Config{IdleTimeout: timeout})
	c := remote(t, address, "chunkcache-v0", nil)
	time.Sleep(2 * timeout)
	if _, err := c.Reset(1); err != nil {
		t.Error(err)
	}
}
