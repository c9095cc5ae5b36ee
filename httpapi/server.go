package httpapi

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/gorilla/websocket"
	"golang.org/x/sync/semaphore"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/loopback"
)

// Config says how to serve. Its zero value works, on loopback.
type Config struct {
	// DataDir holds the files that clients may name. If it is empty they may name none.
	DataDir string
	// ResultsDir, unless empty, lets outside agents be evaluated, and gets their runs.
	ResultsDir string
	// Token, unless empty, must come with every request but /healthz.
	Token string
	// TLS, unless nil, encrypts every connection.
	TLS *tls.Config
	// Logger is slog's default unless set.
	Logger *slog.Logger

	// MaxConnections is 256 unless set, and MaxBatch 4,096.
	MaxConnections, MaxBatch int
	// MaxMemory bounds the estimated bytes of one connection's environments, at 2 GiB
	// unless set. All connections together, with their traces, may claim four times as much.
	MaxMemory int64
	// IdleTimeout is how long a client may go without a message or a pong: 10 minutes
	// unless set.
	IdleTimeout time.Duration
}

type server struct {
	Config
	onLoopback bool
	files      dataDir
	metrics    *serverMetrics
	upgrader   websocket.Upgrader
	// closing ends when the server does.
	closing  context.Context
	sessions sync.WaitGroup
	// building has a place for each of the builders.
	building *semaphore.Weighted
	memory   *budget
	attempts attemptStore

	mutex       sync.Mutex
	connections int
	stopped     bool
}

// Serve answers on a listener until ctx ends. It then closes every connection, waits
// a few seconds for them and returns nil. It always closes the listener.
func Serve(ctx context.Context, listener net.Listener, config Config) error {
	const readTimeout = 10 * time.Second
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s, err := newServer(ctx, listener.Addr(), config)
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	if config.TLS != nil {
		listener = tls.NewListener(listener, config.TLS)
	}
	web := &http.Server{
		Handler:        s.routes(),
		ReadTimeout:    readTimeout,
		WriteTimeout:   6 * readTimeout,
		IdleTimeout:    6 * readTimeout,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       slog.NewLogLogger(s.Logger.Handler(), slog.LevelWarn),
	}
	defer context.AfterFunc(ctx, func() { _ = web.Close() })()
	s.Logger.Info("serving", "address", listener.Addr().String())
	err = web.Serve(listener)
	stop()
	s.mutex.Lock()
	s.stopped = true
	s.mutex.Unlock()
	s.awaitSessions()
	s.Logger.Info("stopped")
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// awaitSessions gives up on an environment that goes on working after its context has ended.
func (s *server) awaitSessions() {
	over := make(chan struct{})
	go func() {
		s.sessions.Wait()
		close(over)
	}()
	select {
	case <-over:
	case <-time.After(5 * closeTimeout):
		s.Logger.Warn("stopping in the middle of a step")
	}
}

func newServer(ctx context.Context, address net.Addr, c Config) (*server, error) {
	c.Logger = cmp.Or(c.Logger, slog.Default())
	c.MaxConnections = cmp.Or(c.MaxConnections, 256)
	c.MaxBatch = cmp.Or(c.MaxBatch, 4096)
	c.MaxMemory, c.IdleTimeout = cmp.Or(c.MaxMemory, 2<<30), cmp.Or(c.IdleTimeout, 10*time.Minute)
	if !loopback.Is(address.String()) && c.Token == "" {
		return nil, env.Invalidf("%s is not a loopback address, so it needs a token; "+
			"pass --token, or set CACHEGYM_TOKEN",
			address)
	}
	s := &server{
		Config:     c,
		onLoopback: loopback.Is(address.String()),
		metrics:    newServerMetrics(),
		closing:    ctx,
		attempts:   attemptStore{folder: c.ResultsDir},
		building:   semaphore.NewWeighted(maxBuilders),
	}
	s.memory = newBudget(totalMemoryFactor*c.MaxMemory, s.metrics.memory)
	// The origin has been checked by then.
	s.upgrader = websocket.Upgrader{CheckOrigin: func(*http.Request) bool { return true }}
	var err error
	s.files, err = openDataDir(c.DataDir)
	return s, cmp.Or(err, s.attempts.probe())
}

func (s *server) routes() http.Handler {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, http.StatusOK, map[string]string{"status": "ok"})
	})
	routes.Handle("GET /metrics", s.metrics.handler())
	routes.HandleFunc("GET /envs", s.listEnvs)
	routes.HandleFunc("GET /envs/{id}/ws", s.connect)
	routes.HandleFunc("GET /envs/{id}", s.connectOpenEnv)
	routes.HandleFunc("GET /envs/{id}/{$}", s.connectOpenEnv)
	return s.guard(routes)
}

// connectOpenEnv takes a URL whose suffix has come after its query.
func (s *server) connectOpenEnv(w http.ResponseWriter, r *http.Request) {
	_, suffixed := queryOf(r)
	if !suffixed {
		http.NotFound(w, r)
		return
	}
	s.connect(w, r)
}

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // It fails only if the client has gone.
}

// listEnvs gives each environment's spec at its defaults, and declares its options.
func (s *server) listEnvs(w http.ResponseWriter, _ *http.Request) {
	type listing struct {
		*env.Spec
		ID       string       `json:"id"`
		Summary  string       `json:"summary"`
		Declared []env.Option `json:"declared_options"`
	}
	listings := []listing{}
	for _, id := range env.IDs() {
		d, _ := env.Lookup(id) // It was just listed.
		l := listing{ID: id, Summary: d.Summary, Declared: d.Options}
		if e, err := env.Make(id, nil); err == nil {
			l.Spec = e.Spec()
		}
		listings = append(listings, l)
	}
	writeJSON(w, http.StatusOK, listings)
}

// enter counts a connection in. Beyond the limit, a few more are let in to be told so.
func (s *server) enter() (admitted, full bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.stopped || s.connections >= 2*s.MaxConnections+16 {
		return false, true
	}
	s.connections++
	s.sessions.Add(1)
	s.metrics.connections.Inc()
	return true, s.connections > s.MaxConnections
}

func (s *server) leave() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.connections--
	s.metrics.connections.Dec()
	s.sessions.Done()
}
