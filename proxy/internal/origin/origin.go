// Package origin talks to the one server behind a node. Whatever a request says, it goes to that
// server, below that server's path. Only that server's redirects lead elsewhere, and only to listed hosts.
package origin

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

const (
	// maxHeaderBytes limits the header of a response.
	maxHeaderBytes = 64 << 10
	// idleTime is how long a connection stays open for later requests.
	idleTime = time.Minute
)

// Config says where the origin is.
type Config struct {
	// URL starts with http://, https:// or s3://.
	URL string
	// Timeout limits each wait: for a connection, for a header, and for the next bytes of a body.
	Timeout time.Duration
	// IdleConnections limits those that stay open for later requests.
	IdleConnections int
	// Roots, unless nil, replaces the system's certificate authorities.
	Roots *x509.CertPool
	S3    S3
	// FollowRedirects lists the hosts to which redirects are followed. If it is empty, none is followed.
	FollowRedirects []string
	// Lifetime is that of a redirect that states none, or [httpcache.Guess].
	Lifetime time.Duration
	// IgnoreQuery lists the arguments of a query that are no part of a key.
	IgnoreQuery []string
	// Logger, unless nil, hears of redirects that are not followed.
	Logger *slog.Logger
}

// Origin is safe for concurrent use.
type Origin struct {
	// base has the scheme and the host, and prefix is the escaped path without a slash at its end.
	base   url.URL
	prefix string
	// s3 is nil for a plain server.
	s3        *bucket
	timeout   time.Duration
	transport *http.Transport

	// hosts is nil unless redirects are followed, and ignored unless arguments are left out of keys.
	hosts    hostList
	ignored  []string
	lifetime time.Duration

	logger *slog.Logger
	noting sync.Mutex
	// noted lists the hosts and the causes that the log has told.
	noted [][2]string
}

// New checks the settings. It does not connect.
func New(c Config) (*Origin, error) {
	address, err := parseAddress("--origin", c.URL, "http", "https", "s3")
	if err != nil {
		return nil, err
	}
	o := &Origin{timeout: c.Timeout, transport: newTransport(c), lifetime: c.Lifetime}
	o.logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	o.hosts, err = parseHosts(c.FollowRedirects)
	if err != nil {
		return nil, err
	}
	o.ignored, err = parseIgnored(c.IgnoreQuery)
	if err != nil {
		return nil, err
	}
	if address.Scheme == "s3" {
		return o, o.useBucket(address, c.S3)
	}
	o.base = url.URL{Scheme: address.Scheme, Host: address.Host}
	o.prefix = strings.TrimRight(address.EscapedPath(), "/")
	return o, nil
}

// parseAddress never quotes the text, which may hold a password.
func parseAddress(flag, text string, schemes ...string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err == nil && address.User != nil {
		return nil, fmt.Errorf("%s has a user or a password; leave them out", flag)
	}
	if err == nil && (address.RawQuery != "" || address.Fragment != "" || Escapes(address.Path)) {
		return nil, fmt.Errorf("%s has a query, a fragment or dots for a folder; give a host and a plain path", flag)
	}
	if err == nil && address.Port() != "" {
		_, portErr := strconv.ParseUint(address.Port(), 10, 16)
		if portErr != nil {
			return nil, fmt.Errorf("%s has the port %s; use one up to 65535", flag, address.Port())
		}
	}
	for _, scheme := range schemes {
		if err == nil && address.Scheme == scheme && address.Hostname() != "" {
			return address, nil
		}
	}
	return nil, fmt.Errorf("%s is not a URL with a host; start it with %s://", flag, strings.Join(schemes, ":// or "))
}

