package launch

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// nginxConfig takes the number of workers, settings for http, an address, and settings for its one location.
const nginxConfig = `daemon off;
user root;
worker_processes %d;
pid nginx.pid;
error_log stderr warn;
events { worker_connections 4096; }
http {
    sendfile on;
    keepalive_requests 1000000;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    %s
    server {
        listen %s;
        location / {
            %s
        }
    }
}
`

// upstream takes the address of the origin, and proxyPass sends a location's requests there.
const (
	upstream  = "upstream origin { server %s; keepalive 16; keepalive_requests 1000000; }"
	proxyPass = `proxy_pass http://origin;
            proxy_http_version 1.1;
            proxy_set_header Connection "";
            proxy_cache_lock on;
            proxy_cache_valid 200 206 30d;`
)

const noLog = "access_log off;"

// Nginx describes one that keeps all its files in a folder.
type Nginx struct {
	Dir     string
	Workers int
	// OpenFiles is how many files each worker of a cache keeps open. It may go on serving those that it has evicted.
	OpenFiles int
	// Environment is added to the caller's.
	Environment []string
}

// Files serves a folder.
func (n Nginx) Files(root string) (*Server, error) {
	return n.start(noLog, fmt.Sprintf("root %q;", root))
}

// Cache stands before an origin, and holds up to some bytes. It cuts objects into slices of a size,
// or with 0 keeps them whole.
func (n Nginx) Cache(originAddress string, capacity, slice int64) (*Server, error) {
	const path = "proxy_cache_path cache keys_zone=cache:8m max_size=%d inactive=30d use_temp_path=off;"
	lines := []string{fmt.Sprintf(path, capacity), "proxy_cache cache;", noLog}
	location := proxyPass
	const slicing = `
            slice %d;
            proxy_set_header Range $slice_range;
            proxy_cache_key $uri$is_args$args$slice_range;`
	if slice > 0 {
		location += fmt.Sprintf(slicing, slice)
	}
	if n.OpenFiles > 0 {
		lines = append(lines, fmt.Sprintf("open_file_cache max=%d;", n.OpenFiles))
	}
	return n.start(withOrigin(originAddress, lines), location)
}

// Proxy stands before an origin, with some more lines in its http block. They set up its cache and its log.
func (n Nginx) Proxy(originAddress string, lines []string) (*Server, error) {
	return n.start(withOrigin(originAddress, lines), proxyPass)
}

func withOrigin(address string, lines []string) string {
	return fmt.Sprintf(upstream, address) + "\n    " + strings.Join(lines, "\n    ")
}

func (n Nginx) start(httpSettings, location string) (*Server, error) {
	address, err := FreeAddress()
	if err != nil {
		return nil, err
	}
	path := filepath.Join(n.Dir, "nginx.conf")
	config := fmt.Appendf(nil, nginxConfig, max(1, n.Workers), httpSettings, address, location)
	// nginx hides from its workers the variables that it is not told to keep.
	for _, variable := range n.Environment {
		name, _, _ := strings.Cut(variable, "=")
		config = fmt.Appendf(config, "env %s;\n", name)
	}
	err = os.WriteFile(path, config, 0o600)
	if err != nil {
		return nil, err
	}
	command := exec.Command("nginx", "-e", "stderr", "-p", n.Dir, "-c", path)
	command.Env = append(os.Environ(), n.Environment...)
	return Listening(n.Dir, address, command)
}
