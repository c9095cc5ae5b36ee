package httpapi

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"weak"

	"github.com/gorilla/websocket"

	"github.com/cachegym/cachegym/env"
)

// Remote says how to reach a server.
type Remote struct {
	// URL is the server's root, such as http://127.0.0.1:8470.
	URL   string
	Token string
	// TLS, unless nil, replaces the system's settings for https.
	TLS *tls.Config
	// WithoutTransitions saves their traffic for an agent that needs only the reward.
	WithoutTransitions bool
}

// Client is an environment on a server, stepped in binary frames. Close it after use.
type Client struct {
	socket *websocket.Conn
	spec   *env.Spec
	result env.Result
	frames frameReader
	in     bytes.Buffer
	out    []byte
	// snapshots holds those that the server keeps. liveSnapshots is their number after the last search for garbage.
	snapshots     map[int64]weak.Pointer[remoteSnapshot]
	liveSnapshots int

	// silence counts the ticks for which a reply has been awaited with no sign of
	// life. It is negative between requests.
	silence    atomic.Int32
	pongs      *time.Ticker
	stop       context.CancelFunc
	heartbeats sync.WaitGroup
}

var _ env.Env = (*Client)(nil)

// Dial is [env.Make] on a server. ctx bounds only the connecting.
func (r Remote) Dial(ctx context.Context, id string, options map[string]string) (*Client, error) {
	query := url.Values{"with_transitions": {fmt.Sprint(!r.WithoutTransitions)}}
	for name, value := range options {
		query.Set(name, value)
	}
	root := strings.TrimSuffix(r.URL, "/")
	if rest, isHTTP := strings.CutPrefix(root, "http"); isHTTP {
		root = "ws" + rest
	}
	dialer := websocket.Dialer{HandshakeTimeout: 3 * pingInterval, TLSClientConfig: r.TLS}
	socket, response, err := dialer.DialContext(
		ctx,
		root+"/envs/"+url.PathEscape(id)+"/ws?"+query.Encode(),
		http.Header{"Authorization": {"Bearer " + r.Token}},
	)
	if response != nil {
		defer response.Body.Close()
		refusal := new(Error)
		if err != nil && json.NewDecoder(response.Body).Decode(&envelope{Data: refusal}) == nil && refusal.Code != "" {
			return nil, refusal
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot reach a cachegym server at %s: %w", r.URL, err)
	}
	c := &Client{socket: socket, spec: &env.Spec{}, snapshots: map[int64]weak.Pointer[remoteSnapshot]{}}
	c.keepAlive()
	described := specMessage{Spec: c.spec}
	err = c.ask("spec", &described)
	if err == nil && len(c.spec.Agents) == 0 {
		err = errBadFrame
	}
	if err != nil {
		_ = c.Close()
		return nil, err
	}
	if described.Heartbeat > 0 {
		c.pongs.Reset(max(time.Duration(described.Heartbeat*float64(time.Second)), time.Millisecond))
	}
	return c, nil
}

// keepAlive sends pongs unasked, as nothing reads pings while the agent thinks. It
// also ends a wait on a server that has stopped pinging.
func (c *Client) keepAlive() {
	const maxSilence = 4
	var ctx context.Context
	ctx, c.stop = context.WithCancel(context.Background())
	c.silence.Store(-1)
	c.socket.SetPingHandler(func(string) error { c.silence.Store(0); return nil })
	c.pongs = time.NewTicker(pingInterval)
	c.heartbeats.Go(func() {
		defer c.pongs.Stop()
		checks := time.NewTicker(pingInterval)
		defer checks.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-c.pongs.C:
				_ = c.socket.WriteControl(websocket.PongMessage, nil, time.Now().Add(pingInterval))
			case <-checks.C:
				n := c.silence.Load()
				counted := n >= 0 && c.silence.CompareAndSwap(n, n+1)
				if counted && n >= maxSilence {
					_ = c.socket.Close()
				}
			}
		}
	})
}

// exchange sends a message and leaves the reply in c.in. It decodes a reply in JSON
// into data.
func (c *Client) exchange(kind int, message []byte, data any) error {
	c.silence.Store(0)
	defer c.silence.Store(-1)
	// If the writing fails, the reading may still find the server's reason.
	_ = c.socket.WriteMessage(kind, message)
	kind, reader, err := c.socket.NextReader()
	c.in.Reset()
	if err == nil {
		_, err = c.in.ReadFrom(reader)
	}
	if err != nil {
		return fmt.Errorf("the connection to the server is lost: %w", err)
	}
	if kind == websocket.BinaryMessage {
		return nil
	}
	refusal := &Error{}
	if reply := (envelope{Data: refusal}); json.Unmarshal(c.in.Bytes(), &reply) == nil && reply.Type == "error" {
		return refusal
	}
	return json.Unmarshal(c.in.Bytes(), &envelope{Data: data})
}

func (c *Client) ask(kind string, data any) error {
	return c.exchange(websocket.TextMessage, fmt.Appendf(nil, `{"type":%q}`, kind), data)
}

func (c *Client) play() (*env.Result, error) {
	err := c.exchange(websocket.BinaryMessage, c.out, nil)
	if err == nil {
		err = c.frames.readSingle(c.in.Bytes(), c.spec, &c.result)
	}
	if err != nil {
		return nil, err
	}
	return &c.result, nil
}

// Spec describes the spaces.
func (c *Client) Spec() *env.Spec { return c.spec }

// Reset starts an episode. The server takes seeds up to nearly 2^52.
func (c *Client) Reset(seed int64) (*env.Result, error) {
	c.out = le.AppendUint64(appendWords(c.out[:0], frameReset), uint64(seed))
	return c.play()
}

// Step plays one action.
func (c *Client) Step(action int) (*env.Result, error) {
	c.out = appendWords(c.out[:0], frameStep, min(max(action, -1<<31), 1<<31-1))
	return c.play()
}

// Metrics scores the episode so far. It is nil if the connection is lost.
func (c *Client) Metrics() map[string]float64 {
	var state struct{ Metrics map[string]float64 }
	if c.ask("state", &state) != nil {
		return nil
	}
	return state.Metrics
}

// Close ends the connection.
func (c *Client) Close() error {
	c.stop()
	writeClose(c.socket, websocket.CloseNormalClosure, "")
	err := c.socket.Close()
	c.heartbeats.Wait()
	return err
}
