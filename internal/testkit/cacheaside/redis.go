//go:build linux

package cacheaside

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/internal/launch"
)

type redis struct {
	connections
	process *launch.Server
	// first is the connection of the first client, and serves for all else too: each one takes memory from the keys.
	first     *connection
	hasClient bool
	monitor   *launch.Server
	logPath   string
}

// Redis takes the path of redis-server or valkey-server. The log is what the redis-cli or valkey-cli beside it prints
// for MONITOR.
func Redis(program string) Starter {
	return func(setup Setup) (Server, error) {
		process, err := launch.Redis(program, setup.Dir, setup.Environment, setup.Lines)
		if err != nil {
			return nil, err
		}
		r := &redis{connections: connections{address: process.Address}, process: process}
		r.first, err = r.dial()
		if err == nil && setup.Log != "" {
			err = r.startLog(strings.TrimSuffix(program, "server")+"cli", setup)
		}
		if err != nil {
			r.end()
			return nil, err
		}
		return r, nil
	}
}

func (r *redis) startLog(cli string, setup Setup) (err error) {
	r.logPath = setup.Log
	log, err := os.Create(r.logPath)
	if err != nil {
		return err
	}
	defer log.Close()
	command := exec.Command(cli, "-u", "redis://"+r.address, "monitor")
	command.Stdout = log
	r.monitor, err = launch.Start(setup.Dir, command)
	if err != nil {
		return err
	}
	return awaitEnding(r.logPath, "OK\n")
}

// completeLog waits for a last command to show. A monitor that falls behind loses no lines: they wait in the
// server's memory.
func (r *redis) completeLog() error {
	err := r.first.expect("SELECT 0", "+OK")
	if err != nil {
		return err
	}
	return awaitEnding(r.logPath, `"SELECT" "0"`+"\n")
}

func awaitEnding(path, ending string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return await(fmt.Sprintf("%q in %s", ending, path), func() (bool, error) {
		info, err := file.Stat()
		if err != nil || info.Size() < int64(len(ending)) {
			return false, err
		}
		last := make([]byte, len(ending))
		_, err = file.ReadAt(last, info.Size()-int64(len(last)))
		return string(last) == ending, err
	})
}

func (r *redis) Connect() (Client, error) {
	if !r.hasClient {
		r.hasClient = true
		return redisClient{r.first}, nil
	}
	c, err := r.dial()
	return redisClient{c}, err
}

// catchUp relies on Redis running its timers between a command and the reply. Valkey's go by the processor's
// counter, and so in real time, but it reads the clock for each command.
func (r *redis) catchUp() error { return r.first.expect("PING", "+PONG") }

func (r *redis) Stop() (counts Counts, err error) {
	defer r.end()
	if r.monitor != nil {
		err = r.completeLog()
	}
	stats, statsErr := r.statistics()
	hits, hitsErr := stats.sum("keyspace_hits")
	misses, missesErr := stats.sum("keyspace_misses")
	return Counts{Hits: hits, Misses: misses}, errors.Join(err, statsErr, hitsErr, missesErr)
}

func (r *redis) pid() int { return r.process.Pid() }

func (r *redis) end() {
	if r.monitor != nil {
		r.monitor.Kill()
	}
	r.close()
	r.process.Kill()
}

func (r *redis) statistics() (statistics, error) {
	reply, err := r.first.ask("INFO stats")
	if err != nil {
		return nil, err
	}
	var text strings.Builder
	err = r.first.copyValue(&text, strings.TrimPrefix(reply, "$"))
	stats := statistics{}
	for line := range strings.FieldsSeq(text.String()) {
		name, value, _ := strings.Cut(line, ":")
		stats[name] = value
	}
	return stats, err
}

type redisClient struct{ *connection }

func (c redisClient) Fetch(r Request) (isHit bool, err error) {
	fmt.Fprintf(c.out, "*2\r\n$3\r\nGET\r\n$%d\r\n", len(r.Key))
	reply, err := c.ask(r.Key)
	switch {
	case err != nil:
		return false, err
	case reply == "$-1":
		return false, c.set(r)
	}
	return true, c.copyValue(io.Discard, strings.TrimPrefix(reply, "$"))
}

func (c redisClient) set(r Request) error {
	var options []string
	if r.TTL > 0 {
		options = []string{"EX", strconv.Itoa(r.TTL)}
	}
	fmt.Fprintf(c.out, "*%d\r\n$3\r\nSET\r\n$%d\r\n%s\r\n$%d\r\n", 3+len(options), len(r.Key), r.Key, r.Size)
	writeValue(c.out, r.Size)
	for _, option := range options {
		fmt.Fprintf(c.out, "\r\n$%d\r\n%s", len(option), option)
	}
	return c.expect("", "+OK")
}
