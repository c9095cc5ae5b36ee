//go:build linux

package cacheaside

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/cachegym/cachegym/internal/launch"
)

// The threads of memcached that work in the background, by the names that it gives them.
const (
	clockThread      = "memcached"
	maintainerThread = "mc-lrumaint"
	moverThread      = "mc-slabmaint"
	loggerThread     = "mc-log"
)

type memcached struct {
	connections
	process      *launch.Server
	control      *connection
	threads      map[string]thread
	watcher      *connection
	logCompleted <-chan error
}

// Memcached is a Starter. The log is that of "watch fetchers mutations".
func Memcached(setup Setup) (Server, error) {
	process, err := launch.Memcached(setup.Dir, setup.Environment, strings.Fields(strings.Join(setup.Lines, " ")))
	if err != nil {
		return nil, err
	}
	m := &memcached{connections: connections{address: process.Address}, process: process, threads: map[string]thread{}}
	err = m.attach(setup.Log)
	if err != nil {
		m.end()
		return nil, err
	}
	return m, nil
}

func (m *memcached) attach(logPath string) (err error) {
	m.control, err = m.dial()
	if err != nil {
		return err
	}
	// Once it answers, it has all its threads.
	_, err = m.statistics()
	if err != nil {
		return err
	}
	names, err := threadsOf(m.process.Pid())
	if err != nil {
		return err
	}
	for id, name := range names {
		if _, isOpen := m.threads[name]; isOpen {
			continue
		}
		m.threads[name], err = openThread(m.process.Pid(), id)
		if err != nil {
			return err
		}
	}
	if logPath == "" {
		return nil
	}
	m.watcher, err = m.dial()
	if err != nil {
		return err
	}
	err = m.watcher.expect("watch fetchers mutations", "OK")
	m.logCompleted = m.watcher.record(logPath)
	return err
}

func (m *memcached) Connect() (Client, error) {
	c, err := m.dial()
	return memcachedClient{c}, err
}

// catchUp has the time read first. Then the maintainer sorts the queues, and may ask the mover for a page.
func (m *memcached) catchUp() error {
	due := []string{clockThread, maintainerThread, moverThread}
	if m.watcher != nil {
		due = append(due, loggerThread)
	}
	for _, name := range due {
		t, isThere := m.threads[name]
		if !isThere {
			return fmt.Errorf("memcached has no thread called %s; install 1.6.18 or later", name)
		}
		// The signal asks it to reload a file of passwords, and it has none.
		err := t.wake(unix.SIGHUP)
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *memcached) Stop() (counts Counts, err error) {
	defer m.end()
	if m.watcher != nil {
		err = await("the last lines of the log", m.hasSentItsLog)
	}
	stats, statsErr := m.statistics()
	hits, hitsErr := stats.sum("get_hits")
	misses, missesErr := stats.sum("get_misses")
	dropped, droppedErr := stats.sum("log_worker_dropped", "log_watcher_skipped")
	if m.watcher != nil {
		m.process.Kill()
		err = errors.Join(err, <-m.logCompleted)
	}
	counts = Counts{Hits: hits, Misses: misses, Dropped: dropped}
	return counts, errors.Join(err, statsErr, hitsErr, missesErr, droppedErr)
}

// hasSentItsLog reports that a round of the logger found no more lines.
func (m *memcached) hasSentItsLog() (bool, error) {
	const counter = "log_worker_written"
	before, beforeErr := m.statistics()
	wakeErr := m.catchUp()
	after, afterErr := m.statistics()
	return before[counter] == after[counter], errors.Join(beforeErr, wakeErr, afterErr)
}

func (m *memcached) pid() int { return m.process.Pid() }

func (m *memcached) end() {
	m.close()
	m.process.Kill()
	for _, t := range m.threads {
		t.stat.Close()
	}
}

func (m *memcached) statistics() (statistics, error) {
	stats := statistics{}
	line, err := m.control.ask("stats")
	for ; err == nil && line != "END"; line, err = m.control.readLine() {
		name, value, _ := strings.Cut(strings.TrimPrefix(line, "STAT "), " ")
		stats[name] = value
	}
	return stats, err
}

type memcachedClient struct{ *connection }

func (c memcachedClient) Fetch(r Request) (isHit bool, err error) {
	reply, err := c.ask("get " + r.Key)
	if err != nil {
		return false, err
	}
	if reply == "END" {
		return false, c.set(r)
	}
	err = c.copyValue(io.Discard, strings.TrimPrefix(reply, "VALUE "+r.Key+" 0 "))
	if err != nil {
		return true, err
	}
	_, err = c.readLine()
	return true, err
}

func (c memcachedClient) set(r Request) error {
	fmt.Fprintf(c.out, "set %s 0 %d %d\r\n", r.Key, r.TTL, r.Size)
	writeValue(c.out, r.Size)
	reply, err := c.ask("")
	// A value may be too large, or its class may have no item to give up. A cache's client carries on.
	if err == nil && reply != "STORED" && !strings.HasPrefix(reply, "SERVER_ERROR") {
		return fmt.Errorf("the server said %q", reply)
	}
	return err
}
