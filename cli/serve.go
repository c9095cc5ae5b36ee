package cli

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/httpapi"
)

type serveFlags struct {
	config             httpapi.Config
	address, cert, key string
	memory             int64
	untilEndOfInput    bool
}

func serveCommand() *cobra.Command {
	var s serveFlags
	command := &cobra.Command{
		Use:   "serve",
		Short: "Offer every environment over WebSocket",
		Long: `Offer every environment over WebSocket, at ws://HOST/envs/ENV/ws. The server's URL goes
to standard output, and its log to standard error.`,
		Example: `  cachegym serve
  cachegym serve --data-dir traces --results runs`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return s.serve(command) },
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.address, "addr", "127.0.0.1:8470", "where to listen; port 0 takes a free one")
	flags.StringVar(&s.config.DataDir, "data-dir", "", "the `DIR` whose files clients may name")
	flags.StringVar(&s.config.ResultsDir, "results", "", "evaluate outside agents, and store their runs in `DIR`")
	flags.StringVar(
		&s.config.Token,
		"token",
		"",
		"what clients must send, needed beyond loopback; $CACHEGYM_TOKEN unless set",
	)
	flags.StringVar(&s.cert, "tls-cert", "", "a PEM certificate `FILE`, for TLS")
	flags.StringVar(&s.key, "tls-key", "", "its PEM key `FILE`")
	flags.IntVar(&s.config.MaxConnections, "max-connections", 256, "connections at once")
	flags.IntVar(&s.config.MaxBatch, "max-batch", 4096, "environments in a batch")
	flags.Int64Var(&s.memory, "max-memory", 2048,
		"`MiB` for one connection; all together, with their traces, get four times as much")
	flags.DurationVar(
		&s.config.IdleTimeout,
		"idle-timeout",
		10*time.Minute,
		"how long a client may go without a message or a pong",
	)
	flags.BoolVar(
		&s.untilEndOfInput,
		"exit-with-stdin",
		false,
		"stop when standard input closes, as it does when a parent process dies",
	)
	return command
}

func (s *serveFlags) serve(command *cobra.Command) error {
	flags, c := command.Flags(), &s.config
	err := cmp.Or(
		checkRange(flags, "max-connections", int64(c.MaxConnections), 1, 1e6),
		checkRange(flags, "max-batch", int64(c.MaxBatch), 1, 1<<17),
		checkRange(flags, "max-memory", s.memory, 1, 1<<30),
		s.loadCertificate(),
	)
	if err != nil {
		return err
	}
	if c.IdleTimeout < time.Second {
		return env.Invalidf("--idle-timeout %v is too short; use 1s or more", c.IdleTimeout)
	}
	c.MaxMemory = s.memory << 20
	defer limitHeap(c.MaxMemory)()
	c.Token = cmp.Or(c.Token, os.Getenv("CACHEGYM_TOKEN"))
	c.Logger = slog.New(slog.NewTextHandler(command.ErrOrStderr(), nil))
	ctx, stop := context.WithCancel(command.Context())
	defer stop()
	listener, err := net.Listen("tcp", s.address)
	if err != nil {
		return env.Invalidf("cannot listen on %s: %w; choose another --addr", s.address, err)
	}
	if s.untilEndOfInput {
		go func() {
			_, _ = io.Copy(io.Discard, command.InOrStdin())
			stop()
		}()
	}
	savesOnInterrupt.Store(true)
	scheme := "http"
	if c.TLS != nil {
		scheme = "https"
	}
	announce := func() { fmt.Fprintf(command.OutOrStdout(), "%s://%s\n", scheme, listener.Addr()) }
	return httpapi.Serve(ctx, &announcingListener{listener, sync.OnceFunc(announce)}, *c)
}

// limitHeap has the collector keep garbage, too, within what all connections may claim. It
// returns what undoes that.
func limitHeap(maxMemory int64) (restore func()) {
	// The limit does not cover the program's own code.
	const capsInTotal, codeBytes, leastLimit = 4, 32 << 20, 128 << 20
	if os.Getenv("GOMEMLIMIT") != "" {
		return func() {}
	}
	before := debug.SetMemoryLimit(max(capsInTotal*maxMemory-codeBytes, leastLimit))
	return func() { debug.SetMemoryLimit(before) }
}

// announcingListener speaks up only once the server has accepted its settings.
type announcingListener struct {
	net.Listener
	announce func()
}

func (l *announcingListener) Accept() (net.Conn, error) {
	l.announce()
	return l.Listener.Accept()
}

func (s *serveFlags) loadCertificate() error {
	if s.cert == "" && s.key == "" {
		return nil
	}
	pair, err := tls.LoadX509KeyPair(s.cert, s.key)
	if err != nil {
		return env.Invalidf(
			"cannot use the certificate %q with the key %q: %w; give both --tls-cert and --tls-key as PEM files",
			s.cert,
			s.key,
			err,
		)
	}
	s.config.TLS = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	return nil
}
