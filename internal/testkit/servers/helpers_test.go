//go:build servers || sizing

package servers

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/cachegym/cachegym/internal/launch"
)

const mib = 1 << 20

var binary = os.Getenv("CACHEGYM_BINARY")

// Some of the servers listen on every interface.
func TestMain(m *testing.M) {
	addresses, err := net.InterfaceAddrs()
	isolated := err == nil
	for _, address := range addresses {
		isolated = isolated && address.(*net.IPNet).IP.IsLoopback()
	}
	if !isolated || binary == "" {
		fmt.Println("These tests need a network with only loopback; run make test-proxy or make test-servers.")
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	must(rand.NewChaCha8([32]byte{seed}).Read(data))
	return data
}

func startNode(t *testing.T, dir string, environment []string, flags ...string) *launch.Server {
	node := must(launch.Node(binary, dir, must(launch.FreeAddress()), environment, flags...))
	t.Cleanup(node.Stop)
	return node
}

func output(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), program, args...)
	command.Stderr = t.Output()
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v", command, err)
	}
	return out
}

// get takes the names and values of headers in turn.
func get(url string, headers ...string) (status int, header http.Header, body []byte) {
	request := must(http.NewRequest(http.MethodGet, url, nil))
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	check(err)
	defer response.Body.Close()
	return response.StatusCode, response.Header, must(io.ReadAll(response.Body))
}

func wantBytes(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s: got %d bytes, which are not the right %d", what, len(got), len(want))
	}
}

// chunkBytes adds up the chunks in a node's folder, partly written ones too.
func chunkBytes(dir string) (total int64) {
	for _, entry := range must(os.ReadDir(filepath.Join(dir, "store", "chunks"))) {
		info, err := entry.Info()
		if err == nil {
			total += info.Size()
		}
	}
	return total
}
