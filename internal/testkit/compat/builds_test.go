//go:build compat

package compat

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// build is the folder of a source tree, with its binary in .tools/bin.
type build string

var (
	released = build(os.Getenv("CACHEGYM_RELEASED"))
	present  = build(os.Getenv("CACHEGYM_PRESENT"))
	apidiff  = os.Getenv("CACHEGYM_APIDIFF")
)

func (b build) command(t *testing.T, line string) *exec.Cmd {
	t.Helper()
	if b == "" {
		t.Fatal("the builds are not named; run make test-compat")
	}
	return exec.CommandContext(
		t.Context(),
		filepath.Join(string(b), ".tools", "bin", "cachegym"),
		strings.Fields(line)...)
}

// run returns the standard output of a command line that must succeed.
func (b build) run(t *testing.T, line string) string {
	t.Helper()
	return outputOf(t, b.command(t, line))
}

// decode runs a command line with JSON as its format.
func (b build) decode(t *testing.T, line string, into any) {
	t.Helper()
	err := json.Unmarshal([]byte(b.run(t, line+" --format json")), into)
	if err != nil {
		t.Fatalf("%s: %v", line, err)
	}
}

// start runs one of a build's servers, and returns its URL and a function that stops it in good order.
func (b build) start(t *testing.T, line string) (address string, stop func()) {
	t.Helper()
	command := b.command(t, line)
	pipe, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	address, err = bufio.NewReader(pipe).ReadString('\n')
	if err != nil {
		t.Fatalf("%s did not start: %v", line, err)
	}
	return strings.TrimSpace(address), func() {
		_ = command.Process.Signal(os.Interrupt) // If it has ended, the test has failed already.
		_ = command.Wait()
	}
}

func outputOf(t *testing.T, command *exec.Cmd) string {
	t.Helper()
	var messages strings.Builder
	command.Stderr = &messages
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, messages.String())
	}
	return string(output)
}

// inEmptyFolder moves to a new folder that holds only a small trace, requests.csv.
func inEmptyFolder(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	released.run(t, "trace generate --requests 3000 --objects 300 --exponent 0.9 --out requests.csv")
}
