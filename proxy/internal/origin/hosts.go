package origin

import (
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const wildcard = "*."

var (
	defaultPorts = map[string]int{"http": 80, "https": 443}
	// hostName takes no name whose last label starts with a digit, since some resolvers read that as an address.
	hostName = regexp.MustCompile(`^([A-Za-z0-9_-]+\.)*[A-Za-z][A-Za-z0-9_-]*\.?$`)
)

// endpoint is a host and a port, each in the one spelling that is compared.
type endpoint struct {
	host string
	// port is 0 where none was given.
	port int
}

// endpointOf reports false unless the host is an IP address or a name in ASCII, and any port is in range.
func endpointOf(address *url.URL) (e endpoint, valid bool) {
	host := address.Hostname()
	ip, err := netip.ParseAddr(host)
	switch {
	case err == nil && ip.Zone() == "" && ip.Is6() == strings.HasPrefix(address.Host, "["):
		e.host = ip.Unmap().String()
	case hostName.MatchString(host):
		e.host = strings.ToLower(strings.TrimSuffix(host, "."))
	default:
		return e, false
	}
	if address.Port() == "" {
		return e, true
	}
	port, err := strconv.ParseUint(address.Port(), 10, 16)
	e.port = int(port)
	return e, err == nil && port > 0
}

// serverOf is like endpointOf, but fills in the port of an http:// or https:// URL, and takes no other.
func serverOf(address *url.URL) (e endpoint, valid bool) {
	e, valid = endpointOf(address)
	usual, known := defaultPorts[address.Scheme]
	if e.port == 0 {
		e.port = usual
	}
	return e, valid && known
}

// hostPattern is one entry of --follow-redirects. Without a port, it stands for the scheme's own.
type hostPattern struct {
	endpoint
	// subdomains says that it matches the names below its host, and not that host.
	subdomains bool
}

// hostList lists the servers to which a redirect may lead.
type hostList []hostPattern

func parseHosts(entries []string) (hostList, error) {
	var hosts hostList
	for _, entry := range entries {
		pattern, valid := parseHost(strings.TrimSpace(entry))
		if valid {
			hosts = append(hosts, pattern)
			continue
		}
		shown := strconv.Quote(entry)
		if strings.ContainsAny(entry, "@?") {
			// It may hold a password or a signature.
			shown = "an entry with a user or a query"
		}
		return nil, fmt.Errorf("--follow-redirects has %s, which is not a host; "+
			"give one such as cdn.example.org, cdn.example.org:8443, *.example.org or [::1]:8080", shown)
	}
	return hosts, nil
}

func parseHost(entry string) (p hostPattern, valid bool) {
	authority, subdomains := strings.CutPrefix(entry, wildcard)
	address, err := url.Parse("//" + authority)
	if err != nil || address.Host != authority || strings.HasSuffix(authority, ":") {
		return p, false
	}
	e, valid := endpointOf(address)
	return hostPattern{e, subdomains}, valid && (!subdomains || hostName.MatchString(e.host))
}

// has takes a server from serverOf, with the scheme of its URL.
func (l hostList) has(server endpoint, scheme string) bool {
	return slices.ContainsFunc(l, func(p hostPattern) bool {
		onPort := p.port == server.port || p.port == 0 && server.port == defaultPorts[scheme]
		if p.subdomains {
			return onPort && strings.HasSuffix(server.host, "."+p.host)
		}
		return onPort && server.host == p.host
	})
}
