package proxy

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/loopback"
	"github.com/cachegym/cachegym/proxy/internal/s3api"
)

const (
	maxHeaderBytes = 32 << 10
	// A client has headerTimeout to send a request's header, and may stay idle for idleTimeout.
	headerTimeout = 10 * time.Second
	idleTimeout   = time.Minute
	// shutdownTimeout is how long responses may go on after the node is told to stop.
	shutdownTimeout = 5 * time.Second
	// saveInterval is how much learning a kill can cost.
	saveInterval = time.Minute
)

// Serve runs a node until ctx ends, and then stops it cleanly. It answers clients on one listener,
// and purges and metrics on the other, which may be nil. It closes both. An error in the settings
// is an [env.ErrInvalid].
func Serve(ctx context.Context, clients, admin net.Listener, c Config) error {
	defer clients.Close()
	if admin != nil {
		defer admin.Close()
	}
	n, err := newNode(c.withDefaults())
	if err != nil {
		return err
	}
	handlers, err := n.guardedHandlers(clients, admin)
	if err != nil {
		return err
	}
	err = n.open()
	if err != nil {
		return err
	}
	if c.Ready != nil {
		c.Ready()
	}
	return errors.Join(n.run(ctx, handlers), n.close())
}

// guardedHandlers refuses to offer the network what only this machine should have.
func (n *node) guardedHandlers(clients, admin net.Listener) (map[net.Listener]http.Handler, error) {
	c := n.config
	signsRequests := n.origin.HasKeys() && c.Token == "" && !c.Public
	if signsRequests && !loopback.Is(clients.Addr().String()) {
		return nil, env.Invalidf("anyone who reaches %s could read the bucket; "+
			"pass --token, or --public if that is what you want", clients.Addr())
	}
	n.guard = guard{token: c.Token, localNamesOnly: signsRequests, signatures: c.S3API, preflights: true}
	var handler http.Handler = n
	if c.S3API {
		handler = s3api.WithXMLErrors(n)
	}
	handlers := map[net.Listener]http.Handler{newListener(clients, n.sockets): handler}
	if admin == nil {
		return handlers, nil
	}
	if c.AdminToken == "" && !loopback.Is(admin.Addr().String()) {
		return nil, env.Invalidf("anyone who reaches %s could purge; "+
			"pass --admin-token, or keep --admin-addr on loopback", admin.Addr())
	}
	admin = newListener(admin, newSockets(n.limits.admin, nil))
	handlers[admin] = n.admin(guard{token: c.AdminToken, localNamesOnly: c.AdminToken == ""})
	return handlers, nil
}

// run returns with every connection closed.
func (n *node) run(ctx context.Context, handlers map[net.Listener]http.Handler) error {
	failures := make(chan error, len(handlers))
	var servers []*http.Server
	for l, handler := range handlers {
		server := &http.Server{
			Handler:           handler,
			ConnContext:       withConn,
			ConnState:         noteState,
			MaxHeaderBytes:    maxHeaderBytes,
			ReadHeaderTimeout: headerTimeout,
			IdleTimeout:       idleTimeout,
			ErrorLog:          slog.NewLogLogger(n.config.Logger.Handler(), slog.LevelWarn),
		}
		servers = append(servers, server)
		go func() { failures <- server.Serve(l) }()
	}
	defer shutDown(servers)
	saves := time.NewTicker(saveInterval)
	defer saves.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case err := <-failures:
			return err
		case <-saves.C:
			err := n.saveModel()
			if err != nil {
				n.metrics.diskFailed(err)
			}
		}
	}
}

func shutDown(servers []*http.Server) {
	ctx, cancel := context.WithTimeout(context.Background(), shutdownTimeout)
	defer cancel()
	var all sync.WaitGroup
	for _, server := range servers {
		all.Go(func() {
			// What outlasts the grace is cut off, which its client can tell.
			_ = server.Shutdown(ctx)
			_ = server.Close()
		})
	}
	all.Wait()
}
