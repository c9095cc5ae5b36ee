//go:build linux

package cacheaside

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"time"
)

const (
	// patience is how long a server may take over one thing, on a machine that is busy.
	patience = 2 * time.Minute
	pollGap  = time.Millisecond
	// bufferBytes lets most commands and replies pass in one system call.
	bufferBytes = 64 << 10
)

// filler is printable, so a log that shows it has no escapes.
var filler = bytes.Repeat([]byte("v"), bufferBytes)

func writeValue(w io.Writer, size int) {
	for ; size > 0; size -= len(filler) {
		_, _ = w.Write(filler[:min(size, len(filler))]) // Whoever reads the value finds it short.
	}
}

// connection suits the protocols of all the servers, which have lines that end in CRLF.
type connection struct {
	socket net.Conn
	in     *bufio.Reader
	out    *bufio.Writer
}

// connections remembers those to one server.
type connections struct {
	address string
	open    []*connection
}

func (all *connections) dial() (*connection, error) {
	socket, err := net.Dial("tcp", all.address)
	if err != nil {
		return nil, err
	}
	c := &connection{socket, bufio.NewReaderSize(socket, bufferBytes), bufio.NewWriterSize(socket, bufferBytes)}
	all.open = append(all.open, c)
	return c, nil
}

func (all *connections) close() {
	for _, c := range all.open {
		c.socket.Close()
	}
}

// send completes a command with a last line.
func (c *connection) send(line string) error {
	fmt.Fprint(c.out, line, "\r\n")
	return errors.Join(c.socket.SetDeadline(time.Now().Add(patience)), c.out.Flush())
}

// ask is send, and returns the first line of the reply.
func (c *connection) ask(line string) (string, error) {
	err := c.send(line)
	if err != nil {
		return "", err
	}
	return c.readLine()
}

// expect is ask for a command that has one good reply.
func (c *connection) expect(line, want string) error {
	reply, err := c.ask(line)
	if err == nil && reply != want {
		return fmt.Errorf("the server said %q, not %q", reply, want)
	}
	return err
}

func (c *connection) readLine() (string, error) {
	line, err := c.in.ReadString('\n')
	return strings.TrimSuffix(line, "\r\n"), err
}

// copyValue reads a value, whose length is given in digits, and the end of its line.
func (c *connection) copyValue(w io.Writer, length string) error {
	size, err := strconv.ParseInt(length, 10, 64)
	if err != nil {
		return fmt.Errorf("the server said %q, not a length", length)
	}
	_, err = io.CopyN(w, c.in, size)
	if err != nil {
		return err
	}
	_, err = c.readLine()
	return err
}

// record copies all else that arrives into a file. The channel gets a result once the server hangs up.
func (c *connection) record(path string) <-chan error {
	done := make(chan error, 1)
	go func() {
		file, err := os.Create(path)
		if err != nil {
			done <- err
			return
		}
		deadlineErr := c.socket.SetDeadline(time.Time{})
		_, err = io.Copy(file, c.in)
		done <- errors.Join(deadlineErr, err, file.Close())
	}()
	return done
}

// statistics are a server's, by name.
type statistics map[string]string

// sum adds up some counters, which must be there.
func (s statistics) sum(names ...string) (total int64, err error) {
	for _, name := range names {
		count, err := strconv.ParseInt(s[name], 10, 64)
		if err != nil {
			return 0, fmt.Errorf("the server does not count %s", name)
		}
		total += count
	}
	return total, nil
}

// await polls until something has happened.
func await(what string, hasHappened func() (bool, error)) error {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(pollGap) {
		done, err := hasHappened()
		if done || err != nil {
			return err
		}
	}
	return fmt.Errorf("waited %v for %s", patience, what)
}
