// Package launch starts real servers on loopback, for the tests and the benchmarks that need them.
package launch

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

const (
	startLimit = 2 * time.Minute
	stopLimit  = 20 * time.Second
	pollGap    = 5 * time.Millisecond
)

// Server is a program that runs until it is stopped.
type Server struct {
	// Address is where it listens, if it was started with Listening.
	Address string
	command *exec.Cmd
	logPath string
	exited  chan struct{}
}

// Start runs a command, whose output is added to a file in a folder, unless it goes elsewhere already.
func Start(dir string, command *exec.Cmd) (*Server, error) {
	s := &Server{command: command, exited: make(chan struct{})}
	s.logPath = filepath.Join(dir, filepath.Base(command.Path)+".log")
	log, err := os.OpenFile(s.logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	if command.Stdout == nil {
		command.Stdout = log
	}
	command.Stderr = log
	err = command.Start()
	if err != nil {
		return nil, fmt.Errorf("%w; install it, as .ci/servers does", err)
	}
	go func() {
		_ = command.Wait() // A server that is stopped has no telling status.
		close(s.exited)
	}()
	return s, nil
}

// Listening is Start for a command that is to listen at an address. It returns once that answers.
func Listening(dir, address string, command *exec.Cmd) (*Server, error) {
	s, err := Start(dir, command)
	if err != nil {
		return nil, err
	}
	s.Address = address
	for deadline := time.Now().Add(startLimit); time.Now().Before(deadline); {
		conn, err := net.Dial("tcp", address)
		if err == nil {
			return s, conn.Close()
		}
		select {
		case <-s.exited:
			return nil, fmt.Errorf("%s ended:\n%s", command, s.Log())
		case <-time.After(pollGap):
		}
	}
	s.Stop()
	return nil, fmt.Errorf("%s does not answer:\n%s", command, s.Log())
}

// FreeAddress returns one on loopback that nothing listens at just now.
func FreeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// URL returns that of its address.
func (s *Server) URL() string { return "http://" + s.Address }

// Pid returns its process's id.
func (s *Server) Pid() int { return s.command.Process.Pid }

// Log returns its output so far.
func (s *Server) Log() string {
	content, err := os.ReadFile(s.logPath)
	if err != nil {
		return err.Error()
	}
	return string(content)
}

// Stop asks it to end, and kills it if it does not.
func (s *Server) Stop() {
	err := s.command.Process.Signal(syscall.SIGTERM)
	if err == nil || errors.Is(err, os.ErrProcessDone) {
		select {
		case <-s.exited:
		case <-time.After(stopLimit):
		}
	}
	s.Kill()
}

// Kill returns once it is gone.
func (s *Server) Kill() {
	_ = s.command.Process.Kill() // It may have ended.
	<-s.exited
}

// Node starts cachegym proxy at an address, with its store in a folder.
func Node(binary, dir, address string, environment []string, flags ...string) (*Server, error) {
	own := []string{"proxy", "--addr", address, "--admin-addr", "127.0.0.1:0", "--dir", filepath.Join(dir, "store")}
	command := exec.Command(binary, append(own, flags...)...)
	// It gets none of the caller's keys or endpoints.
	command.Env = append([]string{"PATH=" + os.Getenv("PATH")}, environment...)
	return Listening(dir, address, command)
}