// newTransport uses no proxy, follows no redirect and unpacks nothing. It speaks only HTTP/1.1,
// since HTTP/2 would buffer megabytes for each slow client.
func newTransport(c Config) *http.Transport {
	plain := &net.Dialer{Timeout: c.Timeout}
	secure := &tls.Dialer{NetDialer: plain, Config: &tls.Config{RootCAs: c.Roots, MinVersion: tls.VersionTLS12}}
	return &http.Transport{
		DialContext:            untilRequestEnds(plain.DialContext),
		DialTLSContext:         untilRequestEnds(secure.DialContext),
		ResponseHeaderTimeout:  c.Timeout,
		MaxResponseHeaderBytes: maxHeaderBytes,
		MaxIdleConns:           c.IdleConnections,
		MaxIdleConnsPerHost:    c.IdleConnections,
		IdleConnTimeout:        idleTime,
		DisableCompression:     true,
	}
}

// Name tells this origin from any other. It holds no secret.
func (o *Origin) Name() string { return o.base.String() + o.prefix }

// HasKeys reports that the node signs its requests, so that it lends its keys to every client.
func (o *Origin) HasKeys() bool { return o.s3 != nil }

// Close ends the idle connections.
func (o *Origin) Close() { o.transport.CloseIdleConnections() }

// RoundTrip sends a request for a target from [Origin.Target] or [ListKey], with the method, header and body of r.
func (o *Origin) RoundTrip(ctx context.Context, target string, r *http.Request) (*http.Response, error) {
	address, err := url.Parse(o.urlOf(target))
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	send := o.sendHome
	if o.hosts != nil && httpcache.IsRead(r.Method) && r.ContentLength == 0 {
		send = o.mirror
	}
	response, err := send(ctx, address, r)
	if err != nil {
		return nil, err
	}
	if o.s3 != nil {
		redactError(response)
	}
	o.localize(response.Header, address)
	if o.ignored != nil && httpcache.IsAboutObject(response.StatusCode) {
		o.dropEchoes(response.Header, address.RawQuery)
	}
	return response, nil
}

// sendHome sends a request to an address of the origin's own, with the node's keys if it has any.
func (o *Origin) sendHome(ctx context.Context, address *url.URL, r *http.Request) (*http.Response, error) {
	if o.s3 == nil {
		return o.send(ctx, address, r)
	}
	signed := addressed(ctx, address, r)
	err := o.s3.sign(signed)
	if err != nil {
		return nil, err
	}
	return o.send(ctx, address, signed)
}

func (o *Origin) send(ctx context.Context, address *url.URL, r *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	response, err := o.transport.RoundTrip(addressed(withDialsBound(ctx), address, r))
	if err != nil {
		cancel(nil)
		return nil, withRemedy(err)
	}
	response.Body = withReadTimeout(ctx, cancel, response.Body, o.timeout)
	return response, nil
}

// addressed returns a copy of a request that goes to an address.
func addressed(ctx context.Context, address *url.URL, r *http.Request) *http.Request {
	out := r.WithContext(ctx)
	out.URL = address
	out.Host = ""
	out.RequestURI = ""
	return out
}

func withRemedy(err error) error {
	_, untrusted := errors.AsType[x509.UnknownAuthorityError](err)
	if untrusted {
		return fmt.Errorf("%w; if that authority is yours, pass --origin-ca", err)
	}
	return err
}

// localize points the addresses in a response at the node, where they name the origin's objects.
func (o *Origin) localize(header http.Header, requested *url.URL) {
	for _, name := range []string{"Location", "Content-Location"} {
		written, err := url.Parse(header.Get(name))
		if err != nil || written.Host == "" && !strings.HasPrefix(written.Path, "/") {
			continue
		}
		target := requested.ResolveReference(written)
		path, inside := strings.CutPrefix(target.EscapedPath(), o.prefix+"/")
		// A path that starts with two slashes would be read as a host.
		if target.Scheme != o.base.Scheme || target.Host != o.base.Host || !inside || strings.HasPrefix(path, "/") {
			continue
		}
		local := url.URL{RawQuery: target.RawQuery, Fragment: target.Fragment}
		header.Set(name, "/"+path+local.String())
	}
}
