package launch

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// redisConfig takes a host, a port and more lines. Such a server saves nothing.
const redisConfig = `bind %s
port %s
save ""
%s
`

// Redis starts a program that is Redis or Valkey, with some lines of configuration. The environment is added to
// the caller's.
func Redis(program, dir string, environment, lines []string) (*Server, error) {
	host, port, err := freePort()
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, "redis.conf")
	err = os.WriteFile(path, fmt.Appendf(nil, redisConfig, host, port, strings.Join(lines, "\n")), 0o600)
	if err != nil {
		return nil, err
	}
	command := exec.Command(program, path)
	command.Dir = dir
	command.Env = append(os.Environ(), environment...)
	return Listening(dir, net.JoinHostPort(host, port), command)
}

// Memcached starts one with some flags. The environment is added to the caller's.
func Memcached(dir string, environment, flags []string) (*Server, error) {
	host, port, err := freePort()
	if err != nil {
		return nil, err
	}
	// It ignores the user unless it is started by root.
	own := []string{"--listen", host, "--port", port, "--user", "root"}
	command := exec.Command("memcached", append(own, flags...)...)
	command.Env = append(os.Environ(), environment...)
	return Listening(dir, net.JoinHostPort(host, port), command)
}

func freePort() (host, port string, err error) {
	address, err := FreeAddress()
	if err != nil {
		return "", "", err
	}
	return net.SplitHostPort(address)
}
